"""Moves of the distributions across countries, and of the error standard deviations."""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.linalg import cholesky, solve_lower, solve_lower_transposed
from estimators.kernels.scale import draw_scale
from estimators.kernels.types import Matrix, Tensor, Vector
from estimators.models.ces_panel.factor_laws import INTERCEPT, SLOPE, SPREAD
from estimators.models.ces_panel.levels.layout import ERROR, RHO, State, SupplyPanel
from estimators.models.ces_panel.levels.system import (
    copy_rows,
    energy,
    evaluate,
    log_normal,
    output_form,
    share_form,
    sum_of_squares,
)

# The entries of `State.group` that shape α and λ. The loadings' intercepts are fixed at one.
_ROW = np.array([0, 0, 0, 1, 1, 2, 2, 2, 3, 3])
_COLUMN = np.array([INTERCEPT, SLOPE, SPREAD, SLOPE, SPREAD] * 2)
_FREE = len(_ROW)


@kernel
def draw_errors(error: Vector, prior: Vector, whole_system: bool, power: float, fit: Matrix, rng: Generator) -> None:
    for j in range(0 if whole_system else 1, 3):
        squares = sum_of_squares(fit, j)
        error[j] = draw_scale(
            error[j], 1.0 - power * len(fit), power * squares, 0.0, 1.0 / (prior[ERROR] * prior[ERROR]), rng
        )


@kernel
def draw_groups(panel: SupplyPanel, state: State, prior: Vector, rng: Generator) -> None:
    """Each entry of `group` given the countries' parameters. For ρ, the draw is corrected for the cut at one."""
    own, group, n = state.own, state.group, len(state.own)
    for j in range(5):
        prior_precision = 1.0 / (prior[j] * prior[j])
        for column in range(3):
            if (column == INTERCEPT and j % 2) or (column == SLOPE and j == RHO):
                continue
            old, log_ratio = group[j, column], n * log_below_one(group)
            squares = products = regressors = 0.0
            for i in range(n):
                x = 0.0 if j == RHO else panel.country_covariate[i, j // 2]
                gap = own[i, j] - group[j, INTERCEPT] - group[j, SLOPE] * x
                regressor = x if column == SLOPE else 1.0
                squares += gap * gap
                products += regressor * (gap + old * regressor)
                regressors += regressor * regressor
            if column == SPREAD:
                group[j, column] = draw_scale(old, 1.0 - n, squares, 0.0, prior_precision, rng)
            else:
                variance = group[j, SPREAD] * group[j, SPREAD]
                precision = regressors / variance + prior_precision
                group[j, column] = products / variance / precision + rng.standard_normal() / math.sqrt(precision)
            if j == RHO and log_ratio - n * log_below_one(group) < -rng.standard_exponential():
                group[j, column] = old


@kernel
def log_below_one(group: Matrix) -> float:
    """The log of the mass that the distribution of ρ keeps when it is cut at one."""
    return math.log(0.5 * math.erfc((group[RHO, INTERCEPT] - 1.0) / (group[RHO, SPREAD] * math.sqrt(2.0))))


@kernel
def move_groups_with_countries(
    panel: SupplyPanel, state: State, prior: Vector, weight: Vector, fit: Matrix, rng: Generator
) -> bool:
    """Move the distributions of α and λ with every country keeping its place in them (Yu and Meng 2011).

    Where a spread is small, `draw_groups` and the countries' own moves hold each other still. This move does not. A
    spread may come out negative, which mirrors the countries: its half-normal prior is a normal one, folded.
    """
    own, n = state.own, len(state.own)
    design, trial, trial_group = np.empty((n, 4, 3)), np.empty(own.shape), np.empty(state.group.shape)
    for i in range(n):
        for j in range(4):
            x = panel.country_covariate[i, j // 2]
            design[i, j, INTERCEPT], design[i, j, SLOPE] = 1.0, x
            gap = own[i, j] - state.group[j, INTERCEPT] - state.group[j, SLOPE] * x
            design[i, j, SPREAD] = gap / state.group[j, SPREAD]
    lower, whitened, step = np.empty((_FREE, _FREE)), np.empty(_FREE), np.empty(_FREE)
    log_ratio = _expand(panel, state.factor, own, state.group, design, prior, weight, fit, lower, whitened)
    for a in range(_FREE):
        step[a] = whitened[a] + rng.standard_normal()
    solve_lower_transposed(lower, step)
    log_ratio -= log_normal(lower, whitened, step)

    first, trial_fit = panel.bounds[0], np.empty(fit.shape)
    copy_rows(own, trial, first, n)
    copy_rows(state.group, trial_group, first, len(trial_group))
    for a in range(_FREE):
        trial_group[_ROW[a], _COLUMN[a]] += step[a]
        for i in range(n):
            trial[i, _ROW[a]] += step[a] * design[i, _ROW[a], _COLUMN[a]]
        step[a] = -step[a]
    for i in range(n):
        evaluate(panel, i, trial, state.factor, trial_fit)
    log_ratio -= _expand(panel, state.factor, trial, trial_group, design, prior, weight, trial_fit, lower, whitened)
    if log_ratio + log_normal(lower, whitened, step) > -rng.standard_exponential():
        for j in range(4):
            trial_group[j, SPREAD] = abs(trial_group[j, SPREAD])
        copy_rows(trial, own, first, n)
        copy_rows(trial_group, state.group, first, len(trial_group))
        copy_rows(trial_fit, fit, first, len(fit))
        return True
    return False


@kernel
def _expand(
    panel: SupplyPanel,
    factor: Matrix,
    own: Matrix,
    group: Matrix,
    design: Tensor,
    prior: Vector,
    weight: Vector,
    fit: Matrix,
    lower: Matrix,
    whitened: Vector,
) -> float:
    """The tangent model's distribution of a step from `group`, as `log_normal` takes it. Returns the energy there."""
    lower.fill(0.0)
    total, descent = 0.0, np.empty(4)
    for a in range(_FREE):
        value, lower[a, a] = group[_ROW[a], _COLUMN[a]], 1.0 / (prior[_ROW[a]] * prior[_ROW[a]])
        whitened[a] = -value * lower[a, a]
        total += 0.5 * value * value * lower[a, a]
    for i in range(len(own)):
        output, shares = output_form(panel, i, factor, fit, weight), share_form(panel, i, factor, weight)
        total += energy(output, shares, own, i, descent)
        for a in range(_FREE):
            load = design[i, _ROW[a], _COLUMN[a]]
            whitened[a] += load * descent[_ROW[a]]
            for b in range(a + 1):
                curvature = output[_ROW[a], _ROW[b]] + own[i, RHO] * own[i, RHO] * shares[_ROW[a], _ROW[b]]
                lower[a, b] += load * curvature * design[i, _ROW[b], _COLUMN[b]]
    cholesky(lower)
    solve_lower(lower, whitened)
    return total
