"""MATLAB's operators, on numbers and on terms. A result that would be complex is NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np

from estimators.data import Array
from estimators.dynare.expressions import OPERATORS
from estimators.dynare.graph import NUMBER, Term
from estimators.dynare.matlab.tracing import Trace
from estimators.dynare.matlab.values import Cell, Value, check_size, known, matrix, plain, scalar, shape_of, tidy
from estimators.dynare.tokens import ModelError

LARGEST_SYSTEM = 200  # rows of a matrix that is inverted or factorised
_LARGEST_ON_TERMS = 30_000  # operations in one step

# What each operator does to arrays of numbers, and to two terms.
_ELEMENTWISE: dict[str, tuple[Callable[..., Any], Callable[..., Term]]] = {
    "+": (np.add, Term.__add__),
    "-": (np.subtract, Term.__sub__),
    ".*": (np.multiply, Term.__mul__),
    "./": (np.divide, Term.__truediv__),
    ".\\": (lambda a, b: b / a, lambda a, b: b / a),
    ".^": (np.power, Term.__pow__),
    "<": (np.less, OPERATORS["<"][1]),
    "<=": (np.less_equal, OPERATORS["<="][1]),
    ">": (np.greater, OPERATORS[">"][1]),
    ">=": (np.greater_equal, OPERATORS[">="][1]),
    "==": (np.equal, OPERATORS["=="][1]),
    "~=": (np.not_equal, OPERATORS["!="][1]),
    "&": (np.logical_and, OPERATORS["&&"][1]),
    "|": (np.logical_or, OPERATORS["||"][1]),
}


def elementwise(
    trace: Trace, on_numbers: Callable[..., Any], on_terms: Callable[..., Term] | None, *values: Value
) -> Value:
    arrays = [numbers(value) for value in values]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    check_size(*shape)
    if all(array.dtype != object for array in arrays):
        return tidy(on_numbers(*arrays))
    if on_terms is None:
        return tidy(on_numbers(*map(plain, arrays)))
    _check_work(shape[0] * shape[1])

    def one(*items: Value) -> Value:
        term = on_terms(*map(trace.term, items))
        return term.value if term.operation == NUMBER else term

    return tidy(np.frompyfunc(one, len(arrays), 1)(*arrays))


def numbers(value: Value) -> Array:
    array = matrix(value)
    return array.astype(float) if array.dtype == bool else array


def operate(trace: Trace, operator: str, a: Value, b: Value) -> Value:
    if type(a) is float and type(b) is float:  # nearly all that a model file does
        if operator == "*":
            return a * b
        if operator == "+":
            return a + b
        if operator == "-":
            return a - b
        if operator in ("/", "^"):
            return float(np.float64(a) / b if operator == "/" else np.float64(a) ** b)
    elif operator in ("+", "-") and _is_plain(a) and _is_plain(b) and np.shape(a) == np.shape(b):
        return a + b if operator == "+" else a - b
    if operator == "case":
        choices = b.listed() if isinstance(b, Cell) else [b]
        return any(a == each if isinstance(known(a), str) else scalar(a) == each for each in map(known, choices))
    if isinstance(a, str) and isinstance(b, str):
        a, b = (np.array([[float(ord(character)) for character in each]]) for each in (a, b))
    if operator not in _ELEMENTWISE:
        left, right = shape_of(a) == (1, 1), shape_of(b) == (1, 1)
        if not {"*": left or right, "/": right, "\\": left, "^": left and right}[operator]:
            return tidy(_on_matrices(trace, operator, numbers(a), numbers(b)))
        operator = f".{operator}"
    return elementwise(trace, *_ELEMENTWISE[operator], a, b)


def _is_plain(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "f"


def _on_matrices(trace: Trace, operator: str, a: Array, b: Array) -> Array:
    if operator == "*":
        check_size(len(a), b.shape[1])
        if object in (a.dtype, b.dtype):
            _check_work(a.size * b.shape[1])
            a, b = _as_terms(trace, a), _as_terms(trace, b)
            return matrix(elementwise(trace, np.positive, lambda term: term, a @ b))
        return a @ b
    if operator == "\\":
        return solve(trace, a, b)
    if operator == "/":
        return solve(trace, b.T, a.T).T
    power = scalar(tidy(b))
    if not power.is_integer() or abs(power) > 1000 or len(a) > LARGEST_SYSTEM:
        raise ModelError("a matrix can only be raised to a small whole power. Did you mean '.^'?")
    return np.linalg.matrix_power(plain(a), int(power))


def solve(trace: Trace, a: Array, b: Array) -> Array:
    """a \\ b. With terms it is Gauss-Jordan elimination, which pivots on their present values."""
    n = len(a)
    if min(a.shape) > LARGEST_SYSTEM:
        raise ModelError(f"a linear system may have {LARGEST_SYSTEM} unknowns. Solve it in MATLAB, and load that.")
    check_size(a.shape[1], b.shape[1])
    if n != a.shape[1]:
        return np.linalg.lstsq(np.asarray_chkfinite(plain(a)), np.asarray_chkfinite(plain(b)))[0]
    if object not in (a.dtype, b.dtype):
        return np.linalg.solve(a, b)
    _check_work(n * (a.size + b.size))
    rows = _as_terms(trace, np.hstack([a, b]))
    for j in range(n):
        pivot = j + int(np.argmax([abs(trace.value_of(term)) for term in rows[j:, j]]))
        rows[[j, pivot]] = rows[[pivot, j]]
        rows[j] = rows[j] / rows[j, j : j + 1]
        others = np.arange(n) != j
        rows[others] -= rows[others, j, None] * rows[j]
    return matrix(elementwise(trace, np.positive, lambda term: term, rows[:, n:]))


def _as_terms(trace: Trace, array: Array) -> Array:
    return np.asarray(np.frompyfunc(trace.term, 1, 1)(array))


def _check_work(operations: int) -> None:
    if operations > _LARGEST_ON_TERMS:
        raise ModelError("these matrices are too large to be recomputed at each draw. Make them smaller.")


def span(*limits: Value) -> Value:
    """`first:last` or `first:step:last`."""
    first, *steps, last = map(scalar, limits)
    (step,) = steps or [1.0]
    count = np.floor((last - first) / step * (1 + 1e-14)) + 1 if step else 0
    check_size(count)
    return tidy(first + step * np.arange(max(count, 0)))
