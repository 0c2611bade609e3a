"""Drawing what describes one equation's errors e (T,): their persistence and their volatility."""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Mask, Vector
from estimators.kernels.volatility import (
    TEN_COMPONENTS,
    draw_components,
    draw_log_variance,
    filter_log_variance,
    log_square,
)
from estimators.models.trend_growth.records import Prior

_PROPOSALS = 3  # for ω in a sweep


@kernel
def innovations(errors: Vector, observed: Mask, persistence: float) -> Vector:
    """e_t - φ e_{t-1}. The first error of a run is scaled to the same variance, and a gap has zeros."""
    result = np.zeros(len(errors))
    for t in range(len(errors)):
        if observed[t] and t > 0 and observed[t - 1]:
            result[t] = errors[t] - persistence * errors[t - 1]
        elif observed[t]:
            result[t] = math.sqrt(1 - persistence**2) * errors[t]
    return result


@kernel
def draw_persistence(
    errors: Vector, observed: Mask, variance: Vector, current: float, prior: Prior, rng: Generator
) -> float:
    """Propose φ from the regression of e on its lag, and accept it by the density of the errors that start a run."""
    information, score = 1 / prior.persistence_sd**2, 0.0
    runs, first_squares = 0, 0.0
    for t in range(len(errors)):
        if observed[t] and t > 0 and observed[t - 1]:
            information += errors[t - 1] ** 2 / variance[t]
            score += errors[t - 1] * errors[t] / variance[t]
        elif observed[t]:
            runs += 1
            first_squares += errors[t] ** 2 / variance[t]
    proposal = score / information + rng.standard_normal() / math.sqrt(information)
    if abs(proposal) >= 1:
        return current
    gain = runs * math.log((1 - proposal**2) / (1 - current**2)) + first_squares * (proposal**2 - current**2)
    return proposal if gain / 2 > -rng.standard_exponential() else current


@kernel
def draw_volatility(
    shocks: Vector, observed: Mask, vol_of_vol: float, prior: Prior, rng: Generator, log_variance: Vector
) -> float:
    """Returns ω, drawn with h integrated out, and redraws `log_variance` (T,), where shocks_t ~ N(0, exp(h_t))."""
    periods = len(shocks)
    log_squares, signal, precision = np.empty(periods), np.empty(periods), np.empty(periods)
    for t in range(periods):
        log_squares[t] = log_square(shocks[t], 0.0)
    draw_components(TEN_COMPONENTS, log_squares, observed, log_variance, rng, signal, precision)

    centred, level_variance = signal - prior.level_mean, prior.level_sd**2
    here = filter_log_variance(centred, precision, 1.0, vol_of_vol**2, vol_of_vol**2, level_variance)
    for _ in range(_PROPOSALS):
        proposal = abs(vol_of_vol + 0.5 * prior.vol_of_vol_sd * rng.standard_normal())
        there = filter_log_variance(centred, precision, 1.0, proposal**2, proposal**2, level_variance)
        prior_gain = (vol_of_vol**2 - proposal**2) / (2 * prior.vol_of_vol_sd**2)
        if there[0] - here[0] + prior_gain > -rng.standard_exponential():
            vol_of_vol, here = proposal, there
    _, mean, variance = here
    level = prior.level_mean + mean + math.sqrt(variance) * rng.standard_normal()
    draw_log_variance(signal, precision, level, 1.0, vol_of_vol**2, vol_of_vol**2, rng, log_variance)
    return vol_of_vol


@kernel
def draw_constant_variance(shocks: Vector, observed: Mask, prior: Prior, rng: Generator, log_variance: Vector) -> None:
    """Redraw the one value in `log_variance` (T,): propose it from the likelihood, and accept it by its prior."""
    count, squares = 0, 0.0
    for t in range(len(shocks)):
        if observed[t]:
            count += 1
            squares += shocks[t] ** 2
    proposal = math.log(squares / rng.chisquare(count))
    gain = ((log_variance[0] - prior.level_mean) ** 2 - (proposal - prior.level_mean) ** 2) / (2 * prior.level_sd**2)
    if gain > -rng.standard_exponential():
        log_variance.fill(proposal)
