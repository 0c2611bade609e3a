"""One row of A_t as random walks, with the coefficients' shrinkage prior: a_t = a_1 + s w_t, and s is normal.

Row i is a drifting regression of residual i on minus the earlier residuals, whose error is shock i.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.filters.drifting_regression import draw_coefficients
from estimators.kernels.linalg import draw_from_precision
from estimators.kernels.scale import draw_scale
from estimators.kernels.types import Mask, Matrix, Tensor, Vector


class Row(NamedTuple):
    y: Matrix  # (T, 1), zero where not observed
    x: Matrix  # (T, i), likewise
    shock_sd: Tensor  # (T, 1, 1)
    observed: Mask
    first_variance: Vector  # (i,): the prior variance of a_1
    drift_variance: Vector  # (i,): that of s


@kernel
def draw_row(row: Row, drift_sd: Vector, rng: Generator) -> Matrix:
    """Return the path (T, i) and update `drift_sd`: the path, then s in the centred form, then in the non-centred."""
    periods, size = row.x.shape
    path, initial, drift = np.empty((periods, size)), np.zeros((size, size)), np.zeros((size, size))
    for a in range(size):
        initial[a, a] = row.first_variance[a]
        drift[a, a] = drift_sd[a] ** 2
    draw_coefficients(row.y, row.x, row.shock_sd, row.observed, np.zeros(size), initial, drift, rng, path)
    for a in range(size):
        squares = 0.0
        for t in range(1, periods):
            squares += (path[t, a] - path[t - 1, a]) ** 2
        drift_sd[a] = draw_scale(drift_sd[a], 1.0 - (periods - 1), squares, 0.0, 1.0 / row.drift_variance[a], rng)
    _interweave(row, drift_sd, rng, path)
    return path


@kernel
def _interweave(row: Row, drift_sd: Vector, rng: Generator, path: Matrix) -> None:
    """Redraw a_1 and the signed s given w, by a weighted regression on x and x w."""
    periods, size = path.shape
    walk, regressors = np.empty((periods, size)), np.empty(2 * size)
    precision, shift = np.zeros((2 * size, 2 * size)), np.zeros(2 * size)
    for t in range(periods):
        for a in range(size):
            walk[t, a] = (path[t, a] - path[0, a]) / drift_sd[a]
            regressors[a] = row.x[t, a]
            regressors[size + a] = row.x[t, a] * walk[t, a]
        weight = 1.0 / row.shock_sd[t, 0, 0] ** 2
        for a in range(2 * size):
            shift[a] += weight * regressors[a] * row.y[t, 0]
            for b in range(a + 1):
                precision[a, b] += weight * regressors[a] * regressors[b]
    for a in range(size):
        precision[a, a] += 1.0 / row.first_variance[a]
        precision[size + a, size + a] += 1.0 / row.drift_variance[a]
    draw_from_precision(precision, shift, rng)
    for a in range(size):
        drift_sd[a] = math.fabs(shift[size + a])
        for t in range(periods):
            path[t, a] = shift[a] + shift[size + a] * walk[t, a]
