"""Moves of the law of a common factor, whose growth is a stationary AR(1) around a slope times a covariate.

`factor` (T, 2) holds two cumulated paths, `j` picks one, and `law` (3,) is that path's persistence, slope and spread.
"""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.scale import draw_scale
from estimators.kernels.types import Matrix, Vector

INTERCEPT, SLOPE, SPREAD = range(3)  # of a distribution across countries
PERSISTENCE = 0  # a factor's law has it in place of an intercept
NARROWEST_SLICE = 1e-12


@kernel
def draw_law(factor: Matrix, j: int, year_covariate: Matrix, law: Vector, prior_sd: float, rng: Generator) -> None:
    """Draw the slope, the persistence and the spread, each given the others."""
    n = len(year_covariate)
    growth, covariate = np.empty(n), np.empty(n)
    for t in range(n):
        growth[t] = factor[t + 1, j] - factor[t, j]
        covariate[t] = year_covariate[t, j]
    phi = law[PERSISTENCE]
    variance = law[SPREAD] * law[SPREAD]
    prior_precision = 1.0 / (prior_sd * prior_sd)
    precision = ar_product(covariate, covariate, phi) / variance + prior_precision
    law[SLOPE] = (ar_product(covariate, growth, phi) / variance) / precision
    law[SLOPE] += rng.standard_normal() / math.sqrt(precision)
    for t in range(n):
        growth[t] -= law[SLOPE] * covariate[t]

    # A slice of (-1, 1), shrunk towards the current value (Neal 2003).
    level = math.log1p(-phi * phi) - ar_product(growth, growth, phi) / variance - 2.0 * rng.standard_exponential()
    left, right = -1.0, 1.0
    while right - left > NARROWEST_SLICE:
        trial = left + (right - left) * rng.random()
        if math.log1p(-trial * trial) - ar_product(growth, growth, trial) / variance >= level:
            law[PERSISTENCE] = trial
            break
        left, right = (trial, right) if trial < phi else (left, trial)
    squares = ar_product(growth, growth, law[PERSISTENCE])
    law[SPREAD] = draw_scale(law[SPREAD], 1.0 - n, squares, 0.0, prior_precision, rng)


@kernel
def ar_product(left: Vector, right: Vector, phi: float) -> float:
    """left' Q right, for the precision Q of a stationary AR(1) with unit shocks."""
    total = (1.0 - phi * phi) * left[0] * right[0]
    for t in range(1, len(left)):
        total += (left[t] - phi * left[t - 1]) * (right[t] - phi * right[t - 1])
    return total


@kernel
def trend_prior(factor: Matrix, j: int | np.int64, year_covariate: Matrix, law: Vector) -> tuple[float, float]:
    """The precision, and precision times mean, that the law gives a constant added to the factor's growth."""
    n = len(year_covariate)
    ones, deviation = np.empty(n), np.empty(n)
    for t in range(n):
        ones[t] = 1.0
        deviation[t] = factor[t + 1, j] - factor[t, j] - law[SLOPE] * year_covariate[t, j]
    phi = law[PERSISTENCE]
    variance = law[SPREAD] * law[SPREAD]
    return ar_product(ones, ones, phi) / variance, -ar_product(ones, deviation, phi) / variance


@kernel
def trade_scale(
    path: Vector,
    law: Vector,
    law_prior_sd: float,
    loading: Vector,
    covariate: Vector,
    group: Vector,
    group_prior_sd: float,
    rng: Generator,
) -> None:
    """Multiply a factor's `path` by c and divide each country's `loading` by c, of either sign (Liu and Sabatti 2000).

    The factor's `law` and the loadings' distribution, `group`, are rescaled with them, so the Jacobians cancel. Only
    the loadings' mean of one and the hyperpriors have a view on c.
    """
    precision = 1.0 / (group[SPREAD] * group[SPREAD])
    linear = 0.0
    for i in range(len(loading)):
        linear += precision * (loading[i] - group[SLOPE] * covariate[i])
    sign = -1.0 if 2.0 * linear < rng.standard_exponential() else 1.0
    inverse_square = (group[SLOPE] ** 2 + group[SPREAD] ** 2) / group_prior_sd**2
    square = len(loading) * precision + (law[SLOPE] ** 2 + law[SPREAD] ** 2) / law_prior_sd**2
    size = draw_scale(1.0, 0.0, inverse_square, sign * linear, square, rng)
    for t in range(len(path)):
        path[t] *= sign * size
    for i in range(len(loading)):
        loading[i] /= sign * size
    law[SLOPE] *= sign * size
    law[SPREAD] *= size
    group[SLOPE] /= sign * size
    group[SPREAD] /= size
