"""What a solved model implies, for many parameter vectors at once. The first axis of every array is the draw."""

from typing import NamedTuple

import numpy as np

from estimators.data import Array
from estimators.kernels.lyapunov import DOUBLINGS
from estimators.structural.density import NEGLIGIBLE, Equations, solve, steady_registers
from estimators.structural.diagnosis import Diagnosis, unit_root_basis

_ROUNDING = 1e-13


class Solutions(NamedTuple):
    """y_t - levels = on_states s_{t-1} + on_shocks e_t, and (e_t, measurement errors) = root u_t for standard u_t."""

    levels: Array  # (draws, n)
    on_states: Array  # (draws, n, states)
    on_shocks: Array  # (draws, n, shocks)
    root: Array  # (draws, shocks + observables, the same)
    slopes: Array  # (draws, observables) of their trends, or (draws, 0)
    derived: Array  # (draws, parameters that the steady state sets)

    @property
    def impact(self) -> Array:
        """(draws, n, shocks) of one standard deviation. Correlated shocks are made orthogonal in their order."""
        shocks = self.on_shocks.shape[2]
        return self.on_shocks @ self.root[:, :shocks, :shocks]


def solve_all(equations: Equations, thetas: Array) -> Solutions:
    _, levels, rules, roots = map(np.array, zip(*(solve(equations, theta.copy()) for theta in thetas), strict=True))
    registers = np.array([steady_registers(equations, theta.copy()) for theta in thetas])
    return _assembled(equations, registers, levels, rules, roots)


def as_solutions(equations: Equations, diagnosis: Diagnosis) -> Solutions:
    """The one solution that was found without the kernels."""
    registers = diagnosis.registers[None]
    return _assembled(
        equations, registers, registers[:, equations.levels], diagnosis.rule[None], registers[:, equations.root]
    )


def _assembled(equations: Equations, registers: Array, levels: Array, rules: Array, roots: Array) -> Solutions:
    n, ns, noises = len(equations.levels), len(equations.states), len(equations.root)
    on_states = rules[:, :n, :ns]
    matters = np.abs(on_states) * np.maximum(1, np.abs(levels[:, None, equations.states])) > NEGLIGIBLE
    on_shocks = rules[:, :n, ns : ns + noises - len(equations.observed)]
    on_shocks = _without_rounding(on_shocks[:, None], np.abs(on_shocks).max(axis=1))[:, 0]
    extras = registers[:, equations.slopes], registers[:, equations.derived]
    return Solutions(levels, on_states * matters, on_shocks, roots[:, :noises, :noises], *extras)


def impulse_responses(solutions: Solutions, states: Array, rows: Array, horizon: int) -> Array:
    """(draws, horizon + 1, rows, shocks)"""
    impact, transition, design = solutions.impact, solutions.on_states[:, states], solutions.on_states[:, rows]
    responses, state = [impact[:, rows]], impact[:, states]
    for _ in range(horizon):
        responses.append(design @ state)
        state = transition @ state
    return _without_rounding(np.stack(responses, axis=1), np.abs(impact).max(axis=1))


def per_hundred_units(responses: Array, solutions: Solutions) -> Array:
    """Dynare's `relative_irf`, from responses (draws, horizons, rows, shocks) to one standard deviation."""
    sizes = solutions.root.diagonal(0, 1, 2)[:, None, None, : solutions.on_shocks.shape[2]]
    return 100 * responses / np.where(sizes > 0, sizes, np.inf)


def _without_rounding(responses: Array, sizes: Array) -> Array:
    """Zero for a response (draws, horizons, rows, shocks) that is only rounding error on `sizes` (draws, shocks)."""
    return np.where(np.abs(responses) < _ROUNDING * sizes[:, None, None], 0.0, responses)


def shares(variances: Array) -> Array:
    """Each shock's part of the sum over the last axis, or NaN for a variable that does not move."""
    total = variances.sum(axis=-1, keepdims=True)
    return variances / np.where(total > 1e-24, total, np.nan)


def long_run_covariance(transition: Array, noise: Array) -> Array:
    """Σ Tᵏ Q T'ᵏ"""
    for _ in range(DOUBLINGS):
        if not (np.abs(transition) > 1e-9).any():
            break
        noise, transition = noise + transition @ noise @ transition.mT, transition @ transition
    return noise


def unit_root_projection(transition: Array) -> Array:
    """(draws, states, states): the orthogonal projection on the directions of the unit roots."""
    return np.array([(basis := unit_root_basis(each)) @ basis.T for each in transition])
