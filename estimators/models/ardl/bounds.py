"""The finite-sample distributions of the bounds statistics, by simulation.

With no long-run relation y is a random walk. The regressors are white noise for the I(0) bound and independent random
walks for the I(1) bound. The simulated regression has the fit's own length, case and orders, as in Kripfganz and
Schneider (2018), and white noise in place of each exogenous series.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from estimators.data import Array
from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import dot
from estimators.kernels.linalg import cholesky
from estimators.kernels.normals import fill_normal
from estimators.kernels.types import Matrix, Tensor
from estimators.models.ardl.design import Design


def simulate_bounds(design: Design, order: Sequence[int], count: int, replications: int, rng: Generator) -> Array:
    """Draws (replications, 2, 2) for `count` observations: the statistics F and t, under I(0) and I(1) regressors."""
    lags, tested = max(order), design.long_run(order)
    length = count + lags
    terms = [*design.short_run(order), *tested, design.change]
    positions = np.array([term.source * length + lags - term.lag for term in terms])
    sources = np.ones((len(design.sources), length))
    sources[2 * len(order) + 1] = np.linspace(-1, 1, length)
    return _simulate(sources, len(order), positions, len(tested), count, replications, rng)


def compare(null: Array, statistics: Array, significance: float) -> tuple[Array, Array]:
    """P-values and critical values, each (2, 2) like a draw. F rejects when it is large, and t when it is small."""
    sign = np.array([[1], [-1]])
    p_values = (1 + (sign * null >= sign * statistics[:, None]).sum(axis=0)) / (1 + len(null))
    return p_values, sign * np.quantile(sign * null, 1 - significance, axis=0)


def verdict(p_values: Array, significance: float) -> str:
    """A relation needs both tests to reject at both bounds. There is none if either rejects at neither."""
    rejects = p_values < significance
    return "relation" if rejects.all() else "inconclusive" if rejects.any(axis=1).all() else "none"


@kernel
def _simulate(
    sources: Matrix,
    series: int,
    positions: NDArray[np.int64],
    tested: int,
    count: int,
    replications: int,
    rng: Generator,
) -> Tensor:
    """Each term is `count` values of the flattened `sources` from its position. The last is Δy, after those tested."""
    length, n = sources.shape[1], len(positions)
    exogenous, degrees = len(sources) - 2 * series - 2, count - (n - 1)
    draws, factor = np.empty((replications, 2, 2)), np.empty((n, n))
    shocks = np.empty((series + exogenous) * length)
    for r in range(replications):
        fill_normal(rng, shocks)
        for s in range(exogenous):
            for t in range(length):
                sources[2 * series + 2 + s, t] = shocks[(series + s) * length + t]
        for integrated in range(2):
            for s in range(integrated, series):  # y is the same for both bounds
                last, memory = 0.0, 1.0 if integrated or s == 0 else 0.0
                for t in range(length):
                    level = memory * last + shocks[s * length + t]
                    sources[s, t], sources[series + s, t], last = level, level - last, level
            _cross_products(sources, positions, count, factor)
            cholesky(factor)
            # The last row of the factor holds what each term adds to the fit, and then the residual's length.
            variance, explained = factor[n - 1, n - 1] ** 2 / degrees, 0.0
            for j in range(n - 1 - tested, n - 1):
                explained += factor[n - 1, j] ** 2
            draws[r, 0, integrated] = explained / tested / variance
            draws[r, 1, integrated] = factor[n - 1, n - 2] / math.sqrt(variance)
    return draws


@kernel
def _cross_products(sources: Matrix, positions: NDArray[np.int64], count: int, products: Matrix) -> None:
    """The lower triangle. Where both terms are one more lag of the terms before, only the two ends change."""
    flat = sources.reshape(sources.size)
    for i in range(len(positions)):
        for j in range(i + 1):
            a, b = positions[i], positions[j]
            if j > 0 and a + 1 == positions[i - 1] and b + 1 == positions[j - 1]:
                products[i, j] = products[i - 1, j - 1] + flat[a] * flat[b] - flat[a + count] * flat[b + count]
            else:
                products[i, j] = dot(flat, a, flat, b, count)
