"""MATLAB's grammar. A statement that does not fit it becomes `Broken`, and parsing goes on at the next line."""

import re
from collections.abc import Iterable, Iterator, Sequence

from estimators.dynare.matlab import tree
from estimators.dynare.matlab.effects import HARMLESS
from estimators.dynare.matlab.lexer import KEYWORDS, Lexer
from estimators.dynare.matlab.tree import Node
from estimators.dynare.tokens import Line, ModelError, Token, TokenStream, split_lines

DEEPEST = 40  # brackets within brackets, and blocks within blocks

_LEVELS = ("||", "&&", "|", "&", "== ~= != < <= > >=", ":", "+ -", r"* / \ .* ./ .\ ")
_BINDING = {operator: level for level, operators in enumerate(_LEVELS, 1) for operator in operators.split()}
_ENDS = frozenset(word for word in KEYWORDS if word.startswith("end"))
_CLOSERS = _ENDS | {"elseif", "else", "case", "otherwise", "catch", "function"}

Piece = tuple[int, str] | tree.Action  # a line of MATLAB with its number, or a statement that Dynare's grammar has read


def parse_file(text: str, name: str) -> tree.Code:
    lines, comments = [], 0
    for number, line in enumerate(split_lines(text), start=1):
        comments += line.strip() == "%{"
        if not comments and not line.lstrip().startswith("%"):
            lines.append((Line(number, name), line))
        comments -= comments > 0 and line.strip() == "%}"
    return parse(lines)


def parse(pieces: Sequence[Piece]) -> tree.Code:
    return _StatementParser(pieces).code()


class ExpressionParser:
    """Reads one expression from MATLAB's tokens or from Dynare's, whose arithmetic is a part of MATLAB's."""

    def __init__(self, tokens: TokenStream) -> None:
        self.tokens = tokens
        self._brackets: list[str] = []

    def expression(self, tighter_than: int = 0) -> Node:
        left = self._signed()
        while (level := self._binding()) > tighter_than:
            operators, operands = [], [left]
            while self._binding() == level:
                operators.append(self.tokens.take().text.replace("!", "~"))
                self._skip_newlines()
                operands.append(self.expression(level))
            left = tree.Chain(left.line, operators, operands)
        return left

    def element(self) -> Node:
        """One of a list whose items may be parted by spaces alone."""
        self._open("[")
        item = self.expression()
        self._brackets.pop()
        return item

    def _in_rows(self) -> bool:
        return self._brackets[-1:] == ["["]

    def _skip_newlines(self) -> None:
        while self.tokens.peek().kind == "newline":
            self.tokens.take()

    def _binding(self) -> int:
        token = self.tokens.peek()
        starts_element = self._in_rows() and token.text in ("+", "-") and token.spaced
        return 0 if starts_element and not self.tokens.peek(1).spaced else _BINDING.get(token.text, 0)

    def _signed(self, *, exponent: bool = False) -> Node:
        line, signs = self.tokens.peek().line, list(iter(lambda: self.tokens.accept("+", "-", "~", "!"), ""))
        term = self.postfixed() if exponent else self._power()
        if len(signs) > DEEPEST:
            raise ModelError(f"signs are nested more than {DEEPEST} deep. Remove some.", line)
        for sign in reversed(signs):
            term = tree.Unary(line, sign.replace("!", "~"), term)
        return term

    def _power(self) -> Node:
        operators, operands = [], [self.postfixed()]
        while operator := self.tokens.accept("^", ".^"):
            operators.append(operator)
            operands.append(self._signed(exponent=True))
        return tree.Chain(operands[0].line, operators, operands) if operators else operands[0]

    def postfixed(self) -> Node:
        tokens, term = self.tokens, self._atom()
        for _ in range(DEEPEST):
            token = tokens.peek()
            if token.spaced and self._in_rows():
                break
            if token.text == "{" or (token.text == "(" and isinstance(term, tree.Name | tree.Access)):
                term = tree.Access(term.line, term, token.text, self._arguments())
            elif tokens.accept("'", ".'"):
                term = tree.Unary(term.line, "'", term)
            elif tokens.accept("."):
                field = self._atom() if tokens.peek().text == "(" else tree.Constant(token.line, tokens.name().text)
                term = tree.Access(term.line, term, ".", [field])
            else:
                break
        return term

    def _open(self, bracket: str) -> None:
        if len(self._brackets) >= DEEPEST:
            raise ModelError(f"brackets are nested more than {DEEPEST} deep. Name a part.", self.tokens.peek().line)
        self._brackets.append(bracket)

    def _arguments(self) -> list[Node]:
        tokens, arguments = self.tokens, list[Node]()
        closing = ")" if tokens.take().text == "(" else "}"
        self._open("(")
        while not tokens.accept(closing):
            if arguments:
                tokens.expect(",")
            if tokens.peek().text in (":", "~") and tokens.peek(1).text in (",", closing):
                arguments.append(tree.Name(tokens.peek().line, tokens.take().text))
            else:
                arguments.append(self.expression())
        self._brackets.pop()
        return arguments

    def _atom(self) -> Node:
        tokens, token = self.tokens, self.tokens.peek()
        if token.kind == "number":
            return tree.Constant(token.line, float(tokens.take().word.replace("d", "e")))
        if token.kind == "text":
            return tree.Constant(token.line, tokens.take().text[1:-1].replace(2 * token.text[0], token.text[0]))
        if token.kind == "name" and (token.text != "end" or self._brackets):
            return tree.Name(token.line, tokens.take().text)
        if token.text in ("[", "{"):
            return self._rows()
        if token.text not in ("(", "@"):
            raise tokens.unexpected("a number, a name or '('")
        self._open("(")
        if tokens.take().text == "(":
            term = self.expression()
            tokens.expect(")")
        elif tokens.peek().text == "(":
            term = tree.Lambda(token.line, [tree.root_name(name) for name in self._arguments()], self.expression())
        else:
            term = tree.Lambda(token.line, None, tree.Name(token.line, tokens.name().text))
        self._brackets.pop()
        return term

    def _rows(self) -> Node:
        tokens, opening = self.tokens, self.tokens.take()
        rows: list[list[Node]] = [[]]
        self._open("[")
        while not tokens.accept("]" if opening.text == "[" else "}"):
            if tokens.accept(";", "\n"):
                rows.append([])
            elif tokens.peek().text == "~" and tokens.peek(1).text in (",", "]"):
                rows[-1].append(tree.Name(tokens.peek().line, tokens.take().text))
            elif not tokens.accept(","):
                rows[-1].append(self.expression())
        self._brackets.pop()
        return tree.Rows(opening.line, opening.text, [row for row in rows if row])


class _StatementParser(ExpressionParser):
    def __init__(self, pieces: Sequence[Piece]) -> None:
        super().__init__(TokenStream(self._tokens_of(pieces)))
        self._actions = iter([piece for piece in pieces if isinstance(piece, tree.Action)])
        self._depth = 0

    @staticmethod
    def _tokens_of(pieces: Iterable[Piece]) -> Iterator[Token]:
        lexer = Lexer()
        for piece in pieces:
            if isinstance(piece, tree.Action):
                lexer = Lexer()
                yield Token("action", "a statement of Dynare's", piece.line)
            else:
                yield from lexer.tokens(piece[1], piece[0])

    def code(self) -> tree.Code:
        statements, functions = self._block(), dict[str, tree.Function]()
        while (token := self.tokens.take()).kind != "end":
            if token.text == "function":
                function = self._function(token)
                functions.setdefault(function.name, function)
            elif token.text in _ENDS:  # of a function, or one too many
                statements += self._block()
            else:
                raise ModelError(f"syntax error: this {token} belongs to no block. Remove it.", token.line)
        return tree.Code(statements, functions)

    def _function(self, keyword: Token) -> tree.Function:
        header, outputs = self.expression(), list[Node]()
        if self.tokens.accept("="):
            outputs, header = _targets(header), self.expression()
        inputs = header.arguments if isinstance(header, tree.Access) else []
        names = ([tree.root_name(each) for each in part] for part in (inputs, outputs))
        return tree.Function(keyword.line, tree.root_name(header), next(names), next(names), self._block())

    def _block(self) -> list[Node]:
        tokens, statements = self.tokens, []
        self._descend()
        while tokens.peek().kind != "end" and tokens.peek().text not in _CLOSERS:
            if not tokens.accept(";", ",", "\n"):
                statements += self._statement()
        self._depth -= 1
        return statements

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > DEEPEST:
            raise ModelError(f"blocks are nested more than {DEEPEST} deep. Flatten them.", self.tokens.peek().line)

    def _closed(self, keyword: Token, statement: Node) -> list[Node]:
        if self.tokens.take().text not in _ENDS:
            raise ModelError(f"syntax error: this {keyword} is never closed. Add 'end'.", keyword.line)
        return [statement]

    def _statement(self) -> list[Node]:
        tokens, first = self.tokens, self.tokens.peek()
        if first.kind == "action":
            tokens.take()
            return [next(self._actions)]
        if first.text not in KEYWORDS:
            return [self._simple()]
        tokens.take()
        if first.text == "if":
            return self._closed(first, self._branches(first))
        if first.text in ("for", "parfor"):
            bracketed, variable = tokens.accept("("), tokens.name()
            tokens.expect("=")
            values = self._header()
            if bracketed:
                tokens.accept(")")
            loop = tree.For(first.line, tree.Name(variable.line, variable.text), values, self._block())
            return self._closed(first, loop)
        if first.text == "global":
            names = []
            while tokens.peek().kind == "name":
                names.append(tokens.take().text)
            return [tree.Global(first.line, names)]
        if first.text == "while":
            return self._closed(first, tree.While(first.line, self._header(), self._block()))
        if first.text == "switch":
            return self._closed(first, self._switch(first))
        if first.text == "try":
            body = self._block()
            if tokens.accept("catch") and tokens.peek().kind == "name" and tokens.peek(1).kind == "newline":
                tokens.take()
            return self._closed(first, tree.Try(first.line, body, self._block()))
        return [tree.Jump(first.line, first.text)]

    def _branches(self, keyword: Token) -> Node:
        branches = [(self._header(), self._block())]
        while self.tokens.accept("elseif"):
            branches.append((self._header(), self._block()))
        return _nested(keyword, branches, self._block() if self.tokens.accept("else") else [])

    def _switch(self, keyword: Token) -> Node:
        subject = self._header()
        self._block()  # the blank lines before the first case
        branches: list[tuple[Node, list[Node]]] = []
        while self.tokens.accept("case"):
            branches.append((tree.Chain(keyword.line, ["case"], [subject, self._header()]), self._block()))
        otherwise = self._block() if self.tokens.accept("otherwise") else []
        return _nested(keyword, branches or [(tree.Constant(keyword.line, 0.0), [])], otherwise)

    def _header(self) -> Node:
        try:
            return self.expression()
        except ModelError as error:
            return self._recover(error)

    def _simple(self) -> Node:
        tokens, first = self.tokens, self.tokens.peek()
        if tokens.peek(1).kind == "words":
            name, words = tokens.take().text, re.findall(r"'[^']*'|\S+", tokens.take().text)
            arguments = [tree.Constant(first.line, word.strip("'")) for word in words]
            return tree.Access(first.line, tree.Name(first.line, name), "(", arguments)
        targets: list[Node] = []
        try:
            value = self.expression()
            if tokens.accept("="):
                targets = _targets(value)
                self._skip_newlines()
                value = self.expression()
            if tokens.peek().text not in (";", ",", "\n", *_CLOSERS) and tokens.peek().kind not in ("end", "action"):
                raise tokens.unexpected("the end of the statement")
        except ModelError as error:
            value = self._recover(error)
            if not targets and HARMLESS.fullmatch(first.text):  # it can be passed over all the same
                return tree.Access(first.line, tree.Name(first.line, first.text), "(", [value])
        return tree.Assign(first.line, targets, value) if targets else value

    def _recover(self, error: ModelError) -> Node:
        """Pass over the rest of the statement."""
        self._brackets.clear()
        line = self.tokens.peek().line
        while self.tokens.peek().kind not in ("newline", "end", "action") and self.tokens.peek().line == line:
            if self.tokens.peek().text == ";":
                break
            self.tokens.take()
        return tree.Broken(line, error)


def _targets(left: Node) -> list[Node]:
    targets = list(left.rows[0]) if isinstance(left, tree.Rows) and len(left.rows) == 1 else [left]
    if not all(map(tree.root_name, targets)):
        raise ModelError("syntax error: only a variable can be assigned to. Is this an equation of 'model'?", left.line)
    return targets


def _nested(keyword: Token, branches: list[tuple[Node, list[Node]]], otherwise: list[Node]) -> Node:
    if len(branches) > 2 * DEEPEST:
        raise ModelError(f"this {keyword} has more than {2 * DEEPEST} branches. Use a table of values.", keyword.line)
    for condition, body in reversed(branches):
        otherwise = [tree.If(condition.line, condition, body, otherwise)]
    return otherwise[0]
