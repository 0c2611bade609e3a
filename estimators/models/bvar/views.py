"""The tables and figures of `bvar`."""

from estimators.models.bvar.options import Options
from estimators.results import View
from estimators.var.views import OWN_UNITS, identification_views, scenario_views

_MOST_SHOCKS = 6  # with more, only the headline's responses are drawn


def views(names: tuple[str, ...], options: Options) -> list[View]:
    variable, shock = options.headline_names(names)
    shocks, horizon = options.identification.shock_names(names), options.headline.horizon
    size = f"for a shock of {options.shock_size:g}" if options.shock_size else "for a shock of one standard deviation"
    share = f"Share of each shock in the forecast error variance of {variable} at horizon {horizon}"
    headline = f"Cumulative response of {variable} to the {shock} shock at horizon {horizon}"
    found = [
        View(headline, "table", ["headline_response"], f"units of {variable}, {size}", lead=True),
        View(share, "table", ["variance_share"], lead=True),
        View(f"{share}, by country", "ranking", ["variance_share"], "share"),
        *(
            View(f"Responses to the {name} shock", "response", ["irf"], f"{OWN_UNITS}, {size}", {"shock": [name]})
            for name in (shocks if len(shocks) <= _MOST_SHOCKS else [shock])
        ),
        *identification_views(options.identification),
        View(
            f"Forecast error variance of {variable}, by shock",
            "stack",
            ["fevd"],
            "share",
            {"variable": [variable]},
            ["shock"],
        ),
        View(
            f"Historical decomposition of {variable}",
            "stack",
            ["historical_decomposition"],
            f"units of {variable}",
            where={"variable": [variable], "shock": [*shocks, "other"]},
            lines=["shock"],
            caption="The bars are near each part's median, and add up to the data less the path without shocks.",
        ),
        *(scenario_views(options) or [View("Forecasts", "path", ["forecast"], OWN_UNITS)]),
    ]
    if options.prior == "minnesota":
        caption = "Smaller values of lambda, mu and delta mean a tighter prior."
        found.append(
            View("Hyperparameters", "table", ["parameter" if options.estimated(names) else "mode"], caption=caption)
        )
        caption = "Higher is better. Compare only fits of the same series, periods and exogenous terms."
        found.append(View("Marginal likelihood", "table", ["marginal_likelihood"], "log density", caption=caption))
    return found
