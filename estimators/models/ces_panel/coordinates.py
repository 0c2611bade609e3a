"""Coordinates for all that countries share, in which one mode of the posterior is close to normal.

They follow `State` from `factor` to `error`, flattened. The likelihood does not fix a factor's size c or its trend, so
the path is divided by c, and whatever moves with either is freed of it. c takes the place of the loadings' fixed
intercept, and the year that weighs most in c, which the other years then determine, is held at zero. Standard
deviations are in logs, and φ is stretched over the whole line.
"""

import math

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector
from estimators.models.ces_panel.layout import INTERCEPT, PERSISTENCE, RHO, SLOPE, SPREAD, State


@kernel
def to_chart(state: State, gauge: Matrix, point: Vector) -> float:
    """Fill in `point` (2 T + 24,). Returns log |∂ state / ∂ point|."""
    years, group, log_jacobian = len(state.factor), state.group, 0.0
    for j in range(2):
        size = trend = 0.0
        for t in range(years):
            size += gauge[t, j] * state.factor[t, j]
            trend += gauge[t, 2 + j] * state.factor[t, j]
        for t in range(years):
            point[2 * t + j] = state.factor[t, j] / size
        pivot, law = _pivot(gauge, j), state.dynamics[j]
        point[2 * pivot + j] = 0.0
        at = 2 * years + 6 * j
        point[at] = group[2 * j, INTERCEPT] + trend
        point[at + 1] = group[2 * j, SLOPE] + trend * group[2 * j + 1, SLOPE]
        point[at + 2] = math.log(group[2 * j, SPREAD])
        point[at + 3] = size
        point[at + 4] = group[2 * j + 1, SLOPE] * size
        point[at + 5] = math.log(group[2 * j + 1, SPREAD] * abs(size))
        at = 2 * years + 15 + 3 * j
        point[at] = math.atanh(law[PERSISTENCE])
        point[at + 1] = law[SLOPE] / size
        point[at + 2] = math.log(law[SPREAD] / abs(size))
        spreads = group[2 * j, SPREAD] * group[2 * j + 1, SPREAD] * law[SPREAD]
        log_jacobian += (years - 2) * math.log(abs(size))
        log_jacobian += math.log(spreads * (1.0 - law[PERSISTENCE] ** 2) / abs(gauge[pivot, j]))
    at = 2 * years + 12
    point[at], point[at + 1], point[at + 2] = group[RHO, INTERCEPT], 0.0, math.log(group[RHO, SPREAD])
    log_jacobian += point[at + 2]
    for j in range(3):
        point[at + 9 + j] = math.log(state.error[j])
        log_jacobian += point[at + 9 + j]
    return log_jacobian


@kernel
def from_chart(point: Vector, gauge: Matrix, state: State) -> None:
    """Fill in all of `state` but `own`."""
    years, group = len(state.factor), state.group
    for j in range(2):
        at, pivot, law = 2 * years + 6 * j, _pivot(gauge, j), state.dynamics[j]
        size = rest = point[at + 3]
        for t in range(years):
            state.factor[t, j] = 0.0 if t == pivot else size * point[2 * t + j]
            rest -= gauge[t, j] * state.factor[t, j]
        state.factor[pivot, j], trend = rest / gauge[pivot, j], 0.0
        for t in range(years):
            trend += gauge[t, 2 + j] * state.factor[t, j]
        group[2 * j + 1, INTERCEPT] = 1.0
        group[2 * j + 1, SLOPE] = point[at + 4] / size
        group[2 * j + 1, SPREAD] = math.exp(point[at + 5]) / abs(size)
        group[2 * j, INTERCEPT] = point[at] - trend
        group[2 * j, SLOPE] = point[at + 1] - trend * group[2 * j + 1, SLOPE]
        group[2 * j, SPREAD] = math.exp(point[at + 2])
        at = 2 * years + 15 + 3 * j
        law[PERSISTENCE] = math.tanh(point[at])
        law[SLOPE] = point[at + 1] * size
        law[SPREAD] = math.exp(point[at + 2]) * abs(size)
    at = 2 * years + 12
    group[RHO, INTERCEPT], group[RHO, SLOPE], group[RHO, SPREAD] = point[at], 0.0, math.exp(point[at + 2])
    for j in range(3):
        state.error[j] = math.exp(point[at + 9 + j])


@kernel
def _pivot(gauge: Matrix, j: int) -> int:
    pivot = 0
    for t in range(len(gauge)):
        if abs(gauge[t, j]) > abs(gauge[pivot, j]):
            pivot = t
    return pivot
