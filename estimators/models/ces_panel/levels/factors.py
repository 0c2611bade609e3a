"""Moves of the two factor paths, whole and together."""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector
from estimators.models.ces_panel.factor_laws import INTERCEPT, PERSISTENCE, SLOPE, SPREAD, trend_prior
from estimators.models.ces_panel.levels.layout import (
    CAPITAL_LOADING,
    GROWTH,
    LABOUR_LOADING,
    LOADING,
    RHO,
    State,
    SupplyPanel,
)
from estimators.models.ces_panel.levels.system import TANGENT_SLOPE, copy_rows, evaluate

_BAND = 4  # an AR(1) in growth ties levels two years apart, and the two factors alternate


@kernel
def move_factors(panel: SupplyPanel, state: State, settle: bool, weight: Vector, fit: Matrix, rng: Generator) -> bool:
    """Propose both paths from the tangent model, in O(O + T). Without the output equation this is a Gibbs draw."""
    size = state.factor.size
    band, whitened, step = np.empty((size, _BAND + 1)), np.empty(size), np.zeros(size)
    trial, trial_fit = np.empty(state.factor.shape), np.empty(fit.shape)
    log_ratio = _expand(panel, state, state.factor, weight, fit, band, whitened)
    for p in range(size - 1, -1, -1):
        if p // 2 != panel.reference:
            noise = rng.standard_normal()
            log_ratio += 0.5 * noise * noise
            rest = whitened[p] + noise
            for lag in range(1, min(_BAND, size - 1 - p) + 1):
                rest -= band[p + lag, lag] * step[p + lag]
            step[p] = rest / band[p, 0]
        trial[p // 2, p % 2] = state.factor[p // 2, p % 2] + step[p]

    for i in range(len(state.own)):
        evaluate(panel, i, state.own, trial, trial_fit)
    log_ratio -= _expand(panel, state, trial, weight, trial_fit, band, whitened)
    for p in range(size):
        gap = whitened[p]
        for lag in range(min(_BAND, size - 1 - p) + 1):
            gap += band[p + lag, lag] * step[p + lag]
        log_ratio -= 0.5 * gap * gap
    if log_ratio > -rng.standard_exponential() or (settle and math.isfinite(log_ratio)):
        copy_rows(trial, state.factor, panel.bounds[0], len(trial))
        copy_rows(trial_fit, fit, panel.bounds[0], len(fit))
        return True
    return False


@kernel
def _expand(
    panel: SupplyPanel, state: State, factor: Matrix, weight: Vector, fit: Matrix, band: Matrix, whitened: Vector
) -> float:
    """The tangent model's distribution of a step from `factor`. Returns the energy there, less log det L.

    The precision is L L', with L[p, p - lag] in `band[p, lag]`, and the mean is L'⁻¹ `whitened`.
    """
    band.fill(0.0)
    whitened.fill(0.0)
    squares = 0.0
    for i in range(len(state.own)):
        for o in range(panel.bounds[i], panel.bounds[i + 1]):
            p, miss = 2 * panel.year[o], weight[0] * fit[o, 0]
            labour = weight[0] * (1.0 - fit[o, TANGENT_SLOPE]) * state.own[i, LABOUR_LOADING]
            capital = weight[0] * fit[o, TANGENT_SLOPE] * state.own[i, CAPITAL_LOADING]
            band[p + 1, 1] += labour * capital
            squares += miss * miss
            for j in range(2):
                in_output = capital if j else labour
                in_share = weight[1 + j] * state.own[i, RHO] * state.own[i, LOADING[j]]
                share_miss = weight[1 + j] * fit[o, 1 + j]
                band[p + j, 0] += in_output * in_output + in_share * in_share
                whitened[p + j] += in_output * miss + in_share * share_miss
                squares += share_miss * share_miss
    squares += _add_prior(panel, state.dynamics, factor, band, whitened)

    log_determinant = 0.0
    for p in range(len(band)):
        pinned, reach = p // 2 == panel.reference, min(_BAND, p)
        for lag in range(reach, 0, -1):
            rest = band[p, lag]
            for far in range(lag + 1, reach + 1):
                rest -= band[p, far] * band[p - lag, far - lag]
            band[p, lag] = 0.0 if pinned or (p - lag) // 2 == panel.reference else rest / band[p - lag, 0]
            band[p, 0] -= band[p, lag] * band[p, lag]
            whitened[p] -= band[p, lag] * whitened[p - lag]
        band[p, 0] = 1.0 if pinned else math.sqrt(band[p, 0])
        whitened[p] = 0.0 if pinned else whitened[p] / band[p, 0]
        log_determinant += math.log(band[p, 0])
    return 0.5 * squares - log_determinant


@kernel
def _add_prior(panel: SupplyPanel, dynamics: Matrix, factor: Matrix, band: Matrix, descent: Vector) -> float:
    """Add the AR(1) shocks to the precision and to minus the gradient. Returns their sum of squares."""
    squares = 0.0
    for j in range(2):
        phi, before = dynamics[j, PERSISTENCE], 0.0
        for t in range(1, len(factor)):
            now = factor[t, j] - factor[t - 1, j] - dynamics[j, SLOPE] * panel.year_covariate[t - 1, j]
            scale = (1.0 if t > 1 else math.sqrt(1.0 - phi * phi)) / dynamics[j, SPREAD]
            carried = phi if t > 1 else 0.0
            shock, loads = scale * (now - carried * before), (scale, -scale * (1.0 + carried), scale * carried)
            for a in range(min(3, t + 1)):
                descent[2 * (t - a) + j] -= loads[a] * shock
                for b in range(a, min(3, t + 1)):
                    band[2 * (t - a) + j, 2 * (b - a)] += loads[a] * loads[b]
            squares += shock * shock
            before = now
    return squares


@kernel
def trade_trend(panel: SupplyPanel, state: State, prior: Vector, j: int, rng: Generator) -> None:
    """Add κ to factor j's growth and take λ κ from each α. The likelihood cannot tell, so the priors draw κ."""
    own, alpha, loading = state.own, state.group[GROWTH[j]], state.group[LOADING[j]]
    precision, shift = trend_prior(state.factor, j, panel.year_covariate, state.dynamics[j])
    prior_variance = prior[GROWTH[j]] * prior[GROWTH[j]]
    precision += (1.0 + loading[SLOPE] * loading[SLOPE]) / prior_variance
    shift += (alpha[INTERCEPT] + alpha[SLOPE] * loading[SLOPE]) / prior_variance
    for i in range(len(own)):
        x = panel.country_covariate[i, j]
        load = (own[i, LOADING[j]] - 1.0 - loading[SLOPE] * x) / alpha[SPREAD]
        precision += load * load
        shift += load * (own[i, GROWTH[j]] - alpha[INTERCEPT] - alpha[SLOPE] * x) / alpha[SPREAD]
    kappa = shift / precision + rng.standard_normal() / math.sqrt(precision)
    for t in range(len(state.factor)):
        state.factor[t, j] += kappa * (t - panel.reference)
    for i in range(len(own)):
        own[i, GROWTH[j]] -= kappa * own[i, LOADING[j]]
    alpha[INTERCEPT] -= kappa
    alpha[SLOPE] -= kappa * loading[SLOPE]
