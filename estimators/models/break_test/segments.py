"""Least squares on every stretch of a sample, and the best ways to cut it (Bai and Perron 2003, section 3).

A stretch's residual sum of squares is y'y - |W X'y|², where W'W = (X'X)⁻¹ over that stretch. The sums are differences
of running totals. W depends on the regressors alone, so all the replications of a bootstrap share it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Tensor, Vector

Rows = NDArray[np.int64]
_COLLINEAR = 1e-10  # the share of a regressor's squares that earlier regressors leave unexplained


class Stretches(NamedTuple):
    basis: Matrix  # (T, k): the regressors, made orthonormal
    weights: Tensor  # (T + 1, k (k + 1) / 2, T + 1): W's lower triangle for rows [start, stop), as [start, :, stop]
    shortest: int


def stretches_of(regressors: Matrix, shortest: int) -> Stretches:
    basis = np.ascontiguousarray(np.linalg.qr(regressors)[0])
    return Stretches(basis, _inverse_roots(basis, shortest), shortest)


@kernel
def _inverse_roots(basis: Matrix, shortest: int) -> Tensor:
    """Gram-Schmidt in each stretch's own inner product. A regressor that adds nothing there gets a row of zeros."""
    count, k = basis.shape
    weights = np.zeros((count + 1, k * (k + 1) // 2, count + 1))
    moments, rows = np.empty((k, k)), np.empty((k, k))
    for start in range(count - shortest + 1):
        moments.fill(0.0)
        for stop in range(start + 1, count + 1):
            for i in range(k):
                for j in range(k):
                    moments[i, j] += basis[stop - 1, i] * basis[stop - 1, j]
            if stop - start < shortest:
                continue
            rows.fill(0.0)
            for i in range(k):
                rows[i, i], left = 1.0, moments[i, i]
                for earlier in range(i):
                    overlap = 0.0
                    for j in range(earlier + 1):
                        overlap += rows[earlier, j] * moments[j, i]
                    left -= overlap * overlap
                    for j in range(earlier + 1):
                        rows[i, j] -= overlap * rows[earlier, j]
                scale = 1.0 / math.sqrt(left) if left > _COLLINEAR * moments[i, i] else 0.0
                for j in range(i + 1):
                    rows[i, j] *= scale
                    weights[start, i * (i + 1) // 2 + j, stop] = rows[i, j]
    return weights


@kernel
def residual_squares(stretches: Stretches, outcome: Vector) -> Matrix:
    """(T + 1, T + 1), for rows [start, stop) as [start, stop]. Infinite for a stretch that no partition can have."""
    count, k = stretches.basis.shape
    totals = np.zeros((k + 1, count + 1))  # of x y, and last of y²
    for t in range(count):
        for j in range(k):
            totals[j, t + 1] = totals[j, t] + stretches.basis[t, j] * outcome[t]
        totals[k, t + 1] = totals[k, t] + outcome[t] * outcome[t]
    squares, projection = np.full((count + 1, count + 1), math.inf), np.empty(count + 1)
    for start in range(count - stretches.shortest + 1):
        if 0 < start < stretches.shortest:
            continue
        first = start + stretches.shortest
        row, later = squares[start, first:], totals[k, first:]
        for t in range(len(row)):
            row[t] = later[t] - totals[k, start]
        for i in range(k):
            projection.fill(0.0)
            for j in range(i + 1):
                weight, later = stretches.weights[start, i * (i + 1) // 2 + j, first:], totals[j, first:]
                so_far = totals[j, start]
                for t in range(len(row)):
                    projection[t] += weight[t] * (later[t] - so_far)
            for t in range(len(row)):
                row[t] -= projection[t] * projection[t]
    return squares


@kernel
def best_partitions(squares: Matrix, shortest: int, most: int) -> tuple[Vector, Rows]:
    """For m = 0 to `most` breaks, the least total (most + 1,), and in row m the m + 2 edges of its regimes."""
    count = len(squares) - 1
    least = np.full((most + 1, count + 1), math.inf)  # over the rows before each stop, with m breaks
    for stop in range(count + 1):
        least[0, stop] = squares[0, stop]
    for m in range(1, most + 1):
        for start in range(m * shortest, count - shortest + 1):
            before, last, best = least[m - 1, start], squares[start, start + shortest :], least[m, start + shortest :]
            for t in range(len(last)):
                total = before + last[t]
                best[t] = total if total < best[t] else best[t]
    totals, edges = np.empty(most + 1), np.zeros((most + 1, most + 2), np.int64)
    for m in range(most + 1):
        totals[m], edges[m, m + 1] = least[m, count], count
        for regime in range(m, 0, -1):
            stop, smallest = edges[m, regime + 1], math.inf
            for start in range(regime * shortest, stop - shortest + 1):
                total = least[regime - 1, start] + squares[start, stop]
                if total < smallest:
                    smallest, edges[m, regime] = total, start
    return totals, edges


@kernel
def single_break_squares(stretches: Stretches, outcomes: Matrix) -> Matrix:
    """For each of `outcomes` (replications, T), the total for a break at row `shortest`, ..., T - `shortest`."""
    count, k = stretches.basis.shape
    squares = np.empty((len(outcomes), count - 2 * stretches.shortest + 1))
    totals = np.zeros((count + 1, k))
    for r in range(len(outcomes)):
        whole = 0.0
        for t in range(count):
            whole += outcomes[r, t] ** 2
            for j in range(k):
                totals[t + 1, j] = totals[t, j] + stretches.basis[t, j] * outcomes[r, t]
        for date in range(squares.shape[1]):
            first, left = stretches.shortest + date, whole
            for i in range(k):
                before = after = 0.0
                for j in range(i + 1):
                    element = i * (i + 1) // 2 + j
                    before += stretches.weights[0, element, first] * totals[first, j]
                    after += stretches.weights[first, element, count] * (totals[count, j] - totals[first, j])
                left -= before * before + after * after
            squares[r, date] = left
    return squares
