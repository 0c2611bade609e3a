"""The posterior mode, and the normal approximations around it.

The density of the unbounded position always peaks inside the bounds, so the searches look for its peaks, and the
chains' first proposal is built on them. The reported mode is that of the parameters themselves, as in Dynare. It is
reached from those peaks, and may lie on a bound.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError
from estimators.data import Array, Arrays
from estimators.packing import pack
from estimators.structural.climbing import Peak, climb, conditional_sd, negative_hessian, wander
from estimators.structural.density import FAILURES, log_likelihood
from estimators.structural.posterior import Posterior
from estimators.structural.prior_density import LOWER, UPPER

_STEP = 0.02  # of a difference for the Hessian, in conditional standard deviations
_FLATTEST = 0.05  # the least curvature that a proposal assumes
_DISTINCT = 0.1  # peaks whose log densities differ by less are reported as one
_RIVAL = 5.0  # a peak that is further below the best cannot hold the mode, and is not sampled
_APART = 2.0  # standard deviations, within which two searches have found the same peak
_MOST_PEAKS = 4
_ESCAPES = 5  # walks that a stalled search may take
_SWEEPS = 60  # over the parameters, in each


class Peaks(NamedTuple):
    """Normal approximations of the peaks that matter, highest first."""

    height: Array  # (peaks,)
    centre: Array  # (peaks, d)
    covariance: Array  # (peaks, d, d), always usable
    regular: Array  # (peaks,): whether that is the inverse Hessian, unrepaired

    def distances(self, positions: Array) -> Array:
        """Squared and standardised (peaks, n), for `positions` (n, d)."""
        gaps = (positions - self.centre[:, None]).mT
        return (gaps * np.linalg.solve(self.covariance, gaps)).sum(axis=1)

    def nearest(self, positions: Array) -> Array:
        if len(self.height) == 1:
            return np.zeros(len(positions), dtype=np.int64)
        return (self.height[:, None] - self.distances(positions) / 2).argmax(axis=0)


def evaluate(posterior: Posterior, theta: Array) -> Arrays:
    likelihood, outcome = log_likelihood(posterior.equations, posterior.evidence, theta)
    if outcome:
        raise EstimationError(
            f"the likelihood cannot be computed at the starting values ({FAILURES[outcome - 1].replace('_', ' ')}). "
            "They are at the edge of where the model solves, or the data are on an extreme scale. Try other values."
        )
    return {"theta": theta, "log_likelihood": np.array(likelihood), "log_prior": np.array(posterior.log_prior(theta))}


def find_mode(posterior: Posterior, initial: Array, starts: int, rng: Generator) -> Arrays:
    origin = posterior.position(initial)
    evaluate(posterior, posterior.theta(origin))
    points = [origin, *([_ease_in(posterior, origin)] if starts > 1 else [])]
    points += [_scatter(posterior, origin, rng) for _ in range(starts - 2)]
    ends = sorted((_search(posterior, point, rng) for point in points), key=lambda peak: -peak.height)
    peaks, heights = _rivals(posterior, ends), np.array([end.height for end in ends])
    modes = [
        climb(lambda position: posterior.log_kernel(posterior.theta(position)), centre, 1e-9, covariance)
        for centre, covariance in zip(peaks.centre, peaks.covariance, strict=True)
    ]
    mode = max(modes, key=lambda peak: peak.height)
    centre, covariance, regular = peaks.centre[0], peaks.covariance[0], peaks.regular[0]
    theta = posterior.theta(mode.position)

    spread = np.abs(
        posterior.theta(centre + _STEP * conditional_sd(posterior.log_density, centre)) - posterior.theta(centre)
    )
    room = np.minimum(theta - posterior.priors[:, LOWER], posterior.priors[:, UPPER] - theta)
    on_bound = room < spread / 10
    sd, laplace = _curvature_at_mode(posterior, theta, ~on_bound, np.minimum(spread, room / 2))
    unbounded_laplace = heights[0] + 0.5 * np.linalg.slogdet(2 * math.pi * covariance)[1] if regular else math.nan
    found = evaluate(posterior, theta) | pack(peaks)
    return found | {
        "sd": sd,
        "on_bound": on_bound,
        "laplace": np.array(laplace),
        "unbounded_laplace": np.array(unbounded_laplace),
        "converged": np.array(mode.converged),
        "stalled": np.array(mode.stalled),
        "heights": heights[np.r_[True, -np.diff(heights) > _DISTINCT]],
    }


def _search(posterior: Posterior, point: Array, rng: Generator) -> Peak:
    """Climb from `point`. A climb that stalls where the model stops solving walks away from there, and goes on."""
    end = climb(posterior.log_density, point, 1e-5)
    for _ in range(_ESCAPES):
        if not end.stalled:
            break
        before = end.height
        end = climb(posterior.log_density, wander(posterior.log_density, end.position, _SWEEPS * len(point), rng), 1e-5)
        if end.height - before < _DISTINCT:
            break
    return end


def _rivals(posterior: Posterior, ends: list[Peak]) -> Peaks:
    """Of the searches' `ends`, highest first, those that are nearly as high as the first and apart from each other."""
    kept: list[tuple[float, Array, Array, bool]] = []

    def stacked() -> Peaks:
        return Peaks(*map(np.array, zip(*kept, strict=True)))

    for end in ends:
        if len(kept) == _MOST_PEAKS or end.height <= ends[0].height - _RIVAL:
            break
        if not kept or stacked().distances(end.position[None]).min() > _APART**2:
            kept.append((end.height, end.position, *_normal_approximation(posterior, end)))
    return stacked()


def _ease_in(posterior: Posterior, point: Array) -> Array:
    """Follow the peak as the data gain weight. That avoids the cliffs that a search from a bad fit runs into."""
    for weight in (0.003, 0.03, 0.2):
        point = climb(partial(posterior.log_density, weight=weight), point, 1e-2).position
    return point


def _scatter(posterior: Posterior, origin: Array, rng: Generator) -> Array:
    """A random point at which the model solves, drawn ever nearer to `origin` until there is one."""
    spread = np.minimum(1.0, 2 * conditional_sd(lambda z: posterior.log_prior(posterior.theta(z)), origin))
    return feasible_point(posterior, origin, np.diag(spread), rng)


def feasible_point(posterior: Posterior, origin: Array, factor: Array, rng: Generator) -> Array:
    for shrinkage in 0.9 ** np.arange(200):
        point = origin + shrinkage * factor @ rng.standard_normal(len(origin))
        if posterior.log_density(point) > -math.inf:
            return point
    return origin


def _normal_approximation(posterior: Posterior, peak: Peak) -> tuple[Array, bool]:
    """A covariance that is always usable, and whether it is the inverse Hessian unrepaired."""
    sd = conditional_sd(posterior.log_density, peak.position)
    hessian = negative_hessian(posterior.log_density, peak.position, _STEP * sd)
    finite = np.isfinite(hessian)
    curvatures, axes = np.linalg.eigh(np.where(finite, hessian, np.diag(sd**-2)))
    covariance = axes / np.maximum(np.abs(curvatures), _FLATTEST) @ axes.T
    return covariance, bool(finite.all() and curvatures[0] >= _FLATTEST)


def _curvature_at_mode(posterior: Posterior, theta: Array, free: Array, steps: Array) -> tuple[Array, float]:
    """Standard deviations, with any parameter on a bound held there, and Laplace's approximation if none is."""

    def height(values: Array) -> float:
        point = theta.copy()
        point[free] = values
        return posterior.log_kernel(point)

    sd = np.full(len(theta), np.nan)
    hessian = negative_hessian(height, theta[free], steps[free])
    scaled = hessian * np.outer(steps[free], steps[free]) / _STEP**2
    if not free.any() or not np.isfinite(hessian).all() or np.linalg.eigvalsh(scaled)[0] < 1e-6:
        return sd, math.nan
    sd[free] = np.sqrt(np.diag(np.linalg.inv(hessian)))
    laplace = posterior.log_kernel(theta) - 0.5 * np.linalg.slogdet(hessian / (2 * math.pi))[1]
    return sd, laplace if free.all() else math.nan
