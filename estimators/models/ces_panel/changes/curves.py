"""Moves of log σ, or of the log of an error's sd, from each country's likelihood as a function of it: its *curve*."""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Tensor, Vector
from estimators.models.ces_panel.changes.layout import LOG_ELASTICITY, Prior
from estimators.models.ces_panel.factor_laws import INTERCEPT, NARROWEST_SLICE, SPREAD

# The curve of log σ has six quadratics in ρ: the precision of (α_L, α_K), their precision times their mean, and the log
# likelihood at their prior mean.
LABOUR_LABOUR, LABOUR_CAPITAL, CAPITAL_CAPITAL, LABOUR_SHIFT, CAPITAL_SHIFT, AT_PRIOR_MEAN = range(6)
# That of log v is -changes log v + linear / v + square / v².
CHANGES, LINEAR_TERM, SQUARE_TERM = range(3)

_OWN_BRACKET, _GROUP_BRACKET = 8.0, 2.0  # widths of a slice's first bracket, in prior standard deviations
_LOWEST = -12.0  # log σ is cut off here, since rounding would swamp its curve further down
_GRADIENT, _CURVATURE, _PLACE = range(3)  # columns of a guide
_GUIDE_REACH = 0.5  # a guide to log σ is the parabola through the curve at zero and this far on each side


@kernel
def log_likelihood(j: int | np.int64, curves: Tensor, i: int, value: float) -> float:
    """Of country i, if its parameter j has this value. For log σ it has α, λ and b integrated out."""
    inverse = math.exp(-value)
    if j != LOG_ELASTICITY:
        polynomial = (curves[i, 0, SQUARE_TERM] * inverse + curves[i, 0, LINEAR_TERM]) * inverse
        return polynomial - curves[i, 0, CHANGES] * value
    if value < _LOWEST:
        return -math.inf
    rho = 1.0 - inverse
    labour = quadratic(curves, i, LABOUR_LABOUR, rho)
    both = quadratic(curves, i, LABOUR_CAPITAL, rho)
    capital = quadratic(curves, i, CAPITAL_CAPITAL, rho)
    labour_shift = quadratic(curves, i, LABOUR_SHIFT, rho)
    capital_shift = quadratic(curves, i, CAPITAL_SHIFT, rho)
    determinant = labour * capital - both * both
    gain = capital * labour_shift**2 - 2.0 * both * labour_shift * capital_shift + labour * capital_shift**2
    return quadratic(curves, i, AT_PRIOR_MEAN, rho) + 0.5 * (gain / determinant - math.log(determinant))


@kernel
def quadratic(curves: Tensor, i: int, which: int, rho: float) -> float:
    return curves[i, which, 0] + rho * (curves[i, which, 1] + rho * curves[i, which, 2])


@kernel
def move_each(j: int | np.int64, curves: Tensor, own: Matrix, group: Matrix, rng: Generator) -> None:
    """A slice step (Neal 2003) for each country's parameter j.

    The bracket is as wide as the whole distribution across countries, so a step can also pass between modes.
    """
    mean, spread = group[j, INTERCEPT], group[j, SPREAD]
    width = _OWN_BRACKET * spread
    for i in range(len(own)):
        current = own[i, j]
        level = log_likelihood(j, curves, i, current) - 0.5 * ((current - mean) / spread) ** 2
        level -= rng.standard_exponential()
        left = current - width * rng.random()
        right = left + width
        while right - left > NARROWEST_SLICE:
            trial = left + (right - left) * rng.random()
            if log_likelihood(j, curves, i, trial) - 0.5 * ((trial - mean) / spread) ** 2 >= level:
                own[i, j] = trial
                break
            left, right = (trial, right) if trial < current else (left, trial)


@kernel
def move_together(j: int | np.int64, curves: Tensor, own: Matrix, group: Matrix, prior: Prior, rng: Generator) -> None:
    """A slice step for the mean of parameter j, and one for its spread, with the countries following.

    A parabola near each curve, its *guide*, makes the country's posterior normal, and the country keeps its
    standardised place in that (Papaspiliopoulos, Roberts and Sköld 2007). The nearer the guides, the more this is like
    integrating the countries out, and it is exact for any. The errors' sds mix well with flat ones.
    """
    n, guide = len(own), np.zeros((len(own), 3))
    law = group[j]
    for i in range(n):
        if j == LOG_ELASTICITY:
            below, above = log_likelihood(j, curves, i, -_GUIDE_REACH), log_likelihood(j, curves, i, _GUIDE_REACH)
            bend = 2.0 * log_likelihood(j, curves, i, 0.0) - above - below
            if bend > 0.0:
                guide[i, _GRADIENT] = (above - below) / (2.0 * _GUIDE_REACH)
                guide[i, _CURVATURE] = bend / _GUIDE_REACH**2
        shrinkage = 1.0 / math.sqrt(1.0 + guide[i, _CURVATURE] * law[SPREAD] ** 2)
        pull = law[SPREAD] * (guide[i, _GRADIENT] - guide[i, _CURVATURE] * law[INTERCEPT])
        guide[i, _PLACE] = (own[i, j] - law[INTERCEPT]) / law[SPREAD] / shrinkage - shrinkage * pull
    density = _follow(j, curves, guide, law, own)
    for entry in (INTERCEPT, SPREAD):
        current, mean, sd = law[entry], prior.mean[j, entry], prior.sd[j, entry]
        level = density - 0.5 * ((current - mean) / sd) ** 2 - rng.standard_exponential()
        left = current - _GROUP_BRACKET * sd * rng.random()
        right = left + _GROUP_BRACKET * sd
        while True:
            trial = law[entry] = left + (right - left) * rng.random()
            density = _follow(j, curves, guide, law, own)
            if density - 0.5 * ((trial - mean) / sd) ** 2 >= level or right - left < NARROWEST_SLICE:
                break
            left, right = (trial, right) if trial < current else (left, trial)
    law[SPREAD] = abs(law[SPREAD])


@kernel
def _follow(j: int | np.int64, curves: Tensor, guide: Matrix, law: Vector, own: Matrix) -> float:
    """Put each country in its place under `law`. Returns the log density of the data and of those places."""
    mean, spread, total = law[INTERCEPT], law[SPREAD], 0.0
    for i in range(len(own)):
        shrinkage = 1.0 / math.sqrt(1.0 + guide[i, _CURVATURE] * spread * spread)
        pull = spread * (guide[i, _GRADIENT] - guide[i, _CURVATURE] * mean)
        deviate = shrinkage * (guide[i, _PLACE] + shrinkage * pull)
        own[i, j] = mean + spread * deviate
        total += log_likelihood(j, curves, i, own[i, j]) - 0.5 * deviate * deviate
        if shrinkage < 1.0:
            total += math.log(shrinkage)
    return total
