"""What a name means in each part of a model file."""

import math
from collections.abc import Callable, Iterator, Mapping

from estimators.dynare.contents import Kind, ModelFile
from estimators.dynare.expressions import Parser
from estimators.dynare.graph import Term
from estimators.dynare.tokens import Cursor, ModelError, Token, nearest

FURTHEST = 100  # periods of lead or lag
_UNSUPPORTED_OPERATORS = ("expectation", "diff", "adl", "var_expectation", "pac_expectation")


class Scope:
    """A place in the text, and all that the file has said up to it."""

    def __init__(self, cursor: Cursor, file: ModelFile) -> None:
        self.cursor, self.file = cursor, file
        self.constants: dict[str, float] = {}  # assigned but never declared, as MATLAB variables are
        self.locals: dict[str, Term] = {}
        self.predetermined: set[str] = set()
        self.last_sources: set[str] = set()  # the names behind the last number read

    def entries(self, block: Token) -> Iterator[Token]:
        """Yield the first token of each entry, without taking it, up to the block's `end;`."""
        while not self.cursor.accept("end"):
            if self.cursor.peek().kind == "end":
                raise ModelError(f"syntax error: the block {block} is never closed. Add 'end;'.", block.line)
            if not self.cursor.accept(";"):
                yield self.cursor.peek()
        self.cursor.expect(";")

    def settings(self, opening: str = "(", closing: str = ")") -> dict[str, str]:
        """A bracketed list of `key` or `key = value`, if there is one here."""
        cursor, found = self.cursor, dict[str, str]()
        while cursor.accept("," if found else opening):
            key = cursor.name().word
            found[key] = cursor.take().text if cursor.accept("=") else ""
        if found:
            cursor.expect(closing)
        return found

    def declared(self, *kinds: Kind) -> str:
        """Take a name, which must be of one of `kinds`."""
        token = self.cursor.name()
        if token.text not in self.file.kinds:
            raise self.undeclared(token)
        if (kind := self.file.kinds[token.text]) not in kinds:
            raise ModelError(f"{token} is a {kind}, but a {' or '.join(kinds)} belongs here.", token.line)
        return token.text

    def undeclared(self, token: Token) -> ModelError:
        if token.kind == "text":
            return ModelError(f"syntax error: quoted text, {token.text[:40]}, cannot stand in a formula.", token.line)
        if token.word in _UNSUPPORTED_OPERATORS and self.cursor.peek().text == "(":
            return ModelError(f"the operator {token} is not supported. Write it out with a new variable.", token.line)
        advice = "Declare it with var, varexo or parameters."
        if self.cursor.peek().text == "(":
            advice += " If it is a MATLAB function, write its formula out."
        known = [*self.file.kinds, *self.locals]
        return ModelError(f"{token} is not declared. {nearest(token.text, known, advice)}", token.line)

    def number(self, extra: Mapping[str, float] | None = None) -> float:
        """An expression that is worked out now, from the values assigned so far."""
        file, self.last_sources = self.file, set()

        def meaning(token: Token) -> Term:
            name = token.text
            self.last_sources |= {name, *file.sources.get(name, ())}
            if extra and name in extra:
                return file.graph.number(extra[name])
            if name in self.constants:
                return file.graph.number(self.constants[name])
            if name not in file.kinds:
                if name == "pi":
                    return file.graph.number(math.pi)
                raise self.undeclared(token)
            if file.kinds[name] != "parameter" or name not in file.values:
                raise ModelError(f"the {file.kinds[name]} {token} has no value here. Assign one above.", token.line)
            return file.graph.number(file.values[name])

        return self.formula(meaning).value

    def formula(self, meaning: Callable[[Token], Term]) -> Term:
        return Parser(self.cursor, self.file.graph, meaning).expression()

    def in_model(self, token: Token) -> Term:
        """A name in an equation, with its date."""
        name, kind = token.text, self.file.kinds.get(token.text)
        if kind is None and name not in self.locals:
            raise self.undeclared(token)
        if kind is None and self.cursor.peek().text == "(":
            raise ModelError(f"the local variable {token} cannot be dated. Declare it with var.", token.line)
        if kind is None:
            return self.locals[name]
        lead = self._date(token) - (name in self.predetermined)
        return self.file.graph.symbol(name, None if kind == "parameter" else lead)

    def _date(self, token: Token) -> int:
        if not self.cursor.accept("("):
            return 0
        sign, periods = -1 if self.cursor.accept("+", "-") == "-" else 1, self.cursor.take()
        if periods.kind != "number" or not periods.text.isdigit() or not self.cursor.accept(")"):
            message = f"syntax error: brackets after {token} must hold a date, such as (-1). To multiply, add '*'."
            raise ModelError(message, token.line)
        if float(periods.text) > FURTHEST:
            raise ModelError(f"leads and lags beyond {FURTHEST} periods are not supported.", token.line)
        return sign * int(float(periods.text))
