"""A steady state that the model's author gives: as a `steady_state_model` block, or as `NAME_steadystate.m`.

Either is run with the estimated parameters as symbols, so that its formulas hold at every draw.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from estimators.dynare.contents import ClosedForm, ModelFile
from estimators.dynare.folder import Folder
from estimators.dynare.graph import Term
from estimators.dynare.matlab import tree
from estimators.dynare.matlab.budget import Budget
from estimators.dynare.matlab.builtins import BUILTINS
from estimators.dynare.matlab.interpreter import Interpreter
from estimators.dynare.matlab.tracing import Trace
from estimators.dynare.matlab.values import EMPTY, Cell, Unknown, Value, known, matrix, plain, scalar, tidy
from estimators.dynare.tokens import ModelError


def model_structure(file: ModelFile, parameters: Sequence[Value]) -> dict[str, Value]:
    """The fields of Dynare's `M_` that scripts use. The variables that carry long lags are no part of it."""
    structure: dict[str, Value] = {"params": column(parameters), "orig_endo_nbr": float(len(file.reported))}
    structure |= {"aux_vars": EMPTY, "fname": file.name}
    for prefix, names in (("endo", file.reported), ("exo", file.names("shock")), ("param", file.names("parameter"))):
        structure[f"{prefix}_names"] = Cell.column(names, as_rows=True)
        structure[f"{prefix}_nbr"] = float(len(names))
    return structure


def column(items: Sequence[Value]) -> Value:
    return tidy(Cell.column(items).items)


def elements(value: Value) -> list[Value]:
    """Those of a vector, which may be unknown."""
    return [value] if isinstance(value, Unknown) else matrix(value).ravel(order="F").tolist()


def no_value(file: ModelFile, name: str) -> Unknown:
    message = f"the parameter '{name}' has no value. Assign it a number, or estimate it."
    return file.unknown.get(name, Unknown(message, file.lines[name]))


def _start(
    file: ModelFile, folder: Folder, values: Mapping[str, float], symbols: Collection[str], budget: Budget
) -> tuple[Interpreter, dict[str, Value]]:
    matlab = Interpreter(folder, budget, Trace(file.graph), BUILTINS, list(file.kinds))
    parameters: dict[str, Value] = {
        name: values[name] if name in values else no_value(file, name) for name in file.names("parameter")
    }
    parameters |= {name: matlab.trace.symbol(name, values[name]) for name in symbols if name in parameters}
    matlab.globals = {"M_": model_structure(file, list(parameters.values())), "options_": {}, "oo_": {}}
    return matlab, parameters


def _closed_form(
    source: str, matlab: Interpreter, file: ModelFile, found: Mapping[str, Value], code: Sequence[tree.Node]
) -> ClosedForm:
    """A parameter that is unknown matters only if the equations use it."""
    closed = ClosedForm(source, {}, {}, matlab.trace, tree.names_in(code))
    for name, value in found.items():
        with matlab.located(code[0].line):
            if isinstance(value, Unknown) and file.kinds[name] == "parameter":
                closed.unknown[name] = value
            else:
                closed.values[name] = value if isinstance(value, Term) else file.graph.number(scalar(value))
    return closed


@dataclass(frozen=True)
class SteadyBlock:
    statements: Sequence[tree.Assign]
    folder: Folder

    def __call__(
        self, file: ModelFile, values: Mapping[str, float], symbols: Collection[str], budget: Budget
    ) -> ClosedForm:
        matlab, parameters = _start(file, self.folder, values, symbols, budget)
        variables = matlab.workspace.variables
        variables |= parameters | {name: file.guesses.get(name, 0.0) for name in file.names("shock")}
        assigned: dict[str, None] = {}
        for statement in self.statements:
            for name in sorted(tree.names_in([statement.value]) - set(variables)):
                if file.kinds.get(name) == "variable":
                    message = f"'{name}' is used before its steady state is given. Move that line up."
                    raise ModelError(message, statement.line)
            with matlab.located(statement.line):
                matlab.run([statement])
            assigned |= dict.fromkeys(map(tree.root_name, statement.targets))
        found = {name: variables[name] for name in assigned if name in file.kinds}
        return _closed_form("'steady_state_model'", matlab, file, found, self.statements)


@dataclass(frozen=True)
class SteadyFile:
    """Dynare 4's `[ys, check] = f(ys, exo)`, with a global `M_`, or `[ys, params, check] = f(ys, exo, M_, ...)`."""

    name: str
    folder: Folder
    _runs: dict[str, ClosedForm] = field(default_factory=dict)  # a solver in it can make a run slow

    def __call__(
        self, file: ModelFile, values: Mapping[str, float], symbols: Collection[str], budget: Budget
    ) -> ClosedForm:
        key = repr(([values.get(name) for name in file.names("parameter")], file.guesses, list(symbols)))
        if key not in self._runs:
            self._runs[key] = self._run(file, values, symbols, budget)
        return self._runs[key]

    def _run(
        self, file: ModelFile, values: Mapping[str, float], symbols: Collection[str], budget: Budget
    ) -> ClosedForm:
        matlab, before = _start(file, self.folder, values, symbols, budget)
        code, source = matlab.code_of(self.name), f"'{self.name}.m'"
        if code is None or code.statements or not code.functions:
            raise ModelError(f"{source} is no function. Start it with 'function [ys, params, check] = ...'.")
        function = next(iter(code.functions.values()))
        guesses = [
            column([file.guesses.get(name, 0.0) for name in names]) for names in (file.reported, file.names("shock"))
        ]
        with matlab.located(function.line):
            outputs = matlab.enter(code, [*guesses, matlab.globals["M_"], {}], len(function.outputs))
            if len(outputs) > 1 and plain(matlab.trace.present(known(outputs[-1]))).any():
                raise ModelError("it reports that there is no steady state at these values. Check the parameters.")
            levels = elements(known(outputs[0]))
            after = elements(known(outputs[1] if len(outputs) > 2 else known(matlab.globals["M_"])["params"]))
            if len(levels) < len(file.reported) or len(after) != len(before):
                raise ModelError(
                    f"it gives {len(levels)} variable(s) and {len(after)} parameter(s), where the model has "
                    f"{len(file.reported)} and {len(before)}. Set each of them."
                )
        changed = {name: new for (name, old), new in zip(before.items(), after, strict=True) if _differs(old, new)}
        found = dict(zip(file.reported, levels, strict=False)) | changed
        return _closed_form(source, matlab, file, found, [function])


def _differs(old: Value, new: Value) -> bool:
    return old != new and not (isinstance(old, Unknown) and isinstance(new, float) and math.isnan(new))
