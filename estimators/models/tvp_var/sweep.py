"""The Gibbs sampler for the `shrinkage` and `paper` priors.

A sweep draws the coefficient paths in one block, their drift standard deviations, the rows of A, and then each log
variance with its parameters. The mixture components come just before the log variances, as Del Negro and Primiceri
(2015) show they must.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.filters.drifting_regression import draw_coefficients
from estimators.kernels.lanes import dot
from estimators.kernels.linalg import cross_product, draw_from_precision, padded
from estimators.kernels.scale import draw_scale
from estimators.kernels.types import Matrix, Tensor, Vector
from estimators.kernels.volatility import (
    TEN_COMPONENTS,
    draw_components,
    draw_log_variance,
    filter_log_variance,
    log_square,
)
from estimators.models.tvp_var.design import Design
from estimators.models.tvp_var.impact import Row, draw_row
from estimators.models.tvp_var.priors import Prior
from estimators.models.tvp_var.record import Keep, Record, fill_residuals, record_draw, record_path

_VOLATILITY_PASSES = 3
_METROPOLIS_STEPS = 4


class State(NamedTuple):
    path: Matrix  # (T, m)
    drift_sd: Vector  # (m,)
    impact_inverse: Tensor  # (T, n, n): A_t
    impact_drift_sd: Matrix  # (n, n), below the diagonal
    log_variance: Matrix  # (n, T)
    level: Vector  # (n,)
    persistence: Vector
    vol_of_vol: Vector


@kernel
def run(design: Design, prior: Prior, state: State, rng: Generator, keep: Keep, record: Record) -> None:
    """Sweep once for each entry of `keep.draws`, updating `state` in place."""
    n = len(state.level)
    root = covariance_roots(state)
    row = path_row = 0
    for step in range(len(keep.draws)):
        draw_path(design, prior, state, root, rng)
        draw_drift(prior, state, rng)
        residual = np.empty((n, len(root)))
        fill_residuals(design, state.path, residual)
        if prior.shrinkage:
            interweave_drift(design, prior, state, residual, rng)
        if prior.impact_drift > 0.0:
            draw_drifting_impact(design, prior, state, residual, rng)
        else:
            draw_impact(prior, state, residual, rng)
        draw_volatilities(design, prior, state, residual, rng)
        root = covariance_roots(state)
        if keep.draws[step]:
            record_draw(design, state.path, root, keep, row, record)
            _record_parameters(prior, state, record.volatility.shape[1], record.parameter[row])
            row += 1
        if keep.paths[step]:
            record_path(design, state.path, root, path_row, record)
            path_row += 1


@kernel
def _record_parameters(prior: Prior, state: State, dated: int, parameter: Vector) -> None:
    """In order: drift sds, volatilities of volatility, persistences, A's mean over `dated` periods, A's drift sds."""
    n, m = len(state.level), len(state.drift_sd)
    pairs = n * (n - 1) // 2
    for j in range(m):
        parameter[j] = state.drift_sd[j]
    for i in range(n):
        parameter[m + i] = state.vol_of_vol[i]
        parameter[m + n + i] = state.persistence[i]
        for j in range(i):
            column, total = m + 2 * n + i * (i - 1) // 2 + j, 0.0
            for t in range(dated):
                total += state.impact_inverse[t, i, j]
            parameter[column] = total / dated
            if prior.impact_drift > 0.0:
                parameter[column + pairs] = state.impact_drift_sd[i, j]


@kernel
def covariance_roots(state: State) -> Tensor:
    """A_t⁻¹ diag(exp(h_t / 2)), as (T, n, n)."""
    n, periods = state.log_variance.shape
    root = np.zeros((periods, n, n))
    for t in range(periods):
        for i in range(n):
            root[t, i, i] = math.exp(0.5 * state.log_variance[i, t])
            for a in range(i):
                for j in range(a + 1):
                    root[t, i, j] -= state.impact_inverse[t, i, a] * root[t, a, j]
    return root


@kernel
def draw_path(design: Design, prior: Prior, state: State, root: Tensor, rng: Generator) -> None:
    """Equation (C.19), by the simulation smoother."""
    m = len(state.drift_sd)
    initial, drift = np.zeros((m, m)), np.zeros((m, m))
    for j in range(m):
        drift[j, j] = state.drift_sd[j] ** 2
        initial[j, j] = prior.initial_variance[j] * (1.0 if prior.shrinkage else drift[j, j])
    draw_coefficients(design.y, design.x, root, design.observed, np.zeros(m), initial, drift, rng, state.path)


@kernel
def draw_drift(prior: Prior, state: State, rng: Generator) -> None:
    """Each drift standard deviation given its path: the centred form, equation (C.20)."""
    periods, m = state.path.shape
    squares = np.zeros(m)
    for t in range(1, periods):
        for j in range(m):
            squares[j] += (state.path[t, j] - state.path[t - 1, j]) ** 2
    for j in range(m):
        if prior.shrinkage:
            power = prior.drift_power - (periods - 1)
            state.drift_sd[j] = draw_scale(state.drift_sd[j], power, squares[j], 0.0, prior.drift_square[j], rng)
        else:
            scale = prior.drift_inverse_square + squares[j] + state.path[0, j] ** 2 / prior.initial_variance[j]
            state.drift_sd[j] = math.sqrt(0.5 * scale / rng.standard_gamma(0.5 * (periods - prior.drift_power)))


@kernel
def interweave_drift(design: Design, prior: Prior, state: State, residual: Matrix, rng: Generator) -> None:
    """Redraw θ_1 and the signed drift s in θ_t = θ_1 + s w_t given w: the non-centred form (Yu and Meng 2011).

    Given w and the other equations' residuals, an equation is a weighted regression on x and x w. `residual` is kept
    up to date.
    """
    n, periods = residual.shape
    k = design.x.shape[1]
    weight = np.zeros((n, periods))
    for i in range(n):
        for t in range(periods):
            weight[i, t] = math.exp(-state.log_variance[i, t]) if design.observed[t] else 0.0
    x, path, impact = design.x, state.path, state.impact_inverse
    rows, precision, shift = np.zeros((periods, padded(2 * k + 1))), np.empty((2 * k, 2 * k)), np.empty(2 * k)
    origin, stretch = np.empty(k), np.empty(k)
    for i in range(n):
        first, half = max(i * k, 0), max(k, 0)  # knowing them non-negative, the compiler vectorises the loops over j
        for j in range(k):
            origin[j], stretch[j] = path[0, first + j], 1.0 / state.drift_sd[first + j]
        for t in range(periods):
            own = pull = 0.0  # (Σ⁻¹)_ii and (Σ⁻¹ ν)_i
            for below in range(i, n):
                shock = 0.0
                for j in range(below + 1):
                    shock += impact[t, below, j] * residual[j, t]
                own += impact[t, below, i] ** 2 * weight[below, t]
                pull += impact[t, below, i] * weight[below, t] * shock
            root = math.sqrt(own)
            for j in range(k):
                scaled = root * x[t, j]
                rows[t, j], rows[t, half + j] = scaled, scaled * (path[t, first + j] - origin[j]) * stretch[j]
            rows[t, 2 * k] = root * (design.y[t, i] - residual[i, t]) + pull / root if own > 0.0 else 0.0
        moments = cross_product(rows)
        for a in range(2 * k):
            shift[a] = moments[2 * k, a]
            for b in range(a + 1):
                precision[a, b] = moments[a, b]
            precision[a, a] += 1.0 / prior.initial_variance[first + a] if a < k else prior.drift_square[first + a - k]
        draw_from_precision(precision, shift, rng)
        for j in range(k):
            state.drift_sd[first + j] = abs(shift[k + j])
            stretch[j] *= shift[k + j]
        for t in range(periods):
            for j in range(k):
                path[t, first + j] = shift[j] + stretch[j] * (path[t, first + j] - origin[j])
        for t in range(periods):
            residual[i, t] = design.y[t, i] - dot(x, t * k, path, t * n * k + first, k)


@kernel
def draw_impact(prior: Prior, state: State, residual: Matrix, rng: Generator) -> None:
    """Equation (C.21): row i of a constant A regresses residual i on minus the earlier ones."""
    n, periods = residual.shape
    for i in range(1, n):
        precision, shift = np.zeros((i, i)), np.zeros(i)
        for t in range(periods):
            weight = math.exp(-state.log_variance[i, t])
            for a in range(i):
                shift[a] -= weight * residual[a, t] * residual[i, t]
                for b in range(a + 1):
                    precision[a, b] += weight * residual[a, t] * residual[b, t]
        for a in range(i):
            precision[a, a] += 1.0 / prior.impact_variance[i, a]
        draw_from_precision(precision, shift, rng)
        for a in range(i):
            for t in range(periods):
                state.impact_inverse[t, i, a] = shift[a]


@kernel
def draw_drifting_impact(design: Design, prior: Prior, state: State, residual: Matrix, rng: Generator) -> None:
    n, periods = residual.shape
    y, shock_sd = np.empty((periods, 1)), np.empty((periods, 1, 1))
    for i in range(1, n):
        x, first_variance, drift_variance = np.empty((periods, i)), np.empty(i), np.empty(i)
        for t in range(periods):
            y[t, 0] = residual[i, t]
            shock_sd[t, 0, 0] = math.exp(0.5 * state.log_variance[i, t])
            for a in range(i):
                x[t, a] = -residual[a, t]
        for a in range(i):
            first_variance[a] = prior.impact_variance[i, a]
            drift_variance[a] = prior.impact_drift**2 * first_variance[a]
        row = Row(y, x, shock_sd, design.observed, first_variance, drift_variance)
        path = draw_row(row, state.impact_drift_sd[i], rng)
        for t in range(periods):
            for a in range(i):
                state.impact_inverse[t, i, a] = path[t, a]


@kernel
def draw_volatilities(design: Design, prior: Prior, state: State, residual: Matrix, rng: Generator) -> None:
    """Each log variance with its parameters, several times: the components are what mixes slowest, and are cheap."""
    n, periods = residual.shape
    log_squares, signal, precision = np.empty(periods), np.empty(periods), np.empty(periods)
    mixture = TEN_COMPONENTS.copy()  # a constant is read-only, which would be compiled as another type
    for i in range(n):
        for t in range(periods):
            shock = 0.0
            for j in range(i + 1):
                shock += state.impact_inverse[t, i, j] * residual[j, t]
            log_squares[t] = log_square(shock, 0.0)
        for _ in range(_VOLATILITY_PASSES):
            draw_components(mixture, log_squares, design.observed, state.log_variance[i], rng, signal, precision)
            draw_volatility(prior, state, i, signal, precision, rng)


@kernel
def draw_volatility(prior: Prior, state: State, i: int, signal: Vector, precision: Vector, rng: Generator) -> None:
    """Series i's persistence and shock size by Metropolis steps, with level and path integrated out; then those two.

    Integrating out does what interweaving would: it is tied to neither the centred nor the non-centred form.
    """
    for t in range(len(signal)):
        signal[t] -= prior.level_mean[i]
    persistence, deviation = state.persistence[i], state.vol_of_vol[i]
    current = _volatility_posterior(prior, signal, precision, persistence, deviation)
    for step in range(_METROPOLIS_STEPS):
        size = 0.8 if step % 2 else 0.3  # large steps suit a weakly identified volatility, small ones a strong one
        new_deviation = deviation * math.exp(size * rng.standard_normal())
        new_persistence = persistence
        if prior.shrinkage:
            new_persistence = math.tanh(math.atanh(persistence) + 0.5 * rng.standard_normal())
        proposed = _volatility_posterior(prior, signal, precision, new_persistence, new_deviation)
        if proposed[0] > current[0] - rng.standard_exponential():
            persistence, deviation, current = new_persistence, new_deviation, proposed
    level = current[1] + math.sqrt(current[2]) * rng.standard_normal()
    first_variance = _first_variance(prior, persistence, deviation)
    draw_log_variance(signal, precision, level, persistence, deviation**2, first_variance, rng, state.log_variance[i])
    for t in range(len(signal)):
        state.log_variance[i, t] += prior.level_mean[i]
    state.level[i], state.persistence[i], state.vol_of_vol[i] = level + prior.level_mean[i], persistence, deviation


@kernel
def _volatility_posterior(
    prior: Prior, signal: Vector, precision: Vector, persistence: float, deviation: float
) -> tuple[float, float, float]:
    """The log density of (atanh persistence, log deviation), with the level's mean and variance given them."""
    variance = deviation * deviation
    density, level_mean, level_variance = filter_log_variance(
        signal, precision, persistence, variance, _first_variance(prior, persistence, deviation), prior.level_variance
    )
    density += prior.vol_power * math.log(deviation)
    density -= 0.5 * (prior.vol_inverse_square / variance + prior.vol_square * variance)
    if prior.shrinkage:
        density += prior.persistence_shapes[0] * math.log1p(persistence)
        density += prior.persistence_shapes[1] * math.log1p(-persistence)
    return density, level_mean, level_variance


@kernel
def _first_variance(prior: Prior, persistence: float, deviation: float) -> float:
    return deviation**2 * (1.0 / (1.0 - persistence**2) if prior.shrinkage else prior.first_multiplier)
