"""From the levels form's draws to result rows: the paper's tables 1 to 6, and how well the chains moved."""

import numpy as np

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.models.ces_panel import reporting
from estimators.models.ces_panel.factor_laws import INTERCEPT, SLOPE, SPREAD
from estimators.models.ces_panel.levels import quantities
from estimators.models.ces_panel.levels.layout import LOADING, RHO
from estimators.models.ces_panel.levels.normalised import Normalised, normalise
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.reporting import INPUTS, LINE
from estimators.results import Note, Result

_OWN = ["labour_growth", "labour_loading", "capital_growth", "capital_loading", "rho"]
_MOVES = ["crossing", "random_walk", "factors", "distributions", "jump"]
_RIVAL_SHARE, _FEWEST_SWITCHES = 0.05, 20


def summarise(model: Model[Options], draws: Arrays) -> Result:
    panel = normalise(model.data, model.options.reference_year)
    own, factor = draws["own"], draws["factor"]
    result = reporting.shared_rows(model, panel, own[..., RHO], quantities.technology_growth(panel, own, factor))
    result.notes.insert(0, _faults(model.options))
    reporting.add_factors(result, panel, factor, own[..., LOADING], INPUTS, model.options.reference_year)
    _add_labour_share(result, panel, own, factor)
    result.add_draws("average_effect", quantities.average_effect_of_factors(own), variable="common_factors")
    over_time = quantities.directed_change_over_time(panel, own, factor)
    result.add_draws("directed_change_over_time", over_time, variable=LINE)
    _add_parameters(result, draws, model.options)
    _add_mixing(result, draws, model.arrays["mode.share"], model.arrays["mode.hits"])
    return result


def _faults(options: Options) -> Note:
    twice = "" if options.capital_share else ", and counts twice the one error of shares that sum to one"
    message = (
        "the levels form only replicates the paper's equations: do not publish its elasticities. It takes "
        f"{options.reference_year} as free of error, so another reference year can move a country across one. It takes "
        f"persistent errors as independent{twice}, so its intervals are far too narrow. Output is a regressor in both "
        "share equations, which biases ρ. The factors enter times ρ, which makes false modes. Use 'form: changes'."
    )
    return Note("warning", message)


def _add_labour_share(result: Result, panel: Normalised, own: Array, factor: Array) -> None:
    change, deepening, bias = quantities.share_contributions(panel, own, factor)
    reporting.add_share_change(result, panel, change, {"capital_deepening": deepening, "technical_bias": bias})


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
