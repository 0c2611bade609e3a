"""The named functions of series expressions, and checking a tree against them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimators.data import Array
from tasks.inputs.series.disaggregation import CONVERSIONS, chow_lin
from tasks.inputs.series.evaluation import Evaluator, Function
from tasks.inputs.series.expressions import Node
from tasks.inputs.series.splicing import splice
from tasks.problems import RefusedError, suggest


def shift(values: Array, periods: int, fill: float | bool = np.nan) -> Array:
    """Later by `periods`, or earlier if it is negative."""
    moved, size = np.full_like(values, fill), min(abs(periods), len(values))
    if periods >= 0:
        moved[size:] = values[: len(values) - size]
    else:
        moved[: len(values) - size] = values[size:]
    return moved


def _with_lag(needed: Array, n: int) -> Array:
    return needed | shift(needed, -n, False)


def _log(evaluator: Evaluator, needed: Array, x: Node) -> Array:
    values = evaluator.evaluate(x, needed)
    return np.log(evaluator.require(values, values <= 0, needed, x, "which has no logarithm"))


def _exp(evaluator: Evaluator, needed: Array, x: Node) -> Array:
    values = evaluator.evaluate(x, needed)
    return np.exp(evaluator.require(values, values > 700, needed, x, "too large for exp"))


def _lag(evaluator: Evaluator, needed: Array, x: Node, n: int = 1) -> Array:
    return shift(evaluator.evaluate(x, shift(needed, -n, False)), n)


def _diff(evaluator: Evaluator, needed: Array, x: Node, n: int = 1) -> Array:
    values = evaluator.evaluate(x, _with_lag(needed, n))
    return values - shift(values, n)


def _dlog(evaluator: Evaluator, needed: Array, x: Node, n: int = 1) -> Array:
    logs = _log(evaluator, _with_lag(needed, n), x)
    return 100 * (logs - shift(logs, n))


def _growth(evaluator: Evaluator, needed: Array, x: Node, n: int = 1) -> Array:
    values = evaluator.evaluate(x, _with_lag(needed, n))
    base = evaluator.require(values, values <= 0, shift(needed, -n, False), x, "so growth from it has no meaning")
    return 100 * (values / shift(base, n) - 1)


def _hp_cycle(evaluator: Evaluator, needed: Array, x: Node, smoothing: float) -> Array:
    """Hodrick-Prescott cycle over the sample alone. A missing or excluded period gets no weight in the trend."""
    from scipy.linalg import solveh_banded

    values = np.where(evaluator.sample, evaluator.evaluate(x, evaluator.sample), np.nan)
    known = np.flatnonzero(~np.isnan(values))
    if len(known) < 3:
        return np.full(len(values), np.nan)
    span = slice(known[0], known[-1] + 1)
    ones = np.ones(known[-1] - known[0] - 1)
    bands = np.zeros((3, len(ones) + 2))  # of D'D, for the second-difference matrix D
    bands[0], bands[1, :-1], bands[2, :-2] = np.convolve(ones, [1, 4, 1]), np.convolve(ones, [-2, -2]), ones
    bands *= smoothing
    bands[0] += ~np.isnan(values[span])
    values[span] -= solveh_banded(bands, np.nan_to_num(values[span]), lower=True)
    return values


def _total(evaluator: Evaluator, needed: Array, x: Node, *countries: str) -> Array:
    """The sum over the named countries, in the same sector. It is missing where any of them is."""
    panel = evaluator.history.panel
    _, sector = panel.units[evaluator.history.unit]
    values = {}
    for written in countries:
        country = panel.country_named(written)
        if country in values:
            raise RefusedError(f"'total' names {country} twice. Name each country once.")
        if country not in panel.groups:
            raise RefusedError(
                f"'total' names '{written}', which {panel.name} lacks. {suggest(written, panel.countries)}"
            )
        history = panel.histories(country).get(sector)
        try:
            values[country] = (
                np.full(len(needed), np.nan)
                if history is None
                else replace(evaluator, history=history).evaluate(x, needed)
            )
        except RefusedError as refusal:
            raise RefusedError(f"for {country} in 'total', {refusal}") from None
    return np.sum([values[country] for country in sorted(values)], axis=0)


FUNCTIONS = {
    "log": Function(_log, "log(x)", ("series",)),
    "exp": Function(_exp, "exp(x)", ("series",)),
    "lag": Function(_lag, "lag(x, n)", ("series", "count")),
    "diff": Function(_diff, "diff(x, n)", ("series", "count")),
    "dlog": Function(_dlog, "dlog(x, n)", ("series", "count")),
    "growth": Function(_growth, "growth(x, n)", ("series", "count")),
    "hp_cycle": Function(_hp_cycle, "hp_cycle(x, smoothing)", ("series", "positive"), required=2),
    "total": Function(_total, "total(x, 'FRA', 'DEU', ...)", ("series", "country"), required=2, repeats_last=True),
    "splice": Function(splice, "splice(new, old, n)", ("series", "series", "step"), required=2),
    "chow_lin": Function(
        chow_lin, "chow_lin(annual, indicator, conversion)", ("series", "series", CONVERSIONS), required=2
    ),
}


def check_tree(tree: Node, columns: Sequence[str], source: str) -> None:
    """Refuse unknown columns and functions, and arguments of the wrong kind."""
    if problems := _problems(tree, columns, source):
        raise RefusedError(*problems)


def _problems(node: Node, columns: Sequence[str], source: str) -> list[str]:
    series, problems = list(node.arguments), []
    if node.kind == "column" and node.value not in columns:
        problems.append(f"{source} has no column '{node.value}'. {suggest(node.value, columns)}")
    elif node.kind == "word":
        problems.append(f"{node.text} is text, not a series. Put a column name with spaces or signs in `backticks`.")
    elif node.kind == "number" and math.isinf(float(node.value)):
        problems.append(f"{node.text} is too large a number. Use a smaller one.")
    elif node.kind == "call" and node.value not in FUNCTIONS:
        problems.append(f"unknown function '{node.value}'. {suggest(node.value, FUNCTIONS)}")
    elif node.kind == "call":
        function = FUNCTIONS[node.value]
        pairs = function.pair(node.arguments)
        if not function.required <= len(node.arguments) == len(pairs):
            problems.append(f"'{node.text}' has the wrong number of arguments. Write it as {function.usage}.")
        series = [argument for argument, parameter in pairs if parameter == "series"]
        for argument, parameter in pairs:
            if wanted := _misfit(argument, parameter):
                problems.append(
                    f"in '{node.text}', '{argument.text}' should be {wanted}. Write it as {function.usage}."
                )
    return problems + [problem for argument in series for problem in _problems(argument, columns, source)]


def _misfit(argument: Node, parameter: str | tuple[str, ...]) -> str | None:
    number = float(argument.value) if argument.kind == "number" else math.nan
    if parameter == "count" and not (number.is_integer() and number >= 0):
        return "a whole number of periods, zero or more"
    if parameter == "step" and not (number.is_integer() and number >= 1):
        return "a whole number of periods, one or more"
    if parameter == "positive" and not 0 < number < math.inf:
        return "a positive number"
    if parameter == "country" and argument.kind not in ("word", "column"):
        return "a country"
    if isinstance(parameter, tuple) and (argument.kind not in ("word", "column") or argument.value not in parameter):
        return " or ".join(parameter)
    return None
