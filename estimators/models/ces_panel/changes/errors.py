"""Moves of the errors' persistence, correlation and standard deviations, given the residuals."""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix
from estimators.models.ces_panel.changes.curves import CHANGES, LINEAR_TERM, SQUARE_TERM, move_each, move_together
from estimators.models.ces_panel.changes.layout import (
    CAPITAL_GROWTH,
    CAPITAL_PER_LABOUR,
    CAPITAL_TIME,
    ERROR_CORRELATION,
    ERROR_PERSISTENCE,
    LABOUR_GROWTH,
    LABOUR_TIME,
    LOG_ELASTICITY,
    LOG_ODDS,
    LOG_OUTPUT_SD,
    LOG_SHARE_SD,
    OUTPUT,
    OUTPUT_LOADING,
    SHARE,
    SHARE_LOADING,
    SOLOW,
    TIME,
    Observations,
    Prior,
    State,
)
from estimators.models.ces_panel.changes.whitening import CARRY, CONSTANT, SCALE, shock_precision, whitening
from estimators.models.ces_panel.factor_laws import NARROWEST_SLICE

_OUTPUT_SQUARES, _PRODUCTS, _SHARE_SQUARES = range(3)  # columns of a country's moments


@kernel
def residuals(panel: Observations, state: State) -> Matrix:
    """Both errors (O, 2), less their values in each country's first year."""
    rows, own, factor = panel.rows, state.own, state.factor
    residual = np.empty((len(rows), 2))
    for i in range(len(own)):
        rho = 1.0 - math.exp(-own[i, LOG_ELASTICITY])
        labour, capital = own[i, LABOUR_GROWTH], own[i, CAPITAL_GROWTH]
        origin = panel.year[panel.bounds[i]]
        for o in range(panel.bounds[i], panel.bounds[i + 1]):
            t = panel.year[o]
            technology = labour * rows[o, LABOUR_TIME] + capital * rows[o, CAPITAL_TIME]
            technology += own[i, OUTPUT_LOADING] * (factor[t, OUTPUT] - factor[origin, OUTPUT])
            odds = rho * (rows[o, CAPITAL_PER_LABOUR] + (capital - labour) * rows[o, TIME])
            odds += own[i, SHARE_LOADING] * (factor[t, SHARE] - factor[origin, SHARE])
            residual[o, OUTPUT] = rows[o, SOLOW] - technology
            residual[o, SHARE] = rows[o, LOG_ODDS] - odds
    return residual


@kernel
def move_errors(panel: Observations, residual: Matrix, state: State, prior: Prior, rng: Generator) -> None:
    own, n = state.own, len(state.own)
    moments = _draw_persistence(panel, residual, state, rng)
    correlation = _draw_correlation(moments, own, len(residual) - n, state.error[ERROR_CORRELATION], rng)
    state.error[ERROR_CORRELATION] = correlation
    inflation = 1.0 / (1.0 - correlation * correlation)
    curves = np.empty((n, 1, 3))
    for j, other, squares in (
        (LOG_OUTPUT_SD, LOG_SHARE_SD, _OUTPUT_SQUARES),
        (LOG_SHARE_SD, LOG_OUTPUT_SD, _SHARE_SQUARES),
    ):
        for i in range(n):
            curves[i, 0, CHANGES] = panel.bounds[i + 1] - panel.bounds[i] - 1
            curves[i, 0, LINEAR_TERM] = inflation * correlation * moments[i, _PRODUCTS] * math.exp(-own[i, other])
            curves[i, 0, SQUARE_TERM] = -0.5 * inflation * moments[i, squares]
        move_each(j, curves, own, state.group, rng)
        move_together(j, curves, own, state.group, prior, rng)


@kernel
def _draw_persistence(panel: Observations, residual: Matrix, state: State, rng: Generator) -> Matrix:
    """A slice of (0, 1), shrunk towards the current φ (Neal 2003). Returns the moments (N, 3) at the new one."""
    own, current = state.own, state.error[ERROR_PERSISTENCE]
    precision, moments = np.empty((len(own), 3)), np.empty((len(own), 3))
    for i in range(len(own)):
        entries = shock_precision(own[i, LOG_OUTPUT_SD], own[i, LOG_SHARE_SD], state.error[ERROR_CORRELATION])
        for k in range(3):
            precision[i, k] = entries[k]
    level = persistence_log_likelihood(panel, residual, precision, current, moments) - rng.standard_exponential()
    left, right = 0.0, 1.0
    while right - left > NARROWEST_SLICE:
        trial = left + (right - left) * rng.random()
        if persistence_log_likelihood(panel, residual, precision, trial, moments) >= level:
            state.error[ERROR_PERSISTENCE] = trial
            break
        left, right = (trial, right) if trial < current else (left, trial)
    return moments


@kernel
def persistence_log_likelihood(
    panel: Observations, residual: Matrix, precision: Matrix, persistence: float, moments: Matrix
) -> float:
    """The log likelihood, less the terms without φ. Fills in each country's `moments` of its two whitened errors."""
    table, total = whitening(persistence, panel.longest_gap), 0.0
    for i in range(len(moments)):
        output_squares = products = share_squares = output_on_constant = share_on_constant = 0.0
        constant_squares, scales = table[0, CONSTANT] ** 2, table[0, SCALE]
        for o in range(panel.bounds[i] + 1, panel.bounds[i + 1]):
            gap = panel.gap[o]
            carry, scale, constant = table[gap, CARRY], table[gap, SCALE], table[gap, CONSTANT]
            output = scale * (residual[o, OUTPUT] - carry * residual[o - 1, OUTPUT])
            share = scale * (residual[o, SHARE] - carry * residual[o - 1, SHARE])
            output_squares += output * output
            products += output * share
            share_squares += share * share
            output_on_constant += constant * output
            share_on_constant += constant * share
            constant_squares += constant * constant
            scales *= scale
        moments[i, _OUTPUT_SQUARES] = output_squares - output_on_constant**2 / constant_squares
        moments[i, _PRODUCTS] = products - output_on_constant * share_on_constant / constant_squares
        moments[i, _SHARE_SQUARES] = share_squares - share_on_constant**2 / constant_squares
        total += math.log(scales * scales / constant_squares)
        for k in range(3):
            total -= (1.0 if k == _PRODUCTS else 0.5) * precision[i, k] * moments[i, k]
    return total


@kernel
def _draw_correlation(moments: Matrix, own: Matrix, changes: int, current: float, rng: Generator) -> float:
    """A slice of (-1, 1)."""
    squares = products = 0.0
    for i in range(len(own)):
        output, share = math.exp(-own[i, LOG_OUTPUT_SD]), math.exp(-own[i, LOG_SHARE_SD])
        squares += moments[i, _OUTPUT_SQUARES] * output * output + moments[i, _SHARE_SQUARES] * share * share
        products += moments[i, _PRODUCTS] * output * share
    level = _correlation_log_likelihood(current, squares, products, changes) - rng.standard_exponential()
    left, right = -1.0, 1.0
    while right - left > NARROWEST_SLICE:
        trial = left + (right - left) * rng.random()
        if _correlation_log_likelihood(trial, squares, products, changes) >= level:
            return trial
        left, right = (trial, right) if trial < current else (left, trial)
    return current


@kernel
def _correlation_log_likelihood(r: float, squares: float, products: float, changes: int) -> float:
    return -0.5 * (changes * math.log1p(-r * r) + (squares - 2.0 * r * products) / (1.0 - r * r))
