"""From a parameter vector to its likelihood, without leaving compiled code."""

import math
from typing import NamedTuple

import numpy as np

from estimators.kernels.blocks import blank, product, solve_in_place, transposed
from estimators.kernels.compiler import kernel
from estimators.kernels.filters.stationary import filter_likelihood, joint_covariance
from estimators.kernels.implied_var import implied_moments, var_likelihood
from estimators.kernels.lyapunov import solve_lyapunov
from estimators.kernels.rational_expectations import solve_expectations
from estimators.kernels.tape import Integers, run_tape
from estimators.kernels.types import Matrix, Vector

SOLVED, OUT_OF_BOUNDS, NO_STEADY_STATE, UNDEFINED, NO_UNIQUE_SOLUTION, NOT_STATIONARY, SINGULAR = range(7)
FAILURES = ("out_of_bounds", "no_steady_state", "undefined", "no_unique_solution", "not_stationary", "singular")

STEADY_WITHIN = 1e-6  # the largest residual of a steady state
NEGLIGIBLE = 1e-11  # a smaller coefficient on a state is rounding error


class Equations(NamedTuple):
    """A model as a tape, and the registers in which the tape leaves each result. Of n variables, `declared` come first
    and the rest carry longer leads and lags.
    """

    code: Integers
    registers: Vector  # the estimated parameters; the unknown steady state, at its first guess; numbers; results
    inputs: int  # estimated parameters
    unknowns: int  # `declared` if the steady state is found numerically, or else none
    levels: Integers  # (n,) the steady state
    residuals: Integers  # (declared,)
    static: Integers  # rows of (equation, variable, register): derivatives of the steady-state equations
    dynamic: Integers  # the same for the linear model. Columns are all n variables, states, shocks, forward variables
    root: Integers  # (shocks + observables,) squared: the Cholesky factor of shocks and measurement errors
    states: Integers
    forward: Integers
    observed: Integers
    anchor: Matrix  # (forward, states): see `solve_expectations`


class Evidence(NamedTuple):
    """The data, and how they are scored: by the filter if `lags` is zero, or else through a DSGE-VAR."""

    data: Matrix
    presample: int
    lags: int
    sums: Matrix  # cross products of the VAR's regressors and series
    periods: int  # the rows behind them
    weight: float  # λ, or NaN if it is the last parameter


@kernel
def _misfit(residuals: Integers, registers: Vector) -> float:
    total = 0.0
    for i in range(len(residuals)):
        total += registers[residuals[i]] * registers[residuals[i]]
    return math.sqrt(total)


@kernel
def _newton_step(static: Integers, residuals: Integers, registers: Vector) -> Matrix:
    """The step, in the first column. Where a unit root leaves the steady state free, nearly the shortest step."""
    n = len(residuals)
    for attempt in range(2):
        jacobian, step = blank(n, n), blank(n, min(n, 1))
        for k in range(len(static)):
            jacobian[static[k, 0], static[k, 1]] += registers[static[k, 2]]
        for i in range(n):
            step[i, 0] = -registers[residuals[i]]
        if attempt:
            across = transposed(jacobian)
            jacobian, step = product(across, jacobian, n), product(across, step, n)
            for i in range(n):
                jacobian[i, i] += 1e-11 * (1 + jacobian[i, i])
        if solve_in_place(jacobian, step, n):
            break
    return step


@kernel
def solve(equations: Equations, theta: Vector) -> tuple[int, Vector, Matrix, Matrix]:
    """The outcome; the steady state (n,); the rule (n, states + shocks); and the factor `root`. Matrices are padded."""
    registers, first = np.zeros(len(equations.registers)), equations.inputs
    for i in range(len(registers) - len(equations.code)):
        registers[i] = theta[i] if i < first else equations.registers[i]
    run_tape(equations.code, registers)
    misfit = _misfit(equations.residuals, registers)
    for _ in range(50 if equations.unknowns else 0):
        if not misfit > 1e-13:
            break
        step, before = _newton_step(equations.static, equations.residuals, registers), misfit
        move = 1.0
        for halving in range(30):
            for i in range(equations.unknowns):
                registers[first + i] += move * step[i, 0]
            run_tape(equations.code, registers)
            misfit, move = _misfit(equations.residuals, registers), -abs(move) / 2
            if misfit < before or (before < 1e-9 and not halving):
                break
        if not misfit < before:
            break

    n, noises = len(equations.levels), len(equations.root)
    shocks = noises - len(equations.observed)
    levels, root = np.zeros(n), blank(noises, noises)
    current, others = blank(n, n), blank(n, len(equations.states) + shocks + len(equations.forward))
    if not misfit <= STEADY_WITHIN:
        return NO_STEADY_STATE, levels, others, root
    total = 0.0
    for i in range(n):
        levels[i] = registers[equations.levels[i]]
        total += levels[i]
    for i in range(noises):
        for j in range(i + 1):
            root[i, j] = registers[equations.root[i, j]]
            total += root[i, j]
    for k in range(len(equations.dynamic)):
        row, column, value = equations.dynamic[k, 0], equations.dynamic[k, 1], registers[equations.dynamic[k, 2]]
        total += value
        if column < n:
            current[row, column] += value
        else:
            others[row, column - n] += value
    if not math.isfinite(total):
        return UNDEFINED, levels, others, root
    unique, rule = solve_expectations(current, others, n, shocks, equations.states, equations.forward, equations.anchor)
    return SOLVED if unique else NO_UNIQUE_SOLUTION, levels, rule, root


@kernel
def state_space(
    states: Integers, observed: Integers, shocks: int, levels: Vector, rule: Matrix, root: Matrix
) -> tuple[bool, Matrix, Matrix, Matrix, int, Vector]:
    """Whether the observables are stationary; then S, N, P, m and the mean of `filter_likelihood`.

    Only the m states that the observables depend on, directly or through other states, are kept.
    """
    ns, p = len(states), len(observed)
    queue, needed = np.zeros(ns + p, np.int64), np.zeros(ns, np.int64)  # variables to visit; their state numbers
    for j in range(p):
        queue[j] = observed[j]
    seen, m, visited = np.zeros(ns), min(ns, 0), 0  # for a literal 0, numba would compile the callees twice
    while visited < p + m:
        for j in range(ns):
            if not seen[j] and abs(rule[queue[visited], j]) * max(1.0, abs(levels[states[j]])) > NEGLIGIBLE:
                seen[j], needed[m], queue[p + m] = 1.0, j, states[j]
                m += 1
        visited += 1

    system, impact, mean = blank(m + p, m), blank(m + p, shocks + p), np.zeros(p)
    for i in range(m + p):
        variable = queue[(p + i) % (m + p)]
        for j in range(m):
            system[i, j] = rule[variable, needed[j]]
        for j in range(shocks):
            impact[i, j] = rule[variable, ns + j]
    for j in range(p):
        impact[m + j, shocks + j], mean[j] = 1.0, levels[observed[j]]
    loading = product(impact, root, shocks + p)
    noise, transition, covariance = product(loading, transposed(loading), shocks + p), blank(m, m), blank(m, m)
    for i in range(m):
        for j in range(m):
            transition[i, j], covariance[i, j] = system[i, j], noise[i, j]
    return solve_lyapunov(transition, covariance, m), system, noise, covariance, m, mean


@kernel
def log_likelihood(equations: Equations, evidence: Evidence, theta: Vector) -> tuple[float, int]:
    """The value, and the outcome. The value is -∞ for any outcome but `SOLVED`."""
    outcome, levels, rule, root = solve(equations, theta)
    if outcome != SOLVED:
        return -math.inf, outcome
    shocks = len(equations.root) - len(equations.observed)
    stationary, system, noise, covariance, m, mean = state_space(
        equations.states, equations.observed, shocks, levels, rule, root
    )
    if not stationary:
        return -math.inf, NOT_STATIONARY
    if evidence.lags:
        joint = joint_covariance(system, noise, covariance, m)
        implied = implied_moments(system, joint, m, mean, evidence.lags, len(evidence.sums))
        weight = theta[len(theta) - 1] if math.isnan(evidence.weight) else evidence.weight
        value = var_likelihood(implied, evidence.sums, evidence.periods, len(mean), weight)
    else:
        value = filter_likelihood(system, noise, covariance, m, mean, evidence.data, evidence.presample)
    if math.isfinite(value):
        return value, SOLVED
    return -math.inf, SINGULAR
