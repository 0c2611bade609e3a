"""Dynare's arithmetic, parsed into terms of a graph."""

import math
from collections.abc import Callable, Container
from typing import NamedTuple

from estimators.dynare.graph import Graph, Term
from estimators.dynare.tokens import Cursor, ModelError, Token
from estimators.kernels.tape import ATAN, COS, ERF, EXP, LESS, LOG, SIN

DEEPEST = 40  # brackets within brackets


class Kink(NamedTuple):
    """A call of a function that has no derivative where `gap` is zero."""

    function: str
    gap: Term
    line: int


def _less(a: Term, b: Term | float) -> Term:
    return a.apply(LESS, b)


def _sign(a: Term) -> Term:
    return _less(-a, 0) - _less(a, 0)


def _differs(a: Term, b: Term) -> Term:
    return _less(a, b) + _less(b, a)


def _true(a: Term) -> Term:
    return _sign(a) * _sign(a)


def _normal_cdf(a: Term, mean: Term | float = 0, sd: Term | float = 1) -> Term:
    return (1 + ((a - mean) / sd / math.sqrt(2)).apply(ERF)) / 2


def _normal_pdf(a: Term, mean: Term | float = 0, sd: Term | float = 1) -> Term:
    return (-0.5 * ((a - mean) / sd) ** 2).apply(EXP) / sd / math.sqrt(2 * math.pi)


def _arcsine(a: Term) -> Term:
    return (a / (1 - a * a) ** 0.5).apply(ATAN)


def _steady_state(a: Term) -> Term:
    return a.graph.substitute([a], lambda symbol: a.graph.symbol(symbol.name))[a]


def shifted(a: Term, periods: int) -> Term:
    """The same formula, `periods` later."""
    graph = a.graph
    return graph.substitute([a], lambda s: s if s.lead is None else graph.symbol(s.name, s.lead + periods))[a]


# By name and number of arguments.
FORMULAS: dict[tuple[str, int], Callable[..., Term]] = {
    ("exp", 1): lambda a: a.apply(EXP),
    ("log", 1): lambda a: a.apply(LOG),
    ("ln", 1): lambda a: a.apply(LOG),
    ("log10", 1): lambda a: a.apply(LOG) / math.log(10),
    ("sqrt", 1): lambda a: a**0.5,
    ("cbrt", 1): lambda a: _sign(a) * (a * _sign(a)) ** (1 / 3),
    ("abs", 1): lambda a: a * _sign(a),
    ("sign", 1): _sign,
    ("sin", 1): lambda a: a.apply(SIN),
    ("cos", 1): lambda a: a.apply(COS),
    ("tan", 1): lambda a: a.apply(SIN) / a.apply(COS),
    ("asin", 1): _arcsine,
    ("acos", 1): lambda a: math.pi / 2 - _arcsine(a),
    ("atan", 1): lambda a: a.apply(ATAN),
    ("erf", 1): lambda a: a.apply(ERF),
    ("max", 2): lambda a, b: _less(b, a) * a + (1 - _less(b, a)) * b,  # a tie goes to b, as in Dynare
    ("min", 2): lambda a, b: _less(a, b) * a + (1 - _less(a, b)) * b,
    ("normcdf", 1): _normal_cdf,
    ("normcdf", 3): _normal_cdf,
    ("normpdf", 1): _normal_pdf,
    ("normpdf", 3): _normal_pdf,
    ("steady_state", 1): _steady_state,
}
RESERVED = frozenset(name for name, _ in FORMULAS)
FORMULAS |= {  # a model may use these names for its own purposes
    ("erfc", 1): lambda a: 1 - a.apply(ERF),
    ("sinh", 1): lambda a: (a.apply(EXP) - (-a).apply(EXP)) / 2,
    ("cosh", 1): lambda a: (a.apply(EXP) + (-a).apply(EXP)) / 2,
    ("tanh", 1): lambda a: 1 - 2 / ((2 * a).apply(EXP) + 1),
    ("logncdf", 1): lambda a: _normal_cdf(a.apply(LOG)),
    ("logncdf", 3): lambda a, mean, sd: _normal_cdf(a.apply(LOG), mean, sd),
    ("lognpdf", 1): lambda a: _normal_pdf(a.apply(LOG)) / a,
    ("lognpdf", 3): lambda a, mean, sd: _normal_pdf(a.apply(LOG), mean, sd) / a,
    ("diff", 1): lambda a: a - shifted(a, -1),
}
_FUNCTION_NAMES = frozenset(name for name, _ in FORMULAS)
_CONSTANTS = {"inf": math.inf, "Inf": math.inf, "nan": math.nan, "NaN": math.nan, "true": 1, "false": 0}

# How tightly each operator binds, and what it builds.
OPERATORS: dict[str, tuple[int, Callable[[Term, Term], Term]]] = {
    "||": (1, lambda a, b: _true(_true(a) + _true(b))),
    "&&": (2, lambda a, b: _true(a) * _true(b)),
    "==": (3, lambda a, b: 1 - _differs(a, b)),
    "!=": (3, _differs),
    "<": (4, _less),
    ">": (4, lambda a, b: _less(b, a)),
    "<=": (4, lambda a, b: 1 - _less(b, a)),
    ">=": (4, lambda a, b: 1 - _less(a, b)),
    "+": (5, Term.__add__),
    "-": (5, Term.__sub__),
    "*": (6, Term.__mul__),
    "/": (6, Term.__truediv__),
}


class Parser:
    """Reads one expression at the cursor. `meaning` turns a name or quoted text into a term, and reads its date."""

    def __init__(
        self, cursor: Cursor, graph: Graph, meaning: Callable[[Token], Term], declared: Container[str] = ()
    ) -> None:
        self.cursor, self.graph, self.meaning, self.declared = cursor, graph, meaning, declared
        self.kinks: list[Kink] = []

    def expression(self, depth: int = 0, tighter_than: int = 0) -> Term:
        if depth > DEEPEST:
            message = f"brackets are nested more than {DEEPEST} deep. Name a part of the expression with '#'."
            raise ModelError(message, self.cursor.peek().line)
        term = self._signed(lambda: self._power(depth))
        while (operator := OPERATORS.get(self.cursor.peek().text)) and operator[0] > tighter_than:
            self.cursor.take()
            term = operator[1](term, self.expression(depth, operator[0]))
        return term

    def _signed(self, operand: Callable[[], Term]) -> Term:
        signs = list(iter(lambda: self.cursor.accept("+", "-", "!"), ""))
        term = operand()
        for sign in reversed(signs):
            term = -term if sign == "-" else 1 - _true(term) if sign == "!" else term
        return term

    def _power(self, depth: int) -> Term:
        term = self._atom(depth)
        if self.cursor.accept("^"):
            term = term ** self._signed(lambda: self._atom(depth))
            if self.cursor.peek().text == "^":
                raise ModelError("syntax error: a^b^c is ambiguous. Add brackets.", self.cursor.peek().line)
        return term

    def _atom(self, depth: int) -> Term:
        cursor, token = self.cursor, self.cursor.peek()
        if cursor.accept("("):
            term = self.expression(depth + 1)
            cursor.expect(")")
            return term
        if token.kind not in ("number", "name", "text"):
            raise cursor.unexpected("a number, a name or '('")
        cursor.take()
        if token.kind == "number":
            return self.graph.number(float(token.word.replace("d", "e")))
        if token.text in self.declared:
            return self.meaning(token)
        if token.text in _CONSTANTS:
            return self.graph.number(_CONSTANTS[token.text])
        if token.word not in _FUNCTION_NAMES or not cursor.accept("("):
            return self.meaning(token)
        arguments = [self.expression(depth + 1)]
        while cursor.accept(","):
            arguments.append(self.expression(depth + 1))
        cursor.expect(")")
        if (token.word, len(arguments)) not in FORMULAS:
            counts = " or ".join(str(count) for name, count in FORMULAS if name == token.word)
            raise ModelError(f"{token} takes {counts} argument(s), but has {len(arguments)}.", token.line)
        if token.word in ("max", "min", "abs", "sign"):
            gap = arguments[0] - arguments[1] if len(arguments) == 2 else arguments[0]
            self.kinks.append(Kink(token.word, gap, token.line))
        return FORMULAS[token.word, len(arguments)](*arguments)
