"""The finite-sample distributions of the bounds statistics, by simulation.

With no long-run relation y is a random walk. The regressors are white noise for the I(0) bound and independent random
walks for the I(1) bound. The simulated regression has the fit's own length, case and orders, as in Kripfganz and
Schneider (2018), and white noise in place of each exogenous series.

F and t both reject whenever y is stationary by itself. So a third test, of the regressors' levels alone, must reject
too (McNown, Sam and Goh 2018; its bounds follow Sam, McNown and Goh 2019).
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

TESTS = ("bounds_f", "bounds_t", "bounds_f_regressors")


def simulate_bounds(design: Design, order: Sequence[int], count: int, replications: int, rng: Generator) -> Array:
    """Draws (replications, 3, 2) for `count` observations: each of `TESTS`, under I(0) and I(1) regressors."""
    lags, tested = max(order), design.long_run(order)
    length = count + lags
    terms = [*design.short_run(order), *tested, design.change]
    positions = np.array([term.source * length + lags - term.lag for term in terms])
    sources = np.ones((len(design.sources), length))
    sources[2 * len(order) + 1] = np.linspace(-1, 1, length)
    return _simulate(sources, len(order), positions, len(tested), count, replications, rng)


def compare(null: Array, statistics: Array, significance: float) -> tuple[Array, Array]:
    """P-values and critical values, each (3, 2) like a draw. An F rejects when it is large, and t when it is small."""
    sign = np.array([[1], [-1], [1]])
    p_values = (1 + (sign * null >= sign * statistics[:, None]).sum(axis=0)) / (1 + len(null))
    return p_values, sign * np.quantile(sign * null, 1 - significance, axis=0)


def verdict(p_values: Array, significance: float) -> str:
    """A relation needs all three tests to reject at both bounds. A test that rejects at neither rules it out."""
    rejects = p_values < significance
    overall, adjustment, regressors = map(any, rejects)
    if not (overall and adjustment):
        return "none"
    if not regressors:
        return "degenerate"
    return "relation" if rejects.all() else "inconclusive"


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
    draws, factor = np.empty((replications, 3, 2)), np.empty((n, n))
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
            without_regressors = _explained_by_last(factor, n - 1 - tested, tested - (series - 1))
            draws[r, 2, integrated] = (explained - without_regressors) / (series - 1) / variance
    return draws


@kernel
def _explained_by_last(factor: Matrix, first: int, terms: int) -> float:
    """What the last `terms` regressors would add to the fit of those before `first`, with none of those between.

    From column `first` on, a row of the factor is a term's part that the earlier regressors leave. Those rows are made
    orthonormal in place, and Δy's row is projected on them.
    """
    outcome, explained = len(factor) - 1, 0.0
    for i in range(outcome - terms, outcome):
        for earlier in range(outcome - terms, i):
            overlap = 0.0
            for j in range(first, earlier + 1):
                overlap += factor[i, j] * factor[earlier, j]
            for j in range(first, earlier + 1):
                factor[i, j] -= overlap * factor[earlier, j]
        square = projection = 0.0
        for j in range(first, i + 1):
            square += factor[i, j] ** 2
        for j in range(first, i + 1):
            factor[i, j] /= math.sqrt(square)
            projection += factor[i, j] * factor[outcome, j]
        explained += projection**2
    return explained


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
