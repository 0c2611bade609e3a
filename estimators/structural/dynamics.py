"""What a solved model implies, for many parameter vectors at once. The first axis of every array is the draw."""

from typing import NamedTuple

import numpy as np

from estimators.data import Array
from estimators.kernels.lyapunov import DOUBLINGS
from estimators.structural.density import NEGLIGIBLE, Equations, solve

_ROUNDING = 1e-13


class Solutions(NamedTuple):
    """y_t - levels = on_states s_{t-1} + on_shocks e_t, and (e_t, measurement errors) = root u_t for standard u_t."""

    levels: Array  # (draws, n)
    on_states: Array  # (draws, n, states)
    on_shocks: Array  # (draws, n, shocks)
    root: Array  # (draws, shocks + observables, the same)

    @property
    def impact(self) -> Array:
        """(draws, n, shocks) of one standard deviation. Correlated shocks are made orthogonal in their order."""
        shocks = self.on_shocks.shape[2]
        return self.on_shocks @ self.root[:, :shocks, :shocks]


def solve_all(equations: Equations, thetas: Array) -> Solutions:
    n, ns, noises = len(equations.levels), len(equations.states), len(equations.root)
    _, levels, rules, roots = map(np.array, zip(*(solve(equations, theta.copy()) for theta in thetas), strict=True))
    on_states = rules[:, :n, :ns]
    matters = np.abs(on_states) * np.maximum(1, np.abs(levels[:, None, equations.states])) > NEGLIGIBLE
    on_shocks = rules[:, :n, ns : ns + noises - len(equations.observed)]
    on_shocks = _without_rounding(on_shocks[:, None], np.abs(on_shocks).max(axis=1))[:, 0]
    return Solutions(levels, on_states * matters, on_shocks, roots[:, :noises, :noises])


def impulse_responses(solutions: Solutions, states: Array, rows: Array, horizon: int) -> Array:
    """(draws, horizon + 1, rows, shocks)"""
    impact, transition, design = solutions.impact, solutions.on_states[:, states], solutions.on_states[:, rows]
    responses, state = [impact[:, rows]], impact[:, states]
    for _ in range(horizon):
        responses.append(design @ state)
        state = transition @ state
    return _without_rounding(np.stack(responses, axis=1), np.abs(impact).max(axis=1))


def _without_rounding(responses: Array, sizes: Array) -> Array:
    """Zero for a response (draws, horizons, rows, shocks) that is only rounding error on `sizes` (draws, shocks)."""
    return np.where(np.abs(responses) < _ROUNDING * sizes[:, None, None], 0.0, responses)


def shares(variances: Array) -> Array:
    """Each shock's part of the sum over the last axis, or NaN for a variable that does not move."""
    total = variances.sum(axis=-1, keepdims=True)
    return variances / np.where(total > 1e-24, total, np.nan)


def long_run_covariance(transition: Array, noise: Array) -> tuple[Array, Array]:
    """Σ Tᵏ Q T'ᵏ, and the last doubling's part of it, which is negligible except along a unit root."""
    added = np.zeros_like(noise)
    for _ in range(DOUBLINGS):
        added = transition @ noise @ transition.mT
        if not (np.abs(transition) > 1e-9).any():
            break
        noise, transition = noise + added, transition @ transition
    return noise, added


def unconditional_variances(solutions: Solutions, states: Array, rows: Array) -> Array:
    """(draws, rows, shocks), with NaN for a variable that has a unit root."""
    impact, design = solutions.impact, solutions.on_states[:, rows]
    parts, unsettled = np.zeros((2, len(impact), len(rows), impact.shape[2]))
    for shock in range(impact.shape[2]):
        column = impact[:, states, shock, None]
        total, added = long_run_covariance(solutions.on_states[:, states], column @ column.mT)
        parts[..., shock] = ((design @ total) * design).sum(axis=2) + impact[:, rows, shock] ** 2
        unsettled[..., shock] = ((design @ added) * design).sum(axis=2)
    return np.where(unsettled.sum(axis=2, keepdims=True) > 1e-3 * parts.sum(axis=2, keepdims=True), np.nan, parts)
