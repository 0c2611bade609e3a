"""Dynare's conditional forecast: in each period, chosen shocks come as a surprise and hold chosen variables on a path.

The other shocks are drawn as usual, and the chosen ones offset them too. Where no path binds, the chosen ones are zero.
"""

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.dynare.contents import ConditionalForecast
from estimators.results import Note, Result
from estimators.structural.dynamics import Solutions
from estimators.structural.program import Program
from estimators.structural.reporting import add_summary

_FUTURES = 20  # pairs of forecast errors for each draw


def add_conditional_forecast(
    result: Result,
    program: Program,
    asked: ConditionalForecast,
    solutions: Solutions,
    last_state: Array,
    names: list[str],
    rng: Generator,
) -> None:
    """Horizon 1 is the first period of the forecast. `last_state` is (draws, states)."""
    states, names = program.equations.states, list(dict.fromkeys([*names, *asked.paths]))
    rows, ne = program.rows(names), len(program.shocks)
    controlled = np.array([program.shocks.index(shock) for shock in asked.shocks])
    free = solutions.root[:, :ne, :ne].copy()
    free[:, controlled] = 0.0
    state = np.zeros_like(last_state) if asked.from_steady_state else last_state
    covariance = np.zeros((len(state), len(states), len(states)))
    means, variances, shocks = [], [], np.zeros((len(state), asked.periods, len(controlled)))
    for t in range(asked.periods):
        on_states, on_noise = solutions.on_states, solutions.on_shocks @ free
        mean = (on_states @ state[..., None])[..., 0]
        binding = [k for k, path in enumerate(asked.paths.values()) if t + 1 in path]
        if binding:
            held = program.rows(list(asked.paths))[binding]
            targets = np.array([path[t + 1] for path in asked.paths.values() if t + 1 in path])
            levers = solutions.on_shocks[..., controlled[binding]]
            if (np.linalg.matrix_rank(levers[:, held]) < len(held)).any():
                message = f"The conditional forecast is left out: {', '.join(asked.shocks)} cannot move"
                result.notes.append(Note("warning", f"{message} {', '.join(asked.paths)} freely on impact."))
                return
            inverse = np.linalg.inv(levers[:, held])
            gaps = targets - solutions.levels[:, held] - mean[:, held]
            shocks[:, t, binding] = (inverse @ gaps[..., None])[..., 0]
            mean = mean + (levers @ shocks[:, t, binding, None])[..., 0]
            on_states, on_noise = (each - levers @ inverse @ each[:, held] for each in (on_states, on_noise))
        means.append(solutions.levels[:, rows] + mean[:, rows])
        variances.append(
            ((on_states @ covariance) * on_states).sum(axis=2)[:, rows] + (on_noise[:, rows] ** 2).sum(axis=2)
        )
        state, transition, pushed = mean[:, states], on_states[:, states], on_noise[:, states]
        covariance = transition @ covariance @ transition.mT + pushed @ pushed.mT

    mean, sd = np.stack(means, axis=1), np.sqrt(np.abs(np.stack(variances, axis=1)))
    horizons = list(range(1, asked.periods + 1))
    if len(mean) == 1:
        result.add_point("conditional_forecast", mean[0], sd[0], horizon=horizons, variable=names)
    else:
        errors = sd * rng.standard_normal((_FUTURES, *sd.shape))
        result.add_draws("conditional_forecast", np.r_[mean + errors, mean - errors], horizon=horizons, variable=names)
    add_summary(result, "controlled_shock", shocks, horizon=horizons, shock=asked.shocks)
