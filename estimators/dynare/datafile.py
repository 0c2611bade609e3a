"""The files that `estimation` names: its data, and the mode that an earlier estimation saved."""

import csv
import io
import math
import re
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from estimators.contract import OwnData
from estimators.dynare.contents import ModelFile, correlation_key
from estimators.dynare.folder import Folder, text_of
from estimators.dynare.matlab.budget import Budget
from estimators.dynare.matlab.builtins import BUILTINS
from estimators.dynare.matlab.interpreter import Interpreter
from estimators.dynare.matlab.matfile import read_saved
from estimators.dynare.matlab.parser import parse_file
from estimators.dynare.matlab.sheets import read_sheet
from estimators.dynare.matlab.tracing import Trace
from estimators.dynare.matlab.values import Cell, Value, plain, text
from estimators.dynare.tokens import ModelError, nearest
from estimators.periods import Period

_SUFFIXES = (".m", ".mat", ".csv", ".xls", ".xlsx")


def find_data(folder: Folder, name: str) -> tuple[str, bytes]:
    named = PurePosixPath(name).suffix.lower() in _SUFFIXES
    return folder.require(name, *(() if named else (name + suffix for suffix in _SUFFIXES)))


def read_data(file: ModelFile) -> OwnData:
    """The observables from the command's `datafile`. A table has their names in its first row."""
    assert file.command.datafile is not None
    folder, settings = file.command.datafile, file.command.settings
    path, content = find_data(folder, settings["datafile"])
    if path.lower().endswith((".m", ".mat")):
        saved = saved_series(folder, path, content)
        first = saved.get("INIT__")
        columns = {name: plain(saved[name]).ravel(order="F") for name in file.observed if name in saved}
        available = list(saved)
    else:
        header, *rows = _cells(path, content, settings) or [[]]
        available = [str(name).strip() for name in header]
        rows = [[*row, *[""] * (len(header) - len(row))] for row in rows]
        first = rows[0][0] if rows and header and available[0] not in file.observed else None
        columns = {
            name: np.array([_number(row[available.index(name)], path, name) for row in rows])
            for name in file.observed
            if name in available
        }
    for name in file.observed:
        if name not in columns:
            raise ModelError(f"'{path}' has no series '{name}'. {nearest(name, available, 'Add it.')}")
    if len(set(map(len, columns.values()))) != 1 or not all(map(len, columns.values())):
        raise ModelError(f"the series of '{path}' are empty or differ in length. Pad them with NaN.")
    return OwnData(path, columns, _period(first))


def _period(label: Value) -> Period | None:
    match = re.fullmatch(r"(\d{4})(?:[YA]|(Q[1-4])|M(0?[1-9]|1[0-2]))", str(label).strip().upper())
    return Period.parse(match[1] + (match[2] or (f"M{int(match[3]):02}" if match[3] else ""))) if match else None


def _number(cell: Any, path: str, name: str) -> float:
    try:
        return math.nan if str(cell).strip() in ("", "NA") else float(cell)
    except (TypeError, ValueError):
        raise ModelError(
            f"'{path}' has '{str(cell)[:40]}' under '{name}', which is no number. Correct it, or name the file under "
            "'data' in a manifest, where many more layouts are read."
        ) from None


def _cells(path: str, content: bytes, settings: Mapping[str, Any]) -> list[list[Any]]:
    if not path.lower().endswith((".xls", ".xlsx")):
        try:
            return [row for row in csv.reader(io.StringIO(text_of(content), newline=None)) if any(row)]
        except csv.Error as error:
            raise ModelError(f"'{path}' cannot be read as CSV ({error}). Save it again.") from None
    return read_sheet(path, content, settings.get("xls_sheet", "1"), settings.get("xls_range", ""))


def saved_series(folder: Folder, path: str, content: bytes) -> dict[str, Value]:
    """The variables of a `.mat` file, or those that a script leaves."""
    if path.lower().endswith(".mat"):
        return saved if isinstance(saved := read_saved(path, content), dict) else {}
    matlab = Interpreter(folder, Budget(), Trace(), BUILTINS)
    with matlab.located(0):
        matlab.enter(parse_file(text_of(content), path), [], 0)
    return matlab.workspace.variables


def read_mode(file: ModelFile, folder: Folder, name: str) -> dict[str, float]:
    """The estimated values. A file without their names has Dynare's order: sizes, correlations, then parameters."""
    path, content = folder.require(name if name.endswith(".mat") else f"{name}.mat")
    saved = saved_series(folder, path, content)
    if "xparam1" not in saved:
        raise ModelError(f"'{path}' has no 'xparam1', so it is no mode file. Name the one that Dynare saved.")
    values, names = plain(saved["xparam1"]).ravel().tolist(), saved.get("parameter_names")
    if isinstance(names, Cell) and names.items.size == len(values):
        keys = [_key_of(text(each).strip(), file) for each in names.listed()]
        return {key: value for key, value in zip(keys, values, strict=True) if key in file.estimated}
    if len(values) != len(file.estimated):
        raise ModelError(f"'{path}' has {len(values)} values, but {len(file.estimated)} are estimated. Save it again.")
    return dict(zip(sorted(file.estimated, key=lambda key: _rank(key, file)), values, strict=True))


def _rank(key: str, file: ModelFile) -> int:
    if pair := re.fullmatch(r"corr\((\w+),\w+\)", key):
        return 2 + _rank(pair[1], file)
    return {"shock": 0, "variable": 1}.get(file.kinds.get(key, "parameter"), 4)


def _key_of(name: str, file: ModelFile) -> str:
    if pair := re.fullmatch(r"corr (\w+), ?(\w+)", name):
        return correlation_key(pair[1], pair[2])
    return name if name in file.kinds else name.removeprefix("SE_").removeprefix("EOBS_")
