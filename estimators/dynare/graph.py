"""Formulas as a graph in which equal terms are one node, with exact derivatives.

Nothing here recurses or expands a shared term, and numbers stay floats, so the work is bounded by the graph's size.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import erf

from estimators.kernels.tape import ADD, ATAN, COS, DIVIDE, ERF, EXP, LESS, LOG, MULTIPLY, POWER, SIN, SUBTRACT

NUMBER, SYMBOL = -1, -2

ARITHMETIC: dict[int, Callable[[Any, Any], Any]] = {
    ADD: np.add,
    SUBTRACT: np.subtract,
    MULTIPLY: np.multiply,
    DIVIDE: np.divide,
    POWER: np.power,
    LESS: np.less,
    EXP: lambda a, _: np.exp(a),
    LOG: lambda a, _: np.log(a),
    SIN: lambda a, _: np.sin(a),
    COS: lambda a, _: np.cos(a),
    ATAN: lambda a, _: np.arctan(a),
    ERF: lambda a, _: erf(a),
}

# The derivative of a term t = operation(a, b) with respect to each operand.
_PARTIALS: dict[int, Callable[["Term", "Term", "Term"], tuple["Term | float", ...]]] = {
    ADD: lambda t, a, b: (1, 1),
    SUBTRACT: lambda t, a, b: (1, -1),
    MULTIPLY: lambda t, a, b: (b, a),
    DIVIDE: lambda t, a, b: (1 / b, -t / b),
    POWER: lambda t, a, b: (b * a ** (b - 1), t * a.apply(LOG)),
    LESS: lambda t, a, b: (0, 0),
    EXP: lambda t, a, b: (t,),
    LOG: lambda t, a, b: (1 / a,),
    SIN: lambda t, a, b: (a.apply(COS),),
    COS: lambda t, a, b: (-a.apply(SIN),),
    ATAN: lambda t, a, b: (1 / (1 + a * a),),
    ERF: lambda t, a, b: (2 / math.sqrt(math.pi) * (-a * a).apply(EXP),),
}


def calculate(operation: int, a: float, b: float) -> float:
    """One instruction of a tape, uncompiled. As there, a result that is undefined is NaN or infinite."""
    with np.errstate(all="ignore"):
        return float(ARITHMETIC[operation](a, b))


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Term:
    """A number, a symbol or an operation. A symbol's `lead` is its date relative to t, or None for no date."""

    graph: "Graph"
    index: int  # a term comes after its operands
    operation: int
    operands: tuple["Term", ...] = ()
    value: float = math.nan
    name: str = ""
    lead: int | None = None

    def apply(self, operation: int, *others: "Term | float") -> "Term":
        return self.graph.apply(operation, self, *others)

    def __add__(self, other: "Term | float") -> "Term":
        return self.graph.apply(ADD, self, other)

    def __sub__(self, other: "Term | float") -> "Term":
        return self.graph.apply(SUBTRACT, self, other)

    def __mul__(self, other: "Term | float") -> "Term":
        return self.graph.apply(MULTIPLY, self, other)

    def __truediv__(self, other: "Term | float") -> "Term":
        return self.graph.apply(DIVIDE, self, other)

    def __pow__(self, other: "Term | float") -> "Term":
        return self.graph.apply(POWER, self, other)

    def __rsub__(self, other: float) -> "Term":
        return self.graph.apply(SUBTRACT, other, self)

    def __rtruediv__(self, other: float) -> "Term":
        return self.graph.apply(DIVIDE, other, self)

    def __neg__(self) -> "Term":
        return self * -1

    def __pos__(self) -> "Term":
        return self

    def __radd__(self, other: float) -> "Term":
        return self + other

    def __rmul__(self, other: float) -> "Term":
        return self * other


@dataclass(eq=False)
class Graph:
    terms: dict[tuple[Any, ...], Term] = field(default_factory=dict, repr=False)

    def number(self, value: float) -> Term:
        return self._intern((NUMBER, float(value).hex()), value=float(value))

    def symbol(self, name: str, lead: int | None = None) -> Term:
        return self._intern((SYMBOL, name, lead), name=name, lead=lead)

    def apply(self, operation: int, *given: Term | float) -> Term:
        operands = tuple(term if isinstance(term, Term) else self.number(term) for term in given)
        a, b = operands[0], operands[-1]
        if a.operation == b.operation == NUMBER:
            return self.number(calculate(operation, a.value, b.value))
        if (operation, b.value) in ((ADD, 0), (SUBTRACT, 0), (MULTIPLY, 1), (DIVIDE, 1), (POWER, 1)):
            return a
        if (operation, a.value) in ((ADD, 0), (MULTIPLY, 1)):
            return b
        if (operation == MULTIPLY and 0 in (a.value, b.value)) or (operation, a.value) == (DIVIDE, 0):
            return self.number(0)
        if operation == POWER and (a.value == 1 or b.value == 0):
            return self.number(1)
        return self._intern((operation, *operands), operands=operands)

    def substitute(self, terms: Iterable[Term], replace: Callable[[Term], Term]) -> Mapping[Term, Term]:
        """What each of `terms` becomes when every symbol in it is passed through `replace`."""
        new: dict[Term, Term] = {}
        for term in ancestry(terms):
            if term.operands:
                new[term] = self.apply(term.operation, *(new[operand] for operand in term.operands))
            else:
                new[term] = replace(term) if term.operation == SYMBOL else term
        return new

    def gradient(self, formula: Term, wanted: Callable[[Term], bool]) -> dict[Term, Term]:
        """The derivative of `formula` with respect to each wanted symbol in it, by the chain rule from the top down."""
        active: dict[Term, Term] = {}  # terms that depend on a wanted symbol, and the derivative gathered so far
        for term in ancestry([formula]):
            if wanted(term) if term.operation == SYMBOL else any(operand in active for operand in term.operands):
                active[term] = self.number(term is formula)
        for term in reversed(active):
            if term.operands:
                partials = _PARTIALS[term.operation](term, term.operands[0], term.operands[-1])
                for operand, partial in zip(term.operands, partials, strict=True):
                    if operand in active:
                        active[operand] += active[term] * partial
        return {term: derivative for term, derivative in active.items() if term.operation == SYMBOL}

    def _intern(self, key: tuple[Any, ...], **details: Any) -> Term:
        if key not in self.terms:
            self.terms[key] = Term(self, len(self.terms), key[0], **details)
        return self.terms[key]


def ancestry(terms: Iterable[Term]) -> list[Term]:
    """`terms` and all that they are made of, operands first."""
    seen: set[Term] = set()
    waiting = list(terms)
    while waiting:
        if (term := waiting.pop()) not in seen:
            seen.add(term)
            waiting.extend(term.operands)
    return sorted(seen, key=lambda term: term.index)
