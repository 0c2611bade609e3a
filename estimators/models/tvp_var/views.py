"""The tables and figures of `tvp_var`: figures 3 to 7 of the paper, and the rest of its quantities."""

from estimators.models.tvp_var.options import Options
from estimators.results import View


def views(names: tuple[str, ...], options: Options) -> list[View]:
    variable, shock = (names[position] for position in options.headline_positions(names))
    numerator, denominator, cause = (names[position] for position in options.multiplier_positions(names))
    headline = f"Cumulative response of {variable} to a {shock} shock after {options.headline.horizon} periods"
    unit = f"units of {variable}, per one-standard-deviation shock"
    own = "each series' own units"
    return [
        View(
            headline,
            "table",
            ["headline_response", "headline_change", "probability_of_fall"],
            unit,
            where={"period": ["first", "last", None]},
            lead=True,
        ),
        View(f"{headline}, over time", "path", ["headline_response"], unit, marks=["sup_wald"], lead=True),
        View(f"{headline}: change from the first period to the last", "ranking", ["headline_change"], unit),
        View(
            f"Response of {variable} to a {shock} shock, at the start and end of the sample",
            "response",
            ["irf"],
            unit,
            where={"variable": [variable], "shock": [shock], "period": ["first", "last"]},
            lines=["period"],
        ),
        View(
            f"Historical decomposition of {variable}",
            "stack",
            ["historical_decomposition"],
            f"units of {variable}",
            where={"variable": [variable]},
            lines=["shock"],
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
            caption="Over the draws that are stable in each period.",
        ),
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
