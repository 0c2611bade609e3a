"""The derivative of a `System`'s log-likelihood with respect to every log σ_t, from one backward pass.

The disturbance smoother (Koopman 1993) gives the gradient ρ_t of the log-likelihood in the mean of the shocks
(η_t, ε_t), and its variance D_t. By Koopman and Shephard (1992), the score is σ μ'ρ + σ² tr((ρ ρ' - D) Ω).
"""

import numpy as np

from estimators.kernels.compiler import kernel
from estimators.kernels.filters.univariate import (
    GAIN,
    INNOVATION,
    PRECISION,
    System,
    advance,
    find_structure,
    load_paths,
)
from estimators.kernels.lanes import WIDTH, load, multiply_add, splat, store
from estimators.kernels.types import Matrix


@kernel
def scale_scores(system: System, scales: Matrix) -> Matrix:
    """The scores (n, T) at each path of σ in `scales` (n, T)."""
    _, design, transition, shock_mean, shock_covariance, initial_covariance, _ = system
    (periods, m), structure, scores = design.shape, find_structure(system), np.zeros(scales.shape)
    n, zero, minus = m + 1, splat(0.0), splat(-1.0)
    lanes, record = np.empty((1, periods, WIDTH)), np.empty((1, periods, GAIN + 3 * m, WIDTH))
    stacked, half, result = np.zeros((n, m)), np.zeros((m * n, WIDTH)), np.zeros(WIDTH)  # S = [T; z'], and S'[D]
    for i in range(m):
        for j in range(m):
            stacked[i, j] = transition[i, j]
    for first in range(0, len(scales), WIDTH):
        advance(system, structure, load_paths(system, scales, first, lanes), lanes, np.int64(0), record)
        gradient, earlier, information = np.zeros((n, WIDTH)), np.zeros((m, WIDTH)), np.zeros((n * n, WIDTH))
        for t in range(periods - 1, -1, -1):
            at, now = t * (GAIN + 3 * m) * WIDTH, t if len(shock_covariance) > 1 else 0
            corner = load(record, at + PRECISION * WIDTH)
            last = multiply_add(load(record, at + INNOVATION * WIDTH), corner, zero)
            for i in range(m):
                edge = zero
                for j in range(m):
                    gain = load(record, at + (GAIN + j) * WIDTH)
                    edge = multiply_add(load(information, (i * n + j) * WIDTH), gain, edge)
                edge = multiply_add(minus, edge, zero)
                against = multiply_add(minus, load(record, at + (GAIN + i) * WIDTH), zero)
                last = multiply_add(against, load(gradient, i * WIDTH), last)
                corner = multiply_add(against, edge, corner)
                store(information, (i * n + m) * WIDTH, edge)
                store(information, (m * n + i) * WIDTH, edge)
                stacked[m, i] = design[t, i]
            store(gradient, m * WIDTH, last)
            store(information, (n * n - 1) * WIDTH, corner)

            linear = quadratic = zero
            for i in range(n):
                own = load(gradient, i * WIDTH)
                linear = multiply_add(splat(shock_mean[t, i]), own, linear)
                for j in range(n):
                    if shock_covariance[now, i, j] != 0.0:
                        excess = multiply_add(minus, load(information, (i * n + j) * WIDTH), zero)
                        excess = multiply_add(own, load(gradient, j * WIDTH), excess)
                        quadratic = multiply_add(splat(shock_covariance[now, i, j]), excess, quadratic)

            for i in range(m):
                value = zero
                for k in range(n):
                    value = multiply_add(splat(stacked[k, i]), load(gradient, k * WIDTH), value)
                store(earlier, i * WIDTH, value)
                for j in range(n):
                    value = zero
                    for k in range(n):
                        value = multiply_add(splat(stacked[k, i]), load(information, (j * n + k) * WIDTH), value)
                    store(half, (i * n + j) * WIDTH, value)
            for i in range(m):
                store(gradient, i * WIDTH, load(earlier, i * WIDTH))
                for j in range(i + 1):
                    value = zero
                    for k in range(n):
                        value = multiply_add(splat(stacked[k, j]), load(half, (i * n + k) * WIDTH), value)
                    store(information, (i * n + j) * WIDTH, value)
                    store(information, (j * n + i) * WIDTH, value)
                    if t == 0:  # σ_1 also scales the first state
                        excess = multiply_add(minus, value, zero)
                        excess = multiply_add(load(earlier, i * WIDTH), load(earlier, j * WIDTH), excess)
                        weight = initial_covariance[i, j] * (1.0 if i == j else 2.0)
                        quadratic = multiply_add(splat(weight), excess, quadratic)

            sigma = load(lanes, t * WIDTH)
            store(result, 0, multiply_add(sigma, multiply_add(sigma, quadratic, linear), zero))
            for lane in range(min(WIDTH, len(scales) - first)):
                scores[first + lane, t] = result[lane]
    return scores
