"""The tables and figures of `dsge`: tables 1 to 3 and figure 5 of the paper, and the rest of its quantities."""

from estimators.models.dsge.options import Options
from estimators.results import View
from estimators.structural.program import Program
from estimators.structural.views import RESPONSE_UNIT, fit_view, sampler_views


def views(program: Program, options: Options) -> list[View]:
    observed, own = program.observed, "each series' own units"
    detail = ["prior", "mode", "hpd90_lower", "hpd90_upper"]
    return [
        fit_view(options),
        View("Parameters", "table", ["parameter"], lead=True),
        View("Priors, modes and 90% highest-density intervals", "table", detail),
        *(
            View(
                f"Forecast error variance {when}, by shock",
                "table",
                ["fevd"],
                "share",
                where={"variable": observed, "horizon": [horizon]},
            )
            for horizon, when in ((0, "one period ahead"), (3, "four periods ahead"))
            if horizon <= options.horizon
        ),
        *(
            View(
                f"Responses to {shock}",
                "response",
                ["irf"],
                RESPONSE_UNIT,
                where={"variable": observed + (options.variables or []), "shock": [shock]},
                lines=["variant"],
            )
            for shock in program.shocks
        ),
        View(
            "Historical decomposition",
            "stack",
            ["historical_decomposition"],
            f"deviation from the steady state, in {own}",
            lines=["shock"],
        ),
        View("Smoothed shocks", "path", ["smoothed_shock"], "each shock's own units", lines=["variant"]),
        View("Forecasts", "path", ["forecast"], own, lines=["variant"]),
        View("Posterior densities", "density", ["parameter"], "each parameter's own units", lines=["variant"]),
        *sampler_views(options),
    ]
