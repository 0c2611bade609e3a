"""The simple part of Dynare's macro language: @#define, the @#if family, @#error and @{name}."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from estimators.dynare.expressions import Parser
from estimators.dynare.graph import Graph, Term
from estimators.dynare.tokens import Cursor, ModelError, Token, nearest

Macro = float | str

_DIRECTIVE = re.compile(r"\s*@#\s*(\w*)(.*)")
_USE = re.compile(r"@\{\s*(\w+)\s*\}")
_LONGEST_TEXT = 200


@dataclass
class _Branch:
    line: int
    active: bool
    settled: bool  # no later branch of this @#if can be taken
    after_else: bool = False


def expand(text: str, overrides: Mapping[str, Macro]) -> str:
    """`text` without its directives and the branches not taken. Every line keeps its number."""
    for name in overrides:
        if not re.search(rf"\b{re.escape(name)}\b", text):
            raise ModelError(f"'define' sets '{name}', which the file never mentions. Correct the name, or remove it.")
    values = dict(overrides)
    branches: list[_Branch] = []
    lines = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text.removeprefix("\ufeff")), start=1):
        active = not branches or branches[-1].active
        directive = _DIRECTIVE.fullmatch(line)
        lines.append(_USE.sub(lambda use: _spell(values.get(use[1], use[0])), line) if active and not directive else "")
        if not directive:
            continue
        word, cursor = directive[1], Cursor(directive[2], number)
        if word in ("if", "ifdef", "ifndef"):
            taken = active and _holds(word, cursor, values)
            branches.append(_Branch(number, taken, settled=taken or not active))
        elif word in ("elseif", "else", "endif"):
            if not branches or (branches[-1].after_else and word != "endif"):
                raise ModelError(f"syntax error: this @#{word} belongs to no @#if. Remove it, or add one.", number)
            branch = branches.pop() if word == "endif" else branches[-1]
            branch.active = not branch.settled and (word != "elseif" or _holds(word, cursor, values))
            branch.settled, branch.after_else = branch.settled or branch.active, word == "else"
        elif active and word == "define":
            name = cursor.name().text
            if cursor.peek().text == "(" or cursor.peek(1).text == "[":
                raise ModelError("macro functions and arrays are not supported. Write their results out.", number)
            values[name] = overrides.get(name, _value(cursor, values) if cursor.accept("=") else 1.0)
        elif active and word == "error":
            raise ModelError(f"the file stops here: {_spell(_value(cursor, values))}", number)
        elif active and word != "echo":
            message = f"@#{word} is not supported. Use the file that Dynare's 'savemacro' option expands this one to."
            raise ModelError(message, number)
    if branches:
        raise ModelError("syntax error: this @#if is never closed. Add @#endif.", branches[-1].line)
    return "\n".join(lines)


def _spell(value: Macro) -> str:
    return value if isinstance(value, str) else f"{value:.17g}"


def _holds(word: str, cursor: Cursor, values: Mapping[str, Macro]) -> bool:
    if word in ("ifdef", "ifndef"):
        return (cursor.name().text in values) == (word == "ifdef")
    return bool(_value(cursor, values))


def _value(cursor: Cursor, values: Mapping[str, Macro]) -> Macro:
    """A number, or a lone text. Within an expression, texts can be compared: each stands for a number of its own."""
    graph, texts = Graph(), dict[str, int]()

    def look_up(token: Token) -> Macro:
        if token.kind == "text":
            if len(token.text) > _LONGEST_TEXT:
                raise ModelError(f"a macro's text may have {_LONGEST_TEXT} characters. Shorten it.", token.line)
            return token.text[1:-1]
        if token.word in ("true", "false"):
            return float(token.word == "true")
        if token.text not in values:
            advice = nearest(token.text, values, "Set it with @#define, or under 'define' in the options.")
            raise ModelError(f"the macro {token} is not defined. {advice}", token.line)
        return values[token.text]

    def meaning(token: Token) -> Term:
        value = look_up(token)
        return graph.number(1e9 + texts.setdefault(value, len(texts)) if isinstance(value, str) else value)

    if cursor.peek().kind in ("name", "text") and cursor.peek(1).kind == "end":
        return look_up(cursor.take())
    line, value = cursor.peek().line, Parser(cursor, graph, meaning).expression().value
    if cursor.peek().kind != "end":
        raise cursor.unexpected("the end of the line")
    if texts and value not in (0, 1):
        raise ModelError("macro texts can only be compared, with == or !=. Write the result out.", line)
    return value
