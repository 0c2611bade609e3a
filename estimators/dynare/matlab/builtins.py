"""The MATLAB and Dynare functions that act on a workspace, on files or on `M_`."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import partial
from pathlib import PurePosixPath

from estimators.dynare.matlab import tree
from estimators.dynare.matlab.functions import FUNCTIONS
from estimators.dynare.matlab.interpreter import Builtin, Interpreter
from estimators.dynare.matlab.matfile import read_saved
from estimators.dynare.matlab.sheets import numbers_and_texts, read_sheet
from estimators.dynare.matlab.solvers import SETTINGS, find_root
from estimators.dynare.matlab.values import Handle, StopError, Value, index, known, replaced, text
from estimators.dynare.tokens import ModelError, nearest


def _handle(matlab: Interpreter, function: Value) -> Handle:
    return function if callable(known(function)) else matlab.function(tree.Name(matlab.line, text(function)))


def _evaluate_text(matlab: Interpreter, arguments: Sequence[Value], wanted: int) -> list[Value]:
    """MATLAB's `eval`. The text goes through the same parser and the same limits as any other code."""
    statements = matlab.parsed(text(arguments[0]))
    if wanted:
        (expression,) = statements
        return matlab.outputs(expression, wanted)
    matlab.run(statements)
    return []


def _call(matlab: Interpreter, arguments: Sequence[Value], wanted: int) -> list[Value]:
    return matlab.call(_handle(matlab, arguments[0]), arguments[1:], wanted)


def _solve(solver: str, matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
    function = partial(matlab.call, _handle(matlab, arguments[0]))
    return find_root(matlab.trace, solver, function, arguments[1:], matlab.line)


def _run(matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
    name = text(arguments[0]).removesuffix(".m")
    matlab.folder.require(f"{name}.m")
    return matlab.enter(matlab.code_of(name) or tree.Code([], {}), [], 0)


def _load(matlab: Interpreter, arguments: Sequence[Value], wanted: int) -> list[Value]:
    name, *chosen = (word for word in map(text, arguments) if word not in ("-mat", "-ascii"))
    path, content = matlab.folder.require(*([name] if PurePosixPath(name).suffix else [f"{name}.mat", name]))
    matlab.budget.spend(1000 + len(content) // 50)
    saved = read_saved(path, content)
    if not isinstance(saved, dict):
        found = {PurePosixPath(path).stem: saved}
    else:
        found = saved = {key: value for key, value in saved.items() if not chosen or _matches(key, chosen)}
    if wanted:
        return [saved]
    for key, value in found.items():
        matlab.holder(key)[key] = value
    return []


def _read_workbook(matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
    name, *others = (f"{each:g}" if isinstance(each, float) else text(each) for each in arguments)
    area = next((word for word in others if ":" in word), "")
    sheet = next((word for word in others[:1] if word and word != area), "1")
    path, content = matlab.folder.require(name, f"{name}.xls", f"{name}.xlsx")
    matlab.budget.spend(10_000 + len(content) // 10)
    return numbers_and_texts(read_sheet(path, content, sheet, area))


def _save(matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
    """Nothing is written. But what is on the disk under that name is no longer what a later `load` should find."""
    if name := next((word for word in arguments if isinstance(word, str) and not word.startswith("-")), ""):
        matlab.folder.mark_overwritten(name if PurePosixPath(name).suffix else f"{name}.mat")
    return []


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name, pattern[:200]) for pattern in patterns)


def _exists(matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
    name, kind = text(arguments[0]), text(arguments[1]) if len(arguments) > 1 else ""
    if kind in ("", "var") and matlab.is_variable(name):
        known(matlab.holder(name)[name])  # a branch that was not evaluated may or may not have set it
        return [1.0]
    if kind == "dir":
        raise ModelError("folders cannot be looked for. Remove the test.")
    is_function = name in FUNCTIONS or name in matlab.builtins
    return [2.0 if kind != "var" and (is_function or matlab.folder.find(name, f"{name}.m")) else 0.0]


def _clear(matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
    words = list(map(text, arguments))
    if not any(word.startswith("-") and word != "-all" for word in words):
        patterns = ["*"] if words in ([], ["all"], ["-all"], ["variables"]) else words
        variables = matlab.workspace.variables
        for name in [name for name in variables if _matches(name, patterns)]:
            del variables[name]
    return []


def _add_to_path(matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
    for folder in arguments:
        matlab.budget.spend(10_000)
        matlab.folder.add_to_path(text(folder))
    return []


def _change_folder(matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
    if not arguments:
        return ["."]
    matlab.folder.change_to(text(arguments[0]))
    return []


def _error(_: Interpreter, arguments: Sequence[Value], __: int) -> list[Value]:
    words = " ".join(argument for argument in arguments if isinstance(argument, str))
    raise StopError(f"the file stops here: {words[:200]}")


def parameter_position(matlab: Interpreter, name: str) -> float:
    names = known(known(matlab.globals["M_"])["param_names"]).listed()
    if name not in names:
        raise ModelError(f"'{name}' is no parameter. {nearest(name, names, 'Declare it with parameters.')}")
    return names.index(name) + 1.0


def _get_parameter(matlab: Interpreter, arguments: Sequence[Value], _: int) -> list[Value]:
    position = parameter_position(matlab, text(arguments[0]))
    return [index(known(matlab.globals["M_"]["params"]), [position])]


def set_parameter(matlab: Interpreter, arguments: Sequence[Value], _: int = 0) -> list[Value]:
    name, value = arguments
    position, model = parameter_position(matlab, text(name)), matlab.globals["M_"]
    matlab.globals["M_"] = model | {"params": replaced(model["params"], [position], value)}
    return []


BUILTINS: dict[str, Builtin] = {
    **{solver: partial(_solve, solver) for solver in SETTINGS},
    "eval": _evaluate_text,
    "feval": _call,
    "run": _run,
    "load": _load,
    "xlsread": _read_workbook,
    "save": _save,
    "exist": _exists,
    "clear": _clear,
    "clearvars": _clear,
    "addpath": _add_to_path,
    "cd": _change_folder,
    "error": _error,
    "get_param_by_name": _get_parameter,
    "set_param_value": set_parameter,
}
