"""Drawing one equation's trend, its step size, its coefficients and its missing Δu, given the errors' distribution.

The equation is y = X β + s w + e, and e has a tridiagonal precision Ω. So has the walk w given the data: Q = K + s² Ω,
where K is that of its prior. That lets w be integrated out of the draws of s and of β at a cost of O(T), and the chain
mixes as well for a flat trend as for a steep one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.linalg import draw_from_precision
from estimators.kernels.normals import fill_normal
from estimators.kernels.types import Mask, Matrix, Vector
from estimators.models.trend_growth.records import COEFFICIENTS, CURRENT, LAG, LEAD, START

_PROPOSALS = 2  # for s in a sweep


class Tridiagonal(NamedTuple):
    """A symmetric matrix (T, T), or its factors L D L': then `diagonal` is D's, and `below` is L's."""

    diagonal: Vector
    below: Vector  # entry [t + 1, t], and zero in the last period


@kernel
def error_precision(observed: Mask, variance: Vector, persistence: float) -> Tridiagonal:
    """Ω, with zero rows for the gaps. The first error of each unbroken run has the AR(1)'s stationary variance."""
    diagonal, below = np.zeros(len(observed)), np.zeros(len(observed))
    for t in range(len(observed)):
        if observed[t] and t > 0 and observed[t - 1]:
            diagonal[t] = 1 / variance[t]
            diagonal[t - 1] += persistence**2 / variance[t]
            below[t - 1] = -persistence / variance[t]
        elif observed[t]:
            diagonal[t] = (1 - persistence**2) / variance[t]
    return Tridiagonal(diagonal, below)


@kernel
def residuals(y: Vector, change: Vector, coefficients: Vector, trend_sd: float, walk: Vector) -> Vector:
    """e (T,), from Δu (T + 2,). It means nothing where a period is not observed."""
    errors, b = np.empty(len(y)), coefficients
    for t in range(len(y)):
        okun_term = b[LEAD] * change[t + 2] + b[CURRENT] * change[t + 1] + b[LAG] * change[t]
        errors[t] = y[t] - b[START] - trend_sd * walk[t] + okun_term
    return errors


@kernel
def draw_trend_sd(rest: Vector, precision: Tridiagonal, current: float, prior_sd: float, rng: Generator) -> float:
    """Random-walk Metropolis on s given `rest` = y - X β, with the walk integrated out. It must be redrawn next."""
    weighted = _times(precision, rest)
    here = _log_posterior(current, prior_sd, precision, weighted)
    for _ in range(_PROPOSALS):
        proposal = abs(current + prior_sd * (0.3 + 1.4 * rng.random()) * rng.standard_normal())
        there = _log_posterior(proposal, prior_sd, precision, weighted)
        if there - here > -rng.standard_exponential():
            current, here = proposal, there
    return current


@kernel
def draw_coefficients_and_walk(
    y: Vector,
    change: Vector,
    precision: Tridiagonal,
    trend_sd: float,
    prior_mean: Vector,
    prior_sd: Vector,
    rng: Generator,
    coefficients: Vector,
    walk: Vector,
) -> None:
    """Fill `coefficients` with β, drawn with the walk integrated out, and then `walk` given β.

    Integrating it out turns the weights of the regression from Ω into Ω - s² Ω Q⁻¹ Ω.
    """
    periods, factor = len(y), _factor_walk_precision(trend_sd, precision)
    columns = _regressors_and_series(y, change)
    solved = np.empty((COEFFICIENTS + 1, periods))  # L⁻¹ Ω of each column
    products = np.zeros((COEFFICIENTS + 1, COEFFICIENTS + 1))
    for j in range(COEFFICIENTS + 1):
        weighted = _times(precision, columns[j])
        _solve_forwards(factor, weighted, solved[j])
        scaled = trend_sd**2 * solved[j] / factor.diagonal
        for other in range(j + 1):
            products[j, other] = _dot(weighted, columns[other]) - _dot(scaled, solved[other])
    information = products[:COEFFICIENTS, :COEFFICIENTS].copy()
    for j in range(COEFFICIENTS):
        information[j, j] += 1 / prior_sd[j] ** 2
        coefficients[j] = products[COEFFICIENTS, j] + prior_mean[j] / prior_sd[j] ** 2
    draw_from_precision(information, coefficients, rng)

    fill_normal(rng, walk)
    later = 0.0
    for t in range(periods - 1, -1, -1):
        rest = solved[COEFFICIENTS, t]
        for j in range(COEFFICIENTS):
            rest -= coefficients[j] * solved[j, t]
        pivot = factor.diagonal[t]
        later = (trend_sd * rest + math.sqrt(pivot) * walk[t]) / pivot - factor.below[t] * later
        walk[t] = later


@kernel
def draw_missing_changes(
    prior_mean: Vector,
    prior_sd: Vector,
    precision: Tridiagonal,
    coefficients: Vector,
    rng: Generator,
    change: Vector,
    errors: Vector,
) -> None:
    """Redraw each Δu in `change` (T + 2,) that is missing but is a lead or a lag, and move `errors` (T,) with it."""
    periods = len(errors)
    for position in range(periods + 2):
        if prior_sd[position] == 0:
            continue
        effect = np.zeros(periods)  # on the errors, of one unit of this Δu
        if position >= 2:
            effect[position - 2] = coefficients[LEAD]
        if position < periods:
            effect[position] = coefficients[LAG]
        weighted = _times(precision, effect)
        information = 1 / prior_sd[position] ** 2 + _dot(weighted, effect)
        score = (prior_mean[position] - change[position]) / prior_sd[position] ** 2 - _dot(weighted, errors)
        move = score / information + rng.standard_normal() / math.sqrt(information)
        change[position] += move
        for t in range(periods):
            errors[t] += move * effect[t]


@kernel
def _regressors_and_series(y: Vector, change: Vector) -> Matrix:
    """The rows of X', then y."""
    columns = np.empty((COEFFICIENTS + 1, len(y)))
    for t in range(len(y)):
        columns[START, t] = 1.0
        columns[LEAD, t] = -change[t + 2]
        columns[CURRENT, t] = -change[t + 1]
        columns[LAG, t] = -change[t]
        columns[COEFFICIENTS, t] = y[t]
    return columns


@kernel
def _log_posterior(trend_sd: float, prior_sd: float, precision: Tridiagonal, weighted: Vector) -> float:
    """Of s, up to a constant: (s² r' Q⁻¹ r - log det Q) / 2 and the prior, where r = `weighted` = Ω (y - X β)."""
    factor, solved = _factor_walk_precision(trend_sd, precision), np.empty(len(weighted))
    _solve_forwards(factor, weighted, solved)
    total, determinant = -((trend_sd / prior_sd) ** 2), 1.0
    for t in range(len(solved)):
        total += (trend_sd * solved[t]) ** 2 / factor.diagonal[t]
        determinant *= factor.diagonal[t]
        if determinant > 1e100:
            total -= math.log(determinant)
            determinant = 1.0
    return (total - math.log(determinant)) / 2


@kernel
def _factor_walk_precision(trend_sd: float, precision: Tridiagonal) -> Tridiagonal:
    """Q = L D L'. For a walk from zero, K has 2 on its diagonal, but 1 at the end, and -1 beside it."""
    periods = len(precision.diagonal)
    pivots, multipliers, eliminated = np.empty(periods), np.zeros(periods), 0.0
    for t in range(periods - 1):
        pivots[t] = 2 + trend_sd**2 * precision.diagonal[t] - eliminated
        link = trend_sd**2 * precision.below[t] - 1
        multipliers[t] = link / pivots[t]
        eliminated = link * multipliers[t]
    pivots[-1] = 1 + trend_sd**2 * precision.diagonal[-1] - eliminated
    return Tridiagonal(pivots, multipliers)


@kernel
def _solve_forwards(factor: Tridiagonal, values: Vector, solved: Vector) -> None:
    """Fill `solved` with L⁻¹ values."""
    carried = 0.0
    for t in range(len(values)):
        value = values[t] - carried
        solved[t] = value
        carried = factor.below[t] * value


@kernel
def _times(matrix: Tridiagonal, values: Vector) -> Vector:
    product = matrix.diagonal * values
    for t in range(len(values) - 1):
        product[t] += matrix.below[t] * values[t + 1]
    for t in range(len(values) - 1):
        product[t + 1] += matrix.below[t] * values[t]
    return product


@kernel
def _dot(first: Vector, second: Vector) -> float:
    """Unlike BLAS's, its rounding does not depend on where the arrays lie in memory."""
    total = 0.0
    for t in range(len(first)):
        total += first[t] * second[t]
    return total
