"""`fsolve`, `fzero` and `csolve`. If the equations depend on what is estimated, the solution is traced as unknowns."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import optimize

from estimators.data import Array
from estimators.dynare.matlab.tracing import Trace
from estimators.dynare.matlab.values import Handle, Value, matrix, plain, tidy
from estimators.dynare.tokens import ModelError

SETTINGS = {"fsolve": 1, "fzero": 1, "csolve": 3}  # arguments between the guess and those passed on to the function
_MOST_UNKNOWNS = 200
_SOLVED_WITHIN = 1e-7
_UNDEFINED = 1e10  # a residual that sends a search back


def find_root(trace: Trace, solver: str, function: Handle, arguments: Sequence[Value], line: int) -> list[Value]:
    """The solver's outputs. `arguments` are those after the function."""
    guess, extra = plain(trace.present(arguments[0])), arguments[1 + SETTINGS[solver] :]
    if guess.size > _MOST_UNKNOWNS:
        raise ModelError(f"{solver} may have {_MOST_UNKNOWNS} unknowns. Give the guesses in 'initval' instead.")
    shape = (1, 1) if solver == "fzero" else guess.shape

    def evaluate(point: Array) -> Value:
        return function([tidy(point.reshape(shape, order="F")), *extra], 1)[0]

    def residuals(point: Array) -> Array:
        return plain(trace.present(evaluate(np.array(point)))).ravel(order="F")

    terms_before = trace.terms_met
    with trace.pause():
        root = (_bracketed if solver == "fzero" else _newton)(residuals, guess.ravel(order="F"))
        left = residuals(root)
    if not np.abs(left).max() < _SOLVED_WITHIN:
        raise ModelError(f"{solver} found no solution: an equation is off by {np.abs(left).max():.3g}. Guess better.")
    if trace.terms_met > terms_before and not trace.paused:
        if len(left) != len(root):
            raise ModelError(f"{solver} has {len(left)} equation(s) for {len(root)} unknown(s). Make them equal.")
        root = np.array([trace.unknown(value) for value in root.tolist()])
        trace.equations += [(trace.term(residual), line) for residual in matrix(evaluate(root)).flat]
    solution = tidy(root.reshape(shape, order="F"))
    return [solution, 0.0] if solver == "csolve" else [solution, tidy(left[:, None]), 1.0, {}]


def _newton(residuals: Callable[[Array], Array], guess: Array) -> Array:
    def defined(point: Array) -> Array:
        return np.nan_to_num(residuals(point), nan=_UNDEFINED, posinf=_UNDEFINED, neginf=-_UNDEFINED)

    if len(residuals(guess)) == len(guess):
        found = optimize.root(defined, guess, tol=1e-11, options={"factor": 0.1})
        if np.abs(found.fun).max() < _SOLVED_WITHIN:
            return found.x
    return optimize.least_squares(defined, guess, ftol=1e-15, xtol=1e-15, gtol=1e-15, max_nfev=300).x


def _bracketed(residuals: Callable[[Array], Array], guess: Array) -> Array:
    """The root in a given interval, or in the first one around a given point whose ends differ in sign."""

    def residual(point: float) -> float:
        return float(residuals(np.array([point])).item())

    intervals = [tuple(guess)]
    if len(guess) == 1:
        widths = (abs(guess[0]) or 1.0) / 50 * math.sqrt(2) ** np.arange(1, 80)
        intervals = [(guess[0], guess[0] + side * width) for width in widths for side in (-1, 1)]
    for one, other in intervals:
        if residual(one) * residual(other) <= 0:
            return np.array([optimize.brentq(residual, one, other, xtol=1e-15, disp=False)])
    return _newton(residuals, guess[:1])
