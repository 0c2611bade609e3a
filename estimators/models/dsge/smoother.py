"""The shocks behind the data, and the forecast beyond them, for many parameter vectors at once.

With x_t = s_{t-1} and standard u_t, the model is x_{t+1} = T x_t + R u_t and y_t = Z x_t + H u_t. A Kalman filter runs
forwards, and the disturbance smoother backwards. Under a diffuse start x_1 has a further part A δ along the unit roots.
The filter then carries a column for each element of δ, which is found by generalised least squares (de Jong 1991).
"""

from typing import NamedTuple

import numpy as np

from estimators.data import Array
from estimators.structural.density import DIFFUSE, STATIONARY, WIDE, WIDE_VARIANCE
from estimators.structural.dynamics import Solutions, long_run_covariance, unit_root_projection


class Smoothed(NamedTuple):
    initial: Array  # (draws, states) before the first period
    disturbances: Array  # (draws, T, shocks + observables): shocks and measurement errors, in their own units
    forecast_mean: Array  # (draws, horizon, observables)
    forecast_variance: Array
    unexplained: Array  # (draws, states + observables): what a WIDE start adds to the first period, beyond its shocks


def smooth(
    solutions: Solutions, states: Array, observed: Array, data: Array, horizon: int, start: int = STATIONARY
) -> Smoothed:
    """`data` is (T, observables), or has the draws as a first axis."""
    (periods, p), m, draws = data.shape[-2:], len(states), len(solutions.levels)
    rows = np.r_[states, observed]
    errors = np.broadcast_to(np.eye(m + p, p, -m), (draws, m + p, p))
    system = solutions.on_states[:, rows]
    loading = np.concatenate([solutions.on_shocks[:, rows], errors], axis=2) @ solutions.root
    across, noise, mean = system.mT.copy(), loading @ loading.mT, solutions.levels[:, observed]
    prior, diffuse = _initial_state(system[:, :m], noise[:, :m, :m], start)
    first = system @ prior @ across + noise
    if start == WIDE:
        measurement = errors @ solutions.root[:, -p:, -p:]
        first = WIDE_VARIANCE * (rows[:, None] == rows) + measurement @ measurement.mT
    data = np.concatenate([np.broadcast_to(data, (draws, periods, p)), np.full((draws, horizon, p), np.nan)], axis=1)

    # The state's mean is state @ (1, δ), and so are the forecasts and their errors.
    state, covariance, steps = np.concatenate([np.zeros((draws, m, 1)), diffuse], axis=2), prior, []
    columns = state.shape[2]
    forecasts, forecast_variance = np.empty((draws, horizon, p, columns)), np.empty((draws, horizon, p))
    squares = np.zeros((draws, columns, columns))
    for t, values in enumerate(data.swapaxes(0, 1)):
        predicted, joint = system @ state, system @ covariance @ across + noise if t else first
        if t >= periods:
            forecasts[:, t - periods] = predicted[:, m:]
            forecast_variance[:, t - periods] = np.diagonal(joint, axis1=1, axis2=2)[:, m:]
        seen = np.flatnonzero(~np.isnan(values[0]))
        surprise = -predicted[:, m + seen]
        surprise[..., 0] += (values - mean)[:, seen]
        precision, cross = np.linalg.inv(joint[:, m + seen[:, None], m + seen]), joint[:, m + seen, :m]
        gain, weighted = precision @ cross, precision @ surprise
        squares += surprise.mT @ weighted
        state, covariance = predicted[:, :m] + cross.mT @ weighted, joint[:, :m, :m] - cross.mT @ gain
        covariance = (covariance + covariance.mT) / 2
        steps.append((seen, gain, weighted))
    doubt = np.linalg.pinv(squares[:, 1:, 1:], rtol=1e-12, hermitian=True)  # the covariance of δ
    delta = -doubt @ squares[:, 1:, :1]
    weights = np.concatenate([np.ones((draws, 1, 1)), delta], axis=1)
    forecast_mean = mean[:, None] + (forecasts @ weights[:, None])[..., 0]
    forecast_variance += ((forecasts[..., 1:] @ doubt[:, None]) * forecasts[..., 1:]).sum(axis=3)

    score, standard = np.zeros((draws, m, 1)), np.empty((draws, periods, loading.shape[2]))
    for t, (seen, gain, weighted) in reversed(list(enumerate(steps[:periods]))):
        both = np.zeros((draws, m + p, 1))
        both[:, :m], both[:, m + seen] = score, weighted @ weights - gain @ score
        standard[:, t], score = (both.mT @ loading)[:, 0], across @ both
    initial, unexplained = (prior @ score + diffuse @ delta)[..., 0], np.zeros((draws, m + p))
    if start == WIDE:
        unexplained = ((first - noise) @ both)[..., 0]
    return Smoothed(initial, standard @ solutions.root.mT, forecast_mean, forecast_variance, unexplained)


def _initial_state(transition: Array, noise: Array, start: int) -> tuple[Array, Array]:
    """The covariance of x_1 given δ, and A. Any variance along A gives the same results, but none could be singular."""
    if start != DIFFUSE:
        covariance = long_run_covariance(transition, noise) if start == STATIONARY else np.zeros_like(noise)
        return covariance, transition[..., :0]
    along = unit_root_projection(transition)
    across, scale = np.eye(along.shape[1]) - along, np.abs(noise).max(axis=(1, 2), keepdims=True, initial=1e-12)
    return long_run_covariance(across @ transition @ across, across @ noise @ across) + scale * along, along


def contributions(solutions: Solutions, smoothed: Smoothed, states: Array) -> Array:
    """What each shock, and last the initial state, has made of s_{t-1}: (draws, T + 1, states, shocks + 1)."""
    transition, impact = solutions.on_states[:, states], solutions.on_shocks[:, states]
    draws, periods, _ = smoothed.disturbances.shape
    shocks = impact.shape[2]
    parts = np.zeros((draws, periods + 1, len(states), shocks + 1))
    parts[:, 0, :, -1] = smoothed.initial
    for t in range(1, periods + 1):
        parts[:, t] = transition @ parts[:, t - 1]
        parts[:, t, :, :-1] += impact * smoothed.disturbances[:, t - 1, None, :shocks]
        if t == 1:
            parts[:, t, :, -1] += smoothed.unexplained[:, : len(states)]
    return parts
