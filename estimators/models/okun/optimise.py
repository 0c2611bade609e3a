"""Bounded maximisation of a log-likelihood."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimators.data import Array

Objective = Callable[[Array], float]

SAME_MAXIMUM = 0.01  # log-likelihoods this close are one maximum, found twice
_FLAT = 0.05  # the largest slope, per step, that still counts as none
_IMPOSSIBLE = 1e10


class Box(NamedTuple):
    """The bounds, each ± `limit`, and a `step` about the size of each coordinate's standard error."""

    limit: Array
    step: Array


class Maximum(NamedTuple):
    point: Array
    value: float
    converged: bool


def climb(objective: Objective, start: Array, box: Box, slope: float = 1e-3) -> Maximum:
    """L-BFGS-B, until the gradient is below `slope`. Convergence is judged by the gradient, not by why it stopped."""
    from scipy.optimize import minimize

    def loss(scaled: Array) -> float:
        value = objective(scaled * box.step)
        return -value if np.isfinite(value) else _IMPOSSIBLE

    limit = box.limit / box.step
    found = minimize(
        loss,
        np.clip(start / box.step, -limit, limit),
        method="L-BFGS-B",
        bounds=np.column_stack([-limit, limit]),
        options={"eps": 1e-5, "gtol": slope, "ftol": 1e-11, "maxiter": 200},
    )
    remaining = np.abs(np.clip(found.x - found.jac, -limit, limit) - found.x).max()
    value = -found.fun if found.fun < _IMPOSSIBLE else -np.inf
    return Maximum(found.x * box.step, value, bool(np.isfinite(value) and remaining < _FLAT))


def climb_from_each(objective: Objective, starts: Array, box: Box, slope: float = 1e-3) -> list[Maximum]:
    """The maxima reached from the rows of `starts`, best first."""
    return sorted((climb(objective, start, box, slope) for start in starts), key=lambda maximum: -maximum.value)
