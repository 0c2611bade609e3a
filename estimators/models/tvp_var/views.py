"""The tables and figures of `tvp_var`: the pass-through, figures 3 to 7 of the paper, and the rest."""

from dataclasses import replace

from estimators.models.tvp_var.options import Options
from estimators.results import View
from estimators.var.identification import Structure
from estimators.var.views import identification_views, scenario_views


def views(names: tuple[str, ...], structure: Structure, options: Options) -> list[View]:
    responding, column = options.headline_positions(names)
    variable, shock, shocked = names[responding], structure.shocks[column], names[structure.anchors[column]]
    responses = _response_views(variable, shock, options)
    if variable == shocked:  # there is no pass-through to lead with
        leading = [replace(view, lead=True) for view in responses[:2]] + responses[2:]
    else:
        leading = _pass_through_views(variable, shock, shocked, options) + responses
    others = _other_views(names, structure.shocks, variable, options)
    return leading + others + scenario_views(options) + identification_views(options.identification)


def _pass_through_views(variable: str, shock: str, shocked: str, options: Options) -> list[View]:
    title = f"Pass-through from {shocked} to {variable}"
    unit = f"units of {variable} per unit of {shocked}"
    meaning = (
        f"The response of {variable} to a {shock} shock over that of {shocked}, each summed from impact to "
        f"horizon {options.headline.horizon}. The size of the shock cancels."
    )
    return [
        View(title, "table", ["pass_through_before", "pass_through_after"], unit, caption=meaning, lead=True),
        View(
            f"{title}: change between the two windows",
            "table",
            ["pass_through_change", "pass_through_fall_probability"],
            caption="A probability near a half is no evidence either way.",
            lead=True,
        ),
        View(f"{title}, over time", "path", ["pass_through"], unit, marks=["break"], lead=True),
        View(f"{title}: countries by its change", "ranking", ["pass_through_change"], unit),
    ]


def _response_views(variable: str, shock: str, options: Options) -> list[View]:
    title = f"Cumulative response of {variable} to a {shock} shock after {options.headline.horizon} periods"
    size, caution = "one current standard deviation", "It moves with the size of the shock as well as with its effect."
    if options.shock_size != "current":
        size = "one average standard deviation" if options.shock_size == "average" else f"{options.shock_size:g}"
        caution = ""
    unit = f"units of {variable}, for a shock of {size}"
    return [
        View(
            f"{title}: means over the two windows",
            "table",
            ["headline_before", "headline_after"],
            unit,
            caption=caution,
        ),
        View(f"{title}, over time", "path", ["headline_response"], unit, marks=["break"], caption=caution),
        View(
            f"{title}: change from the first period to the last",
            "table",
            ["headline_change", "probability_of_fall"],
            unit,
            caption=caution,
        ),
        View(
            f"Response of {variable} to a {shock} shock, at the start and end of the sample",
            "response",
            ["irf"],
            unit,
            where={"variable": [variable], "shock": [shock], "period": ["first", "last"]},
            lines=["period"],
            caption=caution,
        ),
    ]


def _other_views(names: tuple[str, ...], shocks: tuple[str, ...], variable: str, options: Options) -> list[View]:
    above, below, column = options.multiplier_positions(names)
    numerator, denominator, cause = names[above], names[below], shocks[column]
    own = "each series' own units"
    stable = "Over the draws that are stable in each period, and only where most are."
    gaps = []
    if options.long_run_gap:
        one, other = options.long_run_gap
        gaps = [View(f"Long-run mean of {one} less that of {other}", "path", ["long_run_gap"], own, caption=stable)]
    return [
        View(
            f"Historical decomposition of {variable}",
            "stack",
            ["historical_decomposition"],
            f"units of {variable}",
            where={"variable": [variable]},
            lines=["shock"],
            caption="The bars are near each part's median, and add up to the data.",
        ),
        View(
            f"Dynamic multiplier: {numerator} over {denominator} after a {cause} shock",
            "path",
            ["multiplier"],
            "ratio of cumulative responses",
            where={"horizon": [1, 4, 8]},
            caption="A ratio has heavy tails: read the median and the bands.",
        ),
        View(
            "Long-run means",
            "path",
            ["long_run_mean"],
            own,
            where={"variable": names[:2]},
            lines=["variable"],
            caption=stable,
        ),
        *gaps,
        View("Residual volatility", "path", ["volatility"], f"standard deviation, in {own}"),
        View(
            f"Forecast error variance of {variable}, by shock, at the end of the sample",
            "stack",
            ["fevd"],
            "share",
            where={"variable": [variable], "period": ["last"]},
            lines=["shock"],
        ),
        View("Forecasts", "path", ["forecast"], own),
    ]
