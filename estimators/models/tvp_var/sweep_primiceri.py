"""The Gibbs sampler of Primiceri (2005), in the step order of Del Negro and Primiceri (2015).

Coefficients, the rows of A and the log variances are all random walks with full innovation covariances, so one
simulation smoother draws all three.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.filters.drifting_regression import draw_coefficients
from estimators.kernels.linalg import cholesky, cross_product, draw_inverse_wishart, invert_lower
from estimators.kernels.scale import draw_scale
from estimators.kernels.types import Matrix, Tensor
from estimators.kernels.volatility import draw_components, log_square
from estimators.models.tvp_var.design import Design
from estimators.models.tvp_var.priors import TrainingPrior
from estimators.models.tvp_var.record import Keep, Record, fill_residuals, record_draw, record_path


class State(NamedTuple):
    path: Matrix  # (T, m)
    q: Matrix  # (m, m)
    impact_path: Matrix  # (T, n (n - 1) / 2): the free elements of A_t, row after row
    s: Matrix  # block diagonal
    log_variance: Matrix  # (T, n)
    w: Matrix  # (n, n)


@kernel
def run(design: Design, prior: TrainingPrior, state: State, rng: Generator, keep: Keep, record: Record) -> None:
    """Sweep once for each entry of `keep.draws`, updating `state` in place."""
    n, m = len(state.w), len(state.q)
    root = covariance_roots(state)
    residual = np.empty((n, len(root)))
    row = path_row = 0
    for step in range(len(keep.draws)):
        mean, initial = prior.coefficient_mean, prior.coefficient_covariance
        draw_coefficients(design.y, design.x, root, design.observed, mean, initial, state.q, rng, state.path)
        draw_walk_covariance(state.path, prior.q_scale, prior.q_degrees, rng, state.q)
        fill_residuals(design, state.path, residual)
        draw_impact(design, prior, state, residual, rng)
        draw_volatilities(design, prior, state, residual, rng)
        root = covariance_roots(state)
        if keep.draws[step]:
            record_draw(design, state.path, root, keep, row, record)
            for j in range(m):
                record.parameter[row, j] = math.sqrt(state.q[j, j])
            for j in range(n):
                record.parameter[row, m + j] = math.sqrt(state.w[j, j])
            for j in range(len(state.s)):
                record.parameter[row, m + n + j] = math.sqrt(state.s[j, j])
            row += 1
        if keep.paths[step]:
            record_path(design, state.path, root, path_row, record)
            path_row += 1


@kernel
def covariance_roots(state: State) -> Tensor:
    """A_t⁻¹ diag(exp(h_t / 2)), as (T, n, n)."""
    periods, n = state.log_variance.shape
    root = np.zeros((periods, n, n))
    for t in range(periods):
        for i in range(n):
            root[t, i, i] = math.exp(0.5 * state.log_variance[t, i])
            for a in range(i):
                for j in range(a + 1):
                    root[t, i, j] -= state.impact_path[t, i * (i - 1) // 2 + a] * root[t, a, j]
    return root


@kernel
def draw_walk_covariance(path: Matrix, scale: Matrix, degrees: float, rng: Generator, covariance: Matrix) -> None:
    """Fill `covariance` given the random walk `path` (T, m) and an inverse-Wishart prior."""
    periods, m = path.shape
    steps = np.empty((periods - 1, m))
    for t in range(1, periods):
        for j in range(m):
            steps[t - 1, j] = path[t, j] - path[t - 1, j]
    posterior = cross_product(steps)
    for i in range(m):
        for j in range(m):
            posterior[i, j] += scale[i, j]
    drawn = draw_inverse_wishart(posterior, degrees + periods - 1, rng)
    for i in range(m):
        for j in range(m):
            covariance[i, j] = drawn[i, j]


@kernel
def draw_impact(design: Design, prior: TrainingPrior, state: State, residual: Matrix, rng: Generator) -> None:
    """Row i of A_t, a drifting regression of residual i on minus the earlier ones, and its block of S."""
    n, periods = residual.shape
    y, root = np.empty((periods, 1)), np.empty((periods, 1, 1))
    for i in range(1, n):
        first = i * (i - 1) // 2
        x, path = np.empty((periods, i)), np.empty((periods, i))
        for t in range(periods):
            y[t, 0], root[t, 0, 0] = residual[i, t], math.exp(0.5 * state.log_variance[t, i])
            for a in range(i):
                x[t, a] = -residual[a, t]
        mean, initial, scale, s = np.empty(i), np.empty((i, i)), np.empty((i, i)), np.empty((i, i))
        for a in range(i):
            mean[a] = prior.impact_mean[first + a]
            for b in range(i):
                initial[a, b] = prior.impact_covariance[first + a, first + b]
                scale[a, b], s[a, b] = prior.s_scale[first + a, first + b], state.s[first + a, first + b]
        draw_coefficients(y, x, root, design.observed, mean, initial, s, rng, path)
        draw_walk_covariance(path, scale, i + 1.0, rng, s)
        for a in range(i):
            for t in range(periods):
                state.impact_path[t, first + a] = path[t, a]
            for b in range(i):
                state.s[first + a, first + b] = s[a, b]


@kernel
def draw_volatilities(design: Design, prior: TrainingPrior, state: State, residual: Matrix, rng: Generator) -> None:
    n, periods = residual.shape
    signal, precision = np.empty((n, periods)), np.empty((n, periods))
    log_squares, own = np.empty(periods), np.empty(periods)
    y, root = np.empty((periods, n)), np.zeros((periods, n, n))
    for i in range(n):
        for t in range(periods):
            own[t], shock = state.log_variance[t, i], residual[i, t]
            for a in range(i):
                shock += state.impact_path[t, i * (i - 1) // 2 + a] * residual[a, t]
            log_squares[t] = log_square(shock, prior.offset[i])
        draw_components(prior.mixture, log_squares, design.observed, own, rng, signal[i], precision[i])
        for t in range(periods):
            y[t, i], root[t, i, i] = signal[i, t], 1.0 / math.sqrt(precision[i, t])
    ones = np.empty((periods, 1))
    ones.fill(1.0)
    mean, initial = prior.log_variance_mean, prior.log_variance_covariance
    draw_coefficients(y, ones, root, design.observed, mean, initial, state.w, rng, state.log_variance)
    draw_walk_covariance(state.log_variance, prior.w_scale, prior.w_degrees, rng, state.w)
    interweave_volatilities(prior, state, signal, precision, rng)


@kernel
def interweave_volatilities(
    prior: TrainingPrior, state: State, signal: Matrix, precision: Matrix, rng: Generator
) -> None:
    """Stretch each log variance about its mean, together with its row and column of W: the non-centred form.

    The walk's own density cancels against the Jacobian. What is left of the stretch's density comes from the signals,
    the first period's prior, and W's prior, whose scale is diagonal.
    """
    n, periods = signal.shape
    for i in range(n):
        centre = 0.0
        for t in range(periods):
            centre += state.log_variance[t, i] / periods
        away = state.log_variance[0, i] - centre
        square = away * away / prior.log_variance_covariance[i, i]
        linear = away * (prior.log_variance_mean[i] - centre) / prior.log_variance_covariance[i, i]
        for t in range(periods):
            away = state.log_variance[t, i] - centre
            square += precision[i, t] * away * away
            linear += precision[i, t] * away * (signal[i, t] - centre)
        root = state.w.copy()
        cholesky(root)
        inverse_square = prior.w_scale[i, i] * cross_product(invert_lower(root))[i, i]
        stretch = draw_scale(1.0, -prior.w_degrees, inverse_square, linear, square, rng)
        for t in range(periods):
            state.log_variance[t, i] = centre + stretch * (state.log_variance[t, i] - centre)
        for j in range(n):
            state.w[i, j] *= stretch
            state.w[j, i] *= stretch
