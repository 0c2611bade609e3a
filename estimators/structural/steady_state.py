"""The steady state at one parameter vector, found with SciPy from the file's guesses. The kernels start from it."""

from collections.abc import Callable
from graphlib import TopologicalSorter

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph

from estimators.data import Array
from estimators.dynare.graph import ARITHMETIC
from estimators.dynare.tokens import ModelError
from estimators.structural.density import CHECKED_WITHIN, STEADY_WITHIN, Equations
from estimators.structural.program import Program

Function = Callable[[Array], Array]

_EXACT_WITHIN = 1e-10
_NEWTON_STEPS = 100


def tape_runner(equations: Equations) -> Callable[[Array], Array]:
    """A function from the first registers to all of them. Like instructions that wait for no other run as one."""
    code, first = equations.code, len(equations.registers) - len(equations.code)
    depth, batches = [0] * first, dict[tuple[int, int], list[int]]()
    for row, (operation, a, b) in enumerate(code.tolist()):
        depth.append(1 + max(depth[a], depth[b]))
        batches.setdefault((depth[-1], operation), []).append(row)
    steps = [
        (ARITHMETIC[key[1]], first + np.array(rows), code[rows, 1], code[rows, 2])
        for key, rows in sorted(batches.items())
    ]

    def run(inputs: Array) -> Array:
        registers = equations.registers.copy()
        registers[: len(inputs)] = inputs
        with np.errstate(all="ignore"):
            for operation, targets, a, b in steps:
                registers[targets] = operation(registers[a], registers[b])
        return registers

    return run


def matrix_of(entries: Array, registers: Array, rows: int, columns: int) -> Array:
    matrix = np.zeros((rows, columns))
    np.add.at(matrix, (entries[:, 0], entries[:, 1]), registers[entries[:, 2]])
    return matrix


def steady_state(program: Program, theta: Array) -> Array:
    """The registers at the steady state."""
    equations, n, run = program.equations, program.equations.unknowns, tape_runner(program.equations)

    def residuals(levels: Array) -> Array:
        return run(np.r_[theta, levels])[equations.residuals]

    def jacobian(levels: Array) -> Array:
        values = matrix_of(equations.static, run(np.r_[theta, levels]), n, n)
        return np.where(np.isfinite(values), values, 0.0)

    def misfit(levels: Array) -> float:
        return _length(residuals(levels))

    best = guess = equations.registers[len(theta) : len(theta) + n]
    if misfit(guess) > _EXACT_WITHIN and np.isfinite(guess).all():
        best = _search(residuals, jacobian, guess)
        if misfit(best) > _EXACT_WITHIN:
            best = min(best, _block_by_block(residuals, jacobian, guess, equations.static), key=misfit)
    registers = run(np.r_[theta, best])
    _check(program, registers)
    return registers


def doubts_about(program: Program, registers: Array) -> list[str]:
    """A warning if the search has moved the guesses to a steady state that the equations do not pin down."""
    equations, n = program.equations, program.equations.unknowns
    unknowns = slice(equations.inputs, equations.inputs + n)
    if program.closed or np.allclose(registers[unknowns], equations.registers[unknowns], rtol=1e-5, atol=1e-5):
        return []
    slopes = np.nan_to_num(matrix_of(equations.static, registers, n, n), posinf=0.0, neginf=0.0)
    slopes *= np.maximum(np.abs(registers[unknowns]), 1.0)
    _, sizes, directions = np.linalg.svd(slopes / np.maximum(np.abs(slopes).max(axis=1, keepdims=True), 1e-8))
    free = np.abs(directions[sizes < 1e-11]).max(axis=0, initial=0.0) > 1e-3
    names = [name for name, is_free in zip(program.variables, free, strict=False) if is_free]
    message = (
        f"The equations do not pin down the steady state of {', '.join(names[:8])}{' and others' * (len(names) > 8)}, "
        "as with a unit root or the logarithm of a level that is zero. Dynare's search may end elsewhere, and give "
        "other numbers. Give the steady state in 'steady_state_model'."
    )
    return [message] if names else []


def _search(residuals: Function, jacobian: Function, guess: Array) -> Array:
    """The best that three methods reach. Each is tried only if those before it fall short."""
    searches = (
        lambda: optimize.root(residuals, guess, jac=jacobian, tol=1e-14, options={"maxfev": 500}).x,
        lambda: _newton(residuals, jacobian, guess),
        lambda: optimize.least_squares(residuals, guess, jacobian, ftol=1e-15, xtol=1e-15, gtol=1e-15, max_nfev=200).x,
    )
    best = guess
    for search in searches if _length(residuals(guess)) < 1e100 else ():
        if _length(residuals(best)) > _EXACT_WITHIN:
            best = min(best, search(), key=lambda levels: _length(residuals(levels)))
    return best


def _block_by_block(residuals: Function, jacobian: Function, guess: Array, entries: Array) -> Array:
    """Solve the smallest sets of equations that can be solved alone, in turn. A guess of 0 may be replaced by 1."""
    n, levels = len(guess), guess.copy()
    pattern = sparse.csr_array(
        (np.ones(len(entries)), (entries[:, 0].astype("i4"), entries[:, 1].astype("i4"))), (n, n)
    )
    equation_for = csgraph.maximum_bipartite_matching(pattern)
    if (equation_for < 0).any():  # a unit root leaves some level free
        return _search(residuals, jacobian, np.where(_undefined(residuals(guess), pattern) & (guess == 0), 1.0, guess))
    needs = pattern[equation_for]
    count, block_of = csgraph.connected_components(needs, connection="strong")
    order = TopologicalSorter[int](dict.fromkeys(range(count), ()))
    for variable, other in zip(*needs.nonzero(), strict=True):
        if block_of[variable] != block_of[other]:
            order.add(block_of[variable], block_of[other])
    for block in order.static_order():
        own = np.flatnonzero(block_of == block)

        def whole(part: Array, own: Array = own) -> Array:
            levels[own] = part
            return levels

        def errors(part: Array, own: Array = own) -> Array:
            return residuals(whole(part))[equation_for[own]]

        def slopes(part: Array, own: Array = own) -> Array:
            return jacobian(whole(part))[np.ix_(equation_for[own], own)]

        found = _search(errors, slopes, guess[own])
        if _length(errors(found)) > _EXACT_WITHIN and not guess[own].all():
            again = _search(errors, slopes, np.where(guess[own] == 0, 1.0, guess[own]))
            found = min(found, again, key=lambda part: _length(errors(part)))
        if _length(errors(found)) > STEADY_WITHIN:
            break
    return levels


def _undefined(errors: Array, pattern: Array) -> Array:
    """Which variables are in an equation that is undefined."""
    return (~np.isfinite(errors)).astype(float) @ pattern > 0


def _length(residuals: Array) -> float:
    return float(np.nan_to_num(np.linalg.norm(residuals), nan=np.inf, posinf=np.inf))


def _newton(residuals: Function, jacobian: Function, levels: Array) -> Array:
    """Damped, with equations scaled alike. Unlike SciPy's searches, it backs away from where they are undefined."""
    for _ in range(_NEWTON_STEPS):
        slopes, errors = jacobian(levels), residuals(levels)
        scale = 1 / np.maximum(np.abs(slopes).max(axis=1), 1e-8)
        step = -np.linalg.lstsq(slopes * scale[:, None], errors * scale)[0]
        trials = (levels + step / 2**halving for halving in range(30))
        better = next((trial for trial in trials if _length(residuals(trial) * scale) < _length(errors * scale)), None)
        if better is None:
            break
        levels = better
    return levels


def _check(program: Program, registers: Array) -> None:
    equations, closed = program.equations, program.closed
    if closed is None and not _length(errors := registers[equations.residuals]) <= STEADY_WITHIN:
        advice = "Give better guesses in 'initval' (a variable left out starts at 0), or write a 'steady_state_model'."
        raise _off(program, errors, "no steady state was found", advice)
    errors = registers[equations.checks[len(closed.trace.guards) if closed else 0 :]]
    if closed and not (np.abs(errors) <= CHECKED_WITHIN).all():
        advice = "Correct it or the equation. A variable that it leaves out keeps its value from 'initval', or 0."
        raise _off(program, errors, f"{closed.source} gives no steady state", advice)
    for name, level in zip(program.variables, registers[equations.levels], strict=True):
        if not np.isfinite(level) and name in program.file.lines:
            cause = "'loglinear' needs a positive one" if name in program.logged else "it must be a number"
            advice = "Give it one, or observe logarithms within the model." if name in program.logged else "Correct it."
            raise ModelError(f"'{name}' has no usable steady state: {cause}. {advice}", program.file.lines[name])


def _off(program: Program, errors: Array, what: str, advice: str) -> ModelError:
    order = np.argsort(-np.nan_to_num(np.abs(errors), nan=np.inf), kind="stable")
    worst = [(program.file.equations[row], errors[row]) for row in order[:3] if not abs(errors[row]) < 1e-9]
    details = "; ".join(f"{at} is off by {by:.3g}" if np.isfinite(by) else f"{at} is undefined" for at, by in worst)
    return ModelError(f"{what}: {details}. {advice}", worst[0][0].line)
