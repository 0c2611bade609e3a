"""The result rows that both forms report. Draws are (chain, draw, ...)."""

import numpy as np

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.diagnostics import diagnose
from estimators.models.ces_panel import quantities
from estimators.models.ces_panel.checks import data_notes
from estimators.models.ces_panel.fixed_effects import FEWEST_CHANGES, MAX_ITERATIONS
from estimators.models.ces_panel.homogeneous import homogeneous_rho
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.panel import AnnualPanel
from estimators.models.ces_panel.views import VIEWS
from estimators.results import Note, Result, Unreliable

INPUTS = ["labour", "capital"]
LINE = ["intercept", "slope", "r_squared"]
_LOOSE_PROBABILITY = 0.025  # with this Monte Carlo error, two runs often differ by 0.05


def shared_rows(model: Model[Options], panel: AnnualPanel, rho: Array, growth: Array) -> Result:
    """All that follows from `rho` (..., N) and the mean yearly `growth` (..., N, 2) of A_L and A_K."""
    result = Result(
        notes=data_notes(model.data, model.options),
        views=list(VIEWS[model.options.form]),
        heavy_tailed=["elasticity", "pooled_elasticity"],
    )
    _add_elasticities(result, panel, rho)
    _add_fixed_effects(result, panel, model.arrays)
    _add_homogeneous(result, panel)
    with_total = np.concatenate([growth, quantities.weigh_by_shares(panel, growth)[..., None]], axis=-1)
    for i, (country, span) in enumerate(zip(panel.countries, panel.spans, strict=True)):
        own = 100 * with_total[:, :, i]
        result.add_draws("technology_growth", own, country=country, span=span, variable=[*INPUTS, "total"])
    _add_observed(result, panel, "solow_residual", 100 * quantities.solow_residual(panel))
    result.add_draws("average_effect", quantities.average_effect_of_bias(panel, rho), variable="technical_bias")
    across = quantities.directed_change_across_countries(panel, rho, growth)
    result.add_draws("directed_change_across_countries", across, variable=LINE)
    return result


def add_factors(result: Result, panel: AnnualPanel, factor: Array, loading: Array, names: list[str], base: int) -> None:
    """`factor` (..., T, 2) is zero in the year `base`."""
    years = [str(year) for year in panel.years]
    result.add_draws("loading", loading, country=panel.countries, variable=names)
    result.add_draws("factor_r_squared", quantities.factor_r_squared(panel, factor), country=panel.countries)
    result.add_draws("factor", 100 * factor, period=years, variable=names, span=str(base))
    result.add_draws("factor_growth", 100 * np.diff(factor, axis=-2), period=years[1:], variable=names)


def add_share_change(result: Result, panel: AnnualPanel, modelled: Array, parts: Arrays) -> None:
    """The observed change in each country's labour share, the `modelled` one (..., N), and its `parts` alike."""
    _add_observed(result, panel, "observed_share_change", 100 * panel.change(panel.shares[..., 0]))
    stacked = np.stack(list(parts.values()), axis=-1)
    for i, (country, span) in enumerate(zip(panel.countries, panel.spans, strict=True)):
        result.add_draws("model_share_change", 100 * modelled[:, :, i], country=country, span=span)
        result.add_draws("share_contribution", 100 * stacked[:, :, i], country=country, span=span, variable=list(parts))


def _add_observed(result: Result, panel: AnnualPanel, quantity: str, values: Array) -> None:
    for country, span, value in zip(panel.countries, panel.spans, values, strict=True):
        result.add_point(quantity, value, country=country, span=span)


def _add_homogeneous(result: Result, panel: AnnualPanel) -> None:
    for name, rho in homogeneous_rho(panel).items():
        result.add_point("homogeneous_rho", rho.estimate, rho.sd, variable=name)
        if rho.estimate < 1:
            result.add_point("homogeneous_elasticity", 1 / (1 - rho.estimate), variable=name)


def _add_elasticities(result: Result, panel: AnnualPanel, rho: Array) -> None:
    countries, elasticity, below = panel.countries, 1 / (1 - rho), (rho < 0) * 1.0
    result.add_draws("rho", rho, monitor=True, country=countries)
    result.add_draws("elasticity", elasticity, headline=True, country=countries)
    result.add_point("median_elasticity", np.median(elasticity, axis=(0, 1)), country=countries)
    result.add_point("median_elasticity", np.median(elasticity))
    result.add_draws("pooled_elasticity", elasticity.transpose(2, 0, 1).reshape(1, -1), headline=True)
    result.add_draws("mean_rho", rho.mean(axis=-1))

    probability = below.mean(axis=(0, 1))
    error = np.sqrt(probability * (1 - probability) / diagnose(below)[1])
    result.add_point("probability_below_one", probability, country=countries)
    result.add_point("probability_below_one", probability.mean())
    result.add_point("probability_monte_carlo_error", error, country=countries)
    result.add_point("crossings", np.abs(np.diff(below, axis=1)).sum(axis=(0, 1)), country=countries)
    for i in np.flatnonzero(error > _LOOSE_PROBABILITY):
        message = (
            f"the probability of an elasticity below one, {probability[i]:.2f}, has a Monte Carlo error of "
            f"{error[i]:.2f}. Raise mcmc.draws to sharpen it."
        )
        result.notes.append(Note("warning", message, countries[i]))


def _add_fixed_effects(result: Result, panel: AnnualPanel, arrays: Arrays) -> None:
    rho, countries = arrays["fixed_effects.rho"], np.array(panel.countries)
    result.add_point("fixed_effects_rho", rho, arrays["fixed_effects.sd"], country=panel.countries)
    result.add_point("fixed_effects_elasticity", 1 / (1 - np.where(rho < 1, rho, np.nan)), country=panel.countries)
    for affected, cause in (
        (np.isnan(rho), f"needs three countries with {FEWEST_CHANGES} yearly changes each, so has no estimate"),
        (rho >= 1, "puts ρ above one, which gives no elasticity,"),
    ):
        if affected.any():
            result.notes.append(Note("info", f"the fixed-effects check {cause} for {', '.join(countries[affected])}."))
    if not arrays["fixed_effects.converged"]:
        message = (
            f"the fixed-effects check was still moving after {MAX_ITERATIONS} iterations, as happens when few "
            "countries cover some years. Start 'sample' later to settle it. The posterior does not depend on it."
        )
        result.notes.append(Note("warning", message))
        result.unreliable += [Unreliable("fixed_effects_rho"), Unreliable("fixed_effects_elasticity")]
