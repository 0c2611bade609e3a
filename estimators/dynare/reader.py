"""The statements of a model file.

Declarations and equations hold for the whole file, and are read at once. Every other statement of Dynare's becomes a
step of the script, among the lines of MATLAB. As in Dynare, a line is MATLAB's unless it starts with a keyword or
with a declared name.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from estimators.dynare import stochastic
from estimators.dynare.contents import Kind, ModelFile
from estimators.dynare.equations import EquationReader
from estimators.dynare.expressions import RESERVED
from estimators.dynare.folder import Folder, text_of
from estimators.dynare.matlab import tree
from estimators.dynare.matlab.lexer import Lexer
from estimators.dynare.scope import Scope, Step
from estimators.dynare.session import Session
from estimators.dynare.steady import SteadyBlock
from estimators.dynare.tokens import Cursor, ModelError, Token
from estimators.results import Note

MOST_NAMES = {"variable": 1000, "shock": 1000, "parameter": 10_000}

_KINDS: dict[str, Kind] = {"var": "variable", "varexo": "shock", "varexo_det": "shock", "parameters": "parameter"}
_COMMANDS = ("stoch_simul", "estimation", "conditional_forecast")
# They compute or print something, and leave the model as it is.
_SKIPPED = re.compile(
    r"resid|model_info|model_diagnostics|identification|dynare_sensitivity|sensitivity|forecast|calib_smoother|rplot"
    r"|(plot_|realtime_|squeeze_)?shock_decomposition|initial_condition_decomposition|model_comparison|periods"
    r"|write_latex_\w+|collect_latex_files|generate_trace_plots|save_params_and_steady_state|bvar_(density|forecast)"
    r"|dynatype|dynasave|model_local_variable|plot_conditional_forecast|(prior|posterior)_function|external_function"
    r"|print_bytecode_\w+|smoother2histval|histval_file|osr_params|set_time"
)
_SKIPPED_BLOCKS = re.compile(
    "histval|(irf|moment)_calibration|optim_weights|osr_params_bounds|matched_moments|epilogue"
)
# The same, but a user could miss what they would have done.
_LEFT_OUT = re.compile(r"simul|perfect_foresight_\w+|extended_path|det_cond_forecast|dsample|initval_file")
_LEFT_OUT_BLOCKS = re.compile("mshocks|filter_initial_state|heteroskedastic_shocks|deterministic_trends")
# They change the parameters, so nothing after them can be run.
_ENDING = re.compile("osr|method_of_moments")
_UNSUPPORTED = re.compile(
    r"ramsey_\w+|planner_objective|evaluate_planner_objective|discretionary_policy|occbin_\w+|change_type|var_remove"
    r"|(var|pac|var_expectation|trend_component)_model|markov_switching|svar\w*|sbvar|ms_\w+|model_re(move|place)"
)
_CONTINUES = ("+", "-", "*", "/", "^", "=")


class Statement(NamedTuple):
    """Of Dynare's own. A command has no step: it is for the script to say what it asks for."""

    keyword: Token
    step: Step | None = None
    settings: dict[str, str] | None = None
    variables: tuple[str, ...] = ()


class Reader(Scope):
    def __init__(self, cursor: Cursor, folder: Folder) -> None:
        super().__init__(cursor, ModelFile())
        self.folder, self.equations = folder, EquationReader(self, folder)
        self.script: list[Statement | tuple[int, str]] = []  # a line of MATLAB comes with its number
        self.skipped: list[Token] = []
        self.left_out: list[Token] = []
        self._groups: dict[str, dict[str, list[str]]] = {}
        self._chosen_groups = ""
        self.statements: dict[str, Callable[[Token], Step | None]] = {
            **dict.fromkeys(_KINDS, self._declarations),
            **dict.fromkeys(("trend_var", "log_trend_var"), self._declarations),
            **dict.fromkeys(_COMMANDS, self._command),
            **dict.fromkeys(("steady", "check"), self._steady),
            **dict.fromkeys(("initval", "endval"), self._initval),
            **{
                f"estimated_params_{what}": lambda block: stochastic.read_amendments(self, block)
                for what in ("init", "bounds", "remove")
            },
            "predetermined_variables": lambda _: self.equations.predetermined.update(self.listed("variable")),
            "varobs": self._observables,
            "unit_root_vars": self._unit_roots,
            "model": self.equations.read_block,
            "steady_state_model": self._steady_state_model,
            "homotopy_setup": self._homotopy,
            "load_params_and_steady_state": self._saved_values,
            "shocks": lambda block: stochastic.read_shocks(self, block),
            "estimated_params": lambda block: stochastic.read_estimated(self, block),
            "observation_trends": self._observation_trends,
            "shock_groups": self._shock_groups,
            "conditional_forecast_paths": self._forecast_paths,
            "verbatim": self._verbatim,
        }

    def read(self) -> None:
        while self.cursor.peek().kind != "end":
            if not self.cursor.accept(";"):
                self._statement()
        if self.file.model_line is None:
            raise ModelError("there is no 'model' block. Put the equations between 'model;' and 'end;'.")
        self.equations.finish()
        self.file.shock_groups = self._groups.get(self._chosen_groups, next(iter(self._groups.values()), {}))

    def _is_keyword(self, word: str) -> bool:
        patterns = (_SKIPPED, _SKIPPED_BLOCKS, _LEFT_OUT, _LEFT_OUT_BLOCKS, _ENDING, _UNSUPPORTED)
        return word in self.statements or any(pattern.fullmatch(word) for pattern in patterns)

    def _statement(self) -> None:
        cursor, first = self.cursor, self.cursor.peek()
        kind, assigns = self.file.kinds.get(first.text), first.kind == "name" and cursor.peek(1).text == "="
        step: Step | None
        if kind and assigns:
            step = self._assignment(cursor.take())
        elif first.kind != "name" or assigns or not self._is_keyword(first.word) or self._calls_matlab():
            self._matlab()
            return
        else:
            step = self.statements.get(first.word, self._pass_over)(cursor.take())
        if step:
            self.script.append(Statement(first, step))

    def _calls_matlab(self) -> bool:
        """As in `stoch_simul(M_, options_, ...)`, or a variable that happens to be called `simul.x`."""
        return self.cursor.peek(1).text == "." or (self.cursor.peek(1).text, self.cursor.peek(2).text) == ("(", "M_")

    def _matlab(self) -> None:
        """Take a line, and those that continue it."""
        cursor, at, lexer = self.cursor, self.cursor.peek().offset, Lexer()
        while at < len(cursor.text):
            end = found if (found := cursor.text.find("\n", at)) >= 0 else len(cursor.text)
            line, number = cursor.text[at:end], cursor.line_at(at)
            tokens = list(lexer.tokens(line, number))
            cut = self._end_of_matlab(line, tokens, number)
            self.script.append((number, line[:cut]))
            at = end + 1 if cut == len(line) else at + cut
            continued = (
                not tokens or tokens[-1].kind != "newline" or (len(tokens) > 1 and tokens[-2].text in _CONTINUES)
            )
            if cut < len(line) or not continued or (lexer.brackets and line.rstrip().endswith(";")):
                break
        cursor.resume_at(at)

    def _end_of_matlab(self, line: str, tokens: list[Token], number: int) -> int:
        """Where a block comment or a statement of Dynare's starts on the same line."""
        for one, two, three in zip(tokens, tokens[1:], [*tokens[2:], *tokens[-1:]], strict=False):
            if (one.text, two.text) == ("/", "*") and not two.spaced:
                return max(one.offset, 1)
            if one.text == ";" and two.word in self.statements and three.text != "=":
                return two.offset
            if one.text == ";" and self.file.kinds.get(two.text) == "parameter" and three.text == "=":
                message = (
                    f"Line {number} starts as MATLAB code, so Dynare does not take what it assigns to {two} for the "
                    "parameter. Here it counts only if the parameter has no other value. Put it on a line of its own."
                )
                self.file.notes.append(Note("warning", message))
        return len(line)

    def _verbatim(self, block: Token) -> None:
        cursor = self.cursor
        cursor.expect(";")
        at = cursor.peek(-1).offset + 1
        if not (closing := re.compile(r"^[ \t]*end[ \t]*;", re.MULTILINE | re.IGNORECASE).search(cursor.text, at)):
            raise ModelError(f"syntax error: the block {block} is never closed. Add 'end;'.", block.line)
        for line in cursor.text[at : closing.start()].split("\n"):
            self.script.append((cursor.line_at(at), line))
            at += len(line) + 1
        cursor.resume_at(closing.end())

    def _pass_over(self, keyword: Token) -> Step | None:
        cursor, word = self.cursor, keyword.word
        refusal = ModelError(
            f"{keyword} is not supported: only stochastic models at first order are, without optimal policy or "
            "binding constraints. Remove it, or comment it out.",
            keyword.line,
        )
        if _UNSUPPORTED.fullmatch(word):
            raise refusal
        if word.endswith("shock_decomposition"):
            self._chosen_groups = self._chosen_groups or self.settings().get("use_shock_groups", "")
        while not cursor.accept(";"):
            token = cursor.take()
            starts_line = cursor.peek().line != token.line and token.text in (")", keyword.text)
            if token.kind == "end" or (starts_line and cursor.peek().word in self.statements):
                raise ModelError(f"syntax error: ';' is missing after the command {keyword}. Add it.", keyword.line)
        if _SKIPPED_BLOCKS.fullmatch(word) or _LEFT_OUT_BLOCKS.fullmatch(word):
            for _ in self.entries(keyword):
                cursor.take()
        (self.skipped if _SKIPPED.fullmatch(word) or _SKIPPED_BLOCKS.fullmatch(word) else self.left_out).append(keyword)

        def refuse(_: Session) -> None:
            raise refusal

        return refuse if _ENDING.fullmatch(word) else None

    def _command(self, keyword: Token) -> None:
        self.script.append(Statement(keyword, None, self.settings(), tuple(self.listed("variable", "shock"))))

    def _steady(self, _: Token) -> Step:
        unchecked = "nocheck" in self.settings()
        self.cursor.expect(";")

        def step(session: Session) -> None:
            for name, value in session.homotopy.items():
                session.set_value(name, value)
            session.homotopy = {}
            if unchecked:
                session.update("options_", {"nocheck": 1.0})
            session.settle()

        return step

    def _declarations(self, keyword: Token) -> None:
        cursor, file, equations = self.cursor, self.file, self.equations
        kind, table = _KINDS.get(keyword.word), equations.deflators if keyword.word == "var" else equations.trends
        trend = None
        if cursor.accept("("):
            option = (
                cursor.accept("deflator", "log_deflator")
                if kind
                else cursor.accept("growth_factor", "log_growth_factor")
            )
            if not option or kind not in ("variable", None):
                raise ModelError(f"this option of {keyword} is not supported. Transform it by hand.", keyword.line)
            cursor.expect("=")
            trend = equations.formula(), option.startswith("log_")
            cursor.expect(")")
        elif kind is None:
            raise cursor.unexpected("'(growth_factor = ...)'")
        while not cursor.accept(";"):
            token = cursor.peek()
            if (
                token.kind == "end"
                or cursor.peek(1).text == "="
                or (token.word in self.statements and token.text != "check")
            ):
                cursor.expect(";")
            name = cursor.name().text
            if file.kinds.get(name, kind) != kind or name in equations.locals or name in equations.trends:
                raise ModelError(f"{token} is already declared as something else. Rename one of them.", token.line)
            if token.word in RESERVED or name in ("end", "inf", "Inf", "nan", "NaN"):
                raise ModelError(f"{token} is a reserved word. Choose another name.", token.line)
            if kind:
                file.kinds[name], file.lines[name] = kind, token.line
            if trend:
                table[name] = trend
            if cursor.peek().kind == "tex":
                cursor.take()
            if long_name := self.settings().get("long_name"):
                file.long_names[name] = long_name
            cursor.accept(",")
        if kind and len(file.names(kind)) > MOST_NAMES[kind]:
            raise ModelError(f"models of more than {MOST_NAMES[kind]} {kind}s are not supported.", keyword.line)

    def _observables(self, _: Token) -> None:
        self.file.observed = list(dict.fromkeys(self.file.observed + self.listed("variable")))

    def _unit_roots(self, _: Token) -> Step:
        self.listed("variable")
        return lambda session: session.update("options_", {"diffuse_filter": 1.0})

    def _assignment(self, target: Token) -> Step:
        if (kind := self.file.kinds[target.text]) != "parameter":
            raise ModelError(f"{target} is a {kind}. Give its value in 'initval' or 'steady_state_model'.", target.line)
        self.cursor.expect("=")
        value = self.expression()
        self.cursor.expect(";")
        return lambda session: session.assign(target.text, value)

    def _steady_state_model(self, block: Token) -> None:
        cursor, earlier = self.cursor, self.file.steady_state
        statements = list(earlier.statements) if isinstance(earlier, SteadyBlock) else []
        cursor.expect(";")
        for first in self.entries(block):
            several, targets = cursor.accept("["), [cursor.name()]
            while several and not cursor.accept("]"):
                cursor.accept(",")
                targets.append(cursor.name())
            for target in targets:
                if self.file.kinds.get(target.text) == "shock":
                    raise ModelError(f"{target} is a shock. Give its mean in 'initval'.", first.line)
            cursor.expect("=")
            statements.append(tree.Assign(first.line, [tree.Name(t.line, t.text) for t in targets], self.expression()))
            cursor.expect(";")
        self.file.steady_state = SteadyBlock(statements, self.folder)

    def _initval(self, block: Token) -> Step:
        self.settings()
        self.cursor.expect(";")
        guesses = []
        for _ in self.entries(block):
            name = self.declared("variable", "shock")
            self.cursor.expect("=")
            guesses.append((name, self.expression()))
            self.cursor.expect(";")

        def step(session: Session) -> None:
            for name, value in guesses:
                session.set_value(name, session.number(value))

        return step

    def _homotopy(self, block: Token) -> Step:
        """Only the values at the end of the path matter."""
        self.cursor.expect(";")
        ends = {}
        for _ in self.entries(block):
            name = self.declared("parameter", "shock")
            while self.cursor.accept(","):
                ends[name] = self.expression()
        return lambda session: session.homotopy.update({name: session.number(end) for name, end in ends.items()})

    def _saved_values(self, keyword: Token) -> Step:
        self.cursor.expect("(")
        name = self.setting(")")
        self.cursor.expect(")")
        self.cursor.expect(";")

        def step(session: Session) -> None:
            words = text_of(self.folder.require(name)[1]).split()
            for key, value in zip(words[::2], words[1::2], strict=True):
                if key in self.file.kinds:
                    session.set_value(key, float(value))

        return step

    def _observation_trends(self, block: Token) -> None:
        self.cursor.expect(";")
        for _ in self.entries(block):
            name = self.declared("variable")
            self.file.trends[name] = self.equations.formula()
            self.cursor.expect(";")

    def _shock_groups(self, block: Token) -> None:
        cursor, groups = self.cursor, self._groups.setdefault(self.settings().get("name", "default"), {})
        cursor.expect(";")
        for _ in self.entries(block):
            label = cursor.take().text[1:-1] if cursor.peek().kind == "text" else cursor.name().text
            cursor.expect("=")
            groups[label] = self.listed("shock")

    def _forecast_paths(self, block: Token) -> Step:
        self.cursor.expect(";")
        paths = {}
        for _ in self.entries(block):
            self.cursor.expect("var")
            name = self.declared("variable")
            self.cursor.expect(";")
            paths[name] = stochastic.read_path(self)
            if not all(span and span.start >= 1 and span.stop <= 401 for span, _ in paths[name]):
                raise ModelError(f"the path of '{name}' must lie within periods 1 to 400. Shorten it.", block.line)

        def step(session: Session) -> None:
            session.paths = {
                name: {period: level for span, value in path for level in [session.number(value)] for period in span}
                for name, path in paths.items()
            }

        return step
