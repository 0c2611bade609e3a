"""Running a model file from top to bottom, as Dynare does. Each command sees the values in force where it stands."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import dropwhile

from estimators.dynare import stochastic
from estimators.dynare.commands import interpret, option_values
from estimators.dynare.contents import PRIOR_WEIGHT, Command, ConditionalForecast, ModelFile, correlation_key
from estimators.dynare.datafile import read_mode
from estimators.dynare.folder import Folder
from estimators.dynare.macros import Macro, expand
from estimators.dynare.matlab import tree
from estimators.dynare.matlab.interpreter import Interpreter
from estimators.dynare.matlab.parser import parse
from estimators.dynare.matlab.values import Cell, StopError, Unknown, Value
from estimators.dynare.reader import Reader, Statement
from estimators.dynare.scope import Scope
from estimators.dynare.session import Session
from estimators.dynare.steady import SteadyFile
from estimators.dynare.tokens import Cursor, ModelError, nearest
from estimators.results import Note

MOST_VARIANTS = 40
_STEPS_A_COMMAND = 2000
_OF_RESULTS = ("hp_filter", "bandpass_filter", "filtered_theoretical_moments_grid", "relative_irf")
_LENGTHS = ("irf", "ar")  # how much to show, of which the most that any command asks for is kept


@dataclass(frozen=True)
class Overrides:
    """What a manifest changes in a file: macros, values, lines of `estimated_params`, and options to leave out."""

    define: Mapping[str, Macro] = field(default_factory=dict)
    fix: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, str] = field(default_factory=dict)
    ignore: Collection[str] = ()


def run_script(
    text: str,
    name: str = "",
    folder: Folder | None = None,
    overrides: Overrides | None = None,
    *,
    estimating: bool = False,
) -> list[ModelFile]:
    """The model at each command that differs from those before it.

    If `estimating`, only `estimation` commands count. A file that has none is estimated with the values at its first
    command, or at its end if the priors come after that.
    """
    folder, overrides = folder or Folder(lambda _: None), overrides or Overrides()
    reader = Reader(expand(text, overrides.define, folder), folder)
    reader.read()
    reader.file.name = name.rpartition(".")[0] or name
    steady_file = f"{reader.file.name}_steadystate"
    if folder.find(f"{steady_file}.m"):  # it wins over a block, as in Dynare
        reader.file.steady_state = SteadyFile(steady_file, folder)
    return _Script(reader, overrides, estimating=estimating).run()


class _Script:
    def __init__(self, reader: Reader, overrides: Overrides, *, estimating: bool) -> None:
        self.reader, self.overrides, self.estimating = reader, overrides, estimating
        self.session = Session(reader.file, reader.folder, overrides.fix, list(reader.statements))
        self.session.matlab.builtins["stoch_simul"] = self._called_from_matlab
        self.found: list[ModelFile] = []
        self._states: list[object] = []  # what tells each of `found` from the others
        self._estimation: tuple[ModelFile, object] | None = None  # the last, and the values that it left
        self._commands = 0
        self._notes = list(reader.file.notes)
        self._own = [piece for piece in reader.script if isinstance(piece, Statement)]
        self._only_estimations = estimating and any(each.keyword.word == "estimation" for each in self._own)

    def run(self) -> list[ModelFile]:
        code = parse([self._action(piece) if isinstance(piece, Statement) else piece for piece in self.reader.script])
        matlab = self.session.matlab
        matlab.workspace.functions = code.functions
        asking = [i for i, statement in enumerate(code.statements) if _asks_for_results(statement)]
        at_end = not asking or self._needs_the_end()
        for statement in code.statements if at_end else code.statements[: asking[-1] + 1]:
            try:
                with matlab.located(statement.line):
                    if matlab.run([statement]):
                        break
            except ModelError as error:
                if at_end or not self.found:
                    raise
                self._warn(f"The file is run only up to {error.located()} Commands from there on give no results.")
                break
        if at_end or not self.found:
            self._end_of_file()
        if self.estimating and not self._only_estimations and len(self.found) > 1:
            self._warn(f"Only the values at {self.found[0].command} are estimated from. Later commands have others.")
            del self.found[1:]
        self._finish()
        return self.found

    def _needs_the_end(self) -> bool:
        """Whether to estimate a file whose priors come after its first command, with no `estimation` to follow."""
        after = dropwhile(lambda statement: statement.step is not None, self._own)
        late_priors = any(statement.keyword.word.startswith("estimated_params") for statement in after)
        return self.estimating and late_priors and not self._only_estimations

    def _action(self, statement: Statement) -> tree.Action:
        step, keyword = statement.step, statement.keyword
        perform = partial(step, self.session) if step else partial(self._command, statement)
        return tree.Action(keyword.line, perform, "" if step else keyword.word)

    def _warn(self, message: str) -> None:
        self._notes.append(Note("warning", message))

    def _end_of_file(self) -> None:
        if (left_out := self.reader.left_out) and not self._commands:
            message = f"{left_out[0]} is not supported: only stochastic models at first order are. Use 'stoch_simul'."
            raise ModelError(message, left_out[0].line)
        self.found, self._states, self._estimation = [], [], None
        with self.session.matlab.located(0):
            self._record(Command())

    def _called_from_matlab(self, matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
        """`[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, var_list_)`, or Dynare 4's with only the list."""
        if len(arguments) > 1:
            matlab.globals |= {"M_": arguments[0], "options_": arguments[1]}
        self._commands += 1
        self._record(Command("stoch_simul", matlab.line, self._commands))
        outcome = Unknown(
            "this depends on whether a model solves, which is not known while the file is read.", matlab.line
        )
        return [outcome, *(matlab.globals[name] for name in ("oo_", "options_", "M_"))]

    def _command(self, statement: Statement) -> None:
        session, keyword, settings = self.session, statement.keyword, statement.settings or {}
        self._commands += 1
        variables = [name for name in statement.variables if session.file.kinds[name] == "variable"]
        command = Command(keyword.word, keyword.line, self._commands, variables=variables)
        if command.name == "conditional_forecast":
            command.forecast = self._forecast(settings)
            command.unheeded = self._forecast_warnings(command, settings.get("parameter_set", ""))
        else:
            session.update(
                "options_", ({"order": 1.0} if command.name == "estimation" else {}) | option_values(settings)
            )
            session.matlab.workspace.variables["var_list_"] = Cell.column(variables, as_rows=True)
        self._record(command)

    def _forecast(self, settings: Mapping[str, str]) -> ConditionalForecast:
        paths, shocks = self.session.paths, re.findall(r"\w+", settings.get("controlled_varexo", ""))
        periods = settings.get("periods", "40")
        if not paths or len(set(shocks) & set(self.session.shocks)) != len(paths) or len(shocks) != len(paths):
            raise ModelError(
                f"there are {len(paths)} path(s) in 'conditional_forecast_paths'. Name as many shocks, and at least "
                "one, under 'controlled_varexo'."
            )
        if not (periods.isdecimal() and 1 <= float(periods) <= 400):
            raise ModelError("'periods' must be a whole number from 1 to 400. Correct it.")
        return ConditionalForecast(paths, shocks, int(periods), settings.get("parameter_set") == "calibration")

    def _forecast_warnings(self, command: Command, parameter_set: str) -> dict[str, str]:
        found = {}
        if any(token.word in ("histval", "histval_file", "smoother2histval") for token in self.reader.skipped):
            found["histval"] = f"{command} does not start from 'histval', which is not applied."
        if self.estimating or parameter_set != "calibration":
            found["parameter_set"] = f"{command} uses the parameters that 'method' gives, not its 'parameter_set'."
        return {name: message for name, message in found.items() if name not in self.overrides.ignore}

    def _record(self, command: Command) -> None:
        session = self.session
        session.matlab.budget.spend(_STEPS_A_COMMAND)
        file = replace(session.snapshot(), command=command)
        interpret(command, session.structure("options_"), self.overrides.ignore, linear=file.linear)
        if command.name == "conditional_forecast":
            command.unheeded.pop("order", None)  # it is always of first order
        session.settle()
        settled = session.snapshot()
        values = settled.values, settled.unknown.keys(), settled.covariances, settled.guesses
        if command.name == "estimation":
            self._read_files(file)
        elif self._estimation:
            self._follow_estimation(command, values)
            return
        elif self._only_estimations:
            self._notes.append(Note("info", f"{command} is not estimated. 'method: calibrated' gives its results."))
            return
        options = {name: value for name, value in command.settings.items() if name not in _LENGTHS}
        state = values, repr(sorted(options.items())), command.name == "estimation" and repr(file.estimated)
        same = next((each for each, its in zip(self.found, self._states, strict=True) if its == state), None)
        if same is None or not _merge(same.command, command):
            if len(self.found) == MOST_VARIANTS:
                raise StopError(
                    f"the file has more than {MOST_VARIANTS} commands that differ. Use 'variants' for more."
                )
            self.found.append(same := file)
            self._states.append(state)
        if command.name == "estimation":
            self._estimation = same, values

    def _follow_estimation(self, command: Command, values: object) -> None:
        """A later command sees the estimates, so it only says what to report of them."""
        assert self._estimation is not None
        estimation, left = self._estimation[0].command, self._estimation[1]
        asked = {name: command.settings[name] for name in _OF_RESULTS if name in command.settings}
        agrees = command.settings.get("loglinear") == estimation.settings.get("loglinear") and all(
            estimation.settings.get(name, value) == value for name, value in asked.items()
        )
        if values == left and agrees and _merge(estimation, command):
            estimation.settings |= asked
            given = estimation.settings
            stays = "mode_file" in given and (given.get("mode_compute"), given.get("mh_replic")) == ("0", 0)
            if not (self.estimating or stays):
                message = f"In Dynare {command} sees the estimates of {estimation}. Here it sees the calibrated values."
                estimation.unheeded["estimates"] = message
        else:
            self._warn(
                f"{command} gives no results: it changes values or options after {estimation}. To see them, put the "
                "estimates under 'fix' in an analysis with 'method: calibrated'."
            )

    def _read_files(self, file: ModelFile) -> None:
        command, folder = file.command, self.session.folder
        command.datafile = folder if "datafile" in command.settings else None
        if name := command.settings.get("mode_file"):
            try:
                mode = read_mode(file, folder, name)
            except ModelError as error:
                command.unheeded["mode_file"] = f"The 'mode_file' of {command} is not used: {error}"
                del command.settings["mode_file"]
                return
            for key, value in mode.items():
                file.values[key] = file.estimated[key].initial = value
                file.unknown.pop(key, None)
                file.covariances.pop(key, None)

    def _finish(self) -> None:
        reader = self.reader
        if reader.skipped:
            skipped = ", ".join(f"{token.text} (line {token.line})" for token in reader.skipped)
            self._notes.append(Note("info", f"Commands in the file were skipped: {skipped}."))
        for token in reader.left_out:
            self._warn(f"{token} on line {token.line} is not supported, and is left out.")
        for file in self.found:
            file.notes = list(dict.fromkeys(self._notes))
            self._override(file)

    def _override(self, file: ModelFile) -> None:
        fix = {_option_key(file, name, "fix"): value for name, value in self.overrides.fix.items()}
        file.fixed = list(fix)
        file.values |= fix
        for key in fix:
            for table in (file.estimated, file.covariances, file.sources, file.unknown):
                table.pop(key, None)
        for name, line in self.overrides.priors.items():
            if (key := _option_key(file, name, "priors")) in fix:
                raise ModelError(f"'{name}' is under both 'fix' and 'priors'. Remove it from one.")
            try:
                scope = Scope(Cursor(f", {line.strip().removesuffix(';')};"), file)
                fields = stochastic.read_fields(scope)
                if scope.cursor.peek().kind != "end":
                    raise scope.cursor.unexpected("nothing more")
                file.estimated[key] = stochastic.estimate_from(self.session, fields, None)
            except ModelError as error:
                raise ModelError(f"under 'priors', '{name}': {error}") from None


def _asks_for_results(statement: tree.Node) -> bool:
    return any(
        (isinstance(node, tree.Action) and node.command) or (isinstance(node, tree.Name) and node.name == "stoch_simul")
        for node in tree.walk([statement])
    )


def _merge(earlier: Command, later: Command) -> bool:
    """Let `earlier` give what `later` asks for too, unless they ask for different forecasts."""
    if earlier.forecast and later.forecast and earlier.forecast != later.forecast:
        return False
    earlier.forecast = earlier.forecast or later.forecast
    earlier.unheeded = later.unheeded | earlier.unheeded
    earlier.variables = list(dict.fromkeys(earlier.variables + later.variables))
    for name in _LENGTHS:
        if name in later.settings:
            earlier.settings[name] = max(earlier.settings.get(name, 0), later.settings[name])
    return True


def _option_key(file: ModelFile, name: str, option: str) -> str:
    pair = re.fullmatch(r"corr\(\s*(\w+)\s*,\s*(\w+)\s*\)", name)
    if pair and pair[1] != pair[2] and file.kinds.get(pair[1]) == file.kinds.get(pair[2], "") != "parameter":
        return correlation_key(pair[1], pair[2])
    if name in file.kinds or (name, option) == (PRIOR_WEIGHT, "priors"):
        return name
    advice = nearest(name, file.kinds, "Name a parameter, a shock or a correlation such as corr(e1,e2).")
    raise ModelError(f"'{option}' names '{name}', which is not declared. {advice}")
