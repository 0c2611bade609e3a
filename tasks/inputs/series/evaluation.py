"""Evaluating a parsed expression on one country's history.

Every node is asked for the periods that are `needed`. A lag passes the request back in time, so it reaches before the
sample, and a bad value (the log of a negative number, say) is an error only if the sample would use it.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.data import Array
from estimators.periods import Period
from tasks.inputs.panel import History
from tasks.inputs.series.expressions import Node
from tasks.problems import RefusedError

_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}


@dataclass(frozen=True)
class Function:
    """`apply(evaluator, needed, *arguments)` gets series as nodes, to evaluate where it needs them."""

    apply: Callable[..., Array]
    usage: str
    parameters: tuple[str | tuple[str, ...], ...]  # "series", "count", "step", "positive", "country", or words allowed
    required: int = 1
    repeats_last: bool = False  # the last parameter takes any number of arguments

    def pair(self, arguments: Sequence[Node]) -> list[tuple[Node, str | tuple[str, ...]]]:
        """Each argument with its parameter. Any that are too many are left out."""
        more = itertools.repeat(self.parameters[-1]) if self.repeats_last else ()
        return list(zip(arguments, itertools.chain(self.parameters, more), strict=False))


@dataclass(frozen=True)
class Evaluator:
    history: History
    functions: Mapping[str, Function]
    sample: Array  # the periods that two-sided filters may see
    strict: bool = True  # if not, bad values become 1: enough to find out which periods have data
    annual: bool = False  # inside chow_lin's first argument, where an annual source's columns may stand

    @property
    def start(self) -> Period:
        return self.history.panel.start

    def evaluate(self, node: Node, needed: Array) -> Array:
        """Values for every period of the history. Only those that are `needed` are vouched for."""
        if node.kind == "number":
            return np.full(len(needed), float(node.value))
        if node.kind == "column":
            return self.history.figures(node.value) if self.annual else self.history.column(node.value)
        if node.kind == "call":
            function = self.functions[node.value]
            arguments = [_argument(*pair) for pair in function.pair(node.arguments)]
            return function.apply(self, needed, *arguments)
        left, right = (self.evaluate(argument, needed) for argument in node.arguments)
        if node.value == "/":
            right = self.require(right, right == 0, needed, node.arguments[1], "and cannot divide")
        with np.errstate(all="ignore"):
            values = _OPERATORS[node.value](left, right)
        known = ~np.isnan(left) & ~np.isnan(right)
        return self.require(np.where(known, values, np.nan), known & ~np.isfinite(values), needed, node, "not a number")

    def require(self, values: Array, bad: Array, needed: Array, node: Node, why: str) -> Array:
        """Refuse if a `bad` value is needed. Returns `values` with the bad ones made harmless."""
        if self.strict and (found := np.flatnonzero(bad & needed)).size:
            more = f" (and in {found.size - 1} more periods)" if found.size > 1 else ""
            raise RefusedError(
                f"'{node.text}' is {values[found[0]]:g} in {self.start + found[0]}{more}, {why}. "
                "Correct the data or the expression, shorten the sample, or use 'exclude'."
            )
        return np.where(bad, 1.0, values)


def _argument(node: Node, parameter: str | tuple[str, ...]) -> Node | int | float | str:
    if parameter == "series":
        return node
    if parameter in ("count", "step"):
        return int(float(node.value))
    return float(node.value) if parameter == "positive" else node.value
