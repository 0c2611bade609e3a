"""What is known of a table before its layout is: the facts that every recogniser starts from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from estimators.data import Array
from tasks.inputs.reading import agencies
from tasks.inputs.reading.grid import Cells, Grid
from tasks.inputs.reading.layouts.body import check_field_counts
from tasks.inputs.reading.layouts.table import Labels, Table
from tasks.inputs.reading.settings import Places, Reading
from tasks.inputs.text import matching
from tasks.problems import RefusedError, suggest

_MOST_HEADINGS = 14


@dataclass(frozen=True, eq=False)
class Survey:
    """Columns are known by their positions in the grid."""

    grid: Grid
    header: int  # a position in the grid
    reading: Reading
    titles: list[str]
    body: Grid  # the rows below the header; once surveyed, only those with data
    agency: agencies.Agency | None
    period_columns: list[int] = field(default_factory=list)  # where periods run across
    keys: dict[str, int] = field(default_factory=dict)
    spare: frozenset[int] = frozenset()  # further columns for a key, such as the country's name beside its code
    places: Places | None = None
    skipped: list[int] = field(default_factory=list)
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, grid: Grid, header: int, titles: list[str], reading: Reading) -> Self:
        body = grid.take(slice(header + 1, None))
        titles, columns = agencies.codes_alone([" ".join(title.split()) for title in titles], body.columns)
        agency = agencies.recognise(titles)
        titles = [re.sub(r"^(\w+)\\[\w ]+$", r"\1", title) for title in titles]
        for old in reading.key_columns.values():
            if not matching(old, titles):
                raise RefusedError(f"{grid.name} has no column '{old}' to rename. {suggest(old, filter(None, titles))}")
        return cls(grid, header, reading, titles, replace(body, columns=columns), agency, places=reading.places)

    @property
    def place(self) -> str:
        return self.grid.place(self.header)

    @cached_property
    def rest(self) -> list[int]:
        """The columns that are no key and no period."""
        taken = {*self.keys.values(), *self.spare, *self.period_columns}
        return [n for n in range(len(self.titles)) if n not in taken]

    @cached_property
    def numeric(self) -> list[int]:
        """Those of the rest that hold numbers."""
        return [n for n in self.rest if self.body.columns[n].has_numbers()]

    @cached_property
    def above(self) -> list[list[str]]:
        """The rows over the header, with the nearest last."""
        return self.grid.head[max(0, self.header - _MOST_HEADINGS) : self.header]

    @cached_property
    def below(self) -> list[list[str]]:
        """The rows between the header and the data."""
        positions = range(self.header + 1, min(self.header + 1 + _MOST_HEADINGS, len(self.grid.rows)))
        before_data = set(self.skipped[:_MOST_HEADINGS])
        rows = []
        for position in positions:
            if self.grid.rows[position] not in before_data:
                break
            rows.append(self.grid.row(position))
        return rows

    def with_column(self, n: int, cells: Cells) -> Self:
        columns = [*self.body.columns[:n], cells, *self.body.columns[n + 1 :]]
        return replace(self, body=replace(self.body, columns=columns))

    def with_rows(self, mask: Array) -> Self:
        if not mask.any():
            raise RefusedError(f"{self.grid.name} has no rows of data below its header. Check the file.")
        body = self.body.keep(mask)
        if self.grid.fields is not None:
            width = max(n for n, title in enumerate(self.titles) if title) + 1
            check_field_counts(body, self.titles, max(width, int(self.grid.fields[self.header])))
        return replace(self, body=body, skipped=self.body.rows[~mask].tolist())

    def warned(self, warning: str) -> Self:
        return replace(self, warnings=(*self.warnings, warning))

    def refuse_untitled_numbers(self, values: Sequence[int]) -> None:
        for n in set(self.rest).intersection(range(min(values), max(values))).difference(values):
            if not self.titles[n] and self.body.columns[n].has_numbers():
                raise RefusedError(f"{self.place}: column {n + 1} has numbers but no heading. Give it one.")

    def table(self, shape: str, labels: list[int], values: list[int], **across: list[str]) -> Table:
        """`across` has, for each key that runs along the columns, its label for each of `values`."""
        if not values:
            raise RefusedError(f"{self.grid.name} has no column of values. Add one, with its name in the header.")
        found = [Labels(self.titles[n] or f"column {n + 1}", self.body.columns[n]) for n in labels]
        keys = {key: labels.index(n) for key, n in self.keys.items()}
        for key, texts in across.items():
            keys[key] = len(found)
            found.append(Labels(key, Cells.of(texts), along_rows=False))
        free = set(self.rest).difference(values)
        dimensions = [
            position
            for position, n in enumerate(labels)
            if self.agency and n in free and self.titles[n] and self.agency.is_dimension(self.titles[n])
        ]
        return Table(
            self.body,
            f"{self.agency.layout}, with {shape}" if self.agency else shape,
            int(self.grid.rows[self.header]),
            [self.body.columns[n] for n in values],
            found,
            keys,
            dimensions,
            self.agency,
            self.skipped,
            self.places,
            self.warnings,
        )
