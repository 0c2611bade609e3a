"""The joint density of data and parameters, up to a constant."""

import math

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector
from estimators.models.ces_panel.factor_laws import INTERCEPT, PERSISTENCE, SLOPE, SPREAD
from estimators.models.ces_panel.levels.hierarchy import log_below_one
from estimators.models.ces_panel.levels.layout import ERROR, FACTOR, RHO, State, SupplyPanel
from estimators.models.ces_panel.levels.system import sum_of_squares


@kernel
def log_likelihood(error: Vector, whole_system: bool, fit: Matrix) -> float:
    total = 0.0
    for j in range(0 if whole_system else 1, 3):
        total -= len(fit) * math.log(error[j]) + 0.5 * sum_of_squares(fit, j) / (error[j] * error[j])
    return total


@kernel
def log_prior(panel: SupplyPanel, state: State, prior: Vector) -> float:
    group, n = state.group, len(state.own)
    total, squares = -n * log_below_one(group), 0.0
    for j in range(5):
        intercept = 0.0 if j % 2 else group[j, INTERCEPT]
        squares += (intercept**2 + group[j, SLOPE] ** 2 + group[j, SPREAD] ** 2) / prior[j] ** 2
        total -= n * math.log(group[j, SPREAD])
        for i in range(n):
            x = 0.0 if j == RHO else panel.country_covariate[i, j // 2]
            squares += ((state.own[i, j] - group[j, INTERCEPT] - group[j, SLOPE] * x) / group[j, SPREAD]) ** 2
    for j in range(2):
        phi, slope, spread = state.dynamics[j, PERSISTENCE], state.dynamics[j, SLOPE], state.dynamics[j, SPREAD]
        squares += (slope**2 + spread**2) / prior[FACTOR] ** 2
        total += 0.5 * math.log1p(-phi * phi) - len(panel.year_covariate) * math.log(spread)
        before = 0.0
        for t in range(len(panel.year_covariate)):
            now = (state.factor[t + 1, j] - state.factor[t, j] - slope * panel.year_covariate[t, j]) / spread
            squares += (now - phi * before) ** 2 if t else (1.0 - phi * phi) * now * now
            before = now
    for j in range(3):
        squares += (state.error[j] / prior[ERROR]) ** 2
    return total - 0.5 * squares
