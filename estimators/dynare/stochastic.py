"""The blocks that give distributions: `shocks` and the three `estimated_params` blocks."""

import math

from estimators.dynare.contents import PRIOR_WEIGHT, Estimated, correlation_key
from estimators.dynare.scope import Scope
from estimators.dynare.tokens import ModelError, Token


def read_shocks(scope: Scope, block: Token) -> None:
    cursor, file = scope.cursor, scope.file
    settings = scope.settings()
    if set(settings) - {"overwrite"}:
        raise ModelError("of the options of 'shocks', only 'overwrite' is supported. Remove the others.", block.line)
    cursor.expect(";")
    if settings:
        file.values = {key: value for key, value in file.values.items() if file.kinds.get(key) == "parameter"}
        file.covariances.clear()
    for first in scope.entries(block):
        if first.word == "corr":
            key = read_key(scope)
            cursor.expect("=")
            file.values[key] = scope.number()
            file.covariances.pop(key, None)
        else:
            cursor.expect("var")
            key = scope.declared("shock", "variable")
            if cursor.accept(","):
                key = _paired(scope, key)
                cursor.expect("=")
                file.covariances[key] = scope.number()
                file.values.pop(key, None)
            else:
                file.values[key] = _deviation(scope, key)
        file.sources[key] = scope.last_sources
        cursor.expect(";")


def _deviation(scope: Scope, name: str) -> float:
    cursor = scope.cursor
    is_variance = cursor.accept("=")
    if not is_variance:
        cursor.expect(";")
        if cursor.peek().word == "periods":
            raise ModelError("deterministic shocks are not supported. Give a 'stderr' instead.", cursor.peek().line)
        cursor.expect("stderr")
    line, value = cursor.peek().line, scope.number()
    if not 0 <= value < math.inf:
        raise ModelError(f"the size of '{name}' comes to {value:g}. Make it zero or more.", line)
    return math.sqrt(value) if is_variance else value


def _paired(scope: Scope, one: str) -> str:
    line, other = scope.cursor.peek().line, scope.declared(scope.file.kinds[one])
    if one == other:
        raise ModelError(f"'{one}' is paired with itself. Name two different ones.", line)
    return correlation_key(one, other)


def read_key(scope: Scope) -> str:
    """What is estimated: `name`, `stderr name` or `corr name, name`."""
    cursor = scope.cursor
    if cursor.accept("stderr"):
        return scope.declared("shock", "variable")
    if cursor.accept("corr"):
        one = scope.declared("shock", "variable")
        cursor.expect(",")
        return _paired(scope, one)
    return cursor.accept(PRIOR_WEIGHT) or scope.declared("parameter")


def read_estimate(scope: Scope, line: int | None) -> Estimated:
    """The fields after the name: [initial, [lower, upper,]] [shape, mean, sd [, third [, fourth [, scale]]]]."""
    fields = _fields(scope)
    shapes = [position for position, field in enumerate(fields) if isinstance(field, str)]
    at = shapes[0] if shapes else len(fields)
    before, after = ([field for field in part if isinstance(field, float)] for part in (fields[:at], fields[at:]))
    if len(shapes) > 1 or len(before) not in (0, 1, 3) or (shapes and not 2 <= len(after) <= 5):
        raise ModelError(
            "syntax error: after the name, give 'shape, mean, sd', or 'initial, lower, upper, shape, mean, sd'. "
            "A shape is a word such as beta_pdf.",
            line,
        )
    named = dict(zip(("initial", "lower", "upper"), before, strict=False))
    named |= zip(("mean", "sd", "third", "fourth"), after, strict=False)
    return Estimated(line, shape=str(fields[at]) if shapes else "", **named)


def _fields(scope: Scope) -> list[float | str]:
    cursor, fields = scope.cursor, list[float | str]()
    while cursor.accept(","):
        token = cursor.peek()
        if token.word.endswith("_pdf") and token.text not in scope.file.kinds:
            fields.append(cursor.take().word.removesuffix("_pdf"))
        else:
            fields.append(math.nan if token.text in (",", ";") else scope.number())
    cursor.expect(";")
    return fields


def read_estimated(scope: Scope, block: Token) -> None:
    if "overwrite" in scope.settings():
        scope.file.estimated.clear()
    scope.cursor.expect(";")
    for first in scope.entries(block):
        key = read_key(scope)
        if key in scope.file.estimated:
            raise ModelError(f"'{key}' is estimated twice. Remove one of the two lines.", first.line)
        scope.file.estimated[key] = read_estimate(scope, first.line)


def read_amendments(scope: Scope, block: Token) -> None:
    """`estimated_params_init` and `estimated_params_bounds`."""
    scope.file.use_calibration |= "use_calibration" in scope.settings()
    scope.cursor.expect(";")
    wanted = ("initial",) if block.word.endswith("init") else ("lower", "upper")
    for first in scope.entries(block):
        key, fields = read_key(scope), _fields(scope)
        if key not in scope.file.estimated:
            raise ModelError(f"'{key}' is not estimated. Add it to 'estimated_params' above.", first.line)
        if len(fields) != len(wanted) or any(isinstance(field, str) for field in fields):
            raise ModelError(f"syntax error: a line of {block} reads 'name, {', '.join(wanted)};'.", first.line)
        for name, value in zip(wanted, fields, strict=True):
            setattr(scope.file.estimated[key], name, value)
