"""The tables and figures of `dsge`: tables 1 to 3 and figure 5 of the paper, and the rest of its quantities."""

from estimators.models.dsge.options import Options
from estimators.results import View
from estimators.structural.program import Program
from estimators.structural.views import fit_view, response_unit, sampler_views, with_long_names

_OWN = "each series' own units"
_MOST_PANELS = 24


def reported(program: Program, options: Options) -> list[str]:
    """The variables that get rows."""
    if options.variables is None:
        return program.file.reported
    return list(dict.fromkeys(program.observed + options.variables)) or program.file.reported


def featured(program: Program, options: Options) -> list[str]:
    """Of those, the ones that the user has singled out. They are drawn, and get correlations."""
    listed = program.file.command.variables if options.variables is None else options.variables
    return list(dict.fromkeys(program.observed + listed)) or program.file.reported


def views(program: Program, options: Options, after: str) -> list[View]:
    """`after` names the filter of the moments, if there is one."""
    shown, filtered = featured(program, options), f", after {after}" if after else ""
    moments = ["steady_state", "standard_deviation"]
    solved = [
        View(
            "Steady state and standard deviations" + filtered,
            "table",
            moments,
            _OWN,
            where={"variable": shown},
            lead=True,
        ),
        View("Variance by shock" + filtered, "table", ["variance_decomposition"], "share", where={"variable": shown}),
    ]
    estimated = [
        fit_view(options),
        View("Parameters", "table", ["parameter"], lead=True),
        View(
            "Priors, modes and 90% highest-density intervals", "table", ["prior", "mode", "hpd90_lower", "hpd90_upper"]
        ),
    ]
    found = [
        *(estimated if program.observed else solved),
        *([View("Parameters that the steady state sets", "table", ["derived_parameter"])] if program.derived else []),
        *_dynamics(program, options, shown[:_MOST_PANELS]),
        *(_history(program, options) if program.observed else []),
    ]
    if program.file.command.forecast:
        found.append(View("Conditional forecast", "response", ["conditional_forecast"], _OWN, lines=["variant"]))
    return with_long_names(found, program)


def _dynamics(program: Program, options: Options, shown: list[str]) -> list[View]:
    sizes = program.equations.registers[program.equations.root.diagonal()]
    found = [
        View(
            f"Forecast error variance {when}, by shock",
            "table",
            ["fevd"],
            "share",
            where={"variable": program.observed or shown, "horizon": [horizon]},
        )
        for horizon, when in ((0, "one period ahead"), (3, "four periods ahead"))
        if horizon <= options.horizon
    ]
    if options.multipliers:
        unit = "sum of the responses up to each horizon, for one unit of the impulse"
        caption = " ".join(
            f"{name}: {each.response} over {each.impulse}{f' × steady {each.scale}' if each.scale else ''}, "
            f"after {each.shock}."
            for name, each in options.multipliers.items()
        )
        found.append(
            View("Cumulative multipliers", "response", ["multiplier"], unit, lines=["variant"], caption=caption)
        )
        found.append(
            View("Multipliers on impact", "table", ["multiplier"], unit, where={"horizon": [0]}, caption=caption)
        )
    return found + [
        View(
            f"Responses to {program.file.long_names.get(shock, shock)}",
            "response",
            ["irf"],
            response_unit(options),
            where={"variable": shown, "shock": [shock]},
            lines=["variant"],
        )
        for shock, size in zip(program.shocks, sizes, strict=False)
        if size
    ]


def _history(program: Program, options: Options) -> list[View]:
    decompositions = {"Historical decomposition": "historical_decomposition"}
    if program.file.shock_groups:
        decompositions["Historical decomposition, by groups of shocks"] = "grouped_decomposition"
    return [
        *(
            View(title, "stack", [quantity], f"deviation from the steady state, in {_OWN}", lines=["shock"])
            for title, quantity in decompositions.items()
        ),
        View("Smoothed shocks", "path", ["smoothed_shock"], "each shock's own units", lines=["variant"]),
        View("Forecasts", "path", ["forecast"], _OWN, lines=["variant"]),
        View("Posterior densities", "density", ["parameter"], "each parameter's own units", lines=["variant"]),
        *sampler_views(options),
    ]
