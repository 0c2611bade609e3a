"""What the smoother says of the sample, and the forecast that follows it."""

import numpy as np
from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Array
from estimators.models.dsge.options import Options
from estimators.models.dsge.smoother import Smoothed, contributions, smooth
from estimators.models.dsge.views import reported
from estimators.results import Note, Result
from estimators.structural.density import DIFFUSE, Evidence
from estimators.structural.dynamics import Solutions
from estimators.structural.observations import removed_means
from estimators.structural.program import Program
from estimators.structural.reporting import add_summary

_AT_ONCE = 16  # draws: it bounds the memory that a large model takes
_FUTURES = 20  # pairs of forecast errors for each draw


def add_history(
    result: Result, program: Program, model: Model[Options], solutions: Solutions, evidence: Evidence, rng: Generator
) -> Array:
    """Returns the states (draws, states) in the last period."""
    equations, sample, options = program.equations, model.data.only, model.options
    names, explained = reported(program, options), list(dict.fromkeys(program.observed + (options.variables or [])))
    rows, explained_rows, ne = program.rows(names), program.rows(explained), len(program.shocks)
    length, horizon = len(sample), options.forecast_horizon
    dates = evidence.first_date + np.arange(length + horizon)[:, None]
    trends = dates * (solutions.slopes[:, None] if program.file.trends else np.zeros((len(solutions.levels), 1, 1)))
    restored = trends + removed_means(program, sample, options)  # (draws, T + horizon, observables)

    pieces, paths, parts, last = [], [], [], []
    for first in range(0, len(solutions.levels), _AT_ONCE):
        draws = slice(first, first + _AT_ONCE)
        some, data = Solutions(*(array[draws] for array in solutions)), evidence.data - trends[draws, :length]
        pieces.append(smooth(some, equations.states, equations.observed, data, horizon, evidence.start))
        shocks, inherited = pieces[-1].disturbances[..., :ne], contributions(some, pieces[-1], equations.states)
        last.append(inherited[:, -1].sum(axis=2))
        inherited, opening = inherited[:, :-1], np.zeros_like(some.levels)
        opening[:, np.r_[equations.states, equations.observed]] = pieces[-1].unexplained
        deviations = inherited.sum(axis=3) @ some.on_states[:, rows].mT + shocks @ some.on_shocks[:, rows].mT
        deviations[:, 0] += opening[:, rows]
        deviations[..., [names.index(name) for name in program.observed]] += restored[draws, :length]
        paths.append(some.levels[:, None, rows] + deviations)
        parts.append(some.on_states[:, None, explained_rows] @ inherited)
        parts[-1][..., :ne] += some.on_shocks[:, None, explained_rows] * shocks[:, :, None]
        parts[-1][:, 0, :, -1] += opening[:, explained_rows]
    smoothed, periods = Smoothed(*map(np.concatenate, zip(*pieces, strict=True))), sample.periods
    add_summary(result, "smoothed_shock", smoothed.disturbances[..., :ne], period=periods, shock=program.shocks)
    add_summary(result, "smoothed_variable", np.concatenate(paths), period=periods, variable=names)
    _add_decompositions(result, program, solutions, smoothed, np.concatenate(parts), periods, explained)

    future = [str(sample.end + (step + 1)) for step in range(horizon)]
    mean, sd = smoothed.forecast_mean + restored[:, length:], np.sqrt(smoothed.forecast_variance)
    if len(mean) == 1:
        result.add_point("forecast", mean[0], sd[0], period=future, variable=program.observed)
    elif horizon:
        errors = sd * rng.standard_normal((_FUTURES, *sd.shape))
        result.add_draws("forecast", np.r_[mean + errors, mean - errors], period=future, variable=program.observed)
    if evidence.start != DIFFUSE:
        result.notes += _scale_notes(program, evidence.data - trends[:, :length].mean(axis=0), solutions)
    return np.concatenate(last)


def _add_decompositions(
    result: Result,
    program: Program,
    solutions: Solutions,
    smoothed: Smoothed,
    parts: Array,
    periods: list[str],
    names: list[str],
) -> None:
    """`parts` is (draws, T, names, shocks + 1), with the initial conditions last."""
    ne, sources = len(program.shocks), [*program.shocks, "initial_conditions"]
    tables = {"historical_decomposition": (parts, sources)}
    if groups := program.file.shock_groups:
        others = [shock for shock in program.shocks if not any(shock in group for group in groups.values())]
        groups = groups | ({"other_shocks": others} if others else {}) | {sources[-1]: sources[-1:]}
        members = np.array([[source in group for group in groups.values()] for source in sources], dtype=float)
        tables["grouped_decomposition"] = parts @ members, list(groups)
    for quantity, (values, labels) in tables.items():
        add_summary(result, quantity, values, period=periods, variable=names, shock=labels)
        for j, name in enumerate(program.observed):
            if solutions.root[:, ne + j].any():
                errors = smoothed.disturbances[..., ne + j]
                add_summary(result, quantity, errors, period=periods, variable=name, shock="measurement_error")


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
