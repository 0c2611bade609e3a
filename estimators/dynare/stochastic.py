"""The blocks that give distributions: `shocks` and the `estimated_params` blocks."""

import math
from typing import NamedTuple

from estimators.dynare.contents import PRIOR_WEIGHT, Estimated, correlation_key
from estimators.dynare.matlab import tree
from estimators.dynare.matlab.parser import ExpressionParser
from estimators.dynare.matlab.values import Unknown, Value, known, tidy
from estimators.dynare.scope import Scope, Step
from estimators.dynare.session import Session
from estimators.dynare.tokens import ModelError, Token
from estimators.results import Note

Field = tree.Node | str  # of `estimated_params`: a number, or the name of a shape


class _Size(NamedTuple):
    kind: str  # stderr, var, cov or corr
    one: str
    other: str
    value: tree.Node


def read_shocks(scope: Scope, block: Token) -> Step:
    cursor, settings, sizes = scope.cursor, scope.settings(), []
    if set(settings) - {"overwrite"}:
        raise ModelError("of the options of 'shocks', only 'overwrite' is supported. Remove the others.", block.line)
    cursor.expect(";")
    for first in scope.entries(block):
        if not (kind := cursor.accept("var", "corr")):
            raise cursor.unexpected("'var', 'corr' or 'end'")
        one = other = scope.declared("shock", "variable")
        if kind == "corr" or cursor.peek().text == ",":
            cursor.expect(",")
            kind, other = "cov" if kind == "var" else kind, _partner(scope, one)
            cursor.expect("=")
        elif not cursor.accept("="):
            cursor.expect(";")
            if cursor.peek().word == "periods":
                read_path(scope)
                message = (
                    f"The path of '{one}' on line {first.line} is left out: deterministic shocks are not supported."
                )
                scope.file.notes.append(Note("warning", message))
                continue
            cursor.expect("stderr")
            kind = "stderr"
        sizes.append(_Size(kind, one, other, scope.expression()))
        cursor.expect(";")
    sizes.sort(key=lambda size: size.kind == "corr")  # a correlation is of the block's final variances
    return lambda session: _set_sizes(session, sizes, overwrite=bool(settings))


def read_path(scope: Scope) -> list[tuple[range, tree.Node]]:
    """`periods 1:2 4; values 0.1 (a);`"""
    cursor, spans, values = scope.cursor, [], []
    cursor.expect("periods")
    while not cursor.accept(";"):
        first = _period(scope)
        spans.append(range(first, (_period(scope) if cursor.accept(":") else first) + 1))
        cursor.accept(",")
    cursor.expect("values")
    while not cursor.accept(";"):
        values.append(ExpressionParser(cursor).element())
        cursor.accept(",")
    if len(spans) != len(values):
        raise ModelError(
            f"{len(spans)} period(s) have {len(values)} value(s). Give one for each.", cursor.peek(-1).line
        )
    return list(zip(spans, values, strict=True))


def _period(scope: Scope) -> int:
    if scope.cursor.peek().kind != "number" or not scope.cursor.peek().text.isdigit():
        raise scope.cursor.unexpected("the number of a period")
    return int(min(float(scope.cursor.take().text), 1e6))


def _set_sizes(session: Session, sizes: list[_Size], *, overwrite: bool) -> None:
    covariance = session.shock_covariance
    if overwrite:
        covariance.fill(0.0)
        for table in (session.errors, session.error_covariances, session.correlations):
            table.clear()
    for size in sizes:
        key = size.one if size.one == size.other else correlation_key(size.one, size.other)
        value, session.sources[key] = session.evaluate(size.value), session.sources_of(size.value)
        if not isinstance(value, Unknown) and not (math.isfinite(value) and (value >= 0 or size.kind != "var")):
            value = Unknown(f"the size of '{key}' comes to {value:g}. Make it a number, zero or more.", size.value.line)
        if size.one not in session.shocks:
            _set_error(session, size.kind, key, known(value))
            continue
        i, j = session.shocks.index(size.one), session.shocks.index(size.other)
        session.correlations.pop(key, None)
        if size.kind == "corr":
            session.correlations[key] = known(value)
            value = value * math.sqrt(known(covariance[i, i]) * known(covariance[j, j]))
        elif size.kind == "stderr" and not isinstance(value, Unknown):
            value *= value
        covariance[i, j] = covariance[j, i] = value
    session.update("M_", {"Sigma_e": tidy(covariance)})


def _set_error(session: Session, kind: str, key: str, value: Value) -> None:
    session.errors.pop(key, None)
    session.error_covariances.pop(key, None)
    if kind == "cov":
        session.error_covariances[key] = value
    else:
        session.errors[key] = value if kind == "corr" else math.sqrt(value) if kind == "var" else abs(value)


def _partner(scope: Scope, one: str) -> str:
    line, other = scope.cursor.peek().line, scope.declared(scope.file.kinds[one])
    if one == other:
        raise ModelError(f"'{one}' is paired with itself. Name two different ones.", line)
    return other


def _key(scope: Scope) -> str:
    """What is estimated: `name`, `stderr name` or `corr name, name`."""
    cursor = scope.cursor
    if cursor.accept("stderr"):
        return scope.declared("shock", "variable")
    if cursor.accept("corr"):
        one = scope.declared("shock", "variable")
        cursor.expect(",")
        return correlation_key(one, _partner(scope, one))
    return cursor.accept(PRIOR_WEIGHT) or scope.declared("parameter")


def read_fields(scope: Scope) -> list[Field]:
    cursor, fields = scope.cursor, list[Field]()
    while cursor.accept(","):
        token = cursor.peek()
        if token.word.endswith("_pdf") and token.text not in scope.file.kinds:
            fields.append(cursor.take().word.removesuffix("_pdf"))
        else:
            fields.append(tree.Constant(token.line, math.nan) if token.text in (",", ";") else scope.expression())
    cursor.expect(";")
    return fields


def estimate_from(session: Session, fields: list[Field], line: int | None) -> Estimated:
    """The fields after the name: [initial, [lower, upper,]] [shape, mean, sd [, third [, fourth [, scale]]]]."""
    shapes = [position for position, field in enumerate(fields) if isinstance(field, str)]
    at = shapes[0] if shapes else len(fields)
    before, after = (_numbers(session, part) for part in (fields[:at], fields[at:]))
    if len(shapes) > 1 or len(before) not in (0, 1, 3) or (shapes and not 2 <= len(after) <= 5):
        raise ModelError(
            "syntax error: after the name, give 'shape, mean, sd', or 'initial, lower, upper, shape, mean, sd'. "
            "A shape is a word such as beta_pdf.",
            line,
        )
    named = dict(zip(("initial", "lower", "upper"), before, strict=False))
    named |= zip(("mean", "sd", "third", "fourth"), after, strict=False)
    return Estimated(line, shape=str(fields[at]) if shapes else "", **named)


def _numbers(session: Session, fields: list[Field]) -> list[float]:
    return [session.number(field) for field in fields if not isinstance(field, str)]


def _lines(scope: Scope, block: Token) -> list[tuple[int, str, list[Field]]]:
    scope.cursor.expect(";")
    return [(first.line, _key(scope), read_fields(scope)) for first in scope.entries(block)]


def read_estimated(scope: Scope, block: Token) -> Step:
    overwrite, lines = "overwrite" in scope.settings(), _lines(scope, block)
    keys = [key for _, key, _ in lines]
    for position, (line, key, _) in enumerate(lines):
        if key in keys[:position]:
            raise ModelError(f"'{key}' is estimated twice. Remove one of the two lines.", line)

    def step(session: Session) -> None:
        if overwrite:
            session.estimated.clear()
        session.estimated |= {key: estimate_from(session, fields, line) for line, key, fields in lines}

    return step


def read_amendments(scope: Scope, block: Token) -> Step:
    """`estimated_params_init`, `estimated_params_bounds` and `estimated_params_remove`."""
    use_calibration, lines = "use_calibration" in scope.settings(), _lines(scope, block)
    wanted = {"init": ("initial",), "bounds": ("lower", "upper"), "remove": ()}[block.word.rpartition("_")[2]]

    def step(session: Session) -> None:
        session.use_calibration |= use_calibration
        for line, key, fields in lines:
            if key not in session.estimated:
                raise ModelError(f"'{key}' is not estimated. Add it to 'estimated_params' above.", line)
            if len(numbers := _numbers(session, fields)) != len(wanted) or len(fields) != len(wanted):
                raise ModelError(f"syntax error: a line of {block} reads '{', '.join(['name', *wanted])};'.", line)
            for name, value in zip(wanted, numbers, strict=True):
                setattr(session.estimated[key], name, value)
            if not wanted:
                del session.estimated[key]

    return step
