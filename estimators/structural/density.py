"""From a parameter vector to its likelihood, without leaving compiled code."""

import math
from typing import NamedTuple

import numpy as np

from estimators.kernels.blocks import blank, product, solve_in_place, transposed
from estimators.kernels.compiler import kernel
from estimators.kernels.filters.diffuse import diffuse_likelihood, orthonormalise, unit_root_space
from estimators.kernels.filters.stationary import filter_likelihood, joint_covariance
from estimators.kernels.implied_var import implied_moments, var_likelihood
from estimators.kernels.lyapunov import solve_lyapunov
from estimators.kernels.rational_expectations import solve_expectations
from estimators.kernels.tape import Integers, run_tape
from estimators.kernels.types import Matrix, Vector

SOLVED, OUT_OF_BOUNDS, NO_STEADY_STATE, UNDEFINED, NO_UNIQUE_SOLUTION, NOT_STATIONARY, SINGULAR = range(7)
FAILURES = ("out_of_bounds", "no_steady_state", "undefined", "no_unique_solution", "not_stationary", "singular")

STATIONARY, WIDE, DIFFUSE = 1, 2, 3  # how the filter starts: the values of Dynare's `lik_init`
WIDE_VARIANCE = 10.0

STEADY_WITHIN = 1e-6  # the length of the residuals of a steady state that is searched for
CHECKED_WITHIN = 1e-5  # the largest residual of one that the file gives, as in Dynare
NEGLIGIBLE = 1e-11  # a smaller coefficient on a state is rounding error


class Equations(NamedTuple):
    """A model as a tape, and the registers in which the tape leaves each result. Of n variables, `declared` come first
    and the rest carry longer leads and lags.
    """

    code: Integers
    registers: Vector  # the estimated parameters; the unknown steady state, at its first guess; numbers; results
    inputs: int  # estimated parameters
    unknowns: int  # `declared` if the steady state is found numerically, or else those of a solver in its formulas
    levels: Integers  # (n,) the steady state
    residuals: Integers  # (unknowns,)
    checks: Integers  # what else must be zero at the steady state
    static: Integers  # rows of (equation, variable, register): derivatives of the steady-state equations
    dynamic: Integers  # the same for the linear model. Columns are all n variables, states, shocks, forward variables
    root: Integers  # (shocks + observables,) squared: the Cholesky factor of shocks and measurement errors
    states: Integers
    forward: Integers
    observed: Integers
    anchor: Matrix  # (forward, states): see `solve_expectations`
    unit_roots: Matrix  # (roots, states): spans them at the anchor
    slopes: Integers  # (observables,) of their trends, or none
    derived: Integers  # the parameters that the steady state sets


class Evidence(NamedTuple):
    """The data, and how they are scored: by the filter if `lags` is zero, or else through a DSGE-VAR."""

    data: Matrix
    presample: int
    lags: int
    sums: Matrix  # cross products of the VAR's regressors and series
    periods: int  # the rows behind them
    weight: float  # λ, or NaN if it is the last parameter
    start: int = STATIONARY
    first_date: float = 1.0  # of the first period, in the observables' trends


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
def steady_registers(equations: Equations, theta: Vector) -> Vector:
    """The registers at the steady state, or where Newton's method gave up."""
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
    return registers


@kernel
def solve(equations: Equations, theta: Vector) -> tuple[int, Vector, Matrix, Matrix]:
    """The outcome; the steady state (n,); the rule (n, states + shocks); and the factor `root`. Matrices are padded."""
    return _solve_at(equations, steady_registers(equations, theta))


@kernel
def _solve_at(equations: Equations, registers: Vector) -> tuple[int, Vector, Matrix, Matrix]:
    n, noises = len(equations.levels), len(equations.root)
    shocks = noises - len(equations.observed)
    levels, root = np.zeros(n), blank(noises, noises)
    current, others = blank(n, n), blank(n, len(equations.states) + shocks + len(equations.forward))
    steady = _misfit(equations.residuals, registers) <= STEADY_WITHIN
    for i in range(len(equations.checks)):
        steady &= abs(registers[equations.checks[i]]) <= CHECKED_WITHIN
    if not steady:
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

    system, noise, mean = _system(queue, needed, m, ns, p, shocks, levels, rule, root)
    covariance = _corner(noise, m)
    return solve_lyapunov(_corner(system, m), covariance, m), system, noise, covariance, m, mean


@kernel
def _system(
    variables: Integers,
    columns: Integers,
    m: int,
    ns: int,
    p: int,
    shocks: int,
    levels: Vector,
    rule: Matrix,
    root: Matrix,
) -> tuple[Matrix, Matrix, Vector]:
    """S, N and the mean. `variables` are the p observed and then the m states, whose `columns` of the rule are kept."""
    system, impact, mean = blank(m + p, m), blank(m + p, shocks + p), np.zeros(p)
    for i in range(m + p):
        variable = variables[(p + i) % (m + p)]
        for j in range(m):
            system[i, j] = rule[variable, columns[j]]
        for j in range(shocks):
            impact[i, j] = rule[variable, ns + j]
    for j in range(p):
        impact[m + j, shocks + j], mean[j] = 1.0, levels[variables[j]]
    loading = product(impact, root, shocks + p)
    return system, product(loading, transposed(loading), shocks + p), mean


@kernel
def _corner(matrix: Matrix, m: int) -> Matrix:
    corner = blank(m, m)
    for i in range(m):
        for j in range(m):
            corner[i, j] = matrix[i, j]
    return corner


@kernel
def _from_other_start(
    equations: Equations, evidence: Evidence, data: Matrix, levels: Vector, rule: Matrix, root: Matrix
) -> tuple[bool, float]:
    """Whether the start exists, and the log-likelihood.

    Both describe the first period, as in Dynare. WIDE makes the states and the observed variables independent. DIFFUSE
    is flat along the unit roots, in coordinates that are orthonormal in the states, and stationary across them.
    """
    m, p = len(equations.states), len(equations.observed)
    shocks = len(equations.root) - p
    variables, columns = np.zeros(m + p, np.int64), np.zeros(m, np.int64)
    for i in range(m + p):
        variables[i] = equations.observed[i] if i < p else equations.states[i - p]
    for j in range(m):
        columns[j] = j
    system, noise, mean = _system(variables, columns, m, m, p, shocks, levels, rule, root)
    joint = blank(m + p, m + p)
    for i in range(m + p):
        for j in range(m + p):
            if variables[(p + i) % (m + p)] == variables[(p + j) % (m + p)]:
                joint[i, j] = WIDE_VARIANCE
            for k in range(p if min(i, j) >= m else 0):  # the measurement errors
                joint[i, j] += root[shocks + i - m, shocks + k] * root[shocks + j - m, shocks + k]
    diffuse = blank(min(m, 0), m + p)
    if evidence.start == DIFFUSE:
        roots, transition = len(equations.unit_roots), _corner(system, m)
        basis = unit_root_space(transition, equations.unit_roots, m)
        across = product(transposed(basis), basis, roots)  # minus the projection off the unit roots
        for i in range(m):
            across[i, i] -= 1.0
        covariance = product(across, product(_corner(noise, m), across, m), m)
        if not solve_lyapunov(product(across, product(transition, across, m), m), covariance, m):
            return False, math.nan
        joint, diffuse = joint_covariance(system, noise, covariance, m), product(basis, transposed(system), m)
        orthonormalise(diffuse, roots, m)
    return True, diffuse_likelihood(system, noise, joint, diffuse, m, mean, data, evidence.presample)


@kernel
def _without_trends(slopes: Integers, registers: Vector, data: Matrix, first_date: float) -> Matrix:
    if not len(slopes):
        return data
    rest = np.zeros(data.shape)
    for t in range(len(data)):
        for j in range(len(slopes)):
            rest[t, j] = data[t, j] - registers[slopes[j]] * (first_date + t)
    return rest


@kernel
def log_likelihood(equations: Equations, evidence: Evidence, theta: Vector) -> tuple[float, int]:
    """The value, and the outcome. The value is -∞ for any outcome but `SOLVED`."""
    registers = steady_registers(equations, theta)
    outcome, levels, rule, root = _solve_at(equations, registers)
    if outcome != SOLVED:
        return -math.inf, outcome
    data = _without_trends(equations.slopes, registers, evidence.data, evidence.first_date)
    if evidence.start != STATIONARY:
        started, value = _from_other_start(equations, evidence, data, levels, rule, root)
        if not started:
            return -math.inf, NOT_STATIONARY
        return (value, SOLVED) if math.isfinite(value) else (-math.inf, SINGULAR)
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
        value = filter_likelihood(system, noise, covariance, m, mean, data, evidence.presample)
    if math.isfinite(value):
        return value, SOLVED
    return -math.inf, SINGULAR
