"""From draws to result rows: the paper's tables 1 to 6, the factors, and how well the chains moved."""

import numpy as np

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.diagnostics import diagnose
from estimators.models.ces_panel import quantities
from estimators.models.ces_panel.checks import data_notes
from estimators.models.ces_panel.fixed_effects import FEWEST_CHANGES, MAX_ITERATIONS
from estimators.models.ces_panel.layout import INTERCEPT, RHO, SLOPE, SPREAD
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.panel import Normalised, normalise
from estimators.models.ces_panel.views import VIEWS
from estimators.results import Note, Result

INPUTS = ["labour", "capital"]
_OWN = ["labour_growth", "labour_loading", "capital_growth", "capital_loading", "rho"]
_LOOSE_PROBABILITY = 0.025  # with this Monte Carlo error, two runs often differ by 0.05
_MOVES = ["crossing", "random_walk", "factors", "distributions", "jump"]
_RIVAL_SHARE, _FEWEST_SWITCHES = 0.05, 20


def summarise(model: Model[Options], draws: Arrays) -> Result:
    panel = normalise(model.data, model.options.reference_year)
    own, factor = draws["own"], draws["factor"]
    result = Result(
        notes=data_notes(model.data, model.options), views=list(VIEWS), heavy_tailed=["elasticity", "pooled_elasticity"]
    )
    if not model.options.capital_share:
        message = (
            "the two shares sum to one, but the model takes their errors as independent. Intervals are therefore too "
            "narrow, and probabilities too near 0 or 1."
        )
        result.notes.append(Note("info", message))
    _add_elasticities(result, panel, own[..., RHO])
    _add_fixed_effects(result, panel, model.arrays)
    _add_technology(result, panel, own, factor)
    _add_labour_share(result, panel, own, factor)
    for name, regression in (
        ("directed_change_across_countries", quantities.directed_change_across_countries),
        ("directed_change_over_time", quantities.directed_change_over_time),
    ):
        result.add_draws(name, regression(panel, own, factor), variable=["intercept", "slope", "r_squared"])
    _add_parameters(result, draws, model.options)
    _add_mixing(result, draws, model.arrays["mode.share"], model.arrays["mode.hits"])
    return result


def _add_elasticities(result: Result, panel: Normalised, rho: Array) -> None:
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


def _add_fixed_effects(result: Result, panel: Normalised, arrays: Arrays) -> None:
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


def _add_technology(result: Result, panel: Normalised, own: Array, factor: Array) -> None:
    countries, years = panel.countries, [str(year) for year in panel.years]
    growth = 100 * quantities.technology_growth(panel, own, factor)
    growth = np.concatenate([growth, quantities.weigh_by_shares(panel, growth)[..., None]], axis=-1)
    result.add_draws("technology_growth", growth, country=countries, variable=[*INPUTS, "total"])
    result.add_point("solow_residual", 100 * quantities.solow_residual(panel), country=countries)
    result.add_draws("loading", own[..., 1:RHO:2], country=countries, variable=INPUTS)
    result.add_draws("factor_r_squared", quantities.factor_r_squared(panel, factor), country=countries)
    result.add_draws("factor", 100 * factor, period=years, variable=INPUTS)
    result.add_draws("factor_growth", 100 * np.diff(factor, axis=-2), period=years[1:], variable=INPUTS)


def _add_labour_share(result: Result, panel: Normalised, own: Array, factor: Array) -> None:
    countries = panel.countries
    change, deepening, bias = quantities.share_contributions(panel, own, factor)
    result.add_point("observed_share_change", 100 * panel.change(panel.shares[..., 0]), country=countries)
    result.add_draws("model_share_change", 100 * change, country=countries)
    parts = 100 * np.stack([deepening, bias], axis=-1)
    result.add_draws("share_contribution", parts, country=countries, variable=["capital_deepening", "technical_bias"])


def _add_parameters(result: Result, draws: Arrays, options: Options) -> None:
    columns = {}
    for j, name in enumerate(_OWN):
        if not name.endswith("loading"):
            columns[f"{name}_mean"] = draws["group"][..., j, INTERCEPT]
        if j != RHO:
            columns[f"{name}_slope"] = draws["group"][..., j, SLOPE]
        columns[f"{name}_sd"] = draws["group"][..., j, SPREAD]
    for j, name in enumerate(INPUTS):
        for k, role in enumerate(("persistence", "slope", "sd")):
            columns[f"{name}_factor_{role}"] = draws["dynamics"][..., j, k]
    result.add_draws("parameter", np.stack(list(columns.values()), axis=-1), monitor=True, variable=list(columns))
    first = int(options.equations == "prices")
    equations = ["output", "labour_share", "capital_share"][first:]
    result.add_draws("error_sd", draws["error"][..., first:], monitor=True, variable=equations)


def _add_mixing(result: Result, draws: Arrays, expected: Array, hits: Array) -> None:
    tried, accepted = (draws["tally"][:, -1] - draws["tally"][:, 0]).sum(axis=0).T
    result.add_point("acceptance_rate", accepted / np.where(tried, tried, np.nan), variable=_MOVES)
    mode, names = draws["mode"], [f"mode_{m + 1}" for m in range(len(expected))]
    visited, switches = mode[..., None] == np.arange(len(expected)), np.count_nonzero(np.diff(mode))
    result.add_point("mode_share", visited.mean(axis=(0, 1)), variable=names)
    result.add_point("mode_switches", float(switches))
    if len(expected) > 1 and expected[1] > _RIVAL_SHARE and switches < _FEWEST_SWITCHES:
        message = (
            f"the factors have a second mode with roughly {expected[1]:.0%} of the posterior, but the chains changed "
            f"mode only {switches} times, so their weights are unreliable. Raise mcmc.draws, or add chains."
        )
        result.notes.append(Note("not_converged", message))
    if ((expected > _RIVAL_SHARE) & (hits < 2)).any():
        message = (
            "a mode that carries weight was reached by one search only, so others may have been missed. "
            "Raise options.searches."
        )
        result.notes.append(Note("warning", message))
