"""The MATLAB functions that only compute a value. Each takes the trace, and then its own arguments."""

import math
import re
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy import special

from estimators.data import Array
from estimators.dynare.expressions import FORMULAS
from estimators.dynare.graph import Term
from estimators.dynare.matlab.arithmetic import LARGEST_SYSTEM, elementwise, numbers, operate, solve
from estimators.dynare.matlab.tracing import Trace
from estimators.dynare.matlab.values import (
    ALL,
    EMPTY,
    Cell,
    Value,
    check_size,
    index,
    known,
    matrix,
    plain,
    scalar,
    shape_of,
    text,
    tidy,
)
from estimators.dynare.tokens import ModelError


def _normal_pdf(x: Array, mean: Array | float = 0, sd: Array | float = 1) -> Array:
    return np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * math.sqrt(2 * math.pi))


_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("exp", "log", "log2", "log10", "log1p", "expm1", "sqrt", "cbrt", "abs")},
    **{name: getattr(np, name) for name in ("sign", "sin", "cos", "tan", "sinh", "cosh", "tanh", "floor", "ceil")},
    **{name: getattr(np, name) for name in ("real", "imag", "isnan", "isinf", "isfinite")},
    **{name: getattr(special, name) for name in ("erf", "erfc", "erfinv", "gamma", "gammaln")},
    "ln": np.log,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "fix": np.trunc,
    "round": lambda x: np.trunc(x + np.copysign(0.5, x)),
    "double": np.positive,
    "mod": lambda x, y: np.where(y == 0, x, np.mod(x, y)),
    "rem": lambda x, y: np.fmod(x, y),
    "normcdf": lambda x, mean=0, sd=1: special.ndtr((x - mean) / sd),
    "normpdf": _normal_pdf,
    "norminv": lambda p, mean=0, sd=1: mean + sd * special.ndtri(p),
    "logncdf": lambda x, mean=0, sd=1: special.ndtr((np.log(x) - mean) / sd),
    "lognpdf": lambda x, mean=0, sd=1: _normal_pdf(np.log(x), mean, sd) / x,
    "logninv": lambda p, mean=0, sd=1: np.exp(mean + sd * special.ndtri(p)),
}


def _apply(name: str, trace: Trace, *values: Value) -> Value:
    on_numbers, on_terms = _ELEMENTWISE[name], FORMULAS.get((name, len(values)))
    if len(values) != getattr(on_numbers, "nin", len(values)):
        raise TypeError
    if name in ("real", "double"):
        on_terms = Term.__pos__
    elif name in ("imag", "isnan", "isinf"):  # a draw at which a formula is undefined is refused anyway
        on_terms = _zero
    elif name == "norminv":
        on_terms = partial(_normal_quantile, trace)
    return elementwise(trace, on_numbers, on_terms, *values)


def _zero(term: Term) -> Term:
    return term.graph.number(0)


def _normal_quantile(trace: Trace, p: Term, mean: Term | float = 0, sd: Term | float = 1) -> Term:
    quantile = trace.unknown(float(special.ndtri(trace.value_of(p))))
    trace.equations.append((FORMULAS["normcdf", 1](quantile) - p, 0))
    return quantile * sd + mean


def _axis(array: Array, dimension: Value) -> int:
    return int(len(array) == 1 or array.shape == (0, 0)) if dimension is None else int(scalar(dimension)) - 1


def _fold(name: str, operator: str, trace: Trace, value: Value, dimension: Value = None) -> Value:
    array = numbers(value)
    if array.dtype != object:
        return tidy(
            getattr(np, name)(array if array.size else np.zeros((1, 0)), _axis(array, dimension), keepdims=True)
        )
    axis = _axis(array, dimension)
    start = float(name in ("prod", "all"))
    return reduce(partial(operate, trace, operator), map(tidy, np.split(array, array.shape[axis], axis)), start)


def _mean(trace: Trace, value: Value, dimension: Value = None) -> Value:
    count = shape_of(value)[_axis(matrix(value), dimension)]
    return operate(trace, "/", _fold("sum", "+", trace, value, dimension), float(count))


def _extreme(name: str, trace: Trace, value: Value, other: Value = EMPTY, dimension: Value = None) -> Any:
    pair = partial(elementwise, trace, np.fmax if name == "max" else np.fmin, FORMULAS[name, 2])
    if shape_of(other) != (0, 0):
        return pair(value, other)
    array = numbers(value)
    axis = _axis(array, dimension)
    if array.dtype == object:
        return reduce(pair, map(tidy, np.split(array, array.shape[axis], axis)))
    at = (np.nanargmax if name == "max" else np.nanargmin)(plain(array), axis=axis, keepdims=True)
    return tidy(np.take_along_axis(array, at, axis)), tidy(at + 1)


def _along(function: Callable[..., Any], _: Trace, value: Value, dimension: Value = None) -> Value:
    return tidy(function(plain(value), axis=_axis(matrix(value), dimension)))


def _variance(trace: Trace, value: Value, biased: Value = 0.0, dimension: Value = None) -> Value:
    ddof = 0 if plain(biased).any() else 1
    return _along(partial(np.var, ddof=ddof, keepdims=True), trace, value, dimension)


def _dimensions(*sizes: Value) -> tuple[int, int]:
    given = [max(int(size), 0) for each in sizes for size in plain(each).flat] or [1]
    rows, columns = given * 2 if len(given) == 1 else given
    check_size(rows, columns)
    return rows, columns


def _filled(filler: float, _: Trace, *sizes: Value) -> Value:
    return tidy(np.full(_dimensions(*sizes), filler))


def _size(_: Trace, value: Value, dimension: Value = None) -> Value:
    return tidy(shape_of(value)) if dimension is None else float(shape_of(value)[int(scalar(dimension)) - 1])


def _repeated(_: Trace, value: Value, *times: Value) -> Value:
    check_size(*shape_of(value), *_dimensions(*times))
    return tidy(np.tile(matrix(value), _dimensions(*times)))


def _kronecker(_: Trace, a: Value, b: Value) -> Value:
    check_size(*shape_of(a), *shape_of(b))
    return tidy(np.kron(plain(a), plain(b)))


def _diagonal(_: Trace, value: Value) -> Value:
    array = matrix(value)
    if 1 not in array.shape:
        return tidy(np.diag(array)[:, None])
    check_size(array.size, array.size)
    return tidy(np.diag(array.ravel()))


def _found(_: Trace, value: Value) -> Value:
    positions = np.flatnonzero(plain(value).ravel(order="F")) + 1
    return tidy(positions if shape_of(value)[0] == 1 else positions[:, None])


def _small(value: Value) -> Array:
    if max(shape_of(value)) > LARGEST_SYSTEM:
        raise ModelError(f"this matrix may have {LARGEST_SYSTEM} rows. Compute it in MATLAB, and load the result.")
    return np.asarray_chkfinite(plain(value))


def _cholesky(_: Trace, value: Value, side: Value = "upper") -> Value:
    return tidy(np.linalg.cholesky(_small(value), upper=text(side) != "lower"))


def _norm(trace: Trace, value: Value) -> Value:
    if 1 not in shape_of(value):
        return float(np.linalg.norm(_small(value), 2))
    return _apply("sqrt", trace, _fold("sum", "+", trace, operate(trace, ".*", value, value)))


def _number_as_text(_: Trace, value: Value, digits: Value = None) -> str:
    if isinstance(value, str):
        return value
    if isinstance(digits, str):
        return _formatted(_, digits, value)
    number = scalar(value)
    if digits is None and number.is_integer():
        return str(int(number))
    return f"{number:.{min(int(scalar(digits)), 99) if digits else max(math.floor(math.log10(abs(number))), 0) + 5}g}"


def _formatted(_: Trace, pattern: Value, *values: Value) -> str:
    pieces = re.split(r"(%[-+0 ]?\d{0,2}(?:\.\d{1,2})?[dfges])", text(pattern).replace("%i", "%d"))
    check_size(sum(math.prod(shape_of(value)) for value in values))
    for position, value in zip(range(1, len(pieces), 2), values, strict=True):
        if not isinstance(value, str) and pieces[position].endswith("d") and not scalar(value).is_integer():
            pieces[position] = "%e"
        pieces[position] %= value if isinstance(value, str) else scalar(value)
    return "".join(pieces).replace("\\n", "\n")


def _texts(value: Value) -> list[str]:
    return [text(item) for item in value.listed()] if isinstance(value, Cell) else [text(value)]


def _each_text(function: Callable[[str], Any], value: Value) -> Value:
    if not isinstance(value, Cell):
        return function(text(value))
    return Cell(np.frompyfunc(lambda item: function(text(item)), 1, 1)(value.items), value.as_rows)


def _characters(_: Trace, *values: Value) -> Value:
    rows = [row for value in values for row in _texts(value)]
    check_size(len(rows))
    return rows[0] if len(rows) == 1 else Cell.column(rows, as_rows=True)


def _same_text(_: Trace, a: Value, b: Value) -> Value:
    if isinstance(known(b), Cell):
        a, b = b, a
    if not isinstance(known(a), Cell):
        return isinstance(a, str) and isinstance(known(b), str) and a == b
    return tidy(_each_text(text(b).__eq__, a).items.astype(bool))


def _matching(_: Trace, start: Value, choices: Value, exact: Value = "") -> Value:
    wanted, found = text(start).rstrip(), [choice.rstrip() for choice in _texts(choices)]
    hits = [choice == wanted if exact else choice.startswith(wanted) for choice in found]
    return tidy(np.flatnonzero(hits)[:, None] + 1)


def _member(_: Trace, items: Value, choices: Value) -> Value:
    if not isinstance(items, str | Cell):
        return tidy(np.isin(plain(items), plain(choices)))
    found = _each_text(set(_texts(choices)).__contains__, items)
    return tidy(found.items.astype(bool)) if isinstance(found, Cell) else found


def _concatenated(_: Trace, *values: Value) -> str:
    parts = [text(value) if isinstance(value, Cell) else text(value).rstrip() for value in values]
    check_size(sum(map(len, parts)))
    return "".join(parts)


def _spaced(_: Trace, first: Value, last: Value, count: Value = 100.0) -> Value:
    points = _dimensions(1.0, count)[1]
    return tidy(np.linspace(scalar(first), scalar(last), points)) if points > 1 else last


def _structure(_: Trace, *pairs: Value) -> Value:
    if any(isinstance(value, Cell) for value in pairs):
        raise ModelError("arrays of structures are not supported. Set the fields one by one.")
    return dict(zip(map(text, pairs[::2]), pairs[1::2], strict=True))


def _constant(value: Value) -> Callable[..., Value]:
    return lambda *_: value


FUNCTIONS: dict[str, Callable[..., Any]] = {  # a tuple is several outputs
    **{name: partial(_apply, name) for name in _ELEMENTWISE},
    "power": lambda trace, a, b: operate(trace, ".^", a, b),
    "sum": partial(_fold, "sum", "+"),
    "prod": partial(_fold, "prod", ".*"),
    "any": partial(_fold, "any", "|"),
    "all": partial(_fold, "all", "&"),
    "max": partial(_extreme, "max"),
    "min": partial(_extreme, "min"),
    "mean": _mean,
    "demean": lambda trace, value: operate(trace, "-", value, _mean(trace, value)),
    "median": partial(_along, partial(np.median, keepdims=True)),
    "cumsum": partial(_along, np.cumsum),
    "cumprod": partial(_along, np.cumprod),
    "sort": partial(_along, np.sort),
    "diff": lambda trace, value: _along(np.diff, trace, value),
    "var": _variance,
    "std": lambda trace, *values: _apply("sqrt", trace, _variance(trace, *values)),
    "norm": _norm,
    "zeros": partial(_filled, 0.0),
    "ones": partial(_filled, 1.0),
    "true": partial(_filled, True),
    "false": partial(_filled, False),
    **dict.fromkeys(("nan", "NaN"), partial(_filled, math.nan)),
    **dict.fromkeys(("inf", "Inf"), partial(_filled, math.inf)),
    "pi": partial(_filled, math.pi),
    "eps": lambda _: math.ulp(1.0),
    "eye": lambda _, *sizes: tidy(np.eye(*_dimensions(*sizes))),
    "cell": lambda _, *sizes: Cell(np.frompyfunc(lambda _: EMPTY, 1, 1)(np.zeros(_dimensions(*sizes)))),
    "linspace": _spaced,
    "repmat": _repeated,
    "reshape": lambda _, value, *sizes: tidy(matrix(value).reshape(_dimensions(*sizes), order="F")),
    "transpose": lambda _, value: tidy(matrix(value).T),
    "vec": lambda _, value: index(value, [ALL]),
    "diag": _diagonal,
    "kron": _kronecker,
    "find": _found,
    "size": _size,
    "length": lambda _, value: float(max(shape_of(value)) if min(shape_of(value)) else 0),
    "numel": lambda _, value: float(math.prod(shape_of(value))),
    "isempty": lambda _, value: 0 in shape_of(value),
    "isreal": lambda _, value: matrix(value).dtype.kind != "c",
    "isequal": lambda _, a, b: a == b if isinstance(a, str) else np.array_equal(plain(a), plain(b)),
    "inv": lambda trace, value: tidy(solve(trace, numbers(value), np.eye(*_dimensions(float(shape_of(value)[0]))))),
    "det": lambda _, value: float(np.linalg.det(_small(value))),
    "cond": lambda _, value: float(np.linalg.cond(_small(value))),
    "rcond": lambda _, value: float(1 / np.linalg.cond(_small(value), 1)),
    "trace": lambda trace, value: _fold("sum", "+", trace, _diagonal(trace, value)),
    "chol": _cholesky,
    "roots": lambda _, value: tidy(np.roots(_small(value).ravel())[:, None]),
    "num2str": _number_as_text,
    "int2str": lambda trace, value: _number_as_text(trace, _apply("round", trace, value)),
    "str2double": lambda _, value: float(text(value)),
    "sprintf": _formatted,
    "strcat": _concatenated,
    "deblank": lambda _, value: _each_text(str.rstrip, value),
    "strtrim": lambda _, value: _each_text(str.strip, value),
    "lower": lambda _, value: _each_text(str.lower, value),
    "upper": lambda _, value: _each_text(str.upper, value),
    **dict.fromkeys(("char", "strvcat"), _characters),
    "cellstr": lambda _, value: Cell.column(_texts(value)),
    "strcmp": _same_text,
    "strcmpi": lambda trace, a, b: _same_text(trace, _each_text(str.lower, a), _each_text(str.lower, b)),
    "strmatch": _matching,
    "ismember": _member,
    "fullfile": lambda trace, *parts: _concatenated(trace, *(f"{text(part)}/" for part in parts))[:-1],
    "filesep": _constant("/"),
    "pwd": _constant("."),
    "struct": _structure,
    "isfield": lambda _, value, name: isinstance(known(value), dict) and text(name) in value,
    "fieldnames": lambda _, value: Cell.column(list(dict(known(value)))),
    **dict.fromkeys(("optimset", "optimoptions"), _constant({})),  # the solvers here always work to full precision
    **dict.fromkeys(("isoctave", "matlab_ver_less_than", "verLessThan"), _constant(False)),
    "add_auxiliary_variables_to_steadystate": lambda _, levels, *others: levels,  # they follow from the rest here
    "user_has_matlab_license": _constant(True),
}
