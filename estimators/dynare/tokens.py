"""Cutting a model file into words, each of which remembers its line."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from estimators.contract import EstimationError

_TOKEN = re.compile(
    r"""(?P<blank>\s+|//[^\n]*|%[^\n]*|/\*.*?\*/)
    |(?P<unclosed>/\*)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)
    |(?P<name>[A-Za-z_][A-Za-z0-9_]*)
    |(?P<text>'[^'\n]*'|"[^"\n]*")
    |(?P<tex>\$[^$]*\$)
    |(?P<sign><=|>=|==|!=|&&|\|\||.)""",
    re.VERBOSE | re.DOTALL,
)


class ModelError(EstimationError):
    """Something is wrong with a model. `line` is where in its file, if one line is to blame."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class Token(NamedTuple):
    kind: str  # number, name, text, tex, sign or end
    text: str
    line: int

    @property
    def word(self) -> str:
        """Dynare's keywords and functions ignore case. The names that a model declares do not."""
        return self.text.lower()

    def __str__(self) -> str:
        return "the end of the text" if self.kind == "end" else f"'{self.text[:40]}'"


class Cursor:
    """Reads tokens from left to right, and stays on the last one, which marks the end."""

    def __init__(self, text: str, line: int | None = None) -> None:
        """Lines count from 1, unless `line` says where the whole of `text` stands."""
        self._tokens: list[Token] = []
        self._position, at = 0, 1
        for match in _TOKEN.finditer(text):
            kind, here = match.lastgroup or "", at if line is None else line
            if kind == "unclosed":
                raise ModelError("syntax error: this comment is never closed. End it with */.", here)
            if kind != "blank":
                self._tokens.append(Token(kind, match[0], here))
            at += match[0].count("\n")
        self._tokens.append(Token("end", "", self._tokens[-1].line if self._tokens else line or 1))

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[max(0, min(self._position + ahead, len(self._tokens) - 1))]

    def take(self) -> Token:
        token = self.peek()
        self._position += token.kind != "end"
        return token

    def accept(self, *words: str) -> str:
        """Take the next token if it is one of `words`, and return which. Otherwise return no text."""
        return self.take().word if self.peek().word in words else ""

    def expect(self, word: str) -> None:
        if self.accept(word):
            return
        last = self.peek(-1)
        if word == ";" and (last.line < self.peek().line or self.peek().kind == "end"):
            raise ModelError(f"syntax error: ';' is missing after {last}. Add it.", last.line)
        raise self.unexpected(f"'{word}'")

    def name(self) -> Token:
        if self.peek().kind != "name":
            raise self.unexpected("a name")
        return self.take()

    def unexpected(self, wanted: str) -> ModelError:
        token = self.peek()
        if token.text == "@":
            return ModelError("'@' must start a line as '@#', or be '@{name}' with a name from @#define.", token.line)
        return ModelError(f"syntax error: expected {wanted}, but found {token}.", token.line)


def nearest(name: str, choices: Iterable[str], otherwise: str) -> str:
    """The way out of an unknown name."""
    found = get_close_matches(name[:80], list(choices), n=1, cutoff=0.7)
    return f"Did you mean '{found[0]}'?" if found else otherwise
