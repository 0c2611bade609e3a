"""Fitting the proposal to a chain's warm-up.

Draws count for their effective number, which says how far each feature may move from the normal approximation at a
peak. A mean, a spread or a skew needs few of them. The correlations need several for each parameter.
"""

import numpy as np
from scipy.linalg import solve_triangular

from estimators.data import Array
from estimators.structural.mode import Peaks
from estimators.structural.proposal import Proposal

# The effective draws at which the chain and the approximation weigh the same.
_FOR_MARGINS, _FOR_SKEW = 10, 20
_FOR_CORRELATIONS, _IF_REPAIRED = 4.0, 0.5  # for each parameter; the second if the Hessian had to be repaired
_WIDTH = 1.5  # of the bend that takes out a skew, in standard deviations
_LARGEST_SKEW = 1.5
_FEWEST_DRAWS = 30
_EVEN_WEIGHT = 0.1  # added to each peak's share of the draws, so that none is forgotten
_INFLATION = 1.1  # of the covariance: a proposal that is too narrow costs more than one that is too wide


def fit_proposal(peaks: Peaks, draws: Array) -> Proposal:
    """The normal approximations, moved towards evenly spaced `draws` (n, d), of which there may be none."""
    nearest = peaks.nearest(draws)
    groups = [draws[nearest == k] for k in range(len(peaks.height))]
    weight = np.array([len(group) + max(1.0, _EVEN_WEIGHT * len(draws)) for group in groups])
    shapes = map(_fit_peak, peaks.centre, peaks.covariance, peaks.regular, groups)
    return Proposal(weight / weight.sum(), *map(np.array, zip(*shapes, strict=True)))


def _fit_peak(mean: Array, covariance: Array, regular: bool, draws: Array) -> tuple[Array, ...]:
    if len(draws) < _FEWEST_DRAWS:
        return mean, np.ones_like(mean), np.zeros_like(mean), np.zeros_like(mean), np.linalg.cholesky(covariance)
    count, normal_sd = _effective_count(draws, covariance), np.sqrt(np.diag(covariance))

    def blend(drawn: Array, normal: Array | float, even: float = _FOR_MARGINS) -> Array:
        return (count * drawn + even * normal) / (count + even)

    pivot = blend(draws.mean(axis=0), mean)
    width = _WIDTH * np.sqrt(blend(((draws - pivot) ** 2).mean(axis=0), normal_sd**2))
    standard = (draws - pivot) / width
    skew = blend(_skew(standard), 0.0, _FOR_SKEW)
    straight = _straighten(standard, skew)
    centre = blend(straight.mean(axis=0), -np.sinh(skew))
    drawn = np.einsum("ti,tj", straight - centre, straight - centre) / len(draws)
    ratio = np.sqrt(blend(np.diag(drawn), (np.cosh(skew) * normal_sd / width) ** 2)) / normal_sd
    even = len(pivot) * (_FOR_CORRELATIONS if regular else _IF_REPAIRED)
    blended = _INFLATION * blend(drawn, covariance * np.outer(ratio, ratio), even)
    return pivot, width, np.sinh(skew), centre, np.linalg.cholesky(blended)


def _effective_count(draws: Array, covariance: Array) -> float:
    """That of an AR(1) with the mean autocorrelation of the whitened draws. Zero for a chain that has not moved."""
    white = solve_triangular(np.linalg.cholesky(covariance), draws.T, lower=True)
    fall = ((np.diff(white) ** 2).mean(axis=1) / np.maximum(2 * white.var(axis=1), 1e-12)).mean()
    return float(len(draws) * min(1.0, fall / (2 - min(fall, 1.0))))


def _straighten(standard: Array, skew: Array) -> Array:
    return standard * np.cosh(skew) - np.sqrt(1 + standard * standard) * np.sinh(skew)


def _skew(standard: Array) -> Array:
    """Nearly that which leaves each column with no third moment."""
    skew = np.zeros(standard.shape[1])
    for _ in range(4):
        gaps = _straighten(standard, skew)
        gaps -= gaps.mean(axis=0)
        left = (gaps * gaps * gaps).mean(axis=0) / np.maximum(gaps.var(axis=0), 1e-12) ** 1.5
        skew = np.clip(skew + 0.6 * left, -_LARGEST_SKEW, _LARGEST_SKEW)
    return skew
