"""Cutting MATLAB code into tokens. What a quote or a space means depends on what came before it."""

import re
from collections.abc import Iterator

from estimators.dynare.tokens import Token

KEYWORDS = frozenset(
    "if elseif else for parfor while switch case otherwise try catch function global break continue return end "  # noqa: SIM905
    "endif endfor endwhile endswitch endfunction end_try_catch".split()
)
_TOKEN = re.compile(
    r"""(?P<blank>\s+)
    |(?P<continued>\.\.\..*)
    |(?P<comment>(?:%|//|\#).*)
    |(?P<number>(?:[0-9]+(?:\.(?![*/^\\']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)
    |(?P<name>[A-Za-z_][A-Za-z0-9_]*)
    |(?P<sign>[<>=~!]=|&&|\|\||\.[*/^\\']|.)""",
    re.VERBOSE | re.DOTALL,
)
_TEXT = re.compile(r"""'(?:[^']|'')*+'|"(?:[^"]|"")*+\"""")
# After a name that starts a statement, as in `close all` or `load -mat values`.
_WORDS = re.compile(r"""\s+(?=[\w'"]|-[A-Za-z]|\.\.?[/\\]|\.\.(?!\.))((?:'[^']*'|[^;,%'])+)""")


class Lexer:
    """Takes one line after another, and remembers the brackets that are open."""

    def __init__(self) -> None:
        self.brackets: list[str] = []
        self._last: Token | None = None  # None at the start of a statement

    def tokens(self, text: str, line: int) -> Iterator[Token]:
        at, spaced = 0, True
        while match := _TOKEN.match(text, at):
            kind = match.lastgroup or ""
            if kind == "continued":
                return
            if kind == "comment":
                break
            if match[0] in "'\"" and not self._transposes(match[0], spaced) and (quoted := _TEXT.match(text, at)):
                kind, match = "text", quoted
            at = match.end()
            if kind != "blank":
                token, first = Token(kind, match[0], line, spaced, match.start()), self._last is None
                self._note(token)
                yield token
                if first and kind == "name" and token.text not in KEYWORDS and (words := _WORDS.match(text, at)):
                    at = words.end()
                    yield Token("words", words[1].partition(" //")[0], line, True, words.start())
            spaced = kind == "blank"
        if self.brackets[-1:] != ["("]:
            self._last = None if not self.brackets else Token("sign", ";", line)
            yield Token("newline", "\n", line, True, len(text))

    def _transposes(self, quote: str, spaced: bool) -> bool:
        last = self._last
        if quote != "'" or last is None or (spaced and self.brackets[-1:] in (["["], ["{"])):
            return False
        if last.kind == "name":
            return last.text not in KEYWORDS or bool(self.brackets)
        return last.kind == "number" or last.text in (")", "]", "}", "'", ".'")

    def _note(self, token: Token) -> None:
        if token.text in ("(", "[", "{"):
            self.brackets.append(token.text)
        elif token.text in (")", "]", "}") and self.brackets:
            self.brackets.pop()
        ends = not self.brackets and token.text in (";", ",", "else", "try", "otherwise")
        self._last = None if ends else token
