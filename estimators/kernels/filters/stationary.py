"""The Gaussian likelihood of a time-invariant state-space model that starts in its stationary distribution.

    (s_t, y_t - mean) = S s_{t-1} + w_t,    w_t ~ N(0, N)

S is `system` (m + p, m) and N is `noise` (m + p, m + p), both padded. The state's covariance P_t only ever falls, and
by a matrix L_t L_t' of rank p. The Chandrasekhar recursions carry L_t and not P_t, at O(m² p) a period and not O(m³).
This is their square-root form, in which one hyperbolic reflection for each series updates the gain and L_t together.
As the data reveal one direction of the state after another, L_t loses rank, and its spent columns are dropped.
A missing value breaks the pattern, so the plain filter takes over at the first one.
"""

import math

import numpy as np

from estimators.kernels.blocks import add_product, blank, product, transposed
from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import WIDTH, add_scaled, load, multiply_add, splat, store
from estimators.kernels.types import Matrix, Vector

SINGULAR_BELOW = 1e-12  # a forecast error's variance, as a share of the variance of its series
_SPENT_BELOW = 1e-18  # a fall in a state's variance, as a share of that variance: far below its rounding error


@kernel
def joint_covariance(system: Matrix, noise: Matrix, covariance: Matrix, m: int) -> Matrix:
    """S P S' + N, where P is covariance[:m, :m]."""
    joint = product(system, product(covariance, transposed(system), m), m)
    add_scaled(joint, 0, noise, 0, noise.size, 1.0)
    return joint


@kernel
def _reflect(gain: Matrix, rows: Matrix, m: int, rank: int, scratch: Matrix) -> bool:
    """Fold S L_t, in rows[1 : rank + 1], into `gain` (p, m + p), which leaves L_{t+1} in those rows."""
    p, width = gain.shape
    for j in range(p):
        before = gain[j, m + j]
        variance = before * before
        for i in range(rank):
            scratch[1, i] = -rows[i + 1, m + j]
            variance -= scratch[1, i] * scratch[1, i]
        if not variance > scratch[0, j]:
            return False
        after = math.sqrt(variance)
        inverse, blend, zero = splat(1.0 / after), splat(1.0 / (before + after)), splat(0.0)
        for k in range(0, width, WIDTH):
            old = load(gain, j * width + k)
            new = multiply_add(splat(before), old, zero)
            for i in range(rank):
                new = multiply_add(splat(scratch[1, i]), load(rows, (i + 1) * width + k), new)
            new = multiply_add(inverse, new, zero)
            store(gain, j * width + k, new)
            mean = multiply_add(blend, new, multiply_add(blend, old, zero))
            for i in range(rank):
                at = (i + 1) * width + k
                store(rows, at, multiply_add(splat(scratch[1, i]), mean, load(rows, at)))
    return True


@kernel
def _compress(rows: Matrix, m: int, rank: int, scratch: Matrix) -> int:
    """Rotate the columns of L_t, in rows[1 : rank + 1], into as few as will hold L_t L_t'. Returns how many."""
    for first in range(1, rank + 1):
        pivot, largest = -1, _SPENT_BELOW
        for k in range(m):
            size = 0.0
            for i in range(first, rank + 1):
                size += rows[i, k] * rows[i, k]
            if size > largest * scratch[2, k] > 0.0:
                pivot, largest = k, size / scratch[2, k]
        if pivot < 0:
            for i in range(first, rank + 1):
                for k in range(m):
                    rows[i, k] = 0.0
            return first - 1
        for i in range(first + 1, rank + 1):
            length = math.sqrt(rows[first, pivot] * rows[first, pivot] + rows[i, pivot] * rows[i, pivot])
            if length > 1e-140:
                cosine, sine = rows[first, pivot] / length, rows[i, pivot] / length
                for k in range(m):
                    upper, lower = rows[first, k], rows[i, k]
                    rows[first, k], rows[i, k] = cosine * upper + sine * lower, cosine * lower - sine * upper
    return rank


@kernel
def filter_likelihood(
    system: Matrix, noise: Matrix, covariance: Matrix, m: int, mean: Vector, data: Matrix, presample: int
) -> float:
    """The log-likelihood of `data` (T, p) after the first `presample` periods, or NaN if the model is singular.

    `covariance` is the stationary P, and is overwritten. NaN in `data` is missing.
    """
    (periods, p), width = data.shape, len(system)
    complete = periods
    for t in range(periods - 1, -1, -1):
        for j in range(p):
            if math.isnan(data[t, j]):
                complete = t
    across, joint = transposed(system), joint_covariance(system, noise, covariance, m)
    gain = np.zeros((p, width))
    scratch = np.zeros((3, width))  # the least variance of each forecast error; working space; each state's variance
    for k in range(m):
        scratch[2, k] = covariance[k, k]
    now, ahead = blank(p + 1, width), blank(p + 1, width)  # the state, then the columns of L_t
    for j in range(p):
        scratch[0, j] = SINGULAR_BELOW * joint[m + j, m + j]
    for j in range(p):
        if not joint[m + j, m + j] > scratch[0, j]:
            return math.nan
        add_scaled(gain, j * width, joint, (m + j) * width, width, 1.0 / math.sqrt(joint[m + j, m + j]))
        add_scaled(now, (j + 1) * width, gain, j * width, width, 1.0)
        for i in range(j + 1, p):
            add_scaled(joint, (m + i) * width, gain, j * width, width, -gain[j, m + i])

    deviance, constant, rank, changed = 0.0, 0.0, p, True
    for t in range(complete):
        for k in range(0, (rank // WIDTH + 1) * WIDTH * width, WIDTH):
            store(ahead, k, splat(0.0))
        add_product(ahead, now, across, m, rank + 1)
        if changed:
            determinant = 1.0
            for j in range(p):
                determinant *= gain[j, m + j]
            constant, changed = p * math.log(2 * math.pi) + 2 * math.log(determinant), False
        squares = 0.0
        for j in range(p):
            error = (data[t, j] - mean[j] - ahead[0, m + j]) * (1.0 / gain[j, m + j])
            add_scaled(ahead, 0, gain, j * width, width, error)
            squares += error * error
        if t >= presample:
            deviance += constant + squares
        if rank:
            if complete < periods:
                for j in range(1, rank + 1):
                    for i in range(m):
                        add_scaled(covariance, i * covariance.shape[1], now, j * width, m, -now[j, i])
            if not _reflect(gain, ahead, m, rank, scratch):
                return math.nan
            changed = True
            if t & (t - 1) == 0 or t % 16 == 0:
                rank = _compress(ahead, m, rank, scratch)
        now, ahead = ahead, now

    for t in range(complete, periods):
        covariance, now = joint_covariance(system, noise, covariance, m), product(now, across, m)
        for j in range(p):
            if math.isnan(data[t, j]):
                continue
            row, variance = (m + j) * width, covariance[m + j, m + j]
            if not variance > scratch[0, j]:
                return math.nan
            error = data[t, j] - mean[j] - now[0, m + j]
            if t >= presample:
                deviance += math.log(2 * math.pi * variance) + error * error / variance
            add_scaled(now, 0, covariance, row, width, error / variance)
            for i in range(m + p):
                if i != m + j:
                    add_scaled(covariance, i * width, covariance, row, width, -covariance[m + j, i] / variance)
    return -0.5 * deviance
