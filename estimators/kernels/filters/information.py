"""A Kalman smoother in information form, for many series that are each the sum of two of a few states.

    y[t, i] = x[t, a_i] + x[t, b_i] + noise,    x[t, k] = x[t-1, k] + shock,  or  x[t, k] = shock

All noises and shocks are independent. The precision of the stacked states given the data is then block tridiagonal:
an observation adds 1 / (its noise variance) to four cells of one diagonal block D_t, a missing one adds nothing, and
neighbouring periods are tied by -C, where the diagonal C holds 1 / (shock variance) for each random walk. So

    forward     W_t = (D_t - C W_{t-1} C)⁻¹,    u_t = W_t (b_t + C u_{t-1}),    b_t = Z' R⁻¹ y_t
    backward    E x_t = u_t + W_t C E x_{t+1},    Var x_t = W_t + W_t C Var(x_{t+1}) C W_t

(McCausland, Miller and Pelletier 2011). With T periods, n series and m states a pass costs O(T (n + m³)), and no
matrix has a side of n.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.kernels.compiler import kernel
from estimators.kernels.filters.information_blocks import add_product, invert
from estimators.kernels.lanes import WIDTH, dot, load, multiply_add, splat, store
from estimators.kernels.types import Mask, Matrix, Tensor, Vector


class System(NamedTuple):
    observed: Matrix  # (T, n), NaN where missing
    pairs: NDArray[np.uint64]  # (n, 2), the two different states that each series adds up
    walks: Mask  # (m,), true for a random walk and false for white noise
    variances: Vector  # (n + m,), of each series' noise and then of each state's shock
    initial_variance: float  # of a random walk's first value, whose mean is zero


class Smoothed(NamedTuple):
    """What a pass fills in. The states are padded from m to p, a whole number of lanes."""

    mean: Matrix  # (T, p)
    variance: Matrix  # (T, p)
    counts: Vector  # (n + m,), how many noises or shocks each variance governs
    squares: Vector  # (n + m,), their expected sum of squares given the data
    inverses: Tensor  # (T, p, p), working space for W_t


def allocate(system: System) -> Smoothed:
    periods, size = len(system.observed), math.ceil(len(system.walks) / WIDTH) * WIDTH
    counts = np.concatenate([(~np.isnan(system.observed)).sum(axis=0), periods - system.walks]).astype(np.float64)
    return Smoothed(
        mean=np.empty((periods, size)),
        variance=np.empty((periods, size)),
        counts=counts,
        squares=np.empty(len(counts)),
        inverses=np.empty((periods, size, size)),
    )


@kernel
def smooth(system: System, smoothed: Smoothed) -> float:
    """Fill in `smoothed`, and return the log likelihood, which is not finite if precision was lost.

    At any x, log p(y) = log p(y | x) + log p(x) - log p(x | y). At the smoothed mean the last term is a determinant
    and the others are sums of squares, so nothing large cancels.
    """
    n, size = len(system.pairs), smoothed.mean.shape[1]
    precisions, link = np.empty(len(system.variances)), np.zeros(size)
    deviance = 0.0
    for i in range(len(precisions)):
        precisions[i] = 1.0 / system.variances[i]
        deviance += smoothed.counts[i] * math.log(system.variances[i] * (2.0 * math.pi if i < n else 1.0))
        if i >= n and system.walks[i - n]:
            link[i - n] = precisions[i]
            deviance += math.log(system.initial_variance)
    deviance += _forward(system, smoothed, precisions, link)
    deviance += _backward(system, smoothed, precisions, link)
    return -0.5 * deviance


@kernel
def _forward(system: System, smoothed: Smoothed, precisions: Vector, link: Vector) -> float:
    """Leave W_t in `inverses` and u_t in `mean`. Returns the log determinant of the whole precision."""
    observed, pairs, inverses, mean = system.observed, system.pairs, smoothed.inverses, smoothed.mean
    (periods, n), size = observed.shape, len(link)
    shift = np.empty(size)
    log_determinant = 0.0
    for t in range(periods):
        block = inverses[t]
        for k in range(size):
            for j in range(0, size, WIDTH):
                carried = splat(0.0)
                if t:
                    carried = multiply_add(load(link, j), load(inverses, ((t - 1) * size + k) * size + j), carried)
                store(block, k * size + j, multiply_add(splat(-link[k]), carried, splat(0.0)))
            shift[k] = link[k] * mean[t - 1, k] if t else 0.0
            if link[k]:
                block[k, k] += (link[k] if t else 1.0 / system.initial_variance) + (link[k] if t < periods - 1 else 0.0)
            else:
                block[k, k] += precisions[n + k] if n + k < len(precisions) else 1.0
        for i in range(n):
            value, weight = observed[t, i], precisions[i]
            if not math.isnan(value):
                a, b = pairs[i, 0], pairs[i, 1]
                block[a, a] += weight
                block[a, b] += weight
                block[b, a] += weight
                block[b, b] += weight
                shift[a] += weight * value
                shift[b] += weight * value
        log_determinant += invert(block)
        for k in range(size):
            mean[t, k] = dot(block, k * size, shift, 0, size)
    return log_determinant


@kernel
def _backward(system: System, smoothed: Smoothed, precisions: Vector, link: Vector) -> float:
    """Finish `mean`, `variance` and `squares`. Returns the sum of squared standardised disturbances at the mean."""
    observed, pairs, inverses, mean = system.observed, system.pairs, smoothed.inverses, smoothed.mean
    variance, squares = smoothed.variance, smoothed.squares
    (periods, n), size = observed.shape, len(link)
    zero, gain, lagged = np.zeros((size, size)), np.zeros((size, size)), np.zeros((size, size))
    covariance, pull = np.zeros((size, size)), np.zeros(size)
    for i in range(len(squares)):
        squares[i] = 0.0
    misfit = 0.0
    for t in range(periods - 1, -1, -1):
        block = inverses[t]
        for k in range(size):
            mean[t, k] += dot(block, k * size, pull, 0, size)
            for j in range(0, size, WIDTH):
                store(gain, k * size + j, multiply_add(splat(link[k]), load(block, k * size + j), splat(0.0)))
        add_product(zero, covariance, gain, np.bool_(False), lagged)  # Cov(x_{t+1}, x_t), and zero at the end
        add_product(block, gain, lagged, np.bool_(True), covariance)
        for k in range(len(system.walks)):
            variance[t, k], pull[k] = covariance[k, k], link[k] * mean[t, k]
            if not system.walks[k]:
                squares[n + k] += mean[t, k] ** 2 + variance[t, k]
                misfit += mean[t, k] ** 2 * precisions[n + k]
                continue
            if t < periods - 1:
                step = mean[t + 1, k] - mean[t, k]
                squares[n + k] += step * step + variance[t + 1, k] + variance[t, k] - 2.0 * lagged[k, k]
                misfit += step * step * link[k]
            if t == 0:
                misfit += mean[t, k] ** 2 / system.initial_variance
        for i in range(n):
            if not math.isnan(observed[t, i]):
                a, b = pairs[i, 0], pairs[i, 1]
                residual = observed[t, i] - mean[t, a] - mean[t, b]
                squares[i] += residual * residual + covariance[a, a] + covariance[b, b] + 2.0 * covariance[a, b]
                misfit += residual * residual * precisions[i]
    return misfit
