"""The expressions of Dynare's macro language: booleans, numbers, text, tuples and arrays."""

import itertools
import math
import operator
import re
from collections import ChainMap
from collections.abc import Callable, Iterator, MutableMapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from estimators.dynare.tokens import Cursor, ModelError, nearest

MOST_STEPS = 2_000_000
LARGEST = 100_000  # elements of an array, or characters of a text
_DEEPEST = 30

Value = Any  # bool, float, str, tuple, or list for an array
Names = MutableMapping[str, Value]
Expression = Callable[[Names], Value]

_LEVELS = ("||", "&&", "== !=", "< > <= >=", "in", ":", "|", "&", "+ -", "* /")
_BINDING = {sign: level for level, signs in enumerate(_LEVELS, 1) for sign in signs.split()}
_ON_NUMBERS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_ORDERINGS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_KINDS = {"boolean": bool, "real": float, "string": str, "tuple": tuple, "array": list}
_FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: getattr(math, name) for name in ("exp", "log", "log10", "sqrt", "cbrt", "erf", "erfc", "gamma", "lgamma")},
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "floor", "ceil", "trunc")},
    **{f"is{name}": lambda value, kind=kind: isinstance(value, kind) for name, kind in _KINDS.items()},
    "ln": math.log,
    "abs": abs,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.trunc(x + math.copysign(0.5, x)),
    "mod": math.fmod,
    "min": min,
    "max": max,
    "sum": math.fsum,
    "length": len,
    "isempty": lambda value: len(value) == 0,
    "normpdf": lambda x, mean=0, sd=1: NormalDist(mean, sd).pdf(x),
    "normcdf": lambda x, mean=0, sd=1: NormalDist(mean, sd).cdf(x),
}


@dataclass(frozen=True)
class Function:
    parameters: Sequence[str]
    body: Expression


def spell(value: Value) -> str:
    if isinstance(value, list | tuple):
        return ("[{}]" if isinstance(value, list) else "({})").format(", ".join(map(spell, value)))
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def is_true(value: Value) -> bool:
    if not isinstance(value, bool | float):
        raise ModelError("a condition must be a boolean or a number. Compare this with == or !=.")
    return bool(value)


class Macros:
    """Parses expressions into functions of the names in force, and counts the work that they do."""

    def __init__(self) -> None:
        self._steps = 0
        self._depth = 0
        self._parsed: dict[str, Expression] = {}

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise ModelError(f"the macros take more than {MOST_STEPS:,} steps. Shorten their loops.")

    def parse(self, text: str) -> Expression:
        if text not in self._parsed:
            self.spend(2 * len(text))
            cursor = Cursor(text, [0])
            expression = self.expression(cursor)
            if cursor.peek().kind != "end":
                raise cursor.unexpected("the end of the macro expression")
            self._parsed[text] = expression
        return self._parsed[text]

    def substitute(self, use: str, names: Names) -> str:
        return spell(self.parse(use)(names))

    def loop(self, cursor: Cursor) -> Callable[[Names], Iterator[Names]]:
        """`name in array` or `(a, b) in array`, and perhaps `when condition`: the names bound at each turn."""
        variables = self.parameters(cursor) if cursor.accept("(") else [cursor.name().text]
        cursor.expect("in")
        over = self.expression(cursor)
        condition = self.expression(cursor) if cursor.accept("when") else _constant(True)

        def turns(names: Names) -> Iterator[Names]:
            if not isinstance(items := over(names), list):
                raise ModelError("a macro loop runs over an array. Write one, as in [1, 2] or 1:2.")
            for item in items:
                self.spend(3)
                bound = dict(zip(variables, item if len(variables) > 1 else [item], strict=True))
                if is_true(condition(ChainMap(bound, names))):
                    yield bound

        return turns

    @staticmethod
    def parameters(cursor: Cursor) -> list[str]:
        names = []
        while not cursor.accept(")"):
            names.append(cursor.name().text)
            cursor.accept(",")
        return names

    def expression(self, cursor: Cursor, tighter_than: int = 0) -> Expression:
        left = self._signed(cursor)
        while (level := _BINDING.get(cursor.peek().text, 0)) > tighter_than:
            signs, operands = [], [left]
            while _BINDING.get(cursor.peek().text) == level:
                signs.append(cursor.take().text)
                operands.append(self.expression(cursor, level))
            left = self._chain(signs, operands)
        return left

    def _chain(self, signs: list[str], operands: list[Expression]) -> Expression:
        def evaluate(names: Names) -> Value:
            if signs[0] in ("&&", "||"):
                return (all if signs[0] == "&&" else any)(is_true(operand(names)) for operand in operands)
            if signs[0] == ":":
                return self._counted(_range(*(operand(names) for operand in operands)))
            value = operands[0](names)
            for sign, operand in zip(signs, operands[1:], strict=True):
                value = self._counted(self._combine(sign, value, operand(names)))
            return value

        return evaluate

    def _counted(self, value: Value) -> Value:
        size, waiting = 0, [value]
        while waiting:
            item = waiting.pop()
            size += len(item) // 10 + 1 if isinstance(item, str) else 1
            if isinstance(item, list | tuple):
                waiting += item
            _check_size(size + len(waiting))
        self.spend(size)
        return float(value) if type(value) is int else value

    def _combine(self, sign: str, a: Value, b: Value) -> Value:
        if sign in ("==", "!="):
            return (a == b) == (sign == "==")
        if sign in _ORDERINGS:
            return _ORDERINGS[sign](a, b)
        if sign == "in" and isinstance(b, list | tuple):
            self.spend(len(b) // 10)
            return a in b
        if isinstance(a, bool | float) and isinstance(b, bool | float):
            return _ON_NUMBERS[sign](float(a), float(b))
        if sign == "+":
            return a + b
        if sign == "^" and isinstance(a, list) and 1 <= b <= _DEEPEST:
            result = a
            for _ in range(int(b) - 1):
                result = self._counted(self._combine("*", result, a))
            return result
        if not (isinstance(a, list) and isinstance(b, list)):
            raise TypeError
        self.spend(len(a) * len(b) // 10)
        if sign == "*":
            _check_size(len(a) * len(b))
            return [(*_as_tuple(one), *_as_tuple(other)) for one, other in itertools.product(a, b)]
        if sign == "|":
            return a + [item for item in b if item not in a]
        return [item for item in a if (item in b) == {"&": True, "-": False}[sign]]

    def _signed(self, cursor: Cursor) -> Expression:
        self._depth += 1
        try:
            if self._depth > _DEEPEST:
                raise ModelError(f"this macro expression is nested more than {_DEEPEST} deep. Name a part.")
            if sign := cursor.accept("-", "+", "!"):
                operand = self._signed(cursor)
                if sign == "!":
                    return lambda names: not is_true(operand(names))
                return self._chain([sign], [_constant(0.0), operand])
            casts = cursor.peek().text == "(" and cursor.peek(2).text == ")"
            if casts and cursor.peek(1).text in ("bool", "real", "string", "tuple", "array"):
                kind, operand = [cursor.take() for _ in range(3)][1].text, self._signed(cursor)
                return lambda names: self._counted(_cast(kind, operand(names)))
            base = self._atom(cursor)
            while cursor.accept("["):
                base = self._indexed(base, self._listed(cursor, "]"))
            return self._chain(["^"], [base, self._signed(cursor)]) if cursor.accept("^") else base
        finally:
            self._depth -= 1

    def _indexed(self, base: Expression, subscripts: list[Expression]) -> Expression:
        def evaluate(names: Names) -> Value:
            whole, given = base(names), [subscript(names) for subscript in subscripts]
            positions = [each for item in given for each in (item if isinstance(item, list) else [item])]
            if not all(position == int(position) and 1 <= position <= len(whole) for position in positions):
                raise ModelError(f"a subscript is outside 1 to {len(whole)}. Correct it.")
            picked = self._counted([whole[int(position) - 1] for position in positions])
            if isinstance(whole, str):
                return "".join(picked)
            return picked[0] if len(given) == 1 and not isinstance(given[0], list) else picked

        return evaluate

    def _listed(self, cursor: Cursor, closing: str, *first: Expression) -> list[Expression]:
        items = list(first)
        while not cursor.accept(closing):
            if items:
                cursor.expect(",")
            if cursor.peek().text != closing:
                items.append(self.expression(cursor))
        return items

    def _atom(self, cursor: Cursor) -> Expression:
        if cursor.peek().kind not in ("number", "text", "name") and cursor.peek().text not in ("(", "["):
            raise cursor.unexpected("a number, a name, a text or a bracket")
        token = cursor.take()
        if token.kind == "number":
            return _constant(float(token.word.replace("d", "e")))
        if token.kind == "text":
            return lambda names: self._counted(
                re.sub(r"@\{(\w+)\}", lambda use: self.substitute(use[1], names), token.text[1:-1])
            )
        if token.text == "[":
            return self._array(cursor)
        if token.text == "(":
            items = self._listed(cursor, ")")
            if len(items) == 1 and cursor.peek(-2).text != ",":
                return items[0]
            return lambda names: self._counted(tuple(item(names) for item in items))
        if token.word in ("true", "false"):
            return _constant(token.word == "true")
        if not cursor.accept("("):
            return lambda names: _look_up(token.text, names)
        if token.text == "defined":
            asked = self.parameters(cursor)
            return lambda names: all(name in names for name in asked)
        return self._call(token.text, self._listed(cursor, ")"))

    def _array(self, cursor: Cursor) -> Expression:
        if _filters(cursor):
            kept = self.loop(cursor)
            cursor.expect("]")
            return lambda names: [each[0] if len(each := tuple(bound.values())) == 1 else each for bound in kept(names)]
        is_range = cursor.peek(1).text == ":"
        first = [] if cursor.peek().text == "]" else [self.expression(cursor)]
        if is_range and cursor.accept("]"):  # Dynare 4's spelling of a range
            return first[0]
        if not cursor.accept("for"):
            items = self._listed(cursor, "]", *first)
            return lambda names: self._counted([item(names) for item in items])
        turns = self.loop(cursor)
        cursor.expect("]")
        return lambda names: self._counted([first[0](ChainMap(bound, names)) for bound in turns(names)])

    def _call(self, name: str, arguments: list[Expression]) -> Expression:
        def evaluate(names: Names) -> Value:
            given = self._counted([argument(names) for argument in arguments])
            if isinstance(function := names.get(name), Function):
                self.spend(20)
                return function.body(ChainMap(dict(zip(function.parameters, given, strict=True)), names))
            if name not in _FUNCTIONS:
                advice = nearest(name, [*names, *_FUNCTIONS], "Set it with @#define.")
                raise ModelError(f"the macro function '{name}' is not defined. {advice}")
            return self._counted(_FUNCTIONS[name](*given))

        return evaluate


def _filters(cursor: Cursor) -> bool:
    """Whether `name in ... when ...]` follows, as opposed to `expression for ...]` or a plain list."""
    depth = 0
    for ahead in range(200):
        word = cursor.peek(ahead).text
        depth += (word in ("(", "[")) - (word in (")", "]"))
        if depth < 0 or (depth == 0 and word in ("for", "when")):
            return word == "when"
    return False


def _constant(value: Value) -> Expression:
    return lambda _: value


def _look_up(name: str, names: Names) -> Value:
    if name not in names:
        advice = nearest(name, names, "Set it with @#define, or under 'define' in the options.")
        raise ModelError(f"the macro '{name}' is not defined. {advice}")
    return names[name]


def _check_size(size: float) -> None:
    if not size <= LARGEST:
        raise ModelError(f"a macro's value may have {LARGEST:,} elements. Shorten it.")


def _range(first: float, *others: float) -> list[float]:
    step, last = (1.0, *others) if len(others) == 1 else others
    _check_size(count := (last - first) / step + 1e-10)
    return [first + step * k for k in range(math.floor(count) + 1)]


def _as_tuple(value: Value) -> tuple[Value, ...]:
    return value if isinstance(value, tuple) else (value,)


def _cast(kind: str, value: Value) -> Value:
    if kind == "string":
        return spell(value)
    if kind in ("tuple", "array"):
        return _KINDS[kind](value if isinstance(value, list | tuple) else [value])
    if isinstance(value, list | tuple):
        (value,) = value
    number = float({"true": 1, "false": 0}.get(value.lower(), value) if isinstance(value, str) else value)
    return number if kind == "real" else bool(number)
