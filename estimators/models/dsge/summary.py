"""The results of `dsge`."""

import numpy as np
from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.models.dsge.options import Options
from estimators.models.dsge.smoother import Smoothed, contributions, smooth
from estimators.models.dsge.views import views
from estimators.packing import part
from estimators.results import Note, Result
from estimators.structural.dynamics import Solutions, impulse_responses, shares, solve_all, unconditional_variances
from estimators.structural.posterior import Posterior
from estimators.structural.program import Program
from estimators.structural.reporting import add_estimates, add_summary

SOLVED_DRAWS = 400  # behind responses and variances
SMOOTHED_EVERY = 4  # of those, for what needs the smoother
_AT_ONCE = 16  # variables, or draws: it bounds the memory that a large model takes
_FUTURES = 20  # pairs of forecast errors for each draw


def summarise(program: Program, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
    options, result = model.options, Result(notes=list(program.notes))
    posterior = Posterior.unpack(part(model.arrays, "full"))
    thetas = add_estimates(result, program.priors, model.arrays, draws, SOLVED_DRAWS)
    solutions = solve_all(posterior.equations, thetas)
    chosen = program.file.names("variable") if options.variables is None else program.observed + options.variables
    names = list(dict.fromkeys(chosen))
    _add_dynamics(result, program, solutions, names, options.horizon)
    thinned = Solutions(*(array[::SMOOTHED_EVERY] for array in solutions))
    _add_history(result, program, model, thinned, posterior.evidence.data, names, rng)
    result.notes += _scale_notes(program, posterior.evidence.data, solutions)
    result.views = views(program, options)
    return result


def _rows(program: Program, names: list[str]) -> Array:
    return np.array([program.variables.index(name) for name in names])


def _add_dynamics(result: Result, program: Program, solutions: Solutions, names: list[str], horizon: int) -> None:
    states, shocks, horizons = program.equations.states, program.shocks, list(range(horizon + 1))
    rows = _rows(program, names)
    add_summary(result, "steady_state", solutions.levels[:, rows], variable=names)
    rule = np.concatenate([solutions.on_states[:, rows], solutions.on_shocks[:, rows]], axis=2)
    add_summary(result, "decision_rule", rule, variable=names, shock=program.state_names + shocks)
    variances = unconditional_variances(solutions, states, rows)
    add_summary(result, "standard_deviation", np.sqrt(np.abs(variances.sum(axis=2))), variable=names)
    add_summary(result, "variance_decomposition", shares(variances), variable=names, shock=shocks)
    for first in range(0, len(names), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        responses = impulse_responses(solutions, states, rows[some], horizon)
        for quantity, values in (("irf", responses), ("fevd", shares(np.cumsum(responses**2, axis=1)))):
            add_summary(result, quantity, values, horizon=horizons, variable=names[some], shock=shocks)


def _add_history(
    result: Result,
    program: Program,
    model: Model[Options],
    solutions: Solutions,
    data: Array,
    names: list[str],
    rng: Generator,
) -> None:
    equations, sample, horizon = program.equations, model.data.only, model.options.forecast_horizon
    explained = list(dict.fromkeys(program.observed + (model.options.variables or [])))
    rows, explained_rows, ne = _rows(program, names), _rows(program, explained), len(program.shocks)
    pieces, paths, parts = [], [], []
    for first in range(0, len(solutions.levels), _AT_ONCE):
        some = Solutions(*(array[first : first + _AT_ONCE] for array in solutions))
        pieces.append(smooth(some, equations.states, equations.observed, data, horizon))
        shocks, inherited = pieces[-1].disturbances[..., :ne], contributions(some, pieces[-1], equations.states)
        deviations = inherited.sum(axis=3) @ some.on_states[:, rows].mT + shocks @ some.on_shocks[:, rows].mT
        paths.append(some.levels[:, None, rows] + deviations)
        parts.append(some.on_states[:, None, explained_rows] @ inherited)
        parts[-1][..., :ne] += some.on_shocks[:, None, explained_rows] * shocks[:, :, None]
    smoothed, periods = Smoothed(*map(np.concatenate, zip(*pieces, strict=True))), sample.periods
    add_summary(result, "smoothed_shock", smoothed.disturbances[..., :ne], period=periods, shock=program.shocks)
    add_summary(result, "smoothed_variable", np.concatenate(paths), period=periods, variable=names)
    sources, quantity = [*program.shocks, "initial_conditions"], "historical_decomposition"
    add_summary(result, quantity, np.concatenate(parts), period=periods, variable=explained, shock=sources)
    for j, name in enumerate(program.observed):
        if solutions.root[:, ne + j].any():
            errors = smoothed.disturbances[..., ne + j]
            add_summary(result, quantity, errors, period=periods, variable=name, shock="measurement_error")

    dates = [str(sample.end + (step + 1)) for step in range(horizon)]
    mean, sd = smoothed.forecast_mean, np.sqrt(smoothed.forecast_variance)
    if len(mean) == 1:
        result.add_point("forecast", mean[0], sd[0], period=dates, variable=program.observed)
    elif horizon:
        errors = sd * rng.standard_normal((_FUTURES, *sd.shape))
        result.add_draws("forecast", np.r_[mean + errors, mean - errors], period=dates, variable=program.observed)


def _scale_notes(program: Program, data: Array, solutions: Solutions) -> list[Note]:
    """Series that lie far from the model's steady state are usually in other units, or were not demeaned."""
    levels = solutions.levels[:, program.equations.observed].mean(axis=0)
    return [
        Note(
            "warning",
            f"'{name}' averages {mean:.4g} with a standard deviation of {sd:.3g}, but its steady state is {level:.4g}. "
            "Check the units of the series, and whether the model expects it demeaned.",
        )
        for name, mean, sd, level in zip(program.observed, np.nanmean(data, 0), np.nanstd(data, 0), levels, strict=True)
        if abs(mean - level) > 3 * sd
    ]
