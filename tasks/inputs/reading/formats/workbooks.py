"""Spreadsheets, as one grid for each sheet."""

import io
import re
import zipfile
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from tasks.inputs import limits
from tasks.inputs.reading.formats.frames import mixed_cells
from tasks.inputs.reading.formats.markup import parse_xml
from tasks.inputs.reading.grid import Grid
from tasks.inputs.text import matching
from tasks.problems import RefusedError, suggest

Merged = tuple[int, int, int]  # the first row, the last row and the column

_XML = "{urn:schemas-microsoft-com:office:spreadsheet}"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,7})"[^<>]*(?<!/)>')


def check_extent(archive: zipfile.ZipFile, name: str) -> None:
    """A sheet is loaded as a rectangle, so one stray cell in its far corner could take all the memory there is."""
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            letters, rows = {b"A"}, 0
            for cell in _FILLED_CELL.finditer(archive.read(member)):
                letters.add(cell[1])
                rows = max(rows, int(cell[2]))
            columns = max(sum((letter - 64) * 26**n for n, letter in enumerate(word[::-1])) for word in letters)
            limits.check_cells(rows, columns, f"A sheet of {name}")


def read_workbook(content: bytes, name: str, sheet: str | None) -> list[Grid]:
    """The sheet that is asked for, or else every visible one."""
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [found for found in book.sheets_metadata if found.typ == calamine.SheetTypeEnum.WorkSheet]
        titles = [found.name for found in sheets if sheet or found.visible == calamine.SheetVisibleEnum.Visible]
        if sheet is not None and not matching(sheet, titles):
            raise RefusedError(f"{name} has no sheet '{sheet}'. {suggest(sheet, titles)}")
        grids = []
        for title in titles if sheet is None else matching(sheet, titles)[:1]:
            found = book.get_sheet_by_name(title)
            last_row, last_column = found.end or (0, 0)
            limits.check_cells(last_row + 1, last_column + 1, name)
            merged = [(top, bottom, left) for (top, left), (bottom, _) in found.merged_cell_ranges or ()]
            place = name if len(titles) == 1 and sheet is None else f"{name}, sheet '{title}'"
            grids.append(_sheet_grid(found.to_python(skip_empty_area=False), merged, place))
    except calamine.CalamineError as error:
        raise RefusedError(
            f"{name} cannot be read as a workbook ({error}). Save it again as xlsx, without a password."
        ) from None
    return grids


def read_xml_workbook(text: str, name: str, sheet: str | None) -> list[Grid]:
    """Excel 2003's XML, which statistical offices serve under the name .xls."""
    root = parse_xml(text, name, "an Excel 2003 XML workbook")
    sheets = {found.get(f"{_XML}Name", ""): found for found in root.iter(f"{_XML}Worksheet")}
    if sheet is not None and not matching(sheet, sheets):
        raise RefusedError(f"{name} has no sheet '{sheet}'. {suggest(sheet, sheets)}")
    grids = []
    for title in sheets if sheet is None else matching(sheet, sheets)[:1]:
        place = name if len(sheets) == 1 else f"{name}, sheet '{title}'"
        try:
            grids.append(_sheet_grid(*_xml_rows(sheets[title], place), place))
        except ValueError as error:
            raise RefusedError(f"{place} cannot be read as a workbook ({error}). Save it again as xlsx.") from None
    return grids


def _xml_rows(sheet: Element, name: str) -> tuple[list[list[Any]], list[Merged]]:
    """A row or a cell states its position only where it does not follow the one before."""
    values: dict[tuple[int, int], Any] = {}
    merged, top = [], -1
    for row in sheet.iter(f"{_XML}Row"):
        top = int(row.get(f"{_XML}Index", top + 2)) - 1
        left = -1
        for cell in row.iterfind(f"{_XML}Cell"):
            left = int(cell.get(f"{_XML}Index", left + 2)) - 1
            if (data := cell.find(f"{_XML}Data")) is not None and (written := "".join(data.itertext())):
                values[top, left] = float(written) if data.get(f"{_XML}Type") == "Number" else written
            if down := int(cell.get(f"{_XML}MergeDown", 0)):
                merged.append((top, top + down, left))
            left += int(cell.get(f"{_XML}MergeAcross", 0))
        top += int(row.get(f"{_XML}Span", 0))
    height, width = (1 + max((place[axis] for place in values), default=0) for axis in (0, 1))
    limits.check_cells(height, width, name)
    return [[values.get((top, left), "") for left in range(width)] for top in range(height)], merged


def _sheet_grid(rows: list[list[Any]], merged: list[Merged], place: str) -> Grid:
    for top, bottom, left in merged:
        if top < len(rows) and left < len(rows[top]) and _is_label(rows[top][left], left):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    columns = [mixed_cells(list(column)) for column in zip(*rows, strict=True)]
    return Grid(place, "a workbook", columns, np.arange(1, len(rows) + 1)).without_empty_rows()


def _is_label(value: object, column: int) -> bool:
    """A country or a year merged over several rows belongs to each of them. A merged observation does not."""
    return isinstance(value, str) or (column < 3 and value in range(1500, 2200))
