"""The statements of a model file."""

import re
from collections.abc import Callable, Mapping

from estimators.dynare import stochastic
from estimators.dynare.contents import PRIOR_WEIGHT, Equation, Kind, ModelFile, correlation_key
from estimators.dynare.expressions import FUNCTION_NAMES
from estimators.dynare.graph import Term
from estimators.dynare.macros import Macro, expand
from estimators.dynare.scope import Scope
from estimators.dynare.tokens import Cursor, ModelError, Token, nearest
from estimators.results import Note

_KINDS: dict[str, Kind] = {"var": "variable", "varexo": "shock", "parameters": "parameter"}
# Commands that compute or print something, and leave the model as it is.
_SKIPPED = re.compile(
    "stoch_simul|estimation|steady|check|resid|model_info|model_diagnostics|identification|dynare_sensitivity|forecast"
    "|calib_smoother|(plot_|realtime_|squeeze_)?shock_decomposition|initial_condition_decomposition|model_comparison"
    r"|write_latex_\w+|collect_latex_files|generate_trace_plots|set_dynare_seed|save_params_and_steady_state|rplot"
    "|bvar_density|bvar_forecast|dynatype|dynasave|model_local_variable"
)
# Options of those commands that would change Dynare's numbers.
_WEIGHTY = {"presample", "prefilter", "first_obs", "nobs", "lik_init", "loglinear", "logdata", "diffuse_filter"}
_UNSUPPORTED = re.compile(
    r"varexo_det|(log_)?trend_var|observation_trends|deterministic_trends|histval\w*|endval|initval_file|mshocks|simul"
    r"|ramsey_\w+|planner_objective|discretionary_policy|osr\w*|optim_weights|perfect_foresight_\w+|extended_path"
    r"|occbin_\w+|external_function|verbatim|change_type|load_params_and_steady_state|unit_root_vars|homotopy_setup"
    r"|conditional_forecast\w*|shock_groups|method_of_moments|matched_moments|(irf|moment)_calibration|epilogue"
    r"|filter_initial_state|heteroskedastic_shocks|var_model|pac_model|markov_switching|svar\w*|model_re(move|place)"
)
_HARMLESS_MODEL_OPTIONS = {"linear", "use_dll", "block", "bytecode", "no_static", "cutoff", "mfs"}


def read(
    text: str,
    define: Mapping[str, Macro] | None = None,
    fix: Mapping[str, float] | None = None,
    priors: Mapping[str, str] | None = None,
) -> ModelFile:
    """Read a model. `define` overrides its macros, `fix` its values and `priors` its lines of `estimated_params`."""
    reader = _Reader(Cursor(expand(text, define or {})), fix or {})
    while reader.cursor.peek().kind != "end":
        reader.statement()
    file = reader.file
    if file.model_line is None:
        raise ModelError("there is no 'model' block. Put the equations between 'model;' and 'end;'.")
    for name, value in (fix or {}).items():
        key = _option_key(file, name, "fix")
        if key in (file.steady_state or {}) and file.kinds[key] == "parameter":
            raise ModelError(f"'fix' names '{name}', but 'steady_state_model' sets it. Fix what it is computed from.")
        file.values[key] = value
        for table in (file.estimated, file.covariances, file.sources):
            table.pop(key, None)
    for name, fields in (priors or {}).items():
        key = _option_key(file, name, "priors")
        if name in (fix or {}):
            raise ModelError(f"'{name}' is under both 'fix' and 'priors'. Remove it from one.")
        try:
            reader.cursor = Cursor(f", {fields.strip().removesuffix(';')};")
            file.estimated[key] = stochastic.read_estimate(reader, None)
            if reader.cursor.peek().kind != "end":
                raise reader.cursor.unexpected("nothing more")
        except ModelError as error:
            raise ModelError(f"under 'priors', '{name}': {error}") from None
    if reader.skipped:
        file.notes.append(Note("info", f"Commands in the file were skipped: {', '.join(reader.skipped)}."))
    if reader.constants:
        names = ", ".join(reader.constants)
        file.notes.append(Note("info", f"Assigned but not declared, so no part of the equations: {names}."))
    return file


def _option_key(file: ModelFile, name: str, option: str) -> str:
    pair = re.fullmatch(r"corr\(\s*(\w+)\s*,\s*(\w+)\s*\)", name)
    if pair and pair[1] != pair[2] and file.kinds.get(pair[1]) == file.kinds.get(pair[2], "") != "parameter":
        return correlation_key(pair[1], pair[2])
    if name in file.kinds or (name, option) == (PRIOR_WEIGHT, "priors"):
        return name
    advice = nearest(name, file.kinds, "Name a parameter, a shock or a correlation such as corr(e1,e2).")
    raise ModelError(f"'{option}' names '{name}', which is not declared. {advice}")


class _Reader(Scope):
    def __init__(self, cursor: Cursor, fix: Mapping[str, float]) -> None:
        super().__init__(cursor, ModelFile())
        self.fix = fix
        self.skipped: list[str] = []
        self.statements: dict[str, Callable[[Token], None]] = {
            **dict.fromkeys(_KINDS, self._declarations),
            "predetermined_variables": self._predetermined,
            "varobs": self._observables,
            "model": self._model,
            "steady_state_model": self._steady_state_model,
            "initval": self._initval,
            "shocks": lambda block: stochastic.read_shocks(self, block),
            "estimated_params": lambda block: stochastic.read_estimated(self, block),
            "estimated_params_init": lambda block: stochastic.read_amendments(self, block),
            "estimated_params_bounds": lambda block: stochastic.read_amendments(self, block),
        }

    def statement(self) -> None:
        if self.cursor.accept(";"):
            return
        if self.cursor.peek().kind != "name":
            raise self.cursor.unexpected("a declaration, a block or an assignment")
        first = self.cursor.take()
        if self.cursor.accept("="):
            self._assignment(first)
        elif first.word in self.statements:
            self.statements[first.word](first)
        elif _SKIPPED.fullmatch(first.word):
            self._skip(first)
        elif _UNSUPPORTED.fullmatch(first.word):
            message = (
                f"{first} is not supported: only stochastic models at first order are. Remove it, or comment it out."
            )
            raise ModelError(message, first.line)
        elif first.text in self.file.kinds:
            raise self.cursor.unexpected("'='")
        else:
            advice = nearest(first.word, self.statements, "MATLAB code is never run: remove it, or comment it out.")
            raise ModelError(f"{first} is not supported as a statement. {advice}", first.line)

    def _skip(self, command: Token) -> None:
        self.skipped.append(f"{command.text} (line {command.line})")
        weighty = []
        while not self.cursor.accept(";"):
            token = self.cursor.take()
            if token.kind == "end" or token.word in self.statements:
                raise ModelError(f"syntax error: ';' is missing after the command {command}. Add it.", command.line)
            if token.word in _WEIGHTY or (token.word == "order" and self.cursor.peek(1).text != "1"):
                weighty.append(token.word)
        if weighty:
            message = (
                f"{command} on line {command.line} sets {', '.join(weighty)}, which has no effect here. The model is "
                "solved at first order, and the manifest sets the sample, the series, 'presample' and 'loglinear'."
            )
            self.file.notes.append(Note("warning", message))

    def _declarations(self, keyword: Token) -> None:
        cursor, file = self.cursor, self.file
        if cursor.peek().text == "(":
            raise ModelError(f"options of {keyword} are not supported. Transform the variables by hand.", keyword.line)
        while not cursor.accept(";"):
            token = cursor.peek()
            if token.word in self.statements or token.kind == "end" or cursor.peek(1).text == "=":
                cursor.expect(";")
            name = cursor.name().text
            if file.kinds.get(name, _KINDS[keyword.word]) != _KINDS[keyword.word] or name in self.locals:
                raise ModelError(f"{token} is already declared as something else. Rename one of them.", token.line)
            if token.word in FUNCTION_NAMES or name in ("end", "inf", "Inf", "nan", "NaN"):
                raise ModelError(f"{token} is a reserved word. Choose another name.", token.line)
            file.kinds[name], file.lines[name] = _KINDS[keyword.word], token.line
            self.constants.pop(name, None)
            if name in self.fix:
                file.values[name] = self.fix[name]
            if cursor.peek().kind == "tex":
                cursor.take()
            self.settings()
            cursor.accept(",")

    def _variables(self) -> list[str]:
        names = []
        while not self.cursor.accept(";"):
            if self.cursor.peek().text not in self.file.kinds and self.cursor.peek(-1).line < self.cursor.peek().line:
                self.cursor.expect(";")
            names.append(self.declared("variable"))
            self.cursor.accept(",")
        return names

    def _predetermined(self, keyword: Token) -> None:
        if self.file.equations:
            raise ModelError(f"{keyword} comes after the equations. Move it above them.", keyword.line)
        self.predetermined.update(self._variables())

    def _observables(self, _: Token) -> None:
        self.file.observed = list(dict.fromkeys(self.file.observed + self._variables()))

    def _assignment(self, target: Token) -> None:
        name, value = target.text, self.number()
        self.cursor.expect(";")
        if self.file.kinds.get(name, "parameter") != "parameter":
            message = f"{target} is a {self.file.kinds[name]}. Give its value in 'initval' or 'steady_state_model'."
            raise ModelError(message, target.line)
        if name not in self.fix:
            (self.file.values if name in self.file.kinds else self.constants)[name] = value
            self.file.sources[name] = self.last_sources

    def _model(self, block: Token) -> None:
        cursor, file = self.cursor, self.file
        for option in sorted(set(self.settings()) - _HARMLESS_MODEL_OPTIONS):
            raise ModelError(f"the option '{option}' of 'model' is not supported. Remove it.", block.line)
        cursor.expect(";")
        file.model_line = file.model_line or block.line
        for first in self.entries(block):
            if first.word in self.statements:
                raise ModelError(f"syntax error: {first} begins inside 'model'. Add 'end;' above it.", first.line)
            if cursor.accept("#"):
                local = cursor.name()
                if local.text in file.kinds or local.text in self.locals:
                    raise ModelError(f"{local} is already declared. Give the local variable a new name.", local.line)
                cursor.expect("=")
                self.locals[local.text] = self.formula(self.in_model)
            else:
                tags = self.settings("[", "]")
                for tag in sorted({"static", "dynamic", "mcp", "bind", "relax"} & set(tags)):
                    raise ModelError(f"the tag '{tag}' is not supported. Write one plain equation.", first.line)
                line, residual = cursor.peek().line, self.formula(self.in_model)
                if cursor.accept("="):
                    residual -= self.formula(self.in_model)
                file.equations.append(Equation(residual, line, tags.get("name", "")))
            cursor.expect(";")

    def _steady_state_model(self, block: Token) -> None:
        file = self.file
        assigned = file.steady_state = file.steady_state or {}

        def meaning(token: Token) -> Term:
            if token.text in assigned:
                return assigned[token.text]
            if token.text not in file.kinds:
                raise self.undeclared(token)
            if file.kinds[token.text] == "variable":
                raise ModelError(f"{token} is used before its steady state is given. Move that line up.", token.line)
            return file.graph.symbol(token.text)

        self.cursor.expect(";")
        for first in self.entries(block):
            if first.text == "[":
                raise ModelError("calls of MATLAB functions are not supported. Use 'initval' instead.", first.line)
            name = self.cursor.name().text
            if file.kinds.get(name) == "shock":
                raise ModelError(f"{first} is a shock. Give its mean in 'initval'.", first.line)
            self.cursor.expect("=")
            assigned[name] = self.formula(meaning)
            self.cursor.expect(";")

    def _initval(self, block: Token) -> None:
        self.settings()
        self.cursor.expect(";")
        known = {
            name: self.file.guesses.get(name, 0.0) for name, kind in self.file.kinds.items() if kind != "parameter"
        }
        for _ in self.entries(block):
            name = self.declared("variable", "shock")
            self.cursor.expect("=")
            known[name] = self.file.guesses[name] = self.number(known)
            self.cursor.expect(";")
