"""Reading a workbook, for a `datafile` and for `xlsread`."""

import io
import math
import re
from functools import reduce
from typing import Any

import numpy as np

from estimators.dynare.matlab.values import EMPTY, Cell, Value, check_size, tidy
from estimators.dynare.tokens import ModelError


def read_sheet(path: str, content: bytes, sheet: str, area: str) -> list[list[Any]]:
    """The cells of a sheet, given by name or by number: all of them, or those of an `area` such as B1:D200."""
    from python_calamine import CalamineError, CalamineWorkbook

    area = area.replace(" ", "").upper()
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        chosen = book.get_sheet_by_index(int(sheet) - 1) if sheet.isdecimal() else book.get_sheet_by_name(sheet)
    except (CalamineError, OverflowError) as error:
        raise ModelError(f"'{path}' cannot be read ({error}). Check the file, and the sheet's name.") from None
    check_size(*(last + 1 for last in chosen.end or ()))
    rows: list[list[Any]] = chosen.to_python(skip_empty_area=not area)
    if not area:
        return rows
    if not (corners := re.fullmatch(r"([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})", area)):
        raise ModelError(f"{area[:40]} is no range of cells. Write it as B1:D200.")
    left, right = (reduce(lambda n, letter: 26 * n + ord(letter) - 64, corners[k], 0) for k in (1, 3))
    return [row[left - 1 : right] for row in rows[int(corners[2]) - 1 : int(corners[4])]]


def numbers_and_texts(rows: list[list[Any]]) -> list[Value]:
    """The outputs of `xlsread`. The numbers lose their outer rows and columns that have none."""
    numbers = np.array([[cell if isinstance(cell, int | float) else math.nan for cell in row] for row in rows], float)
    texts = np.array([[cell if isinstance(cell, str) else "" for cell in row] for row in rows], object)
    down, across = np.nonzero(~np.isnan(np.atleast_2d(numbers)))
    inner = tidy(numbers[down.min() : down.max() + 1, across.min() : across.max() + 1]) if len(down) else EMPTY
    down, across = np.nonzero(np.atleast_2d(texts) != "")
    return [inner, Cell(np.atleast_2d(texts)[: down.max(initial=-1) + 1, : across.max(initial=-1) + 1])]
