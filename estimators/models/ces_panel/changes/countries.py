"""Moves of the countries' elasticities, trends and loadings, given the factors and the errors' law.

A country is then a normal regression with the coefficients θ = (α_L, α_K, λ, b, ρ (α_K - α_L), ρ). Its log likelihood
is θ'g - θ'Pθ / 2, and its *form* (REGRESSORS + 1, REGRESSORS) holds P above g. One pass over the data makes the forms,
and nothing else here depends on the number of years.
"""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import WIDTH, load, multiply_add, splat, store
from estimators.kernels.linalg import cross_product
from estimators.kernels.types import Matrix, Tensor
from estimators.models.ces_panel.changes.curves import (
    AT_PRIOR_MEAN,
    CAPITAL_CAPITAL,
    CAPITAL_SHIFT,
    LABOUR_CAPITAL,
    LABOUR_LABOUR,
    LABOUR_SHIFT,
    move_each,
    move_together,
    quadratic,
)
from estimators.models.ces_panel.changes.layout import (
    CAPITAL_GROWTH,
    CAPITAL_PER_LABOUR,
    COLUMNS,
    EQUATION,
    ERROR_CORRELATION,
    ERROR_PERSISTENCE,
    LABOUR_GROWTH,
    LINEAR,
    LOG_ELASTICITY,
    LOG_ODDS,
    LOG_OUTPUT_SD,
    LOG_SHARE_SD,
    OUTPUT_FACTOR,
    OUTPUT_LOADING,
    REGRESSORS,
    SHARE_LOADING,
    SOLOW,
    TIME,
    Observations,
    Prior,
    State,
)
from estimators.models.ces_panel.changes.whitening import CARRY, CONSTANT, SCALE, shock_precision, whitening
from estimators.models.ces_panel.factor_laws import INTERCEPT, SLOPE, SPREAD

BIAS, RHO, SHIFT = TIME, CAPITAL_PER_LABOUR, REGRESSORS  # rows of a form
SIGN = np.array([-1.0, 1.0, 0.0, 0.0])  # of α_L, α_K, λ and b in α_K - α_L


@kernel
def country_forms(panel: Observations, state: State) -> Tensor:
    rows, year, gaps, factor, own = panel.rows, panel.year, panel.gap, state.factor, state.own
    table = whitening(state.error[ERROR_PERSISTENCE], panel.longest_gap)
    forms = np.empty((len(own), REGRESSORS + 1, REGRESSORS))
    shocks, constant, on_constant = np.empty((len(factor), COLUMNS)), np.empty(len(factor)), np.empty(COLUMNS)
    for i in range(len(own)):
        first, changes = panel.bounds[i], panel.bounds[i + 1] - panel.bounds[i] - 1
        constant_squares = table[0, CONSTANT] ** 2  # the first row is zero, and adds nothing else
        for t in range(changes):
            o = first + t + 1
            carry, scale = table[gaps[o], CARRY], table[gaps[o], SCALE]
            for a in range(0, COLUMNS, WIDTH):
                step = multiply_add(splat(-carry), load(rows, (o - 1) * COLUMNS + a), load(rows, o * COLUMNS + a))
                store(shocks, t * COLUMNS + a, multiply_add(splat(scale), step, splat(0.0)))
            for j in range(2):
                now, before = factor[year[o], j], factor[year[o - 1], j]
                shocks[t, OUTPUT_FACTOR + j] = scale * (now - carry * before - (1.0 - carry) * factor[year[first], j])
            constant[t] = table[gaps[o], CONSTANT]
            constant_squares += constant[t] * constant[t]
        for a in range(0, COLUMNS, WIDTH):
            total = splat(0.0)
            for t in range(changes):
                total = multiply_add(splat(constant[t]), load(shocks, t * COLUMNS + a), total)
            store(on_constant, a, total)
        products = cross_product(shocks[:changes])
        precision = shock_precision(own[i, LOG_OUTPUT_SD], own[i, LOG_SHARE_SD], state.error[ERROR_CORRELATION])
        for a in range(REGRESSORS):
            slope = on_constant[a] / constant_squares
            for b in range(COLUMNS):
                products[a, b] = precision[EQUATION[a] + EQUATION[b]] * (products[a, b] - slope * on_constant[b])
            for b in range(REGRESSORS):
                forms[i, a, b] = products[a, b]
            forms[i, SHIFT, a] = products[a, SOLOW] + products[a, LOG_ODDS]
    return forms


@kernel
def move_countries(forms: Tensor, covariate: Matrix, own: Matrix, group: Matrix, prior: Prior, rng: Generator) -> None:
    """Move every log σ, and their distribution, with α, λ and b integrated out. Then draw those four."""
    n = len(own)
    mean, reduced = np.empty((n, LINEAR)), forms.copy()
    for i in range(n):
        for j in range(LINEAR):
            mean[i, j] = group[j, INTERCEPT] + group[j, SLOPE] * covariate[i, j]
    _integrate_loadings(reduced, mean, group)
    curves = _elasticity_curves(reduced, mean)
    move_each(np.int64(LOG_ELASTICITY), curves, own, group, rng)
    move_together(np.int64(LOG_ELASTICITY), curves, own, group, prior, rng)

    theta = np.zeros(REGRESSORS)  # its first four are deviations from their prior means
    for i in range(n):
        rho = 1.0 - math.exp(-own[i, LOG_ELASTICITY])
        labour, both = quadratic(curves, i, LABOUR_LABOUR, rho), quadratic(curves, i, LABOUR_CAPITAL, rho)
        labour_shift = quadratic(curves, i, LABOUR_SHIFT, rho)
        capital = quadratic(curves, i, CAPITAL_CAPITAL, rho) - both * both / labour
        capital_shift = quadratic(curves, i, CAPITAL_SHIFT, rho) - both * labour_shift / labour
        theta[CAPITAL_GROWTH] = _draw_normal(capital, capital_shift, rng)
        theta[LABOUR_GROWTH] = _draw_normal(labour, labour_shift - both * theta[CAPITAL_GROWTH], rng)
        bias = mean[i, CAPITAL_GROWTH] + theta[CAPITAL_GROWTH] - mean[i, LABOUR_GROWTH] - theta[LABOUR_GROWTH]
        theta[BIAS] = rho * bias
        theta[RHO] = rho
        theta[OUTPUT_LOADING] = theta[SHARE_LOADING] = 0.0
        for j in (SHARE_LOADING, OUTPUT_LOADING):  # the reverse of the order in which they were integrated out
            shift = reduced[i, SHIFT, j]
            for a in range(REGRESSORS):
                shift -= reduced[i, a, j] * theta[a]
            theta[j] = _draw_normal(reduced[i, j, j], shift, rng)
        for j in range(LINEAR):
            own[i, j] = mean[i, j] + theta[j]


@kernel
def _draw_normal(precision: float, shift: float, rng: Generator) -> float:
    return shift / precision + rng.standard_normal() / math.sqrt(precision)


@kernel
def _integrate_loadings(forms: Tensor, mean: Matrix, group: Matrix) -> None:
    """Measure α, λ and b from their prior `mean`, add their prior precision, and eliminate λ and then b.

    Each loading's column keeps its distribution given all that is eliminated later or never.
    """
    for i in range(len(forms)):
        for j in range(LINEAR):
            for a in range(REGRESSORS):
                forms[i, SHIFT, a] -= forms[i, j, a] * mean[i, j]
        for j in range(LINEAR):
            forms[i, j, j] += 1.0 / (group[j, SPREAD] * group[j, SPREAD])
        for j in (OUTPUT_LOADING, SHARE_LOADING):
            for b in range(REGRESSORS):
                if not OUTPUT_LOADING <= b <= j:
                    ratio = forms[i, b, j] / forms[i, j, j]
                    for a in range(REGRESSORS + 1):
                        forms[i, a, b] -= ratio * forms[i, a, j]


@kernel
def _elasticity_curves(forms: Tensor, mean: Matrix) -> Tensor:
    """Put ρ (α_K - α_L) for the fifth coefficient, and collect the powers of ρ (N, 6, 3)."""
    curves = np.zeros((len(forms), 6, 3))
    for i in range(len(forms)):
        bias = mean[i, CAPITAL_GROWTH] - mean[i, LABOUR_GROWTH]
        for which, a, b in (
            (LABOUR_LABOUR, LABOUR_GROWTH, LABOUR_GROWTH),
            (LABOUR_CAPITAL, LABOUR_GROWTH, CAPITAL_GROWTH),
            (CAPITAL_CAPITAL, CAPITAL_GROWTH, CAPITAL_GROWTH),
        ):
            curves[i, which, 0] = forms[i, a, b]
            curves[i, which, 1] = SIGN[a] * forms[i, BIAS, b] + SIGN[b] * forms[i, BIAS, a]
            curves[i, which, 2] = SIGN[a] * SIGN[b] * forms[i, BIAS, BIAS]
        on_bias = bias * forms[i, BIAS, BIAS] + forms[i, RHO, BIAS]
        for which, a in ((LABOUR_SHIFT, LABOUR_GROWTH), (CAPITAL_SHIFT, CAPITAL_GROWTH)):
            curves[i, which, 0] = forms[i, SHIFT, a]
            curves[i, which, 1] = SIGN[a] * forms[i, SHIFT, BIAS] - bias * forms[i, BIAS, a] - forms[i, RHO, a]
            curves[i, which, 2] = -SIGN[a] * on_bias
        curves[i, AT_PRIOR_MEAN, 1] = bias * forms[i, SHIFT, BIAS] + forms[i, SHIFT, RHO]
        curves[i, AT_PRIOR_MEAN, 2] = -0.5 * (bias * (on_bias + forms[i, RHO, BIAS]) + forms[i, RHO, RHO])
    return curves
