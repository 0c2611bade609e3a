"""Tables without dates, whose rows are consecutive periods from `start`."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from estimators.data import Array
from tasks.inputs.reading.grid import Cells, Grid
from tasks.inputs.reading.layouts.vocabulary import named
from tasks.inputs.reading.numbers import is_missing
from tasks.inputs.reading.settings import Reading
from tasks.inputs.reading.stamps import periods_from
from tasks.problems import RefusedError


class UndatedError(RefusedError):
    """The table has no periods, and `start` is not set."""


def names_row(grid: Grid) -> int | None:
    """The row of names over rows of numbers, as a position in the grid."""
    head = grid.take(slice(grid.header_rows + 1))
    with_numbers = np.flatnonzero(_count(head, Cells.numeric) * 2 >= np.maximum(1, _count(head, _holds_something)))
    if not with_numbers.size or not (first := int(with_numbers[0])):
        return None
    return int(_count(head, _holds_something)[:first].argmax())


def with_periods(grid: Grid, header: int, reading: Reading) -> Grid:
    """The table, with a column of periods in place of any that counted its rows."""
    assert reading.start is not None
    grid = grid.take(slice(header, None))
    titles = grid.row(0)
    is_data = (_count(grid, Cells.numeric) > 0) | (_count(grid, _holds_something) == 0)
    countries = named("country", titles, range(len(titles)), reading)
    for n in countries[:1]:
        is_data |= grid.columns[n].filled & (_count(grid, _holds_something) == 1) & (_count(grid, _filled) > 1)
    rows = np.flatnonzero(is_data[1:]) + 1
    if re.fullmatch(r"[-–—]+", "".join(grid.row(rows[0]))):
        raise RefusedError(
            f"{grid.place(rows[0])}: its dashes may be units, or a first period without values. "
            "Remove the row, or write NaN in its cells."
        )
    steps = _steps(grid, rows)
    if countries:
        steps -= pd.Series(steps).groupby(grid.columns[countries[0]].codes[rows]).transform("min").to_numpy()
        if (np.diff(grid.columns[countries[0]].codes[rows]) < 0).any():
            raise RefusedError(f"{grid.name} has no dates, and its countries take turns. Add a 'period' column.")
    labels = np.full(len(grid.rows), "", dtype=object)
    labels[0] = "period"
    labels[rows] = periods_from(reading.start, steps.tolist())
    columns = [cells for cells, title in zip(grid.columns, titles, strict=True) if title != "period"]
    fields = None if grid.fields is None else grid.fields + 1 + len(columns) - len(titles)
    return replace(grid, columns=[Cells.of(labels.tolist()), *columns], fields=fields)


def _steps(grid: Grid, rows: Array) -> Array:
    """An empty row of a sheet or a vector is a period without values. An empty line of text may be nothing at all."""
    numbers = grid.rows[rows]
    if grid.positions is not None:
        return grid.positions[rows]
    if grid.separator and (skips := np.flatnonzero(np.diff(numbers) > 1)).size:
        raise RefusedError(
            f"{grid.name}, row {numbers[skips[0]] + 1}: it has no values, and without dates it may or may not be a "
            "period. Write NaN in its cells, or remove it."
        )
    return numbers - numbers[0]


def _filled(cells: Cells) -> Array:
    return cells.filled


def _holds_something(cells: Cells) -> Array:
    return ~is_missing(cells)


def _count(grid: Grid, test: Callable[[Cells], Array]) -> Array:
    """For each row, the number of its cells that pass."""
    return sum((test(cells) for cells in grid.columns), np.zeros(len(grid.rows), dtype=np.int64))
