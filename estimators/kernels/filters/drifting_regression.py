"""Smoother and simulation smoother for n regressions that share k regressors and whose coefficients drift:

    y_t = (I_n ⊗ x_t') θ_t + ν_t,    ν_t ~ N(0, R_t R_t')
    θ_{t+1} = θ_t + η_t,             η_t ~ N(0, Q),    θ_1 ~ N(mean, P_1)

This is Durbin and Koopman (2002), using that the transition is the identity and the design a Kronecker product. With
m = n k coefficients a period costs O(n m²), against O(m³) for a general filter or a banded Cholesky factor.
A period that is not `observed` gets no update, so the coefficients drift across it.
"""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import WIDTH, add_scaled, dot, load, multiply_add, splat, store
from estimators.kernels.linalg import cholesky, padded
from estimators.kernels.normals import fill_normal
from estimators.kernels.types import Mask, Matrix, Tensor, Vector


@kernel
def draw_coefficients(
    y: Matrix,
    x: Matrix,
    noise_root: Tensor,
    observed: Mask,
    mean: Vector,
    initial: Matrix,
    drift: Matrix,
    rng: Generator,
    path: Matrix,
) -> None:
    """Fill `path` (T, m) with a draw of θ given y (T, n), x (T, k), lower factors R (T, n, n), P_1 and Q (m, m)."""
    periods, n = y.shape
    k, m = x.shape[1], len(mean)
    fill_normal(rng, path.reshape(periods * m))
    _colour(initial, path[:1])
    _colour(drift, path[1:])
    surprise = np.zeros((periods, n))
    for t in range(periods):
        if t:
            add_scaled(path, t * m, path, (t - 1) * m, m, 1.0)
        if observed[t]:
            for i in range(n):
                surprise[t, i] += y[t, i] - dot(x, t * k, path, t * m + i * k, k)
                shock = rng.standard_normal()
                for below in range(i, n):
                    surprise[t, below] -= noise_root[t, below, i] * shock
    add_smoothed(surprise, x, noise_root, observed, mean, initial, drift, path)


@kernel
def add_smoothed(
    y: Matrix, x: Matrix, noise_root: Tensor, observed: Mask, mean: Vector, initial: Matrix, drift: Matrix, path: Matrix
) -> None:
    """Add E[θ_t | y] to `path` (T, m)."""
    periods, n = y.shape
    k, m = x.shape[1], len(mean)
    width = padded(m)
    gains, roots, innovations = _filter(y, x, noise_root, observed, mean, initial, drift)

    weights = np.zeros((periods + 1, width))  # r_{t-1} = r_t + Z_t' L_t'⁻¹ (u_t - K_t r_t)
    for t in range(periods - 1, -1, -1):
        for c in range(0, width, WIDTH):
            store(weights, t * width + c, load(weights, (t + 1) * width + c))
        if observed[t]:
            for i in range(n - 1, -1, -1):
                gain = (t * gains.shape[1] + i) * width
                rest = innovations[t, i] - dot(gains, gain, weights, (t + 1) * width, width)
                for below in range(i + 1, n):
                    rest -= roots[t, below, i] * innovations[t, below]
                rest /= roots[t, i, i]
                innovations[t, i] = rest
                add_scaled(weights, t * width + i * k, x, t * k, k, rest)

    smoothed, variances = mean.copy(), np.empty(m)
    for j in range(m):
        variances[j] = drift[j, j]
    diagonal = _is_diagonal(drift)
    for t in range(periods):
        if t and diagonal:
            for j in range(m):
                smoothed[j] += variances[j] * weights[t, j]
        elif t:
            for j in range(m):
                smoothed[j] += dot(drift, j * m, weights, t * width, m)
        else:
            for j in range(m):
                smoothed[j] += dot(initial, j * m, weights, 0, m)
        add_scaled(path, t * m, smoothed, 0, m, 1.0)


@kernel
def _filter(
    y: Matrix, x: Matrix, noise_root: Tensor, observed: Mask, mean: Vector, initial: Matrix, drift: Matrix
) -> tuple[Tensor, Tensor, Matrix]:
    """For each period: K = L⁻¹ Z P, the factor L of the innovation covariance, and the whitened innovation u."""
    periods, n = y.shape
    k, m = x.shape[1], len(mean)
    width, rows = padded(m), (n + 2) // 3 * 3  # the covariance update takes three gains at a time
    gains = np.zeros((periods, rows, width))
    roots = np.zeros((periods, n, n))
    innovations = np.zeros((periods, n))
    state = np.zeros(width)
    covariance = np.zeros((m, width))
    for j in range(m):
        state[j] = mean[j]
        for c in range(m):
            covariance[j, c] = initial[j, c]
    diagonal = _is_diagonal(drift)

    for t in range(periods):
        if observed[t]:
            first = t * rows * width
            for i in range(n):  # Z P, two lanes at a time to hide the latency of the sum
                for c in range(0, width, 2 * WIDTH):
                    beside = min(c + WIDTH, width - WIDTH)
                    left = right = splat(0.0)
                    for j in range(k):
                        regressor = splat(x[t, j])
                        left = multiply_add(regressor, load(covariance, (i * k + j) * width + c), left)
                        right = multiply_add(regressor, load(covariance, (i * k + j) * width + beside), right)
                    store(gains, first + i * width + c, left)
                    store(gains, first + i * width + beside, right)
            for i in range(n):  # row i of L, then of u and K, by forward substitution
                error = y[t, i] - dot(x, t * k, state, i * k, k)
                for other in range(i + 1):
                    entry = dot(gains, first + i * width + other * k, x, t * k, k)
                    for j in range(other + 1):
                        entry += noise_root[t, i, j] * noise_root[t, other, j]
                    for j in range(other):
                        entry -= roots[t, i, j] * roots[t, other, j]
                    if other < i:
                        roots[t, i, other] = entry / roots[t, other, other]
                        error -= roots[t, i, other] * innovations[t, other]
                    else:
                        roots[t, i, i] = math.sqrt(entry)
                scale = 1.0 / roots[t, i, i]
                innovations[t, i] = error * scale
                for c in range(0, width, WIDTH):
                    gain = load(gains, first + i * width + c)
                    for other in range(i):
                        gain = multiply_add(splat(-roots[t, i, other]), load(gains, first + other * width + c), gain)
                    store(gains, first + i * width + c, multiply_add(gain, splat(scale), splat(0.0)))
            for i in range(n):
                add_scaled(state, 0, gains, first + i * width, width, innovations[t, i])
            # P -= K'K, on two rows of P at a time so that each gain is loaded once for both.
            for i in range(0, rows, 3):
                at = first + i * width
                for j in range(0, m, 2):
                    j2 = min(j + 1, m - 1)
                    a0, a1, a2 = splat(-gains[t, i, j]), splat(-gains[t, i + 1, j]), splat(-gains[t, i + 2, j])
                    b0, b1, b2 = splat(-gains[t, i, j2]), splat(-gains[t, i + 1, j2]), splat(-gains[t, i + 2, j2])
                    for c in range(0, width, WIDTH):
                        g0, g1, g2 = load(gains, at + c), load(gains, at + width + c), load(gains, at + 2 * width + c)
                        upper = multiply_add(a0, g0, load(covariance, j * width + c))
                        lower = multiply_add(b0, g0, load(covariance, j2 * width + c))
                        store(covariance, j * width + c, multiply_add(a2, g2, multiply_add(a1, g1, upper)))
                        store(covariance, j2 * width + c, multiply_add(b2, g2, multiply_add(b1, g1, lower)))
        if diagonal:
            for j in range(m):
                covariance[j, j] += drift[j, j]
        else:
            for j in range(m):
                add_scaled(covariance, j * width, drift, j * m, m, 1.0)
    return gains, roots, innovations


@kernel
def _is_diagonal(covariance: Matrix) -> bool:
    off_diagonal = 0.0
    for i in range(len(covariance)):
        for j in range(i):
            off_diagonal += abs(covariance[i, j])
    return off_diagonal == 0.0


@kernel
def _colour(covariance: Matrix, shocks: Matrix) -> None:
    """Give the standard normal rows of `shocks` the covariance."""
    m = len(covariance)
    if _is_diagonal(covariance):
        deviation = np.empty(m)
        for j in range(m):
            deviation[j] = math.sqrt(covariance[j, j])
        for t in range(len(shocks)):
            for j in range(m):
                shocks[t, j] *= deviation[j]
        return
    root = covariance.copy()
    cholesky(root)
    for t in range(len(shocks)):
        for j in range(m - 1, -1, -1):
            shocks[t, j] = dot(root, j * m, shocks, t * m, j + 1)
