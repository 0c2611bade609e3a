"""Coordinates for all that countries share, in which one mode of the posterior is close to normal.

The likelihood does not fix a factor's size c or its trend, so the path is divided by c, and whatever moves with either
is freed of it. The year that weighs most in c, which the other years then determine, is held at zero. Standard
deviations are in logs, and φ is stretched over the whole line.

A point has a block for each factor, and then one for the rest. `measures` (T, 4) has the weights on each year that
measure the two factors' sizes, and then their trends.
"""

import math

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector
from estimators.models.ces_panel.factor_laws import INTERCEPT, PERSISTENCE, SLOPE, SPREAD
from estimators.models.ces_panel.levels.layout import GROWTH, LOADING, RHO, State

# A factor's block. Its path takes T places from _PATH.
_GROWTH_MEAN, _GROWTH_SLOPE, _GROWTH_SPREAD = range(3)
_SIZE, _LOADING_SLOPE, _LOADING_SPREAD = range(3, 6)
_LAW_PERSISTENCE, _LAW_SLOPE, _LAW_SPREAD, _PATH = range(6, 10)
# The last block. The three errors' standard deviations start at _ERRORS.
_RHO_MEAN, _RHO_SPREAD, _ERRORS = range(3)
_TREND = 2  # the first of those columns of `measures`


def dimension(years: int) -> int:
    return 2 * (_PATH + years) + _ERRORS + 3


@kernel
def to_point(state: State, measures: Matrix, point: Vector) -> float:
    """Fill in `point`. Returns log |∂ state / ∂ point|."""
    years, log_jacobian = len(state.factor), 0.0
    for j in range(2):
        block, pivot = point[j * (_PATH + years) :], _pivot(measures, j)
        growth, loading, law = state.group[GROWTH[j]], state.group[LOADING[j]], state.dynamics[j]
        size = trend = 0.0
        for t in range(years):
            size += measures[t, j] * state.factor[t, j]
            trend += measures[t, _TREND + j] * state.factor[t, j]
        for t in range(years):
            block[_PATH + t] = 0.0 if t == pivot else state.factor[t, j] / size
        block[_GROWTH_MEAN] = growth[INTERCEPT] + trend
        block[_GROWTH_SLOPE] = growth[SLOPE] + trend * loading[SLOPE]
        block[_GROWTH_SPREAD] = math.log(growth[SPREAD])
        block[_SIZE] = size
        block[_LOADING_SLOPE] = loading[SLOPE] * size
        block[_LOADING_SPREAD] = math.log(loading[SPREAD] * abs(size))
        block[_LAW_PERSISTENCE] = math.atanh(law[PERSISTENCE])
        block[_LAW_SLOPE] = law[SLOPE] / size
        block[_LAW_SPREAD] = math.log(law[SPREAD] / abs(size))
        spreads = growth[SPREAD] * loading[SPREAD] * law[SPREAD]
        log_jacobian += (years - 2) * math.log(abs(size))
        log_jacobian += math.log(spreads * (1.0 - law[PERSISTENCE] ** 2) / abs(measures[pivot, j]))
    block = point[2 * (_PATH + years) :]
    block[_RHO_MEAN] = state.group[RHO, INTERCEPT]
    block[_RHO_SPREAD] = math.log(state.group[RHO, SPREAD])
    log_jacobian += block[_RHO_SPREAD]
    for equation in range(3):
        block[_ERRORS + equation] = math.log(state.error[equation])
        log_jacobian += block[_ERRORS + equation]
    return log_jacobian


@kernel
def from_point(point: Vector, measures: Matrix, state: State) -> None:
    """Fill in all of `state` but `own`."""
    years = len(state.factor)
    for j in range(2):
        block, pivot = point[j * (_PATH + years) :], _pivot(measures, j)
        growth, loading, law = state.group[GROWTH[j]], state.group[LOADING[j]], state.dynamics[j]
        size = left_for_pivot = block[_SIZE]
        for t in range(years):
            state.factor[t, j] = 0.0 if t == pivot else size * block[_PATH + t]
            left_for_pivot -= measures[t, j] * state.factor[t, j]
        state.factor[pivot, j] = left_for_pivot / measures[pivot, j]
        trend = 0.0
        for t in range(years):
            trend += measures[t, _TREND + j] * state.factor[t, j]
        loading[INTERCEPT] = 1.0
        loading[SLOPE] = block[_LOADING_SLOPE] / size
        loading[SPREAD] = math.exp(block[_LOADING_SPREAD]) / abs(size)
        growth[INTERCEPT] = block[_GROWTH_MEAN] - trend
        growth[SLOPE] = block[_GROWTH_SLOPE] - trend * loading[SLOPE]
        growth[SPREAD] = math.exp(block[_GROWTH_SPREAD])
        law[PERSISTENCE] = math.tanh(block[_LAW_PERSISTENCE])
        law[SLOPE] = block[_LAW_SLOPE] * size
        law[SPREAD] = math.exp(block[_LAW_SPREAD]) * abs(size)
    block = point[2 * (_PATH + years) :]
    state.group[RHO, INTERCEPT] = block[_RHO_MEAN]
    state.group[RHO, SLOPE] = 0.0
    state.group[RHO, SPREAD] = math.exp(block[_RHO_SPREAD])
    for equation in range(3):
        state.error[equation] = math.exp(block[_ERRORS + equation])


@kernel
def _pivot(measures: Matrix, j: int) -> int:
    pivot = 0
    for t in range(len(measures)):
        if abs(measures[t, j]) > abs(measures[pivot, j]):
            pivot = t
    return pivot
