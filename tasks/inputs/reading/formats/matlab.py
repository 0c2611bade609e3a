"""MATLAB's named vectors, as Dynare keeps its data: in a .mat file, or written out in a script.

A script is parsed, never run, so it may only write numbers down and pick them apart.
"""

import io
import math
import re
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from estimators.data import Array
from tasks.inputs import limits
from tasks.inputs.reading.formats.frames import frame_grid
from tasks.inputs.reading.grid import Grid
from tasks.inputs.reading.stamps import periods_from
from tasks.inputs.text import some
from tasks.problems import RefusedError, suggest

_COMMENT = re.compile(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$|[%#][^\n]*")
_STATEMENT = re.compile(r"(?:\[[^\]]*\]|\{[^}]*\}|[^;\n])+")
_ASSIGNMENT = re.compile(r"(?s)([A-Za-z]\w*)\s*=\s*(.*?)\s*('?)")
_IDLE = re.compile(r"(?s)(clear|clc|close|format)( all| long)?|(TEX|OPS|TAGS|NAMES|FREQ)__.*|")
_SLICE = re.compile(r"(\w+)(?:\(\s*(:|\d+\s*:\s*(?:\d+|end))\s*,\s*(\d+)\s*\))?")
_RESHAPE = re.compile(r"reshape\(\s*(\w+)\s*,\s*(\d+)\s*,\s*(\d+)\s*\)")


def is_mat(content: bytes) -> bool:
    """Version 4 has no signature, but starts with five small whole numbers, of which the first is 0 for doubles."""
    if content.startswith(b"MATLAB 5.0"):
        return True
    return len(content) > 24 and content[:4] == content[12:16] == bytes(4) and content[20:21].isalpha()


def is_script(head: str, name: str) -> bool:
    return name.endswith(".m") or re.match(r"\s*[A-Za-z]\w*\s*=\s*\[", _COMMENT.sub("", head)) is not None


def read_mat(content: bytes, name: str, sheet: str | None) -> Grid:
    from scipy.io.matlab import MatReadError, loadmat, whosmat

    try:
        limits.check_cells(sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))), 1, name)
        variables = loadmat(io.BytesIO(content), simplify_cells=True)
    except (MatReadError, OSError, ValueError, TypeError, IndexError, struct.error, zlib.error) as error:
        raise RefusedError(
            f"{name} cannot be read as a MATLAB file ({error}). Save plain vectors with save('data.mat', '-v7')."
        ) from None
    return _grid({key: value for key, value in variables.items() if key[0] != "_"}, name, sheet, "a MATLAB file")


def read_script(text: str, name: str, sheet: str | None) -> Grid:
    code = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    code = re.sub(r"\.\.\.[^\n]*\n", "\r", code)  # a continued line, which still counts as one
    variables: dict[str, Any] = {}
    for statement in _STATEMENT.finditer(code):
        written = statement[0].strip()
        if _IDLE.fullmatch(written):
            continue
        try:
            if not (assignment := _ASSIGNMENT.fullmatch(written)):
                raise ValueError
            target, expression, transposed = assignment.groups()
            if expression.startswith("'"):
                variables[target] = expression[1:]
            else:
                value = _evaluate(expression, variables)
                variables[target] = value.T if transposed else value
        except (ValueError, LookupError, AttributeError, TypeError):
            line = 1 + len(re.findall(r"[\r\n]", code[: statement.start()]))
            raise RefusedError(
                f"{name}, line {line}: '{' '.join(written[:50].split())}' is more than a table of numbers, and MATLAB "
                "scripts are never run. Run it in MATLAB or Octave, then save('data.mat', '-v7'), and read that file."
            ) from None
    picked_apart = set(re.findall(r"=\s*(\w+)\(", code))
    squeezed = {
        key: value if isinstance(value, str) else value.squeeze()
        for key, value in variables.items()
        if key not in picked_apart
    }
    return _grid(squeezed, name, sheet, "a MATLAB script")


def _evaluate(expression: str, variables: dict[str, Any]) -> Array:
    """A matrix. Raises ValueError or LookupError for what a data script has no need of."""
    if reshaped := _RESHAPE.fullmatch(expression):
        return variables[reshaped[1]].reshape(int(reshaped[2]), int(reshaped[3]), order="F")
    if (picked := _SLICE.fullmatch(expression)) and picked[1] in variables:
        matrix = variables[picked[1]]
        if picked[2] is None:
            return matrix
        first, last = (part.strip() for part in picked[2].split(":"))
        rows = np.arange(int(first or 1) - 1, int(last) if last.isdigit() else len(matrix))
        return matrix[rows, int(picked[3]) - 1][:, None]
    lines = re.split(r"[;\n]", expression.removeprefix("[").removesuffix("]"))
    return np.array([cells for line in lines if (cells := line.replace(",", " ").split())], dtype=np.float64, ndmin=2)


def _grid(variables: dict[str, Any], name: str, sheet: str | None, described: str) -> Grid:
    """Vectors of one length make a table: those beside the one that `sheet` names, or else the most numerous."""
    tables: defaultdict[int, dict[str, Array]] = defaultdict(dict)
    for title, vector in _vectors(variables):
        tables[len(vector)][title] = vector
    if not tables:
        raise RefusedError(
            f"{name} holds no vectors of numbers. Save each series as a vector, or a table with writetable as CSV."
        )
    lengths = {title: length for length, table in tables.items() for title in table}
    if sheet is not None and sheet not in lengths:
        raise RefusedError(f"{name} has no vector '{sheet}' for 'sheet'. {suggest(sheet, lengths)}")
    length = max(tables, key=lambda n: (len(tables[n]), n)) if sheet is None else lengths[sheet]
    frame = pd.DataFrame(tables[length], index=pd.RangeIndex(1, length + 1))
    if isinstance(first := variables.get("INIT__"), str) and (periods := periods_from(first, range(length))):
        frame.insert(0, "period", periods, allow_duplicates=True)
    grid = frame_grid(frame, name, described)
    if sheet is None and (others := [title for title in lengths if lengths[title] != length]):
        warning = (
            f"only its vectors of {length} values were read, and not {some(others)}. "
            f"For those of another length, name one of them, as in 'sheet: {others[0]}'."
        )
        return replace(grid, warnings=(warning,))
    return grid


def _vectors(variables: dict[str, Any]) -> Iterator[tuple[str, Array]]:
    """A structure gives its fields. A matrix gives its columns, under the only list of names that fits, if any."""
    arrays = {
        title: value
        for title, value in variables.items()
        if isinstance(value, np.ndarray) and value.size > 1 and not title.endswith("__")
    }
    texts = {title: value for title, value in arrays.items() if all(isinstance(item, str) for item in value.flat)}
    matrices = {title: value for title, value in arrays.items() if value.dtype.kind in "fiub" and value.ndim == 2}
    widths = [matrix.shape[1] for matrix in matrices.values()]
    for title, value in variables.items():
        if isinstance(value, dict):
            clash = len(variables) > 1
            yield from ((f"{title}_{field}" if clash else field, vector) for field, vector in _vectors(value))
        elif title in matrices:
            lists = [names for names in texts.values() if names.shape == value.shape[1:]]
            named = len(lists) == 1 == widths.count(value.shape[1]) and len(set(lists[0])) == value.shape[1]
            for n, column in enumerate(value.T):
                yield lists[0][n].strip() if named else f"{title}_{n + 1}", column.astype(np.float64)
        elif title in texts and value.ndim == 1 and len(value) not in widths:
            yield title, value.astype(object)
        elif title in arrays and value.dtype.kind in "fiub" and value.ndim == 1:
            yield title, value.astype(np.float64)
