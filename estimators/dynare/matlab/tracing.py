"""Running code on symbols, while knowing their present values.

Arithmetic on a symbol builds a formula. A call of a solver adds unknowns, with the equations that fix them. A test that
must keep its outcome, because the other branch gives up, adds a guard.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from estimators.dynare.graph import NUMBER, SYMBOL, Graph, Term, calculate
from estimators.dynare.matlab.values import Value, known, tidy
from estimators.dynare.tokens import ModelError


@dataclass
class Trace:
    graph: Graph = field(default_factory=Graph)
    unknowns: dict[Term, float] = field(default_factory=dict)  # with their present values
    equations: list[tuple[Term, int]] = field(default_factory=list)  # a residual for each unknown, and its line
    guards: list[tuple[Term, int]] = field(default_factory=list)  # each is zero for as long as the formulas hold
    paused: bool = False  # while a solver searches, terms count as their present values
    terms_met: int = 0  # while paused
    _values: dict[Term, float] = field(default_factory=dict)

    def symbol(self, name: str, value: float) -> Term:
        symbol = self.graph.symbol(name)
        self._values[symbol] = value
        return symbol

    def unknown(self, value: float) -> Term:
        symbol = self.symbol(f"#{len(self.unknowns)}", value)
        self.unknowns[symbol] = value
        return symbol

    def term(self, value: Term | float) -> Term:
        return value if isinstance(known(value), Term) else self.graph.number(value)  # type: ignore[arg-type, return-value]

    def value_of(self, formula: Term) -> float:
        waiting, values = [formula], self._values
        while waiting:
            term = waiting[-1]
            if term not in values and (missing := [each for each in term.operands if each not in values]):
                waiting += missing
                continue
            if term.operation == SYMBOL and term not in values:
                raise ModelError(f"this needs the value of '{term.name}', which varies. Write it as one formula.")
            if term.operation == NUMBER:
                values[term] = term.value
            elif term not in values:
                values[term] = calculate(term.operation, values[term.operands[0]], values[term.operands[-1]])
            waiting.pop()
        return values[formula]

    def present(self, value: Value) -> Value:
        """`value` with each term replaced by its present value."""
        if isinstance(value, Term):
            self.terms_met += 1
            return self.value_of(value)
        if isinstance(value, np.ndarray) and value.dtype == object:
            return tidy(np.frompyfunc(self.present, 1, 1)(value))
        return value

    @contextmanager
    def pause(self) -> Iterator[None]:
        before, self.paused = self.paused, True
        try:
            yield
        finally:
            self.paused = before
