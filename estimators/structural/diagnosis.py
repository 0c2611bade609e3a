"""A program solved with SciPy, at one parameter vector. It compiles nothing, and says why a model cannot be solved."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy import linalg, optimize

from estimators.data import Array
from estimators.dynare.graph import calculate
from estimators.dynare.tokens import ModelError
from estimators.kernels.rational_expectations import STABLE_BELOW
from estimators.structural.density import NEGLIGIBLE, STEADY_WITHIN, Equations
from estimators.structural.program import Program


def anchor_at(program: Program, theta: Array) -> Equations:
    """The equations with their steady state and solution at `theta`, from which the kernels start at any other."""
    equations = program.equations
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        registers = steady_state(program, theta)
        rule = decision_rule(program, registers)
        _check_observables(program, registers, rule)
    anchor = np.ascontiguousarray(rule[equations.forward, : len(equations.states)])
    return equations._replace(registers=registers, anchor=anchor)


def run_slowly(equations: Equations, inputs: Array) -> Array:
    """The registers after one pass of the tape, with `inputs` in the first of them."""
    registers = [*inputs.tolist(), *equations.registers[len(inputs) : len(equations.registers) - len(equations.code)]]
    for operation, a, b in equations.code.tolist():
        registers.append(calculate(operation, registers[a], registers[b]))
    return np.array(registers)


def _matrix(entries: Array, registers: Array, rows: int, columns: int) -> Array:
    matrix = np.zeros((rows, columns))
    np.add.at(matrix, (entries[:, 0], entries[:, 1]), registers[entries[:, 2]])
    return matrix


def steady_state(program: Program, theta: Array) -> Array:
    """The registers at the steady state."""
    equations, n = program.equations, program.equations.unknowns
    registers = run_slowly(equations, theta)

    def residuals(levels: Array) -> Array:
        return run_slowly(equations, np.r_[theta, levels])[equations.residuals]

    def jacobian(levels: Array) -> Array:
        values = _matrix(equations.static, run_slowly(equations, np.r_[theta, levels]), n, n)
        return np.where(np.isfinite(values), values, 0.0)

    def misfit(candidate: Array) -> float:
        return float(np.nan_to_num(np.linalg.norm(candidate[equations.residuals]), nan=np.inf, posinf=np.inf))

    guess = registers[len(theta) : len(theta) + n]
    searches = (
        lambda: optimize.root(residuals, guess, jac=jacobian, tol=1e-14, options={"maxfev": 500}),
        lambda: optimize.least_squares(residuals, guess, jacobian, ftol=1e-15, xtol=1e-15, gtol=1e-15, max_nfev=500),
    )
    for search in searches if n and np.isfinite(guess).all() else ():
        if 1e-10 < misfit(registers) < 1e100:
            registers = min(registers, run_slowly(equations, np.r_[theta, search().x]), key=misfit)
    if misfit(registers) <= STEADY_WITHIN:
        return registers
    errors = registers[equations.residuals]
    order = np.argsort(-np.nan_to_num(np.abs(errors), nan=np.inf), kind="stable")
    worst = [(program.file.equations[row], errors[row]) for row in order[:3] if not abs(errors[row]) < 1e-9]
    details = "; ".join(f"{at} is off by {by:.3g}" if np.isfinite(by) else f"{at} is undefined" for at, by in worst)
    if n:
        advice = "Give better guesses in 'initval' (a variable left out starts at 0), or write a 'steady_state_model'."
        raise ModelError(f"no steady state was found: {details}. {advice}", worst[0][0].line)
    advice = "Correct the block or the equation. A variable that the block leaves out counts as 0."
    raise ModelError(f"'steady_state_model' gives no steady state: {details}. {advice}", worst[0][0].line)


def decision_rule(program: Program, registers: Array) -> Array:
    """The rule (n, states + shocks), from the ordered QZ decomposition of the system in (s_{t-1}, y_t)."""
    equations, names = program.equations, program.variables
    states, forward, n, shocks = equations.states, equations.forward, len(names), len(program.shocks)
    ns = len(states)
    matrix = _matrix(equations.dynamic, registers, n, n + ns + shocks + len(forward))
    for row in np.flatnonzero(~np.isfinite(matrix).all(axis=1)):
        at = program.file.equations[row]
        raise ModelError(f"{at} has no finite derivative at the steady state. Look for a power or log of 0.", at.line)
    matrix /= np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-300)
    current, lagged, impact, led = np.split(matrix, np.cumsum([n, ns, shocks]), axis=1)
    later, earlier = np.zeros((2, ns + n, ns + n))
    later[:ns, :ns], later[ns:, ns + forward] = np.eye(ns), led
    earlier[np.arange(ns), ns + states], earlier[ns:] = 1.0, -np.hstack([lagged, current])

    pencil = earlier - (0.37 + 1.21j) * later  # singular at this arbitrary point only if it is singular everywhere
    left, sizes, right = linalg.svd(pencil / np.maximum(np.abs(pencil).max(axis=0), 1e-300))
    if sizes[-1] < 1e-13 * sizes[0]:
        lines = [
            at.line for at, weight in zip(program.file.equations, left[ns:, -1], strict=False) if abs(weight) > 1e-6
        ]
        raise ModelError(
            f"the equations do not determine {_leading(names, right[-1, ns:])}: to first order, those on line(s) "
            f"{', '.join(map(str, lines))} say nothing new. Replace one of them.",
            lines[-1] if lines else None,
        )
    try:
        *_, alpha, beta, _, basis = linalg.ordqz(earlier, later, sort=lambda a, b: abs(a) < STABLE_BELOW * abs(b))
    except ValueError:
        raise ModelError("the model is too badly scaled for its roots to be sorted. Rescale its variables.") from None
    surplus = int((np.abs(alpha) < STABLE_BELOW * np.abs(beta)).sum()) - ns
    if surplus:
        raise _blanchard_kahn(program, earlier, later, surplus)
    if ns and np.linalg.cond(basis[:ns, :ns]) > 1e12:
        raise ModelError(
            "no stable solution: the count of roots is right, but the forward-looking variables cannot offset the "
            f"explosive ones, which are {_roots(program, earlier, later, stable=False)}. Check the timing of these."
        )
    transition = np.linalg.solve(basis[:ns, :ns].T, basis[ns:, :ns].T).T
    current[:, states] += led @ transition[forward]
    return np.hstack([transition, -np.linalg.lstsq(current, impact, rcond=1e-300)[0]])


def _blanchard_kahn(program: Program, earlier: Array, later: Array, surplus: int) -> ModelError:
    forward = [program.variables[i] for i in program.equations.forward]
    count = f"{len(forward) - surplus} root(s) outside the unit circle for {len(forward)} forward-looking variable(s)"
    count += f" ({', '.join(forward)})" if forward else ""
    if surplus > 0:
        return ModelError(
            f"indeterminacy: many stable paths solve the model, which has {count}. The largest stable roots are "
            f"{_roots(program, earlier, later, stable=True)}. Check the timing, and the strength of the policy rule."
        )
    return ModelError(
        f"no stable solution: the model has {count}. The smallest explosive roots are "
        f"{_roots(program, earlier, later, stable=False)}. Check the persistence parameters and the timing of stocks."
    )


def _roots(program: Program, earlier: Array, later: Array, *, stable: bool) -> str:
    """The moduli nearest to one on one side of it, each with the variables that it moves most."""
    roots, vectors = linalg.eig(earlier, later)
    moduli, ns = np.abs(roots), len(program.equations.states)
    side = np.flatnonzero(np.isfinite(moduli) & ((moduli < STABLE_BELOW) == stable) & (roots.imag >= 0))
    chosen = side[np.argsort(np.abs(moduli[side] - 1))][:3]
    return "; ".join(f"{moduli[i]:.4g} (moving {_leading(program.variables, vectors[ns:, i])})" for i in chosen)


def _leading(names: Sequence[str], weights: Array, most: int = 3) -> str:
    sizes = np.abs(weights)
    order = np.argsort(-sizes.round(12), kind="stable")[:most]
    return ", ".join(names[i] for i in order if sizes[i] >= 1e-4 * sizes.max())


def _check_observables(program: Program, registers: Array, rule: Array) -> None:
    equations, names = program.equations, program.observed
    states, observed, ns, p = equations.states, equations.observed, len(equations.states), len(names)
    root = registers[equations.root]
    if not np.isfinite(root).all():
        raise ModelError("the correlations of the shocks do not form a covariance matrix. Move them nearer to zero.")
    linked = np.abs(rule[:, :ns]) * np.maximum(1, np.abs(registers[equations.levels[states]])) > NEGLIGIBLE
    needed = linked[observed].any(axis=0)
    for _ in range(ns):
        needed |= linked[states[needed]].any(axis=0)
    kept = np.flatnonzero(needed)
    transition, design = rule[states[kept]][:, kept], rule[observed][:, kept]
    roots, vectors = np.linalg.eig(transition)
    for i in np.flatnonzero(np.abs(roots) > 1 - 1e-6):
        moved = _leading([program.variables[state] for state in states[kept]], vectors[:, i])
        raise ModelError(
            f"the observables are not stationary: they depend on {moved}, with a root of {abs(roots[i]):.7g}. A "
            "diffuse filter is not supported. Write the model in stationary variables, and observe growth rates."
        )

    # The observables' response at one frequency has full rank exactly when no filter of them is free of noise.
    response = rule[observed, ns:] + design @ np.linalg.solve(
        np.exp(1j) * np.eye(len(kept)) - transition, rule[states[kept], ns:]
    )
    response = np.hstack([response, np.eye(p)]) @ root
    scale = np.linalg.norm(response, axis=1, keepdims=True)
    left, sizes, _ = np.linalg.svd(response / np.where(scale > 1e-13 * scale.max(), scale, np.inf))
    if sizes[-1] < 1e-7:
        sources = int((np.diag(root) != 0).sum())
        silent = [name for name, size in zip(program.shocks, np.diag(root), strict=False) if size == 0]
        raise ModelError(
            f"stochastic singularity: the model predicts a combination of {_leading(names, left[:, -1], p)} exactly. "
            f"It has {sources} shock(s) and measurement error(s) for {p} observable(s)"
            + (f", and no variance for {', '.join(silent)}" if silent else "")
            + ". Add a shock or a measurement error, or observe one series fewer."
        )
