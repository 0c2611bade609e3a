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

_LOWEST = -12.0  # log σ is cut off here, since rounding would swamp its curve further down
_GRADIENT, _CURVATURE, _PLACE = range(3)  # columns of a guide
_GUIDE_REACH = 0.5  # a guide to log σ is the parabola through the curve at zero and this far on each side


@kernel
def log_likelihood(j: int, curves: Tensor, i: int, value: float) -> float:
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
def move_each(j: int, curves: Tensor, own: Matrix, group: Matrix, rng: Generator) -> None:
    """An elliptical slice step (Murray, Adams and MacKay 2010) for each country's parameter j.

    Its first trial may lie anywhere in the distribution across countries, so it also passes between modes.
    """
    mean, spread = group[j, INTERCEPT], group[j, SPREAD]
    for i in range(len(own)):
        level = log_likelihood(j, curves, i, own[i, j]) - rng.standard_exponential()
        other, angle = spread * rng.standard_normal(), 2.0 * math.pi * rng.random()
        left, right = angle - 2.0 * math.pi, angle
        while right - left > NARROWEST_SLICE:
            trial = mean + (own[i, j] - mean) * math.cos(angle) + other * math.sin(angle)
            if log_likelihood(j, curves, i, trial) >= level:
                own[i, j] = trial
                break
            left, right = (angle, right) if angle < 0.0 else (left, angle)
            angle = left + (right - left) * rng.random()


@kernel
def move_together(j: int, curves: Tensor, own: Matrix, group: Matrix, prior: Prior, rng: Generator) -> None:
    """An elliptical slice step for the mean of parameter j, and one for its spread, with the countries following.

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
        level = density - rng.standard_exponential()
        mean, current = prior.mean[j, entry], law[entry]
        other, angle = prior.sd[j, entry] * rng.standard_normal(), 2.0 * math.pi * rng.random()
        left, right = angle - 2.0 * math.pi, angle
        while True:
            law[entry] = mean + (current - mean) * math.cos(angle) + other * math.sin(angle)
            density = _follow(j, curves, guide, law, own)
            if density >= level or right - left < NARROWEST_SLICE:
                break
            left, right = (angle, right) if angle < 0.0 else (left, angle)
            angle = left + (right - left) * rng.random()
    law[SPREAD] = abs(law[SPREAD])


@kernel
def _follow(j: int, curves: Tensor, guide: Matrix, law: Vector, own: Matrix) -> float:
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
