"""The results of `dsge`."""

import numpy as np
from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.models.dsge.conditional import add_conditional_forecast
from estimators.models.dsge.history import add_history
from estimators.models.dsge.options import Options
from estimators.models.dsge.views import featured, reported, views
from estimators.packing import part
from estimators.results import Note, Result
from estimators.structural import moments
from estimators.structural.dynamics import (
    Solutions,
    as_solutions,
    impulse_responses,
    per_hundred_units,
    shares,
    solve_all,
)
from estimators.structural.loading import Loaded
from estimators.structural.posterior import Posterior
from estimators.structural.program import Program
from estimators.structural.reporting import add_estimates, add_summary

SOLVED_DRAWS = 400  # behind responses and variances
SMOOTHED_EVERY = 4  # of those, for what needs the smoother
_AT_ONCE = 16  # variables: it bounds the memory that a large model takes
_LAGS, _MOST_LAGS = 5, 100  # of autocorrelations
_FREQUENCIES = 512  # of filtered moments, as in Dynare
_OTHER_SIGN = 0.01  # the share of draws beyond which a multiplier's denominator has no sign


def summarise(loaded: Loaded, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
    program, options, result = loaded.program, model.options, Result()
    if program.observed:
        posterior = Posterior.unpack(part(model.arrays, "full"))
        thetas = add_estimates(result, program.priors, model.arrays, draws, SOLVED_DRAWS)
        solutions = solve_all(posterior.equations, thetas)
    else:
        solutions = as_solutions(program.equations, loaded.diagnosis)
        given = {name: value for name, value in program.file.values.items() if name not in program.derived}
        result.add_point("parameter", np.array(list(given.values())), variable=list(given))
    if options.method == "calibrated":
        _add_roots(result, loaded.diagnosis.roots)
    add_summary(result, "derived_parameter", solutions.derived, variable=program.derived)
    by = _filter(program, options)
    _add_moments(result, program, solutions, options, by)
    _add_responses(result, program, solutions, options)
    _add_multipliers(result, program, solutions, options)

    thinned = Solutions(*(array[::SMOOTHED_EVERY] for array in solutions))
    last_state = np.zeros((len(thinned.levels), len(program.state_names)))
    if program.observed:
        last_state = add_history(result, program, model, thinned, posterior.evidence, rng)
    if forecast := program.file.command.forecast:
        add_conditional_forecast(result, program, forecast, thinned, last_state, featured(program, options), rng)
    result.views = views(program, options, by.label if by else "")
    return result


def _add_roots(result: Result, roots: Array) -> None:
    numbers = [str(number + 1) for number in range(len(roots))]
    parts = np.column_stack([np.abs(roots), roots.real, roots.imag])
    result.add_point("root", parts, variable=numbers, shock=["modulus", "real", "imaginary"])


def _filter(program: Program, options: Options) -> moments.Filter | None:
    settings = program.file.command.settings
    grid = settings.get("filtered_theoretical_moments_grid", _FREQUENCIES)
    if options.hp_filter is None and "bandpass_filter" in settings:
        shortest, longest = settings["bandpass_filter"]
        return moments.band_pass(shortest, longest, grid)
    return moments.hp_filter(options.hp_filter, grid) if options.hp_filter else None


def _add_moments(
    result: Result, program: Program, solutions: Solutions, options: Options, by: moments.Filter | None
) -> None:
    names, chosen, shocks = reported(program, options), featured(program, options), program.shocks
    rows, lags = program.rows(names), min(program.file.command.settings.get("ar", _LAGS), _MOST_LAGS)
    add_summary(result, "steady_state", solutions.levels[:, rows], variable=names)
    rule = np.concatenate([solutions.on_states[:, rows], solutions.on_shocks[:, rows]], axis=2)
    add_summary(result, "decision_rule", rule, variable=names, shock=program.state_names + shocks)

    given = solutions, program.equations.states, rows, program.rows(chosen), lags
    found = moments.filtered(*given, by) if by else moments.unfiltered(*given)
    add_summary(result, "standard_deviation", np.sqrt(np.abs(found.variances.sum(axis=2))), variable=names)
    add_summary(result, "variance_decomposition", shares(found.variances), variable=names, shock=shocks)
    variances = found.covariance.diagonal(0, 1, 2)
    sd = np.sqrt(np.where(variances > 1e-24, variances, np.nan))
    add_summary(result, "correlation", found.covariance / (sd[..., None] * sd[:, None]), variable=chosen, shock=chosen)
    horizons = list(range(1, lags + 1))
    add_summary(result, "autocorrelation", found.autocovariance / sd[:, None] ** 2, horizon=horizons, variable=chosen)
    if by:
        message = f"Standard deviations, correlations and the variance decomposition are those after {by.label}."
        result.notes.append(Note("info", message))


def _add_responses(result: Result, program: Program, solutions: Solutions, options: Options) -> None:
    names, horizons = reported(program, options), list(range(options.horizon + 1))
    for first in range(0, len(names), _AT_ONCE):
        some = names[first : first + _AT_ONCE]
        responses = impulse_responses(solutions, program.equations.states, program.rows(some), options.horizon)
        scaled = per_hundred_units(responses, solutions) if options.relative_irf else responses
        for quantity, values in (("irf", scaled), ("fevd", shares(np.cumsum(responses**2, axis=1)))):
            add_summary(result, quantity, values, horizon=horizons, variable=some, shock=program.shocks)


def _add_multipliers(result: Result, program: Program, solutions: Solutions, options: Options) -> None:
    if options.multipliers:
        result.heavy_tailed.append("multiplier")
    for name, asked in options.multipliers.items():
        rows = program.rows([asked.response, asked.impulse])
        responses = impulse_responses(solutions, program.equations.states, rows, options.horizon)
        sums = responses[..., program.shocks.index(asked.shock)].cumsum(axis=1)
        if not sums[..., 1].any():
            message = f"The multiplier '{name}' is left out: '{asked.impulse}' does not respond to '{asked.shock}'."
            result.notes.append(Note("warning", message))
        impulse = sums[..., 1] * (solutions.levels[:, program.rows([asked.scale])] if asked.scale else 1.0)
        unsigned = np.minimum((impulse > 0).mean(axis=0), (impulse < 0).mean(axis=0)) > _OTHER_SIGN
        if unsigned.any():
            message = f"The multiplier '{name}' is left out at horizons where the summed '{asked.impulse}' may be zero."
            result.notes.append(Note("warning", message))
        ratios = sums[..., 0] / np.where((impulse != 0) & ~unsigned, impulse, np.nan)
        add_summary(result, "multiplier", ratios, horizon=list(range(options.horizon + 1)), variable=name)
