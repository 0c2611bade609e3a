"""The values in force while a model file runs. Parameters and shocks live in `M_`, where MATLAB can change them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from estimators.data import Array
from estimators.dynare.contents import Estimated, ModelFile, correlation_key
from estimators.dynare.folder import Folder
from estimators.dynare.matlab import tree
from estimators.dynare.matlab.budget import Budget
from estimators.dynare.matlab.builtins import BUILTINS, set_parameter
from estimators.dynare.matlab.evaluator import Workspace
from estimators.dynare.matlab.interpreter import Interpreter
from estimators.dynare.matlab.tracing import Trace
from estimators.dynare.matlab.values import EMPTY, Unknown, Value, known, scalar, tidy
from estimators.dynare.steady import column, elements, model_structure
from estimators.dynare.tokens import ModelError

_GLOBALS = ("M_", "oo_", "options_", "estim_params_", "bayestopt_")
_NOT_FOLLOWED = {"M_": ("H", "Correlation_matrix", "Correlation_matrix_ME"), "oo_": ("exo_steady_state",)}


class Session:
    """`file` holds what the declarations and the equations say, which is the same at every command."""

    def __init__(self, file: ModelFile, folder: Folder, fix: Mapping[str, float], suggestions: Sequence[str]) -> None:
        self.file, self.folder, self.fix = file, folder, fix
        self.parameters, self.shocks = file.names("parameter"), file.names("shock")
        self.guesses: dict[str, float] = {}
        self.errors: dict[str, float] = {}  # the measurement errors' standard deviations and correlations
        self.error_covariances: dict[str, float] = {}
        self.correlations: dict[str, float] = {}  # of the shocks, where the file gives one and not a covariance
        self.estimated: dict[str, Estimated] = {}
        self.use_calibration = False
        self.sources: dict[str, set[str]] = {}
        self.homotopy: dict[str, float] = {}  # the values at which the next `steady` ends
        self.paths: dict[str, dict[int, float]] = {}  # of a conditional forecast
        self._levels: dict[str, Value] | None = None  # the steady state, once a command has computed it
        self._settled: object = None  # the values for which it did

        builtins = BUILTINS | {"set_param_value": self._set_from_matlab}
        self.matlab = Interpreter(folder, Budget(), Trace(), builtins, [*file.kinds, *suggestions])
        self._workspace = self.matlab.workspace  # the script's own, as opposed to a function's
        self._workspace.shared.update(_GLOBALS)
        self.matlab.on_assignment = self._note_sources
        model = model_structure(file, [fix.get(name, math.nan) for name in self.parameters])
        model["Sigma_e"] = tidy(np.zeros((len(self.shocks), len(self.shocks))))
        self.matlab.globals = {name: {} for name in _GLOBALS} | {"M_": model}

    def structure(self, name: str) -> dict[str, Value]:
        if not isinstance(value := known(self.matlab.globals[name]), dict):
            raise ModelError(f"'{name}' has been overwritten, and is no structure. Give that variable another name.")
        return value

    def update(self, name: str, fields: Mapping[str, Value]) -> None:
        self.matlab.globals[name] = self.structure(name) | dict(fields)

    def evaluate(self, expression: tree.Node) -> Value:
        """A number or `Unknown`. A declared name means what Dynare holds for it, whatever MATLAB's workspace says."""
        outer, declared = self.matlab.workspace, tree.names_in([expression]) & set(self.file.kinds)
        parameters = self.parameter_values() if declared else {}
        meanings = {name: self._meaning(name, parameters, expression.line) for name in declared}
        self.matlab.budget.spend(10 + (len(outer.variables) + len(parameters)) // 5)
        self.matlab.workspace = Workspace(outer.variables | meanings, outer.functions, outer.shared - declared)
        try:
            value = self.matlab.attempt(expression)
        finally:
            self.matlab.workspace = outer
        with self.matlab.located(expression.line):
            return value if isinstance(value, Unknown) else scalar(value)

    def number(self, expression: tree.Node) -> float:
        return known(self.evaluate(expression))

    def assign(self, name: str, expression: tree.Node) -> None:
        value = self.fix[name] if name in self.fix else self.evaluate(expression)
        set_parameter(self.matlab, [name, value])
        self.matlab.holder(name)[name] = value
        self.sources[name] = self.sources_of(expression)

    def set_value(self, name: str, value: float) -> None:
        """Of a parameter, or the guess for a variable or a shock."""
        if self.file.kinds[name] == "parameter":
            set_parameter(self.matlab, [name, self.fix.get(name, value)])
        else:
            self.guesses[name] = value
            if self._levels is not None:
                self._levels[name] = value

    def sources_of(self, expression: tree.Node) -> set[str]:
        names = tree.names_in([expression])
        return (names & set(self.parameters)).union(*(self.sources.get(name, ()) for name in names))

    def parameter_values(self) -> dict[str, Value]:
        """Those that are set. One that only MATLAB's workspace has, where Dynare would fail, is taken from there."""
        values = {}
        for name, value in zip(self.parameters, self._field("params", len(self.parameters)), strict=True):
            if isinstance(value, float) and math.isnan(value):
                value = self.matlab.workspace.variables.get(name)
            if isinstance(value, float | bool | Unknown):
                values[name] = self.fix.get(name, value if isinstance(value, Unknown) else float(value))
        return values

    @property
    def shock_covariance(self) -> Array:
        """A copy, whose elements may be unknown."""
        listed = self._field("Sigma_e", len(self.shocks) ** 2)
        self.matlab.budget.spend(len(listed) // 10)
        return np.array(listed, dtype=object).reshape(len(self.shocks), len(self.shocks))

    def settle(self) -> None:
        """What every command that finds the steady state leaves behind: the parameters that it sets, and the levels."""
        file = self.snapshot(shocks=False)
        if (file.values, file.guesses) == self._settled:
            return
        self._levels, self._settled, self.matlab.globals["oo_"] = {}, None, {}
        if file.steady_state is None:
            return
        self.matlab.budget.spend(5000)
        try:
            closed = file.steady_state(file, file.values, (), self.matlab.budget)
        except ModelError:  # a command that needs it meets the same error, unless estimation gives what it lacks
            return
        self._levels = {name: self.guesses.get(name, 0.0) for name in file.reported}
        for name, term in closed.values.items():
            if file.kinds[name] == "parameter":
                self.set_value(name, term.value)
            else:
                self._levels[name] = term.value
        for name, why in closed.unknown.items():
            set_parameter(self.matlab, [name, why])
        levels = column(list(self._levels.values()))
        self.matlab.globals["oo_"] = {"steady_state": levels, "dr": {"ys": levels}}
        self._settled = self.snapshot(shocks=False).values, file.guesses

    def snapshot(self, *, shocks: bool = True) -> ModelFile:
        """The model with the values that are in force now."""
        for structure, fields in _NOT_FOLLOWED.items():
            held = self.matlab.globals[structure]
            if isinstance(held, dict) and (changed := [name for name in fields if name in held]):
                raise ModelError(
                    f"the script sets {structure}.{changed[0]}, which is not followed. Use a Dynare block."
                )
        if self.matlab.globals["estim_params_"] != {}:
            raise ModelError("the script sets estim_params_, which is not followed. Use 'estimated_params_init'.")
        file = replace(
            self.file,
            values=dict(self.errors),
            unknown={},
            covariances=dict(self.error_covariances),
            sources=dict(self.sources),
            guesses=dict(self.guesses),
            estimated={key: replace(line) for key, line in self.estimated.items()},
            use_calibration=self.use_calibration,
            notes=[],
        )
        for name, value in (self.parameter_values() | (self._shock_sizes(file) if shocks else {})).items():
            (file.unknown if isinstance(value, Unknown) else file.values)[name] = value
        return file

    def _field(self, name: str, size: int) -> list[Value]:
        value = self.structure("M_").get(name, EMPTY)
        if len(listed := [value] * size if isinstance(value, Unknown) else elements(value)) != size:
            raise ModelError(f"M_.{name} has {len(listed)} element(s), but the model needs {size}. Keep its size.")
        return listed

    def _shock_sizes(self, file: ModelFile) -> dict[str, Value]:
        """Standard deviations and correlations. What the file gives as a covariance goes into `file.covariances`."""
        covariance, sizes = self.shock_covariance, dict[str, Value]()
        for name, variance in zip(self.shocks, covariance.diagonal(), strict=True):
            if not (isinstance(variance, Unknown) or 0 <= variance < math.inf):
                variance = Unknown(f"the variance of '{name}' comes to {variance:g}. Make it zero or more.", None)
            if variance != 0:
                sizes[name] = variance if isinstance(variance, Unknown) else math.sqrt(variance)
        for i, j in zip(*np.nonzero(np.tril(covariance != 0, -1)), strict=True):
            one, other = self.shocks[i], self.shocks[j]
            key, scale = correlation_key(one, other), known(sizes.get(one, 0)) * known(sizes.get(other, 0))
            if key in self.correlations and scale:
                sizes[key] = known(covariance[i, j]) / scale
            elif key not in self.correlations:
                file.covariances[key] = known(covariance[i, j])
        return self.correlations | sizes

    def _meaning(self, name: str, parameters: Mapping[str, Value], line: int) -> Value:
        if self.file.kinds[name] == "parameter":
            return parameters.get(name, Unknown(f"the parameter '{name}' has no value here. Assign one above.", line))
        if self._levels is None or self.file.kinds[name] == "shock":
            return self.guesses.get(name, 0.0)
        message = f"'{name}' stands for a steady state that was found numerically. Write a 'steady_state_model'."
        return self._levels.get(name, Unknown(message, line))

    def _set_from_matlab(self, matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
        name, value = arguments
        return set_parameter(matlab, [name, self.fix.get(name, value) if isinstance(name, str) else value])

    def _note_sources(self, statement: tree.Assign) -> None:
        if self.matlab.workspace is self._workspace:
            sources = self.sources_of(statement.value)
            self.matlab.budget.spend(10)
            for name in map(tree.root_name, statement.targets):
                if name not in self.file.kinds and name not in _GLOBALS:
                    self.sources[name] = sources
