"""From the changes form's states to named draws, and from those to result rows."""

import numpy as np

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.models.ces_panel import reporting
from estimators.models.ces_panel.changes import layout
from estimators.models.ces_panel.changes.sampler import GROWTH, LOADINGS, LOG_SDS
from estimators.models.ces_panel.factor_laws import INTERCEPT, PERSISTENCE, SLOPE, SPREAD
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.panel import AnnualPanel, usable_panel
from estimators.packing import part, prefixed
from estimators.results import Note, Result

_FACTORS = ["technology", "common_shock"]
_EQUATIONS = ["output", "labour_share"]
_MEAN, _SLOPE, _SD = ("mean", INTERCEPT), ("slope", SLOPE), ("sd", SPREAD)
_GROUPS = {  # the rows of `State.group`, and their free entries
    "labour_growth": (_MEAN, _SLOPE, _SD),
    "capital_growth": (_MEAN, _SLOPE, _SD),
    "technology_loading": (_SLOPE, _SD),
    "common_shock_loading": (_SLOPE, _SD),
    "log_elasticity": (_MEAN, _SD),
    "log_output_error": (_MEAN, _SD),
    "log_labour_share_error": (_MEAN, _SD),
}


def named_draws(states: Arrays) -> Arrays:
    """What is stored of each state: the countries' parameters, the factors, and each scalar under `parameter.`."""
    own = states["own"]
    scalars: Arrays = {}
    for j, (name, entries) in enumerate(_GROUPS.items()):
        scalars |= {f"{name}_{role}": states["group"][:, j, entry] for role, entry in entries}
    for j, name in enumerate(_FACTORS):
        for role, entry in (("persistence", PERSISTENCE), _SLOPE, _SD):
            scalars[f"{name}_factor_{role}"] = states["dynamics"][:, j, entry]
    scalars["error_persistence"] = states["error"][:, layout.ERROR_PERSISTENCE]
    scalars["error_correlation"] = states["error"][:, layout.ERROR_CORRELATION]
    draws = {
        "rho": -np.expm1(-own[..., layout.LOG_ELASTICITY]),
        "growth": own[..., GROWTH],
        "loading": own[..., LOADINGS],
        "error_sd": np.exp(own[..., LOG_SDS]),
        "factor": states["factor"],
    }
    return {name: np.ascontiguousarray(values) for name, values in (draws | prefixed(scalars, "parameter")).items()}


def summarise(model: Model[Options], draws: Arrays) -> Result:
    panel, scalars = usable_panel(model.data, model.options), part(draws, "parameter")
    result = reporting.shared_rows(model, panel, draws["rho"], technology_growth(panel, draws))
    reporting.add_factors(result, panel, draws["factor"], draws["loading"], _FACTORS, panel.years[0])
    parts = share_contributions(panel, draws)
    modelled = parts["capital_deepening"] + parts["technical_bias"] + parts["common_shock"]
    reporting.add_share_change(result, panel, modelled, parts)
    result.add_draws("parameter", np.stack(list(scalars.values()), axis=-1), monitor=True, variable=list(scalars))
    typical = np.stack([scalars[f"log_{equation}_error_mean"] for equation in _EQUATIONS], axis=-1)
    result.add_draws("error_sd", np.exp(typical), variable=_EQUATIONS)
    result.add_draws("error_sd", draws["error_sd"], monitor=True, country=panel.countries, variable=_EQUATIONS)
    result.notes.append(_what_the_data_settle(panel, draws["rho"], np.exp(scalars["log_elasticity_mean"])))
    if "reference_year" in model.options.model_fields_set:
        message = "options.reference_year no longer matters: the changes form has no reference year. Leave it out."
        result.notes.append(Note("info", message))
    return result


def technology_growth(panel: AnnualPanel, draws: Arrays) -> Array:
    """Mean yearly growth (..., N, 2) of A_L and A_K over each country's own years. Neutral technology raises both."""
    neutral = (draws["loading"] * panel.factor_change(draws["factor"]))[..., layout.OUTPUT] / panel.elapsed
    return draws["growth"] + neutral[..., None]


def share_contributions(panel: AnnualPanel, draws: Arrays) -> Arrays:
    """The four parts (..., N) of the observed change in the labour share, which add up to it in every draw.

    Each is a term of the change in the log odds q, times the observed change in the share per unit of q.
    """
    rho, odds = draws["rho"], panel.change(panel.log_odds)
    terms = {
        "capital_deepening": rho * panel.change(panel.capital_per_labour),
        "technical_bias": rho * np.diff(draws["growth"])[..., 0] * panel.elapsed,
        "common_shock": (draws["loading"] * panel.factor_change(draws["factor"]))[..., layout.SHARE],
    }
    terms["residual"] = odds - sum(terms.values())
    first_share = panel.shares[np.arange(len(odds)), panel.ends[0], 0]
    tangent = -first_share * (1 - first_share)  # serves a share that ends where it began
    secant = np.divide(panel.change(panel.shares[..., 0]), odds, out=tangent, where=np.abs(odds) > 1e-8)
    return {name: secant * term for name, term in terms.items()}


def _what_the_data_settle(panel: AnnualPanel, rho: Array, typical: Array) -> Note:
    countries, (low, high) = np.array(panel.countries), np.quantile(rho, [0.05, 0.95], axis=(0, 1))
    below, above = (", ".join(countries[chosen]) or "no country" for chosen in (high < 0, low > 0))
    lowest, median, highest = np.quantile(typical, [0.05, 0.5, 0.95])
    message = (
        f"the typical country's elasticity is {median:.2f} (90% interval {lowest:.2f} to {highest:.2f}). A country's "
        f"own 90% interval lies below one for {below}, and above one for {above}. Each estimate leans on the other "
        "countries', the more so the less its own data say. These are short-run elasticities, from yearly changes, and "
        "capital per unit of labour is taken as given."
    )
    if lowest < 1 < highest:
        message += (
            " The data do not rule out an elasticity of one. Technology has no direction there, so trust its total "
            "growth more than its split between labour and capital."
        )
    return Note("info", message)
