"""The simulated likelihood, by numerically accelerated importance sampling (Koopman, Lucas and Scharth 2015).

Appendix B.1 fits b_t h - c_t h² / 2 to the log density of y_t alone, at Gauss-Hermite nodes. But h_t also moves the
densities of later periods, through the states. So we fit its derivative, b_t - c_t h, to the derivative of the whole
log-likelihood. Where the likelihood does factorise, Stein's identity makes the two fits the same.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from estimators.data import Array
from estimators.kernels.filters.univariate import System, log_likelihoods
from estimators.kernels.filters.univariate_score import scale_scores
from estimators.kernels.resampling import normalise_weights
from estimators.models.okun.importance import Density, draw_paths, tilt

_NODES, _WEIGHTS = hermegauss(4)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_SMALLEST_SPREAD = 1e-3  # of the nodes, so that they still give a slope where h is known
_TOLERANCE = 1e-8  # tight enough for finite differences of the likelihood
_ITERATIONS = 150
_DAMPING, _NEAR, _MEMORY = 0.7, 0.3, 8  # steps shorter than _NEAR in log σ are extrapolated from the last few


class Estimate(NamedTuple):
    """A simulated log-likelihood and its Monte Carlo standard error."""

    value: float
    error: float


def fit_density(system: System, sigma: float, vol_of_vol: float, near: Density | None = None) -> tuple[Density, bool]:
    """The importance density, and whether its iteration settled. `near`, from similar parameters, saves time."""
    moments = np.zeros((2, len(system.design))) if near is None else np.array([near.mean, near.sd])
    recent: list[tuple[Array, Array]] = []
    for _ in range(_ITERATIONS):
        mean, spread = moments[0], np.hypot(moments[1], _SMALLEST_SPREAD)
        scores = scale_scores(system, sigma * np.exp(mean + _NODES[:, None] * spread))
        curvature = np.maximum(-(_WEIGHTS * _NODES) @ scores / spread, 0.0)
        density = tilt(_WEIGHTS @ scores + curvature * mean, curvature, vol_of_vol)
        step = np.array([density.mean, density.sd]) - moments
        distance = np.abs(step).max()
        if not _TOLERANCE < distance < np.inf:
            break
        moments = moments + min(_DAMPING, 1 / distance) * step
        recent = [*recent[1 - _MEMORY :], (moments.ravel(), step.ravel())] if distance < _NEAR else []
        if len(recent) > 1:
            moments = _extrapolate(*map(np.array, zip(*recent, strict=True))).reshape(2, -1)
    return density, bool(distance <= _TOLERANCE)


def _extrapolate(points: Array, steps: Array) -> Array:
    """Anderson's acceleration: the mix of `points` (k, n), with weights summing to one, whose `steps` cancel best."""
    products = steps @ steps.T
    weights = np.linalg.solve(products + 1e-10 * np.diag(np.diag(products)), np.ones(len(steps)))
    return weights @ points / weights.sum()


def weighted_paths(
    system: System, density: Density, sigma: float, vol_of_vol: float, normals: Array
) -> tuple[Array, Array]:
    """Paths of σ (2 n, T) in antithetic pairs, and log weights whose mean, as weights, estimates the likelihood."""
    scales, log_ratios = draw_paths(density, sigma, vol_of_vol, normals)
    return scales, log_likelihoods(system, scales) + log_ratios


def log_of_mean(log_values: Array, group: int = 1) -> Estimate:
    """log w̄ + s² / (2 M w̄²), which removes the logarithm's bias. Each `group` values in a row count as one of M."""
    weights, log_mean, _ = normalise_weights(log_values)
    relative = weights.reshape(-1, group).sum(axis=1)
    variance = float(np.var(relative, ddof=1) * len(relative))
    return Estimate(log_mean + variance / 2, variance**0.5)
