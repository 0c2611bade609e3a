"""The picture that every layout fits.

A clean panel has the country and the period along its rows and the variable along its columns. A World Bank file has
the period along its columns, and an SDMX file has everything along its rows.
"""

from dataclasses import dataclass, field

import numpy as np

from estimators.data import Array
from tasks.inputs.reading.agencies import Agency
from tasks.inputs.reading.grid import Cells, Grid
from tasks.inputs.reading.settings import Places


@dataclass(frozen=True, eq=False)
class Labels:
    name: str
    cells: Cells
    along_rows: bool = True

    def spread(self, by_label: Array | list[int] | list[bool]) -> Array:
        """One entry for each distinct label, laid out to broadcast over values shaped (column, row)."""
        entries = np.asarray(by_label)[self.cells.codes]
        return entries[None, :] if self.along_rows else entries[:, None]

    def at(self, column: int, row: int) -> str:
        return self.cells[row if self.along_rows else column]


@dataclass(frozen=True)
class Table:
    grid: Grid  # the rows that hold data
    layout: str
    header_row: int
    values: list[Cells]
    labels: list[Labels]
    keys: dict[str, int]  # country, sector, period and variable, where there are any, as positions in `labels`
    dimensions: list[int] = field(default_factory=list)  # labels that must not change within a series
    agency: Agency | None = None
    skipped_rows: list[int] = field(default_factory=list)
    places: Places | None = None  # how the labels of `country` are to be read, if not in the usual way
    warnings: tuple[str, ...] = ()
