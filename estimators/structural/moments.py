"""Second moments of a solved model, as they are or after a filter. The first axis of every array is the draw."""

from typing import NamedTuple

import numpy as np

from estimators.data import Array
from estimators.structural.dynamics import Solutions, long_run_covariance, unit_root_projection

_ON_UNIT_ROOT = 1e-8  # a smaller loading is rounding error


class Moments(NamedTuple):
    """NaN for a variable that has a unit root, unless the filter removes it."""

    variances: Array  # (draws, rows, shocks): what each shock contributes
    covariance: Array  # (draws, featured, featured)
    autocovariance: Array  # (draws, lags, featured), from lag 1


class Filter(NamedTuple):
    """A filter's squared gain at equally spaced frequencies from 0 to 2π."""

    label: str
    power: Array


def hp_filter(smoothing: float, grid: int) -> Filter:
    penalty = 4 * smoothing * (1 - np.cos(_frequencies(grid))) ** 2
    return Filter(f"the HP filter (λ = {smoothing:g})", (penalty / (1 + penalty)) ** 2)


def band_pass(shortest: float, longest: float, grid: int) -> Filter:
    folded = np.minimum(_frequencies(grid), 2 * np.pi - _frequencies(grid))
    passed = (folded >= 2 * np.pi / longest - 1e-12) & (folded <= 2 * np.pi / shortest + 1e-12)
    return Filter(f"a band-pass filter of {shortest:g} to {longest:g} periods", passed.astype(float))


def _frequencies(grid: int) -> Array:
    return 2 * np.pi * np.arange(grid) / grid


def unfiltered(solutions: Solutions, states: Array, rows: Array, featured: Array, lags: int) -> Moments:
    """The state is taken across its unit roots, which is all that a stationary variable depends on."""
    along = unit_root_projection(solutions.on_states[:, states])
    across = np.eye(len(states)) - along
    drifts = np.abs(solutions.on_states @ along).max(axis=2, initial=0) > _ON_UNIT_ROOT
    design, impact = solutions.on_states @ across, solutions.impact
    transition, pushed = across @ design[:, states], across @ impact[:, states]

    variances, total = impact[:, rows] ** 2, np.zeros_like(transition)
    for shock in np.flatnonzero(pushed.any(axis=(0, 1))):
        part = long_run_covariance(transition, pushed[..., shock, None] * pushed[:, None, :, shock])
        variances[..., shock] += ((design[:, rows] @ part) * design[:, rows]).sum(axis=2)
        total += part
    variances[drifts[:, rows]] = np.nan

    design, impact = np.where(drifts[:, featured, None], np.nan, design[:, featured]), impact[:, featured]
    with_state = transition @ total @ design.mT + pushed @ impact.mT  # the covariance of s_t with y_t
    autocovariance = np.empty((len(design), lags, len(featured)))
    for lag in range(lags):
        autocovariance[:, lag] = (design * with_state.mT).sum(axis=2)
        with_state = transition @ with_state
    return Moments(variances, design @ total @ design.mT + impact @ impact.mT, autocovariance)


def filtered(solutions: Solutions, states: Array, rows: Array, featured: Array, lags: int, by: Filter) -> Moments:
    """The spectrum times the filter's squared gain, averaged over its frequencies."""
    design, impact, grid = solutions.on_states, solutions.impact, len(by.power)
    draws, shocks = len(impact), impact.shape[2]
    variances, covariance = np.zeros((draws, len(rows), shocks)), np.zeros((draws, len(featured), len(featured)))
    autocovariance = np.zeros((draws, lags, len(featured)))
    for k in np.flatnonzero(by.power[: grid // 2 + 1]):  # the other half mirrors this one
        frequency, weight = 2 * np.pi * k / grid, by.power[k] * (1 if 2 * k == grid else 2) / grid
        shifted = np.exp(1j * frequency) * np.eye(len(states)) - design[:, states]
        response = impact + design @ np.linalg.solve(shifted, impact[:, states])
        variances += weight * np.abs(response[:, rows]) ** 2
        spectrum = weight * (response[:, featured] @ response[:, featured].conj().mT).real
        covariance += spectrum
        autocovariance += np.cos(frequency * np.arange(1, lags + 1))[:, None] * spectrum.diagonal(0, 1, 2)[:, None]
    return Moments(variances, covariance, autocovariance)
