"""A program solved with SciPy, at one parameter vector. It compiles nothing, and says why a model cannot be solved."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from estimators.data import Array
from estimators.dynare.tokens import ModelError
from estimators.kernels.rational_expectations import STABLE_BELOW
from estimators.structural.density import NEGLIGIBLE, STATIONARY
from estimators.structural.program import Program
from estimators.structural.steady_state import doubts_about, matrix_of, steady_state

UNIT_ABOVE = 1 - 1e-6  # the modulus of a unit root
_TINY = 1e-4
_TIED_WITHIN = 1e-9


class Diagnosis(NamedTuple):
    registers: Array  # at the steady state
    rule: Array  # (n, states + shocks)
    roots: Array  # finite and not zero, by modulus
    doubts: list[str]  # warnings of where another solver could find other numbers


def diagnose(program: Program, theta: Array, start: int = STATIONARY) -> Diagnosis:
    """`start` says how a filter would start, if there are observables."""
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        registers = steady_state(program, theta)
        rule, roots = _solution(program, registers)
        if not np.isfinite(registers[program.equations.root]).all():
            raise ModelError("the correlations of the shocks form no covariance matrix. Move them nearer to zero.")
        if program.observed:
            _check_observables(program, registers, rule, start)
    ties = [
        f"'{kink.function}' on line {kink.line} is at its kink in the steady state, where it has no derivative. "
        f"As in Dynare, its {'second argument counts' if kink.function in ('max', 'min') else 'slope is zero'}, "
        "so the solution holds on one side of the kink at most."
        for kink, register in program.kinks
        if abs(registers[register]) < _TIED_WITHIN
    ]
    return Diagnosis(registers, rule, roots, list(dict.fromkeys(ties)) + doubts_about(program, registers))


def unit_root_basis(transition: Array) -> Array:
    """Orthonormal columns that span the directions in which the state does not die out."""
    if not len(transition):
        return transition
    _, vectors, count = linalg.schur(transition, sort=lambda real, imaginary: np.hypot(real, imaginary) > UNIT_ABOVE)
    return vectors[:, :count]


def _solution(program: Program, registers: Array) -> tuple[Array, Array]:
    """The rule (n, states + shocks) and the roots, by an ordered QZ decomposition of the system in (s_{t-1}, y_t)."""
    equations, names = program.equations, program.variables
    states, forward, n, shocks = equations.states, equations.forward, len(names), len(program.shocks)
    ns = len(states)
    matrix = matrix_of(equations.dynamic, registers, n, n + ns + shocks + len(forward))
    for row in np.flatnonzero(~np.isfinite(matrix).all(axis=1)):
        at = program.file.equations[row]
        raise ModelError(f"{at} has no finite derivative at the steady state. Look for a power or log of 0.", at.line)
    matrix /= np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-300)
    current, lagged, impact, led = np.split(matrix, np.cumsum([n, ns, shocks]), axis=1)
    sizes = np.abs(current).max(axis=0)
    for columns, variables in ((lagged, states), (led, forward)):
        sizes[variables] = np.maximum(sizes[variables], np.abs(columns).max(axis=0))
    units = np.where((sizes > 0) & (sizes < _TINY), _TINY / sizes, 1.0)  # a variable that is tiny in every equation
    current, lagged, led = current * units, lagged * units[states], led * units[forward]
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
    roots = alpha / beta
    roots = roots[(np.abs(roots) > 1e-7) & (np.abs(roots) < 1e7)]
    rule = np.hstack([transition, -np.linalg.lstsq(current, impact, rcond=1e-300)[0]])
    rule *= units[:, None] / np.r_[units[states], np.ones(shocks)]
    return rule, roots[np.lexsort((-roots.imag, np.abs(roots).round(10)))]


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


def _check_observables(program: Program, registers: Array, rule: Array, start: int) -> None:
    equations, names = program.equations, program.observed
    states, observed, ns, p = equations.states, equations.observed, len(equations.states), len(names)
    root = registers[equations.root]
    linked = np.abs(rule[:, :ns]) * np.maximum(1, np.abs(registers[equations.levels[states]])) > NEGLIGIBLE
    needed = linked[observed].any(axis=0)
    for _ in range(ns):
        needed |= linked[states[needed]].any(axis=0)
    kept = np.flatnonzero(needed)
    transition, design = rule[states[kept]][:, kept], rule[observed][:, kept]
    roots, vectors = np.linalg.eig(transition)
    for i in np.flatnonzero(np.abs(roots) > UNIT_ABOVE) if start == STATIONARY else ():
        moved = _leading([program.variables[state] for state in states[kept]], vectors[:, i])
        raise ModelError(
            f"the observables are not stationary: they depend on {moved}, with a root of {abs(roots[i]):.7g}. "
            "Observe growth rates, or with 'dsge' use the diffuse filter: 'lik_init: 3'."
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
