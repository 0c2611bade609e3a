"""Where to start EM, since the likelihood has many local maxima.

Filtered growth is so smooth that a random walk can follow one series exactly. At a maximum most states have picked a
series whose noise variance goes to zero, and EM never revises the pick, so which maximum it finds depends on its start
and even on its damping. The search climbs from scattered starts, and then lets each state of the best few try other
series. It uses undamped steps and a larger regularisation, which find a maximum in a twentieth of the iterations.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.kernels.filters.information import System, allocate
from estimators.models.sector_norms.em import iterate

_REGULARISATION, _TOLERANCE, _ITERATIONS = 1e-3, 3e-3, 500
_SCATTER = 1.5  # sd of the logarithm of a starting variance
_SAME = 0.1  # maxima closer than this in height count as one
_REFINED = 3  # how many maxima are refined by exchanges
_RIVALS = 2  # how many other series each state tries
_TRIAL_ITERATIONS, _TRIAL_SHORTFALL = 15, 2.0  # an exchange that is still this far behind by then is given up


class Maximum(NamedTuple):
    height: float  # of the penalised log likelihood
    variances: Array
    states: Array  # (year, state)


def find_maxima(system: System, starts: int, rng: Generator) -> list[Maximum]:
    """The different maxima that were found, highest first. The first start is `system.variances`."""
    scatter = rng.lognormal(sigma=_SCATTER, size=(starts - 1, len(system.variances)))
    found = _distinct([_climb(system, system.variances * factors) for factors in (1.0, *scatter)])
    refined: list[Maximum] = []
    for maximum in found[:_REFINED]:
        refined.append(_exchange(system, maximum, refined))
    return _distinct([*refined, *found])


def _climb(system: System, variances: Array, iterations: int = _ITERATIONS) -> Maximum:
    system = system._replace(variances=variances.copy())
    smoothed, path = allocate(system), np.empty(iterations + 1)
    last, _ = iterate(system, smoothed, 0.0, _REGULARISATION, _TOLERANCE, path)
    height = path[last] - _REGULARISATION / 2 * (smoothed.counts / system.variances).sum()
    return Maximum(height if np.isfinite(height) else -np.inf, system.variances, smoothed.mean)


def _exchange(system: System, best: Maximum, dead_ends: list[Maximum]) -> Maximum:
    """Make a state follow one of its next least noisy series instead, for as long as that gains for any state."""
    state, unimproved = 0, 0
    while unimproved < len(system.walks) and all(abs(best.height - end.height) > _SAME for end in dead_ends):
        own = np.flatnonzero((system.pairs == state).any(axis=1))
        order = own[np.argsort(best.variances[own], kind="stable")][: _RIVALS + 1]
        unimproved += 1
        for rival in order[1:]:
            variances = best.variances.copy()
            variances[order[0]] = variances[order[-1]]
            variances[rival] = 10 * _REGULARISATION
            trial = _climb(system, variances, _TRIAL_ITERATIONS)
            if trial.height > best.height - _TRIAL_SHORTFALL:
                trial = _climb(system, trial.variances)
            if trial.height > best.height + _SAME:
                best, unimproved = trial, 0
                break
        state = (state + 1) % len(system.walks)
    return best


def _distinct(maxima: list[Maximum]) -> list[Maximum]:
    kept: list[Maximum] = []
    for maximum in sorted(maxima, key=lambda maximum: -maximum.height):
        if not kept or maximum.height < kept[-1].height - _SAME:
            kept.append(maximum)
    return kept
