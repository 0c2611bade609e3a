"""The `model` block: equations as terms, with local variables, expectations and trends written out."""

from collections import ChainMap
from collections.abc import Callable
from functools import partial
from typing import Any

from estimators.dynare.contents import Equation
from estimators.dynare.expressions import FORMULAS, Parser, shifted
from estimators.dynare.folder import Folder
from estimators.dynare.graph import Term
from estimators.dynare.matlab import tree
from estimators.dynare.matlab.budget import Budget
from estimators.dynare.matlab.builtins import BUILTINS
from estimators.dynare.matlab.interpreter import Interpreter
from estimators.dynare.matlab.tracing import Trace
from estimators.dynare.matlab.values import known, scalar
from estimators.dynare.scope import Scope
from estimators.dynare.tokens import ModelError, Token

FURTHEST = 200  # periods of lead or lag
_DEEPEST_CALL = 3  # of expectations and users' functions, within each other
_UNSUPPORTED_OPERATORS = ("adl", "var_expectation", "pac_expectation")
_HARMLESS_OPTIONS = {"linear", "use_dll", "block", "bytecode", "no_static", "cutoff", "mfs", "parallel_local_files"}
_HARMLESS_OPTIONS |= {"differentiate_forward_vars", "balanced_growth_test_tol"}
_BLOCKS = ("shocks", "initval", "model", "steady_state_model", "estimated_params", "varobs", "stoch_simul")


class EquationReader:
    def __init__(self, scope: Scope, folder: Folder) -> None:
        self._matlab = Interpreter(folder, Budget(), Trace(scope.file.graph), BUILTINS)
        self.scope, self.cursor, self.file = scope, scope.cursor, scope.file
        self.locals: dict[str, Term] = {}
        self.predetermined: set[str] = set()
        # Each with whether it is in logarithms: a trend's growth factor, and a variable's deflator.
        self.trends: dict[str, tuple[Term, bool]] = {}
        self.deflators: dict[str, tuple[Term, bool]] = {}
        self._static: list[Equation] = []
        self._dynamic: list[int] = []
        self._helpers: dict[tuple[Term, int], Equation] = {}
        self._calls_open = 0

    def formula(self) -> Term:
        parser = Parser(self.cursor, self.file.graph, self._meaning, ChainMap[str, Any](self.file.kinds, self.locals))
        term = parser.expression()
        self.file.kinks += parser.kinks
        return term

    def read_block(self, block: Token) -> None:
        cursor, file, settings = self.cursor, self.file, self.scope.settings()
        if unknown := sorted(set(settings) - _HARMLESS_OPTIONS):
            raise ModelError(f"the option '{unknown[0]}' of 'model' is not supported. Remove it.", block.line)
        cursor.expect(";")
        file.model_line = file.model_line or block.line
        file.linear |= "linear" in settings
        for first in self.scope.entries(block):
            if first.word in _BLOCKS and first.text not in file.kinds:
                raise ModelError(f"syntax error: {first} begins inside 'model'. Add 'end;' above it.", first.line)
            if cursor.accept("#"):
                self._local()
            else:
                self._equation(first)
            cursor.expect(";")

    def finish(self) -> None:
        """Make the file's equations final, once all its declarations are known."""
        file = self.file
        if len(self._static) != len(self._dynamic):
            counts = f"{len(self._static)} equation(s) are tagged [static] and {len(self._dynamic)} [dynamic]"
            raise ModelError(f"{counts}. Give each its counterpart.", file.model_line)
        for row, static in zip(self._dynamic, self._static, strict=True):
            file.equations[row] = file.equations[row]._replace(static=static.residual)
        file.equations += self._helpers.values()
        file.kinds |= dict.fromkeys(file.helpers, "variable")
        terms = [term for equation in file.equations for term in (equation.residual, equation.static)]
        terms += [kink.gap for kink in file.kinks]
        final = dict(zip(terms, self._stationary(terms), strict=True))
        file.equations = [
            each._replace(residual=final[each.residual], static=final[each.static]) for each in file.equations
        ]
        file.kinks = [kink._replace(gap=final[kink.gap]) for kink in file.kinks]

    def _local(self) -> None:
        name = self.cursor.name()
        if name.text in self.file.kinds or name.text in self.locals:
            raise ModelError(f"{name} is already declared. Give the local variable a new name.", name.line)
        self.cursor.expect("=")
        self.locals[name.text] = self.formula()

    def _equation(self, first: Token) -> None:
        tags = self.scope.settings("[", "]")
        if unknown := sorted({"mcp", "bind", "relax"} & set(tags)):
            message = f"the tag '{unknown[0]}' is not supported: no constraint binds at first order. Remove it."
            raise ModelError(message, first.line)
        line, residual = self.cursor.peek().line, self.formula()
        if self.cursor.accept("="):
            residual -= self.formula()
        if "dynamic" in tags:
            self._dynamic.append(len(self.file.equations))
        equation = Equation(residual, line, f"'{tags['name']}'" if "name" in tags else "", residual)
        (self._static if "static" in tags else self.file.equations).append(equation)

    def _meaning(self, token: Token) -> Term:
        name, kind = token.text, self.file.kinds.get(token.text)
        if name in self.locals:
            lead = self._date(token)
            return shifted(self.locals[name], lead) if lead else self.locals[name]
        if kind or name in self.trends:
            lead = self._date(token)
            return self.file.graph.symbol(name, None if kind == "parameter" else lead)
        if token.word == "expectation":
            return self._expectation(token)
        if token.word in _UNSUPPORTED_OPERATORS:
            raise ModelError(f"the operator {token} is not supported. Write it out with a new variable.", token.line)
        if token.kind == "name" and self.cursor.peek().text == "(" and (code := self._matlab.code_of(name)):
            return self._external(token, code)
        raise self.scope.undeclared(token, *self.locals)

    def _arguments(self, token: Token) -> list[Term]:
        if self._calls_open == _DEEPEST_CALL:
            raise ModelError(f"{token} is nested too deeply. Name the inner part with a variable.", token.line)
        self._calls_open += 1
        self.cursor.expect("(")
        arguments = [self.formula()]
        while self.cursor.accept(","):
            arguments.append(self.formula())
        self.cursor.expect(")")
        self._calls_open -= 1
        return arguments

    def _external(self, token: Token, code: tree.Code) -> Term:
        """A function of the user's, run on symbols. That works if it is a formula, without tests or solvers."""
        arguments, matlab = self._arguments(token), self._matlab
        try:
            with matlab.located(token.line):
                value = known(matlab.enter(code, arguments, 1)[0])
                return value if isinstance(value, Term) else self.file.graph.number(scalar(value))
        except ModelError as error:
            raise ModelError(
                f"{token} must be a formula of its arguments, but see {error.located()}", token.line
            ) from None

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

    def _expectation(self, token: Token) -> Term:
        """E_{t-k} x_t is the steady state of x plus the k-th lag of a helper, E_t x_{t+k} less that steady state."""
        date, (inner, *others) = self._date(token), self._arguments(token)
        if others:
            raise ModelError(f"{token} takes one formula. Remove the others.", token.line)
        if date > 0:  # the whole equation holds in expectation at t
            return inner
        graph, level = self.file.graph, FORMULAS["steady_state", 1](inner)
        if (inner, date) not in self._helpers:
            name = f"expectation {len(self._helpers) + 1}"
            residual = graph.symbol(name, 0) - (shifted(inner, -date) - level)
            self._helpers[inner, date] = Equation(residual, token.line, name, graph.symbol(name, 0))
            self.file.helpers.append(name)
            self.file.lines[name] = token.line
        return level + graph.symbol(self._helpers[inner, date].name, date)

    def _stationary(self, terms: list[Term]) -> list[Term]:
        """With stocks dated by the end of the period, and each trend divided out. Its present level is then one."""
        graph = self.file.graph

        def dated(symbol: Term) -> Term:
            moves = symbol.name in self.predetermined and symbol.lead is not None
            return graph.symbol(symbol.name, (symbol.lead or 0) - 1) if moves else symbol

        def inflated(name: str, symbol: Term) -> Term:
            if symbol.name != name or symbol.lead is None:
                return symbol
            deflator, in_logs = self.deflators[name]
            return symbol + shifted(deflator, symbol.lead) if in_logs else symbol * shifted(deflator, symbol.lead)

        def grown(symbol: Term) -> Term:
            if symbol.name not in self.trends:
                return symbol
            (growth, in_logs), lead = self.trends[symbol.name], symbol.lead or 0
            level = graph.number(0 if in_logs else 1)
            for date in range(min(lead, 0) + 1, max(lead, 0) + 1):
                step = shifted(growth, date)
                if in_logs:
                    level = level + step if lead > 0 else level - step
                else:
                    level = level * step if lead > 0 else level / step
            return level

        def replaced(replace: Callable[[Term], Term]) -> list[Term]:
            return list(map(graph.substitute(terms, replace).__getitem__, terms))

        if self.predetermined:
            terms = replaced(dated)
        for name in reversed(self.deflators):  # a deflator may hold variables declared before it
            terms = replaced(partial(inflated, name))
        return replaced(grown) if self.trends else terms
