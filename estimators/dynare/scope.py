"""What the parts of the reader share: a place in the text, and the names declared up to it."""

from collections.abc import Callable, Iterator

from estimators.dynare.contents import Kind, ModelFile
from estimators.dynare.matlab.parser import ExpressionParser
from estimators.dynare.matlab.tree import Node
from estimators.dynare.session import Session
from estimators.dynare.tokens import Cursor, ModelError, Token, nearest

Step = Callable[[Session], None]  # what a statement does when the script reaches it


class Scope:
    def __init__(self, cursor: Cursor, file: ModelFile) -> None:
        self.cursor, self.file = cursor, file

    def entries(self, block: Token) -> Iterator[Token]:
        """Yield the first token of each entry, without taking it, up to the block's `end;`."""
        while not self.cursor.accept("end"):
            if self.cursor.peek().kind == "end":
                raise ModelError(f"syntax error: the block {block} is never closed. Add 'end;'.", block.line)
            if not self.cursor.accept(";"):
                yield self.cursor.peek()
        self.cursor.expect(";")

    def settings(self, opening: str = "(", closing: str = ")") -> dict[str, str]:
        """A bracketed list of `key` or `key = value`, if there is one here. Values are text, without their quotes."""
        cursor, found = self.cursor, dict[str, str]()
        if not cursor.accept(opening):
            return found
        while not cursor.accept(closing):
            if found:
                cursor.expect(",")
            key = cursor.name().word
            found[key] = self.setting(closing) if cursor.accept("=") else ""
        return found

    def setting(self, closing: str) -> str:
        cursor, words, depth = self.cursor, [], 0
        while depth or cursor.peek().text not in (",", closing):
            if cursor.peek().kind == "end" or (cursor.peek().text == ";" and not depth):
                raise cursor.unexpected(f"'{closing}'")
            token = cursor.take()
            depth += (token.text in ("(", "[")) - (token.text in (")", "]"))
            words.append(" " * token.spaced + (token.text[1:-1] if token.kind == "text" else token.text))
        return "".join(words).strip()

    def listed(self, *kinds: Kind) -> list[str]:
        """Declared names, up to the end of the statement."""
        cursor, names = self.cursor, []
        while not cursor.accept(";"):
            if cursor.peek().text not in self.file.kinds and cursor.peek(-1).line != cursor.peek().line:
                cursor.expect(";")
            names.append(self.declared(*kinds))
            cursor.accept(",")
        return names

    def declared(self, *kinds: Kind) -> str:
        """Take a name, which must be of one of `kinds`."""
        token = self.cursor.name()
        if token.text not in self.file.kinds:
            raise self.undeclared(token)
        if (kind := self.file.kinds[token.text]) not in kinds:
            raise ModelError(f"{token} is a {kind}, but a {' or '.join(kinds)} belongs here.", token.line)
        return token.text

    def undeclared(self, token: Token, *others: str) -> ModelError:
        if token.kind == "text":
            return ModelError(f"syntax error: quoted text, {token.text[:40]}, cannot stand in a formula.", token.line)
        advice = "Declare it with var, varexo or parameters."
        if self.cursor.peek().text == "(":
            advice += " If it is a function, write its formula out, or put its .m file beside the model."
        known = [*self.file.kinds, *others]
        return ModelError(f"{token} is not declared. {nearest(token.text, known, advice)}", token.line)

    def expression(self) -> Node:
        """One that is evaluated when the script reaches it, so it may use MATLAB's variables and functions."""
        return ExpressionParser(self.cursor).expression()
