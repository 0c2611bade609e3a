"""Cutting a model file into words, each of which remembers its line."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple, Self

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


class Line(int):
    """The number of a line in another file than the model's own. It prints as `12 of values.inc`."""

    file: str

    def __new__(cls, number: int, file: str = "") -> Self:
        line = super().__new__(cls, number)
        line.file = file
        return line

    def __str__(self) -> str:
        return f"{int(self)} of {self.file}" if self.file else str(int(self))


class ModelError(EstimationError):
    """Something is wrong with a model. `line` is where in its file, if one line is to blame."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line

    def located(self, file: str = "") -> str:
        place = ", ".join(filter(None, (file, f"line {self.line}" if self.line else "")))
        return f"{place}: {self}" if place else str(self)


class Token(NamedTuple):
    kind: str  # number, name, text, tex, sign or end; in MATLAB code also newline, words and action
    text: str
    line: int
    spaced: bool = False  # whether white space comes before it
    offset: int = 0

    @property
    def word(self) -> str:
        """Dynare's keywords and functions ignore case. The names that a model declares do not."""
        return self.text.lower()

    def __str__(self) -> str:
        return {"end": "the end of the text", "newline": "the end of the line"}.get(self.kind, f"'{self.text[:40]}'")


class TokenStream:
    """Reads tokens from left to right, and stays on the last one, which marks the end."""

    def __init__(self, tokens: Iterable[Token]) -> None:
        self._source = iter(tokens)
        self._tokens: list[Token] = []
        self.position = 0

    def peek(self, ahead: int = 0) -> Token:
        wanted = max(0, self.position + ahead)
        while len(self._tokens) <= wanted:
            if (token := next(self._source, None)) is None:
                return Token("end", "", self._tokens[-1].line if self._tokens else 1)
            self._tokens.append(token)
        return self._tokens[wanted]

    def take(self) -> Token:
        token = self.peek()
        self.position += token.kind != "end"
        return token

    def accept(self, *words: str) -> str:
        """Take the next token if it is one of `words`, and return which. Otherwise return no text."""
        return self.take().word if self.peek().word in words else ""

    def expect(self, word: str) -> None:
        if self.accept(word):
            return
        last = self.peek(-1)
        if word == ";" and (last.line != self.peek().line or self.peek().kind == "end"):
            raise ModelError(f"syntax error: ';' is missing after {last}. Add it.", last.line)
        raise self.unexpected(f"'{word}'")

    def name(self) -> Token:
        if self.peek().kind != "name":
            raise self.unexpected("a name")
        return self.take()

    def unexpected(self, wanted: str) -> ModelError:
        token = self.peek()
        return ModelError(f"syntax error: expected {wanted}, but found {token}.", token.line)


class Cursor(TokenStream):
    """The tokens of Dynare's language. They are cut as they are needed, since a line of MATLAB follows other rules."""

    def __init__(self, text: str, lines: Sequence[int] = ()) -> None:
        """`lines` says where each line of `text` came from. By default they count from 1."""
        self.text = text
        self._starts = [0, *(match.end() for match in re.finditer("\n", text))]
        self._lines = lines or range(1, len(self._starts) + 1)
        super().__init__(self._scan(0))

    def line_at(self, offset: int) -> int:
        return self._lines[min(bisect_right(self._starts, offset), len(self._lines)) - 1]

    def resume_at(self, offset: int) -> None:
        """Pass over the text from the next token up to `offset`."""
        del self._tokens[self.position :]
        self._source = self._scan(offset)

    def _scan(self, start: int) -> Iterator[Token]:
        spaced = False
        for match in _TOKEN.finditer(self.text, start):
            kind = match.lastgroup or ""
            if kind == "unclosed":
                message = "syntax error: this comment is never closed. End it with */."
                raise ModelError(message, self.line_at(match.start()))
            if kind != "blank":
                yield Token(kind, match[0], self.line_at(match.start()), spaced, match.start())
            spaced = kind == "blank"


def split_lines(text: str) -> list[str]:
    return re.split(r"\r\n|\r|\n", text.removeprefix("\ufeff"))


def nearest(name: str, choices: Iterable[str], otherwise: str) -> str:
    """The way out of an unknown name."""
    found = get_close_matches(name[:80], [choice[:80] for choice in choices], n=1, cutoff=0.7)
    return f"Did you mean '{found[0]}'?" if found else otherwise
