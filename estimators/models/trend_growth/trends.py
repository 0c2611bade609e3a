"""Drawing the trends, their step sizes, the coefficients and the missing Δu, given the distribution of the errors.

Equation i is y_i = X β_i + Σ_{k ≥ i} s_k w_k + e_i, and its errors have a tridiagonal precision Ω_i. With the walks
interleaved, w_k,t at position t K + k, their precision Q is banded. So they are integrated out of the draws of s and of
β at a cost of O(T), and the chain mixes as well for a flat trend as for a steep one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.linalg import draw_from_precision
from estimators.kernels.normals import fill_normal
from estimators.kernels.types import Matrix, Vector
from estimators.models.trend_growth.banded import DIAGONALS, factorise, solve_backwards, solve_forwards
from estimators.models.trend_growth.records import COEFFICIENTS, CURRENT, LAG, LEAD, START, Design, Prior, State

_PROPOSALS = 2  # for each s in a sweep


class Precision(NamedTuple):
    """Ω of each equation. Its rows are zero for periods that are not observed."""

    diagonal: Matrix  # (K, T)
    below: Matrix  # (K, T): Ω[t + 1, t], and zero in the last period


@kernel
def error_precision(design: Design, state: State) -> Precision:
    """The first error of each unbroken run has the AR(1)'s stationary variance."""
    equations, periods = design.y.shape
    diagonal, below = np.zeros((equations, periods)), np.zeros((equations, periods))
    for i in range(equations):
        phi = state.persistence[i]
        for t in range(periods):
            if not design.observed[i, t]:
                continue
            weight = math.exp(-state.log_variance[i, t]) / state.inflation[i, t]
            if t > 0 and design.observed[i, t - 1]:
                diagonal[i, t] = weight
                diagonal[i, t - 1] += phi * phi * weight
                below[i, t - 1] = -phi * weight
            else:
                diagonal[i, t] = (1 - phi * phi) * weight
    return Precision(diagonal, below)


@kernel
def regressors(change: Vector) -> Matrix:
    """X' (COEFFICIENTS, T), from Δu (T + 2,)."""
    x = np.empty((COEFFICIENTS, len(change) - 2))
    for t in range(len(change) - 2):
        x[START, t] = 1.0
        x[LEAD, t] = -change[t + 2]
        x[CURRENT, t] = -change[t + 1]
        x[LAG, t] = -change[t]
    return x


@kernel
def trend_paths(state: State) -> Matrix:
    """Each equation's trend (K, T)."""
    equations, periods = state.walks.shape
    paths = np.empty((equations, periods))
    for i in range(equations):
        paths[i] = state.coefficients[i, START]
        for k in range(i, equations):
            for t in range(periods):
                paths[i, t] += state.trend_sd[k] * state.walks[k, t]
    return paths


@kernel
def residuals(design: Design, state: State) -> Matrix:
    """e (K, T). It means nothing where a period is not observed."""
    errors, x = trend_paths(state), regressors(state.change)
    for i in range(len(errors)):
        b = state.coefficients[i]
        for t in range(errors.shape[1]):
            okun_term = b[LEAD] * x[LEAD, t] + b[CURRENT] * x[CURRENT, t] + b[LAG] * x[LAG, t]
            errors[i, t] = design.y[i, t] - errors[i, t] - okun_term
    return errors


@kernel
def draw_trend_sd(design: Design, prior: Prior, precision: Precision, state: State, rng: Generator) -> None:
    """Random-walk Metropolis on each s, with the walks integrated out. They must be redrawn next."""
    equations, periods = design.y.shape
    x, weighted = regressors(state.change), np.empty((equations, periods))
    rest = np.empty(periods)
    for i in range(equations):
        for t in range(periods):
            rest[t] = design.y[i, t]
            for j in range(COEFFICIENTS):
                rest[t] -= state.coefficients[i, j] * x[j, t]
        _weigh(precision, i, rest, weighted[i])

    sds = state.trend_sd
    here = _log_posterior(sds, prior, precision, weighted)
    for _ in range(_PROPOSALS):
        for k in range(equations):
            current = sds[k]
            sds[k] = abs(current + 0.7 * prior.trend_sd * rng.standard_normal())
            there = _log_posterior(sds, prior, precision, weighted)
            if there - here > -rng.standard_exponential():
                here = there
            else:
                sds[k] = current


@kernel
def draw_coefficients_and_walks(
    design: Design, prior: Prior, precision: Precision, state: State, rng: Generator
) -> None:
    """β with the walks integrated out, then the walks given β.

    With C the block of the joint precision that links the walks to β, and r their part of the shift, integrating them
    out takes C' Q⁻¹ C from β's precision and C' Q⁻¹ r from its shift.
    """
    equations, periods = design.y.shape
    count, size = equations * COEFFICIENTS, equations * periods
    factor = _walk_precision(state.trend_sd, precision)
    factorise(factor)

    x, weighted = regressors(state.change), np.empty(periods)
    beta_precision, beta = np.zeros((count, count)), np.zeros(count)
    links, shift = np.zeros((count, size)), np.zeros(size)  # C' and r
    for i in range(equations):
        _weigh(precision, i, design.y[i], weighted)
        _add_to_walks(state.trend_sd, i, weighted, shift)
        for j in range(COEFFICIENTS):
            row = i * COEFFICIENTS + j
            _weigh(precision, i, x[j], weighted)
            _add_to_walks(state.trend_sd, i, weighted, links[row])
            for other in range(j + 1):
                beta_precision[row, i * COEFFICIENTS + other] = _dot(weighted, x[other])
            prior_precision = 1 / prior.coefficient_sd[i, j] ** 2
            beta_precision[row, row] += prior_precision
            beta[row] = _dot(weighted, design.y[i]) + prior_precision * prior.coefficient_mean[i, j]

    solve_forwards(factor, shift)
    scaled = np.empty(size)
    for row in range(count):
        solve_forwards(factor, links[row])
        for r in range(size):
            scaled[r] = links[row, r] / factor[r, 0]
        beta[row] -= _dot(scaled, shift)
        for other in range(row + 1):
            beta_precision[row, other] -= _dot(scaled, links[other])
    draw_from_precision(beta_precision, beta, rng)

    for row in range(count):
        state.coefficients[row // COEFFICIENTS, row % COEFFICIENTS] = beta[row]
        for r in range(size):
            shift[r] -= beta[row] * links[row, r]
    noise = np.empty(size)
    fill_normal(rng, noise)
    for r in range(size):
        shift[r] = (shift[r] + math.sqrt(factor[r, 0]) * noise[r]) / factor[r, 0]
    solve_backwards(factor, shift)
    for k in range(equations):
        for t in range(periods):
            state.walks[k, t] = shift[t * equations + k]


@kernel
def draw_missing_changes(design: Design, precision: Precision, state: State, rng: Generator) -> None:
    """Each Δu that is missing, but is the lead or the lag of an observation: a regression on its coefficients."""
    equations, periods = design.y.shape
    errors = residuals(design, state)
    effects, weighted = np.empty((equations, periods)), np.empty(periods)  # on the errors, of a unit of this Δu
    for position in range(periods + 2):
        if design.change_sd[position] == 0:
            continue
        information = 1 / design.change_sd[position] ** 2
        score = information * (design.change_mean[position] - state.change[position])
        effects[:] = 0.0
        for i in range(equations):
            if position >= 2:
                effects[i, position - 2] = state.coefficients[i, LEAD]
            if position < periods:
                effects[i, position] = state.coefficients[i, LAG]
            _weigh(precision, i, effects[i], weighted)
            information += _dot(weighted, effects[i])
            score -= _dot(weighted, errors[i])
        move = score / information + rng.standard_normal() / math.sqrt(information)
        state.change[position] += move
        for i in range(equations):
            for t in range(periods):
                errors[i, t] += move * effects[i, t]


@kernel
def _log_posterior(sds: Vector, prior: Prior, precision: Precision, weighted: Matrix) -> float:
    """Of s, up to a constant: (r' Q⁻¹ r - log det Q) / 2 and the prior. `weighted` (K, T) is Ω (y - X β)."""
    factor = _walk_precision(sds, precision)
    total = -factorise(factor)
    shift = np.zeros(len(factor))
    for i in range(len(sds)):
        _add_to_walks(sds, i, weighted[i], shift)
        total -= (sds[i] / prior.trend_sd) ** 2
    solve_forwards(factor, shift)
    for r in range(len(factor)):
        total += shift[r] ** 2 / factor[r, 0]
    return total / 2


@kernel
def _walk_precision(sds: Vector, precision: Precision) -> Matrix:
    """Q, as a band: that of walks from zero, plus s_k s_m Ω_i for each equation i that has both walk k and walk m."""
    equations, periods = precision.diagonal.shape
    band = np.zeros((equations * periods, DIAGONALS))
    for r in range(equations * (periods - 1)):
        band[r, 0] = 2.0
        band[r, equations] = -1.0
    for r in range(equations * (periods - 1), equations * periods):
        band[r, 0] = 1.0
    for i in range(equations):
        for k in range(i, equations):
            for m in range(i, equations):
                loading = sds[k] * sds[m]
                for t in range(periods):
                    if m >= k:
                        band[t * equations + k, m - k] += loading * precision.diagonal[i, t]
                    band[t * equations + k, equations + m - k] += loading * precision.below[i, t]
    return band


@kernel
def _add_to_walks(sds: Vector, equation: int, values: Vector, interleaved: Vector) -> None:
    """Add s_k `values` (T,) to the positions of each walk k that is in the equation."""
    for k in range(equation, len(sds)):
        for t in range(len(values)):
            interleaved[t * len(sds) + k] += sds[k] * values[t]


@kernel
def _weigh(precision: Precision, equation: int, values: Vector, product: Vector) -> None:
    """Fill `product` (T,) with Ω values."""
    diagonal, below = precision.diagonal[equation], precision.below[equation]
    for t in range(len(values)):
        product[t] = diagonal[t] * values[t]
    for t in range(len(values) - 1):
        product[t] += below[t] * values[t + 1]
    for t in range(len(values) - 1):
        product[t + 1] += below[t] * values[t]


@kernel
def _dot(first: Vector, second: Vector) -> float:
    """In four sums, which the processor runs side by side."""
    whole = len(first) // 4 * 4
    a = b = c = d = 0.0
    for t in range(0, whole, 4):
        a += first[t] * second[t]
        b += first[t + 1] * second[t + 1]
        c += first[t + 2] * second[t + 2]
        d += first[t + 3] * second[t + 3]
    for t in range(whole, len(first)):
        a += first[t] * second[t]
    return a + b + c + d
