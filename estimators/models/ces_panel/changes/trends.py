"""Joint moves along the ridges that trends make. The data show how fast a share or output trended, but hardly why."""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.linalg import draw_from_precision
from estimators.kernels.types import Matrix, Tensor, Vector
from estimators.models.ces_panel.changes.countries import BIAS, RHO, SHIFT, SIGN
from estimators.models.ces_panel.changes.layout import (
    CAPITAL_GROWTH,
    LABOUR_GROWTH,
    LINEAR,
    LOG_ELASTICITY,
    OUTPUT,
    OUTPUT_LOADING,
    REGRESSORS,
    SHARE,
    SHARE_LOADING,
    Observations,
    Prior,
    State,
)
from estimators.models.ces_panel.factor_laws import INTERCEPT, SLOPE, SPREAD, trend_prior

# The entries of `State.group` that are drawn together. The loadings' intercepts are fixed at one.
_ROW = np.repeat(np.arange(LINEAR), [3, 3, 2, 2])
_ENTRY = np.array([INTERCEPT, SLOPE, SPREAD] * 2 + [SLOPE, SPREAD] * 2)
_WITH_TREND = int(np.count_nonzero(_ROW < SHARE_LOADING))  # b multiplies the trend of h, so its own come separately


@kernel
def draw_groups_with_countries(forms: Tensor, panel: Observations, state: State, prior: Prior, rng: Generator) -> None:
    """Draw the distributions of α, λ and b, with every country keeping its standardised place in them.

    A constant κ, to add to h in every year, is drawn together with those of α and λ. `forms` are kept up to date.
    """
    own, group, covariate = state.own, state.group, panel.country_covariate
    precision, shift = trend_prior(state.factor, np.int64(SHARE), panel.year_covariate, state.dynamics[SHARE])
    middle = np.int64(_WITH_TREND)
    kappa = _draw_entries(forms, covariate, own, group, prior, np.int64(0), middle, precision, shift, rng)
    for t in range(len(state.factor)):
        state.factor[t, SHARE] += kappa * t
    for i in range(len(forms)):
        for a in range(REGRESSORS + 1):
            forms[i, a, SHARE_LOADING] += kappa * forms[i, a, BIAS]
        for a in range(REGRESSORS):
            forms[i, SHARE_LOADING, a] += kappa * forms[i, BIAS, a]
    _draw_entries(forms, covariate, own, group, prior, middle, len(_ROW), 0.0, 0.0, rng)


@kernel
def _draw_entries(
    forms: Tensor,
    covariate: Matrix,
    own: Matrix,
    group: Matrix,
    prior: Prior,
    first: int | np.int64,
    stop: int | np.int64,
    trend_precision: float,
    trend_shift: float,
    rng: Generator,
) -> float:
    """One normal draw of a step in the entries from `first` up to `stop`. Returns κ, or zero if it has no precision."""
    n, entries = len(own), stop - first
    size = entries + 1 if trend_precision > 0.0 else entries
    precision, step = np.zeros((size, size)), np.zeros(size)
    # Unknown a moves one coefficient, `row[a]`, by `direct[i, a]`, and the one on time by `on_time[a]`.
    row, direct, on_time = np.empty(size, dtype=np.int64), np.empty((n, size)), np.zeros(size)
    gradient = np.empty(REGRESSORS)
    for i in range(n):
        rho = 1.0 - math.exp(-own[i, LOG_ELASTICITY])
        _fill_gradient(forms, own, i, rho, gradient)
        for a in range(entries):
            j, entry = _ROW[first + a], _ENTRY[first + a]
            place = (own[i, j] - group[j, INTERCEPT] - group[j, SLOPE] * covariate[i, j]) / group[j, SPREAD]
            row[a] = j
            direct[i, a] = 1.0 if entry == INTERCEPT else covariate[i, j] if entry == SLOPE else place
            on_time[a] = rho * SIGN[j] * direct[i, a]
        if size > entries:
            row[entries] = BIAS
            direct[i, entries] = own[i, SHARE_LOADING]
        for a in range(size):
            step[a] += direct[i, a] * gradient[row[a]] + on_time[a] * gradient[BIAS]
            against_time = direct[i, a] * forms[i, row[a], BIAS] + on_time[a] * forms[i, BIAS, BIAS]
            for b in range(a + 1):
                against_row = direct[i, a] * forms[i, row[a], row[b]] + on_time[a] * forms[i, BIAS, row[b]]
                precision[a, b] += against_row * direct[i, b] + against_time * on_time[b]
    for a in range(entries):
        j, entry = _ROW[first + a], _ENTRY[first + a]
        precision[a, a] += 1.0 / prior.sd[j, entry] ** 2
        step[a] += (prior.mean[j, entry] - group[j, entry]) / prior.sd[j, entry] ** 2
    if size > entries:
        precision[entries, entries] += trend_precision
        step[entries] += trend_shift
    draw_from_precision(precision, step, rng)
    for a in range(entries):
        j, entry = _ROW[first + a], _ENTRY[first + a]
        group[j, entry] = abs(group[j, entry] + step[a]) if entry == SPREAD else group[j, entry] + step[a]
        for i in range(n):
            own[i, j] += step[a] * direct[i, a]
    return step[entries] if size > entries else 0.0


@kernel
def _fill_gradient(forms: Tensor, own: Matrix, i: int, rho: float, gradient: Vector) -> None:
    """g - Pθ, for country i."""
    bias = rho * (own[i, CAPITAL_GROWTH] - own[i, LABOUR_GROWTH])
    for a in range(REGRESSORS):
        gradient[a] = forms[i, SHIFT, a] - forms[i, BIAS, a] * bias - forms[i, RHO, a] * rho
        for j in range(LINEAR):
            gradient[a] -= forms[i, j, a] * own[i, j]


@kernel
def trade_trend(panel: Observations, state: State, prior: Prior, rng: Generator) -> None:
    """Add κ to f in every year, and take λ κ from each α and κ from their means. Only the priors have a view on κ."""
    own, group = state.own, state.group
    precision, shift = trend_prior(state.factor, np.int64(OUTPUT), panel.year_covariate, state.dynamics[OUTPUT])
    for j in (LABOUR_GROWTH, CAPITAL_GROWTH):
        precision += 1.0 / prior.sd[j, INTERCEPT] ** 2
        shift += (group[j, INTERCEPT] - prior.mean[j, INTERCEPT]) / prior.sd[j, INTERCEPT] ** 2
        for i in range(len(own)):
            load = (own[i, OUTPUT_LOADING] - 1.0) / group[j, SPREAD]
            deviation = own[i, j] - group[j, INTERCEPT] - group[j, SLOPE] * panel.country_covariate[i, j]
            precision += load * load
            shift += load * deviation / group[j, SPREAD]
    kappa = shift / precision + rng.standard_normal() / math.sqrt(precision)
    for t in range(len(state.factor)):
        state.factor[t, OUTPUT] += kappa * t
    for j in (LABOUR_GROWTH, CAPITAL_GROWTH):
        group[j, INTERCEPT] -= kappa
        for i in range(len(own)):
            own[i, j] -= kappa * own[i, OUTPUT_LOADING]
