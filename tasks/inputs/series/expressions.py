"""The grammar of series expressions. Text is parsed into a tree and never run as code.

sum      product (('+' | '-') product)*
product  signed (('*' | '/') signed)*
signed   ('+' | '-') signed | atom (('^' | '**') signed)?
atom     number | name | `any name` | 'word' | name '(' sum (',' sum)* ')' | '(' sum ')'
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from tasks.inputs import limits
from tasks.problems import RefusedError

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[^\W\d]\w*)|`(?P<quoted>[^`]+)`"""
    r"""|['"](?P<word>[^'"]*)['"]|(?P<symbol>\*\*|[-+*/^(),])|(?P<other>\S))"""
)


@dataclass(frozen=True)
class Node:
    kind: Literal["number", "word", "column", "operator", "call"]
    value: str
    arguments: tuple["Node", ...] = ()
    text: str = field(default="", compare=False)  # as the user wrote it
    depth: int = field(default=0, compare=False)

    def walk(self) -> list["Node"]:
        return [self, *(node for argument in self.arguments for node in argument.walk())]

    def with_columns(self, spell: Callable[[str], str]) -> "Node":
        if self.kind == "column":
            return replace(self, value=spell(self.value))
        return replace(self, arguments=tuple(argument.with_columns(spell) for argument in self.arguments))


def parse(text: str) -> Node:
    parser = _Parser(text)
    tree = parser.sum()
    if parser.position < len(parser.tokens):
        raise parser.unexpected("an operator")
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.tokens = text, list(_TOKEN.finditer(text.rstrip()))
        self.position = self.nesting = self.calls = 0

    def sum(self) -> Node:
        first, tree = self.position, self.product()
        while operator := self.take("+", "-"):
            tree = self.node(first, "operator", operator, tree, self.product())
        return tree

    def product(self) -> Node:
        first, tree = self.position, self.signed()
        while operator := self.take("*", "/"):
            tree = self.node(first, "operator", operator, tree, self.signed())
        return tree

    def signed(self) -> Node:
        first = self.position
        self.nesting += 1
        self.limit(self.nesting)
        if sign := self.take("+", "-"):
            tree = self.node(first, "operator", sign, Node("number", "0"), self.signed())
        else:
            tree = self.atom()
            if self.take("^", "**"):
                tree = self.node(first, "operator", "^", tree, self.signed())
        self.nesting -= 1
        return tree

    def atom(self) -> Node:
        first = self.position
        if self.take("("):
            tree = self.sum()
            self.close()
            return tree
        if first == len(self.tokens) or (kind := self.tokens[first].lastgroup) in ("symbol", "other", None):
            raise self.unexpected("a column, a number or a function")
        value = self.tokens[first][str(kind)]
        self.position += 1
        if kind == "name" and self.take("("):
            self.calls += 1
            if self.calls > limits.FUNCTION_DEPTH:
                raise RefusedError(
                    f"functions are nested more than {limits.FUNCTION_DEPTH} deep. Compute part of it in the data."
                )
            arguments = [self.sum()]
            while self.take(","):
                arguments.append(self.sum())
            self.close()
            self.calls -= 1
            return self.node(first, "call", value, *arguments)
        return self.node(first, "number" if kind == "number" else "word" if kind == "word" else "column", value)

    def take(self, *symbols: str) -> str | None:
        if self.position < len(self.tokens) and (symbol := self.tokens[self.position]["symbol"]) in symbols:
            self.position += 1
            return symbol
        return None

    def close(self) -> None:
        if not self.take(")"):
            raise self.unexpected("')'")

    def node(
        self, first: int, kind: Literal["number", "word", "column", "operator", "call"], value: str, *arguments: Node
    ) -> Node:
        depth = 1 + max((argument.depth for argument in arguments), default=0)
        self.limit(depth)
        text = self.text[self.tokens[first].start() : self.tokens[self.position - 1].end()].strip()
        return Node(kind, value, arguments, text, depth)

    def limit(self, depth: int) -> None:
        if depth > limits.EXPRESSION_DEPTH:
            raise RefusedError(
                f"the expression is over {limits.EXPRESSION_DEPTH} operations deep. Compute part of it in the data."
            )

    def unexpected(self, wanted: str) -> RefusedError:
        if self.position == len(self.tokens):
            return RefusedError(
                f"'{self.text}' ends where {wanted} should follow. Complete it; inside {{ }} or [ ], put it in quotes."
            )
        token = self.tokens[self.position]
        return RefusedError(
            f"'{self.text}' has '{token[0].strip()}' at character {token.end() - len(token[0].strip()) + 1}, where "
            f"{wanted} should be. Put a column name with spaces or signs in `backticks`."
        )
