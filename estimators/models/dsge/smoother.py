"""The shocks behind the data, and the forecast beyond them, for many parameter vectors at once.

With x_t = s_{t-1} and standard u_t, the model is x_{t+1} = T x_t + R u_t and y_t = Z x_t + H u_t. A Kalman filter runs
forwards, and the disturbance smoother backwards.
"""

from typing import NamedTuple

import numpy as np

from estimators.data import Array
from estimators.structural.dynamics import Solutions, long_run_covariance


class Smoothed(NamedTuple):
    initial: Array  # (draws, states) before the first period
    disturbances: Array  # (draws, T, shocks + observables): shocks and measurement errors, in their own units
    forecast_mean: Array  # (draws, horizon, observables)
    forecast_variance: Array


def smooth(solutions: Solutions, states: Array, observed: Array, data: Array, horizon: int) -> Smoothed:
    (periods, p), m, draws = data.shape, len(states), len(solutions.levels)
    rows = np.r_[states, observed]
    errors = np.broadcast_to(np.eye(m + p, p, -m), (draws, m + p, p))
    system = solutions.on_states[:, rows]
    loading = np.concatenate([solutions.on_shocks[:, rows], errors], axis=2) @ solutions.root
    across, noise, mean = system.mT.copy(), loading @ loading.mT, solutions.levels[:, observed]
    prior, _ = long_run_covariance(system[:, :m], noise[:, :m, :m])

    state, covariance, steps = np.zeros((draws, m, 1)), prior, []
    forecast_mean, forecast_variance = np.empty((2, draws, horizon, p))
    for t, values in enumerate(np.vstack([data, np.full((horizon, p), np.nan)])):
        predicted, joint = system @ state, system @ covariance @ across + noise
        if t >= periods:
            forecast_mean[:, t - periods] = mean + predicted[:, m:, 0]
            forecast_variance[:, t - periods] = np.diagonal(joint, axis1=1, axis2=2)[:, m:]
        seen = np.flatnonzero(~np.isnan(values))
        precision, cross = np.linalg.inv(joint[:, m + seen[:, None], m + seen]), joint[:, m + seen, :m]
        gain, weighted = precision @ cross, precision @ ((values - mean)[:, seen, None] - predicted[:, m + seen])
        state, covariance = predicted[:, :m] + cross.mT @ weighted, joint[:, :m, :m] - cross.mT @ gain
        covariance = (covariance + covariance.mT) / 2
        steps.append((seen, gain, weighted))

    score, standard = np.zeros((draws, m, 1)), np.empty((draws, periods, loading.shape[2]))
    for t, (seen, gain, weighted) in reversed(list(enumerate(steps[:periods]))):
        both = np.zeros((draws, m + p, 1))
        both[:, :m], both[:, m + seen] = score, weighted - gain @ score
        standard[:, t], score = (both.mT @ loading)[:, 0], across @ both
    return Smoothed((prior @ score)[..., 0], standard @ solutions.root.mT, forecast_mean, forecast_variance)


def contributions(solutions: Solutions, smoothed: Smoothed, states: Array) -> Array:
    """What each shock, and last the initial state, has made of s_{t-1}: (draws, T, states, shocks + 1)."""
    transition, impact = solutions.on_states[:, states], solutions.on_shocks[:, states]
    draws, periods, _ = smoothed.disturbances.shape
    shocks = impact.shape[2]
    parts = np.zeros((draws, periods, len(states), shocks + 1))
    parts[:, 0, :, -1] = smoothed.initial
    for t in range(1, periods):
        parts[:, t] = transition @ parts[:, t - 1]
        parts[:, t, :, :-1] += impact * smoothed.disturbances[:, t - 1, None, :shocks]
    return parts
