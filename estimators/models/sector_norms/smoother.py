"""The posterior of trend growth in a few series that share a drift, with every variance integrated on a grid.

    growth[t] = trend[t] + noise[t],    trend[t] = trend[t-1] + N(0, drift²)

The trend starts from a flat prior. Each series' noise has covariance size² C, where C is one of the shapes in `noise`.
With D the differencing matrix and S the selection of years that have data, the trend's posterior precision is
M / size² + D'D / drift², where M = S' C⁻¹ S. One basis V makes both terms diagonal:

    V' M V = diag(m),    V' D'D V = diag(1 - m)

So a point of the grid costs O(years), and draws are exact and independent.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.models.sector_norms.noise import SHAPE_PRIOR, SIZE_PRIOR, SIZES, correlations

DRIFT_PRIOR_SD = 0.3  # of a half-normal, in percentage points

# Drifts crowd towards zero, as squares of evenly spaced points, so a cell's width is as the square root of its drift.
DRIFTS = 3 * ((np.arange(32) + 0.5) / 32) ** 2
DRIFT_PRIOR = np.sqrt(DRIFTS) * np.exp(-0.5 * (DRIFTS / DRIFT_PRIOR_SD) ** 2)


class _Basis(NamedTuple):
    """What depends only on which of T years have data, n in all."""

    vectors: Array  # (shape, T, T), V
    projection: Array  # (shape, T, n), V' S' C⁻¹
    noise_precision: Array  # (shape, n, n), C⁻¹
    variance: Array  # (shape, size, drift, T), the posterior variance along each vector
    log_constant: Array  # (shape, size, drift), the noise's prior and the likelihood's determinants


def draw_trends(growth: Array, rng: Generator) -> Array:
    """One trend for each draw of `growth` (draw, series, year). A series with no data at all stays NaN.

    The draws of `growth` differ where an uncertain term was taken out of the data. The grid is weighed at their mean.
    """
    centre = growth.mean(axis=0)
    known = ~np.isnan(centre)
    bases = {int(s): _basis(tuple(known[s].tolist())) for s in np.flatnonzero(known.any(axis=1))}
    weights = {s: _weigh_grid(centre[s, known[s]], basis) for s, basis in bases.items()}

    log_posterior = np.log(DRIFT_PRIOR) + sum(log_evidence for log_evidence, _ in weights.values())
    posterior = np.exp(log_posterior - log_posterior.max())
    drift = rng.choice(len(DRIFTS), len(growth), p=posterior / posterior.sum())

    trends = np.full(growth.shape, np.nan)
    for s, basis in bases.items():
        _, given_drift = weights[s]
        shape, size = np.divmod(_draw_columns(given_drift, drift, rng), len(SIZES))
        variance = basis.variance[shape, size, drift]
        shocks = np.sqrt(variance) * rng.standard_normal(variance.shape)
        gain = variance / SIZES[size, None] ** 2
        observed = growth[:, s, known[s]]
        for k in np.unique(shape):
            chosen = shape == k
            coordinates = gain[chosen] * (observed[chosen] @ basis.projection[k].T) + shocks[chosen]
            trends[chosen, s] = coordinates @ basis.vectors[k].T
    return trends


def _weigh_grid(observed: Array, basis: _Basis) -> tuple[Array, Array]:
    """The log evidence for each drift, and given each drift the probabilities (drift, shape × size) of the rest."""
    precision = SIZES[:, None] ** -2.0
    squares = (basis.noise_precision @ observed @ observed)[:, None, None] * precision
    explained = (basis.variance @ ((basis.projection @ observed) ** 2)[:, None, :, None])[..., 0] * precision**2
    log_weights = (basis.log_constant - 0.5 * (squares - explained)).reshape(-1, len(DRIFTS)).T
    peak = log_weights.max(axis=1)
    weights = np.exp(np.maximum(log_weights - peak[:, None], -700))  # underflow is slow, and changes nothing
    total = weights.sum(axis=1)
    return peak + np.log(total), weights / total[:, None]


def _draw_columns(probabilities: Array, rows: Array, rng: Generator) -> Array:
    """A column for each of `rows`. Every row sums to one, so row r covers r to r + 1 of the running sum."""
    width = probabilities.shape[1]
    position = np.searchsorted(probabilities.cumsum(), rows + rng.random(len(rows)))
    return np.clip(position - rows * width, 0, width - 1)


@lru_cache(maxsize=16)
def _basis(known: tuple[bool, ...]) -> _Basis:
    from scipy.linalg import eigh

    years = len(known)
    selection, differences = np.eye(years)[list(known)], np.diff(np.eye(years), axis=0)
    correlation = selection @ correlations(years) @ selection.T
    noise_precision = np.linalg.inv(correlation)
    pairs = [eigh(data, data + differences.T @ differences) for data in selection.T @ noise_precision @ selection]
    values, vectors = map(np.array, zip(*pairs, strict=True))

    from_data = values.clip(0, 1)[:, None, None, :]
    variance = 1 / (from_data / SIZES[:, None, None] ** 2 + (1 - from_data) / DRIFTS[:, None] ** 2)
    by_shape = np.log(SHAPE_PRIOR) + np.linalg.slogdet(vectors)[1] - 0.5 * np.linalg.slogdet(correlation)[1]
    by_scale = (np.log(SIZE_PRIOR) - len(selection) * np.log(SIZES))[:, None] - (years - 1) * np.log(DRIFTS)
    log_constant = by_shape[:, None, None] + by_scale + 0.5 * np.log(variance).sum(axis=-1)
    return _Basis(
        vectors, vectors.swapaxes(1, 2) @ selection.T @ noise_precision, noise_precision, variance, log_constant
    )
