"""The tables and figures of `bvar`."""

from estimators.models.bvar.options import Options
from estimators.results import View
from estimators.var.signs import shares_by_signs_alone
from estimators.var.views import OWN_UNITS, identification_views, scenario_views

_MOST_SHOCKS = 6  # with more, only the headline's responses are drawn
_AS_GIVEN = "The shares are of the series as given: for a growth rate, of that rate and not of the level."
_ROTATIONS = (
    "A band across countries treats their rotations as independent, though all rest on one prior. So it is much "
    "narrower than the signs justify: read each country's own spread."
)


def views(names: tuple[str, ...], options: Options, frequency: int) -> list[View]:
    variable, shock = options.headline_names(names)
    shocks, horizon = options.identification.shock_names(names), options.headline.horizon
    size = f"for a shock of {options.shock_size:g}" if options.shock_size else "for a shock of one standard deviation"
    share = f"Share of each shock in the forecast error variance of {variable} at horizon {horizon}"
    headline = f"Cumulative response of {variable} to the {shock} shock at horizon {horizon}"
    benchmark, caveat = "", ""
    if options.identification.scheme == "signs":
        benchmark, caveat = _benchmark(names, variable, options, frequency), _ROTATIONS
    sizes = "" if options.shock_size else "It is larger where shocks are larger."
    meaning = " ".join(filter(None, ("For a growth rate, this is the change in the level.", sizes, caveat)))
    found = [
        View(share, "table", ["variance_share"], caption=f"{_AS_GIVEN} {benchmark} {caveat}".strip(), lead=True),
        View(headline, "table", ["headline_response"], f"units of {variable}, {size}", caption=meaning, lead=True),
        View(f"{share}, by country", "ranking", ["variance_share"], "share", caption=benchmark),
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
            caption="Bars are near each part's median. The line, their sum, is the data less the path without shocks.",
        ),
        *(scenario_views(options) or [View("Forecasts", "path", ["forecast"], OWN_UNITS)]),
    ]
    if options.prior == "minnesota":
        caption = "Smaller values of lambda, mu and delta mean a tighter prior."
        found.append(
            View("Hyperparameters", "table", ["parameter" if options.estimated(names) else "mode"], caption=caption)
        )
        caption = "Higher is better. Compare only fits of the same series, periods and exogenous terms."
        caption += " The brackets hold the error of simulation."
        found.append(View("Marginal likelihood", "table", ["marginal_likelihood"], "log density", caption=caption))
    return found


def _benchmark(names: tuple[str, ...], variable: str, options: Options, frequency: int) -> str:
    shocks = options.identification.shock_names(names)
    shares = shares_by_signs_alone(options.identification.restrictions(frequency), names, shocks)
    if shares is None:
        return ""
    listed = ", ".join(f"{name} {share:.2f}" for name, share in zip(shocks, shares[names.index(variable)], strict=True))
    return f"With uncorrelated residuals, the signs alone give these shares on impact: {listed}. Compare with them."
