"""The exact diffuse smoother for a `System`.

This is de Jong's (1991) form: the diffuse first states are regression coefficients δ, each with a column of its own
beside the data's, and are estimated from the whole sample. So the smoother stays accurate when the first few
observations barely tell those states apart.
"""

import math

import numpy as np

from estimators.kernels.compiler import kernel
from estimators.kernels.filters.univariate import System
from estimators.kernels.linalg import cholesky, solve_lower
from estimators.kernels.types import Matrix, Tensor, Vector


@kernel
def smooth_states(system: System, scale: Vector, contrasts: Tensor) -> tuple[Matrix, Matrix, Vector]:
    """Means (T, m) and variances (T, m) of the states under the path `scale` (T,) of σ, given all observations.

    Third come the variances (k,) of the sums Σ_t w_t' α_t, for the weights in `contrasts` (k, T, m). Everything is NaN
    if the observations do not determine the diffuse states.
    """
    design, transition = system.design, system.transition
    (periods, m), count = design.shape, len(contrasts)
    columns, covariance, innovation, gain, precision = _forward(system, scale)
    d = columns.shape[2] - 1
    root, shift = np.zeros((d, d)), np.zeros(d)  # with R R' the information on δ, its estimate is R'⁻¹ shift
    for t in range(periods):
        for i in range(d):
            shift[i] -= innovation[t, i] * innovation[t, d] * precision[t]
            for j in range(i + 1):
                root[i, j] += innovation[t, i] * innovation[t, j] * precision[t]
    cholesky(root)
    solve_lower(root, shift)

    mean, variance, contrast_variance = np.zeros((periods, m)), np.zeros((periods, m)), np.zeros(count)
    ahead, moved = np.zeros((m, d + 1 + count)), np.zeros((m, d + 1 + count))  # r for each column, then each contrast
    information, step, half = np.zeros((m, m)), np.zeros((m, m)), np.zeros((m, m))  # N, L = T - K z', and a product
    loading, contrast_loading = np.zeros(d), np.zeros((count, d))
    for t in range(periods - 1, -1, -1):
        for i in range(m):
            for j in range(m):
                step[i, j] = transition[i, j] - gain[t, i] * design[t, j]
        _transposed_product(step, ahead, moved)
        _transposed_product(information, step, half)
        _transposed_product(step, half, information)
        for i in range(m):
            for j in range(m):
                information[i, j] += design[t, i] * design[t, j] * precision[t]
            for j in range(d + 1):
                ahead[i, j] = moved[i, j] + design[t, i] * innovation[t, j] * precision[t]
        _transposed_product(information, covariance[t], half)
        for c in range(count):
            for i in range(m):
                weighted, value = 0.0, moved[i, d + 1 + c] + contrasts[c, t, i]
                for j in range(m):
                    weighted += covariance[t, i, j] * contrasts[c, t, j]
                    value -= half[i, j] * contrasts[c, t, j]
                ahead[i, d + 1 + c] = value
                contrast_variance[c] += weighted * (value + moved[i, d + 1 + c])
        for i in range(m):
            mean[t, i], variance[t, i] = columns[t, i, d], covariance[t, i, i]
            for j in range(d):
                loading[j] = columns[t, i, j]
            for k in range(m):
                mean[t, i] += covariance[t, i, k] * ahead[k, d]
                variance[t, i] -= covariance[t, i, k] * half[k, i]
                for j in range(d):
                    loading[j] += covariance[t, i, k] * ahead[k, j]
            solve_lower(root, loading)
            for j in range(d):
                mean[t, i] += loading[j] * shift[j]
                variance[t, i] += loading[j] * loading[j]
                for c in range(count):
                    contrast_loading[c, j] += contrasts[c, t, i] * loading[j]
    for c in range(count):
        for j in range(d):
            contrast_variance[c] += contrast_loading[c, j] * contrast_loading[c, j]
    return mean, variance, contrast_variance


@kernel
def _forward(system: System, scale: Vector) -> tuple[Tensor, Tensor, Matrix, Matrix, Vector]:
    """Predicted states (T, m, d + 1) with the data's column last, their covariances, innovations, gains and 1 / F."""
    y, design, transition, shock_mean, shock_covariance, initial_covariance, diffuse = system
    (periods, m), d = design.shape, 0
    for i in range(m):
        d += diffuse[i]
    columns, covariance = np.zeros((periods + 1, m, d + 1)), np.zeros((periods + 1, m, m))
    innovation, gain, precision = np.zeros((periods, d + 1)), np.zeros((periods, m)), np.zeros(periods)
    column, moved, with_next = 0, np.zeros((m, m)), np.zeros(m)
    for i in range(m):
        for j in range(m):
            covariance[0, i, j] = scale[0] * scale[0] * initial_covariance[i, j]
        if diffuse[i]:
            columns[0, i, column] = 1.0
            covariance[0, i, i] += scale[0] * scale[0]  # no change to a flat prior, but it keeps F above zero
            column += 1
    for t in range(periods):
        now, square = t if len(shock_covariance) > 1 else 0, scale[t] * scale[t]
        variance = square * shock_covariance[now, m, m]
        for i in range(m):
            with_next[i] = square * shock_covariance[now, m, i]
            for j in range(m):
                value = 0.0
                for k in range(m):
                    value += transition[i, k] * covariance[t, k, j]
                moved[i, j] = value
                with_next[i] += value * design[t, j]
                variance += design[t, i] * covariance[t, i, j] * design[t, j]
        if not math.isnan(y[t]):
            precision[t], innovation[t, d] = 1.0 / variance, y[t] - scale[t] * shock_mean[t, m]
            for i in range(m):
                gain[t, i] = with_next[i] / variance
                for j in range(d + 1):
                    innovation[t, j] -= design[t, i] * columns[t, i, j]
        for i in range(m):
            for j in range(d + 1):
                value = gain[t, i] * innovation[t, j]
                for k in range(m):
                    value += transition[i, k] * columns[t, k, j]
                columns[t + 1, i, j] = value
            columns[t + 1, i, d] += scale[t] * shock_mean[t, i]
            for j in range(i + 1):
                value = square * shock_covariance[now, i, j] - gain[t, i] * with_next[j]
                for k in range(m):
                    value += moved[i, k] * transition[j, k]
                covariance[t + 1, i, j] = covariance[t + 1, j, i] = value
    return columns, covariance, innovation, gain, precision


@kernel
def _transposed_product(left: Matrix, right: Matrix, product: Matrix) -> None:
    for i in range(left.shape[1]):
        for j in range(right.shape[1]):
            value = 0.0
            for k in range(len(left)):
                value += left[k, i] * right[k, j]
            product[i, j] = value
