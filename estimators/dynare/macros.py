"""The directives of Dynare's macro language, which rewrite a file's text before anything reads it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from estimators.dynare.folder import Folder, text_of
from estimators.dynare.macro_expressions import Function, Macros, Value, is_true, spell
from estimators.dynare.tokens import Cursor, Line, ModelError, nearest, split_lines

Macro = bool | float | str | Sequence[bool | float | str]

MOST_CHARACTERS = 5_000_000
_DEEPEST = 30  # blocks and included files, within each other
_DIRECTIVE = re.compile(r"\s*@#\s*(\w*)(.*)", re.DOTALL)
_USE = re.compile(r"@\{([^{}]*)\}")
_COMMENT_MARK = re.compile(r"//|%|/\*|\*/")
_OPENED_BY = {"elseif": "if", "else": "if", "endif": "if", "endfor": "for"}
_SILENT = ("echo", "echomacrovars", "line")
_WORDS = ("define", "if", "ifdef", "ifndef", "for", "include", "includepath", "error", *_OPENED_BY, *_SILENT)


@dataclass
class _Item:
    """A line of text, which has no `word`, or a directive with the lines that it governs."""

    line: int
    word: str
    text: str
    body: list["_Item"] = field(default_factory=list)
    alternatives: list["_Item"] = field(default_factory=list)  # the @#elseif and @#else of an @#if


def expand(text: str, overrides: Mapping[str, Macro], folder: Folder) -> Cursor:
    """The text that the directives produce, with each line traced to where it was written."""
    expansion = _Expansion(overrides, folder)
    expansion.include(text, "", 0)
    for name in overrides:
        if not any(re.search(rf"\b{re.escape(name)}\b", source) for source in expansion.sources):
            raise ModelError(f"'define' sets '{name}', which the file never mentions. Correct the name, or remove it.")
    return Cursor("\n".join(expansion.output), expansion.lines)


def _items(text: str, file: str) -> Iterator[_Item]:
    lines = enumerate(split_lines(text), start=1)
    for number, line in lines:
        if not (directive := _DIRECTIVE.fullmatch(line)):
            yield _Item(Line(number, file), "", line)
            continue
        parts = [directive[2].rstrip()]
        while parts[-1].endswith("\\\\"):
            parts[-1:] = [parts[-1][:-2], next(lines, (0, ""))[1].rstrip()]
        yield _Item(Line(number, file), directive[1].lower() or "?", " ".join(parts))


def _nested(items: Iterator[_Item]) -> list[_Item]:
    root = _Item(0, "", "")
    blocks = [root]
    for item in items:
        block = blocks[-1]
        last = (block.alternatives or [block])[-1]
        if item.word not in _OPENED_BY:
            last.body.append(item)
            if item.word in ("if", "ifdef", "ifndef", "for"):
                blocks.append(item)
        elif not block.word.startswith(opening := _OPENED_BY[item.word]) or (
            last.word == "else" and item.word != "endif"
        ):
            message = f"syntax error: this @#{item.word} belongs to no @#{opening}. Remove it, or add one."
            raise ModelError(message, item.line)
        elif item.word.startswith("end"):
            blocks.pop()
        else:
            block.alternatives.append(item)
    if (block := blocks[-1]) is not root:
        closing = "endfor" if block.word == "for" else "endif"
        raise ModelError(f"syntax error: this @#{block.word} is never closed. Add @#{closing}.", block.line)
    return root.body


class _Expansion:
    def __init__(self, overrides: Mapping[str, Macro], folder: Folder) -> None:
        self.overrides = {name: _as_value(value) for name, value in overrides.items()}
        self.names = dict(self.overrides)
        self.folder, self.macros = folder, Macros()
        self.sources: list[str] = []
        self.output: list[str] = []
        self.lines: list[int] = []
        self._characters = 0
        self._in_comment = False

    def include(self, text: str, file: str, depth: int) -> None:
        self.macros.spend(len(text) // 10)
        self.sources.append(text)
        self._run(_nested(_items(text, file)), depth)

    def _run(self, items: Sequence[_Item], depth: int) -> None:
        for item in items:
            try:
                if depth > _DEEPEST:
                    raise ModelError(f"macros are nested more than {_DEEPEST} deep. Does a file include itself?")
                self.macros.spend(3)
                self._perform(item, depth)
            except ModelError as error:
                raise ModelError(str(error), error.line or item.line) from None
            except RecursionError:
                raise ModelError("a macro function calls itself without end. Correct it.", item.line) from None
            except (TypeError, ValueError, LookupError, ArithmeticError):
                message = "this macro expression is undefined for its values. Check their kinds, sizes and signs."
                raise ModelError(message, item.line) from None

    def _value(self, item: _Item) -> Value:
        return self.macros.parse(item.text)(self.names)

    def _perform(self, item: _Item, depth: int) -> None:
        if not item.word:
            self._write(item)
        elif item.word.startswith("if") and item.word in _WORDS:
            chosen = next(filter(self._holds, [item, *item.alternatives]), None)
            self._run(chosen.body if chosen else [], depth + 1)
        elif item.word == "for":
            self.macros.spend(len(item.text))
            cursor = Cursor(item.text, [item.line])
            turns = self.macros.loop(cursor)
            if cursor.peek().kind != "end":
                raise cursor.unexpected("the end of the line")
            for bound in turns(self.names):
                self.names.update(bound)
                self._run(item.body, depth + 1)
        elif item.word == "define":
            self._define(item)
        elif item.word == "include":
            path, content = self.folder.require(spell(self._value(item)))
            self.include(text_of(content), path, depth + 1)
        elif item.word == "includepath":
            self.macros.spend(10_000)
            self.folder.add_to_path(spell(self._value(item)))
        elif item.word == "error":
            raise ModelError(f"the file stops here: {spell(self._value(item))[:500]}")
        elif item.word not in _SILENT:
            raise ModelError(f"@#{item.word[:40]} is no directive. {nearest(item.word, _WORDS, 'Remove it.')}")

    def _holds(self, branch: _Item) -> bool:
        if branch.word in ("ifdef", "ifndef"):
            return (Cursor(branch.text, [branch.line]).name().text in self.names) == (branch.word == "ifdef")
        return branch.word == "else" or is_true(self._value(branch))

    def _define(self, item: _Item) -> None:
        self.macros.spend(10)
        cursor = Cursor(item.text, [item.line])
        name = cursor.name().text
        parameters = self.macros.parameters(cursor) if cursor.accept("(") else None
        if cursor.peek().kind == "end":
            text = "1"
        else:
            cursor.expect("=")
            text = item.text[cursor.peek(-1).offset + 1 :]
        if name not in self.overrides:
            body = self.macros.parse(text)
            self.names[name] = body(self.names) if parameters is None else Function(parameters, body)

    def _write(self, item: _Item) -> None:
        def spelled(use: re.Match[str]) -> str:
            try:
                text = self.macros.substitute(use[1], self.names)
            except ModelError:
                if any(self._comments(item.text[: use.start()])):
                    return use[0]
                raise
            self._count(text)
            return text

        self._count(item.text)
        self.output.append(_USE.sub(spelled, item.text).replace("\n", " "))
        self.lines.append(item.line)
        self._in_comment = self._comments(item.text)[0]

    def _count(self, text: str) -> None:
        self._characters += len(text) + 1
        if self._characters > MOST_CHARACTERS:
            raise ModelError(f"the model comes to more than {MOST_CHARACTERS:,} characters. Shorten its loops.")

    def _comments(self, text: str) -> tuple[bool, bool]:
        """Whether `text`, the start of a line, ends inside a block comment, and whether inside a line comment."""
        self.macros.spend(len(text) // 100)
        inside = self._in_comment
        for mark in _COMMENT_MARK.findall(text):
            if not inside and mark in ("//", "%"):
                return False, True
            inside = mark != "*/" if inside else mark == "/*"
        return inside, False


def _as_value(given: Macro) -> Value:
    if isinstance(given, bool | str):
        return given
    return float(given) if isinstance(given, int | float) else list(map(_as_value, given))
