"""Drawing the Student errors' degrees of freedom ν, with λ integrated out.

2020 can be read as a few outliers (ν and ω small) or as a burst of volatility (both large). A Gibbs sampler passes
between the two slowly, since h holds both in place. So ν and ω are also proposed together, and h is carried along: it
keeps its standardised distance from the centre of a normal approximation to its conditional distribution. Any such
approximation gives an exact sampler, as long as it does not depend on h. A better one only raises the acceptance rate.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Mask, Vector
from estimators.models.trend_growth.records import Prior

_PROPOSALS = 2  # of each kind
_NEWTON_STEPS = 3
_LONGEST_STEP = 1.5  # in h. Far from its mode the likelihood is almost linear, and Newton's method overshoots.
_TYPICAL_DEGREES = 6.0


class Approximation(NamedTuple):
    """h (T,) is about normal, with the tridiagonal precision L D L'."""

    centre: Vector
    pivots: Vector  # D
    multipliers: Vector  # L[t + 1, t]


@kernel
def draw_degrees_with_volatility(
    squares: Vector, observed: Mask, degrees: float, vol_of_vol: float, prior: Prior, rng: Generator, path: Vector
) -> tuple[float, float]:
    """Returns ν and ω, and moves h, `path` (T,), with them. `squares` holds the squared innovations."""
    flat = np.full(len(path), _rough_level(squares, observed))
    start = _approximate(squares, observed, _TYPICAL_DEGREES, 1.5 * prior.vol_of_vol_sd, prior, flat).centre
    approximation = _approximate(squares, observed, degrees, vol_of_vol, prior, start)
    distance = _standardise(path, approximation)
    here = _log_posterior(squares, observed, degrees, vol_of_vol, path, prior, approximation)
    for _ in range(_PROPOSALS):
        reach = 0.5 + rng.random()
        together, apart = reach * rng.standard_normal(), reach * rng.standard_normal()
        new_degrees = degrees * math.exp(0.8 * together + 0.4 * apart)
        new_vol_of_vol = vol_of_vol + prior.vol_of_vol_sd * (0.7 * together - 0.35 * apart)
        if new_degrees <= prior.fewest_degrees or new_vol_of_vol <= 0:
            continue
        approximation = _approximate(squares, observed, new_degrees, new_vol_of_vol, prior, start)
        new_path = _path_at(distance, approximation)
        there = _log_posterior(squares, observed, new_degrees, new_vol_of_vol, new_path, prior, approximation)
        if there - here > -rng.standard_exponential():
            degrees, vol_of_vol, here = new_degrees, new_vol_of_vol, there
            for t in range(len(path)):
                path[t] = new_path[t]
    return degrees, vol_of_vol


@kernel
def draw_degrees_and_inflation(
    squares: Vector, observed: Mask, degrees: float, path: Vector, prior: Prior, rng: Generator, inflation: Vector
) -> float:
    """Returns ν given h, and fills `inflation` (T,) with λ given both."""
    scaled = _scaled(squares, path)
    here = _log_posterior_of_degrees(scaled, observed, degrees, prior)
    for _ in range(_PROPOSALS):
        proposal = degrees * math.exp(0.7 * rng.standard_normal())
        if proposal > prior.fewest_degrees:
            there = _log_posterior_of_degrees(scaled, observed, proposal, prior)
            if there - here > -rng.standard_exponential():
                degrees, here = proposal, there
    for t in range(len(scaled)):
        if observed[t]:
            inflation[t] = (degrees + scaled[t]) / (2 * rng.standard_gamma((degrees + 1) / 2))
    return degrees


@kernel
def _scaled(squares: Vector, path: Vector) -> Vector:
    scaled = np.empty(len(path))
    for t in range(len(path)):
        scaled[t] = squares[t] * math.exp(-path[t])
    return scaled


@kernel
def _log_posterior_of_degrees(scaled: Vector, observed: Mask, degrees: float, prior: Prior) -> float:
    """The density of log ν given h, up to a constant. `scaled` is innovation² / exp(h)."""
    count, logs, product = 0, 0.0, 1.0
    for t in range(len(scaled)):
        if observed[t]:
            count += 1
            product *= 1 + scaled[t] / degrees
            if product > 1e100:  # a logarithm for each period would double the time
                logs += math.log(product)
                product = 1.0
    constant = math.lgamma((degrees + 1) / 2) - math.lgamma(degrees / 2) - math.log(degrees) / 2
    log_likelihood = count * constant - (degrees + 1) / 2 * (logs + math.log(product))
    return log_likelihood + prior.degrees_shape * math.log(degrees) - prior.degrees_rate * degrees


@kernel
def _log_posterior(
    squares: Vector,
    observed: Mask,
    degrees: float,
    vol_of_vol: float,
    path: Vector,
    prior: Prior,
    approximation: Approximation,
) -> float:
    """The joint density of log ν, ω and h's standardised distance, up to a constant."""
    first_variance = prior.level_sd**2 + vol_of_vol**2
    deviance = (vol_of_vol / prior.vol_of_vol_sd) ** 2
    deviance += (path[0] - prior.level_mean) ** 2 / first_variance + math.log(first_variance / vol_of_vol**2)
    jacobian = 1.0  # det D, times the ω² of each step of h
    for t in range(len(path)):
        if t > 0:
            deviance += ((path[t] - path[t - 1]) / vol_of_vol) ** 2
        if observed[t]:
            deviance += path[t]
        jacobian *= approximation.pivots[t] * vol_of_vol**2
        if jacobian > 1e100:
            deviance += math.log(jacobian)
            jacobian = 1.0
    deviance += math.log(jacobian)
    return _log_posterior_of_degrees(_scaled(squares, path), observed, degrees, prior) - deviance / 2


@kernel
def _rough_level(squares: Vector, observed: Mask) -> float:
    """h, if it were constant, from a moment that outliers move little: E √|z| = 0.822 for a standard normal z."""
    total, count = 0.0, 0
    for t in range(len(squares)):
        total += math.sqrt(math.sqrt(squares[t]))
        count += observed[t]
    return 4 * math.log(total / count / 0.822)


@kernel
def _approximate(
    squares: Vector, observed: Mask, degrees: float, vol_of_vol: float, prior: Prior, start: Vector
) -> Approximation:
    """A fixed number of Newton steps from `start` towards the mode of h."""
    periods, link = len(start), 1 / vol_of_vol**2
    first_precision = 1 / (prior.level_sd**2 + vol_of_vol**2)
    centre, pivots, multipliers, step = start.copy(), np.empty(periods), np.empty(periods), np.empty(periods)
    for _ in range(_NEWTON_STEPS):
        scaled = _scaled(squares, centre)
        for t in range(periods):  # the likelihood's slope and curvature
            share = scaled[t] / (degrees + scaled[t])
            step[t] = (degrees + 1) / 2 * share - observed[t] / 2
            pivots[t] = (degrees + 1) / 2 * share * (1 - share)
        step[0] -= first_precision * (centre[0] - prior.level_mean)
        pivots[0] += first_precision
        for t in range(periods - 1):  # add the prior's link to the next period, and eliminate this one
            pull = link * (centre[t + 1] - centre[t])
            gathered, slope = pivots[t], step[t] + pull
            pivots[t] = gathered + link
            multipliers[t] = -link / pivots[t]
            pivots[t + 1] -= multipliers[t] * gathered
            step[t + 1] -= pull + multipliers[t] * slope
            step[t] = slope
        later, multipliers[periods - 1] = 0.0, 0.0
        for t in range(periods - 1, -1, -1):
            later = step[t] / pivots[t] - multipliers[t] * later
            centre[t] += min(max(later, -_LONGEST_STEP), _LONGEST_STEP)
    return Approximation(centre, pivots, multipliers)


@kernel
def _standardise(path: Vector, approximation: Approximation) -> Vector:
    """√D L' (h - centre)."""
    centre, pivots, multipliers = approximation
    distance, later = np.empty(len(path)), 0.0
    for t in range(len(path) - 1, -1, -1):
        distance[t] = math.sqrt(pivots[t]) * (path[t] - centre[t] + multipliers[t] * later)
        later = path[t] - centre[t]
    return distance


@kernel
def _path_at(distance: Vector, approximation: Approximation) -> Vector:
    """The inverse of `_standardise`."""
    centre, pivots, multipliers = approximation
    path, later = np.empty(len(distance)), 0.0
    for t in range(len(path) - 1, -1, -1):
        later = distance[t] / math.sqrt(pivots[t]) - multipliers[t] * later
        path[t] = centre[t] + later
    return path
