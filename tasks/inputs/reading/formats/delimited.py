"""Delimited text: finding the separator, and splitting the text into a grid."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimators.data import Array
from tasks.inputs import limits
from tasks.inputs.reading.grid import HEAD_ROWS, TEXT, Cells, Grid
from tasks.inputs.reading.layouts.header import find_header
from tasks.inputs.reading.settings import Reading
from tasks.inputs.text import LEGACY
from tasks.problems import RefusedError

# A comma comes last, since it also turns up in numbers and in Eurostat's row labels.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*\n', re.IGNORECASE)
_PACKED = re.compile(r"[\w ]+(,[\w ]+)+\\[\w ]+")
_HEAD_LINES = HEAD_ROWS + 50
_FIELDS_A_BATCH = 10_000


def read_delimited(text: str, encoding: str, name: str, reading: Reading) -> Grid:
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() - 1 :], declared[1]
    else:
        separator = _find_separator(text, name, reading)
    grid = _split(re.sub(r"(?m)^ +| +$|(?<= ) +", "", text) if separator == " " else text, separator, name)
    warnings = []
    if encoding == LEGACY and reading.encoding is None:
        warnings.append(f"it is not UTF-8, so its labels were read as {LEGACY}. If they look wrong, set 'encoding'.")
    described = (
        f"{encoding.upper()} text, separated by {(_SEPARATORS | {' ': 'spaces'}).get(separator, repr(separator))}"
    )
    return replace(grid, format=described, warnings=tuple(warnings))


def _find_separator(text: str, name: str, reading: Reading) -> str:
    """The separator that brings out the most convincing header."""
    head = "\n".join(text[: 2 * limits.MEGABYTE].split("\n", _HEAD_LINES)[:_HEAD_LINES])
    present = [separator for separator in _SEPARATORS if separator in head]
    if not present:
        return " " if len(head.rstrip().rpartition("\n")[2].split()) > 1 else ","
    best: tuple[tuple[bool, ...], str] = (), present[0]
    for separator in present if len(present) > 1 else ():
        with suppress(RefusedError):
            header = find_header(_split(head, separator, name, whole=False), reading)
            if header and header.confirmed and header.named:
                return separator
            if header and (header.confirmed, header.named) > best[0]:
                best = (header.confirmed, header.named), separator
    return best[1]


def _split(text: str, separator: str, name: str, *, whole: bool = True) -> Grid:
    """Rows may differ in length, so the cells are first laid end to end."""
    limits.check_cells(text.count("\n"), 1, name)
    flat, fields = _quoted_cells(text, separator, name, whole) if '"' in text else _bare_cells(text, separator, name)
    cells = Cells.of(pa.concat_arrays([*flat, pa.array([""], TEXT)])).text
    starts, empty = np.cumsum(fields) - fields, len(cells) - 1
    columns = [Cells(cells.take(np.where(fields > n, starts + n, empty))) for n in range(max(1, fields.max()))]
    grid = Grid(name, "", columns, np.arange(1, len(fields) + 1), separator, fields)
    return _split_row_labels(grid.without_empty_rows())


def _bare_cells(text: str, separator: str, name: str) -> tuple[list[pa.Array], Array]:
    """Without quotes every separator counts, and Arrow can do all the splitting."""
    lines = pc.split_pattern(pa.array([text], TEXT), "\n").flatten()
    fields = pc.count_substring(lines, separator).to_numpy() + 1
    limits.check_cells(len(fields), int(fields.max()), name)
    return [pc.split_pattern(lines, separator).flatten()], fields


def _quoted_cells(text: str, separator: str, name: str, whole: bool) -> tuple[list[pa.Array], Array]:
    """In batches, so that few cells are Python objects at any time."""
    records = _records(text, separator, name, whole)
    flat, lengths, rows, width = [], [], 0, 1
    while batch := list(islice(records, max(1, _FIELDS_A_BATCH // width) if rows else 100)):
        lengths.append(np.fromiter(map(len, batch), np.int64, len(batch)))
        rows, width = rows + len(batch), max(width, int(lengths[-1].max()))
        limits.check_cells(rows, width, name)
        flat.append(pa.array(list(chain.from_iterable(batch)), TEXT))
    return flat, np.concatenate(lengths)


def _records(text: str, separator: str, name: str, whole: bool) -> Iterator[list[str]]:
    """An unclosed quote would swallow the rows after it, so a record of several lines must be well formed."""
    lines = text.split("\n")
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for record in reader:
            if reader.line_num > done + 1 and whole:
                if any(line.count(separator) >= max(2, len(record) - 1) for line in "".join(record).split("\n")[1:]):
                    raise csv.Error("it takes in whole rows")
                list(csv.reader(lines[done : reader.line_num], delimiter=separator, skipinitialspace=True, strict=True))
            done = reader.line_num
            yield record
    except csv.Error as error:
        raise RefusedError(
            f"{name}, line {done + 1}: a field does not end where it should ({error}). Close or remove its quote."
        ) from None


def _split_row_labels(grid: Grid) -> Grid:
    r"""Eurostat's bulk files pack the dimensions into the first column, under a name such as `unit,geo\time`."""
    cells = ((r, c) for r, row in enumerate(grid.head[:20]) for c, cell in enumerate(row) if _PACKED.fullmatch(cell))
    top, packed = next(cells, (None, 0))
    if top is None:
        return grid
    grid = grid.take(slice(top, None))
    others = [column for n, column in enumerate(grid.columns) if n != packed]
    counts = pc.count_substring(grid.columns[packed].text, ",").to_numpy() + 1
    for odd in np.flatnonzero(counts != counts[0]).tolist():
        if any(column[odd] for column in others):  # else it is a footnote
            raise RefusedError(
                f"{grid.place(odd)}: '{grid.columns[packed][odd]}' should be {counts[0]} codes. Correct the row."
            )
    grid = grid.keep(counts == counts[0])
    parts = pc.split_pattern(grid.columns[packed].text, ",")
    labels = [Cells.of(pc.list_element(parts, n)) for n in range(counts[0])]
    fields = None if grid.fields is None else grid.fields + counts[0] - 1
    return replace(grid, columns=[*grid.columns[:packed], *labels, *grid.columns[packed + 1 :]], fields=fields)
