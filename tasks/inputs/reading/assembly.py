"""A table's values, put in place by variable, country and period. No place may get two different values."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from estimators.data import Array
from estimators.periods import Period
from tasks.inputs import limits
from tasks.inputs.countries import country_codes
from tasks.inputs.reading import daily
from tasks.inputs.reading.clashes import clash, parting_labels, unchosen
from tasks.inputs.reading.dates import PeriodReader, Timeline
from tasks.inputs.reading.filtering import apply_filters, find_labels, keep_labels, rank_labels, standardise
from tasks.inputs.reading.layouts.table import Labels, Table
from tasks.inputs.reading.numbers import NumberReader
from tasks.inputs.reading.projections import projection_note
from tasks.inputs.reading.settings import Reading
from tasks.inputs.text import in_yaml, some
from tasks.problems import RefusedError

Unit = tuple[str, str | None]  # a country, and a sector where the data have them


@dataclass(frozen=True, eq=False)
class Observations:
    name: str
    start: Period
    columns: tuple[str, ...]
    units: tuple[Unit, ...]  # in order
    values: Array  # (column, unit, period), NaN where missing
    # The first unreadable cell of each series. It is an error only if that series is used.
    faults: dict[tuple[str, Unit], str] = field(default_factory=dict)
    text_columns: frozenset[str] = frozenset()
    account: dict[str, Any] = field(default_factory=dict)  # how the file was understood
    warnings: tuple[str, ...] = ()


def observe(table: Table, name: str, reading: Reading) -> Observations:
    return _Assembler(table, reading).observations(name)


class _Assembler:
    """Arrays over the table's cells are shaped (column, row). A `cell` is a position in such an array, flattened."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.reading, self.warnings = reading, [*table.grid.warnings, *table.warnings]
        self.table = apply_filters(standardise(table, reading, self.warnings), reading, self.warnings)
        self.timeline = self._read_periods()
        self.shape = len(self.table.values), len(self.table.grid.rows)
        self.naming = self._naming_labels()

    def observations(self, name: str) -> Observations:
        table = self.table
        names, variable = self._combine(self.naming)
        columns = tuple("_".join(filter(None, parts)) or "value" for parts in names)
        pairs, unit = self._combine([table.keys[key] for key in ("country", "sector") if key in table.keys], sort=True)
        units = tuple((pair[0], pair[1] if pair[1:] else None) for pair in pairs)

        flagged = table.agency is not None and table.agency.flagged
        trusted = table.agency is not None and table.grid.separator == "\t" and flagged
        usual = table.grid.separator in (",", " ") or table.grid.header_rows < 3 or trusted
        reader = NumberReader(table.values, self.reading, flagged=flagged, points_usual=usual)
        values = np.concatenate([reader.read(column) for column in range(self.shape[0])])
        series = self._flat(variable * len(units) + unit)
        periods = [period for period in self.timeline.periods if period is not None]
        extent = f"{min(periods)}-{max(periods)}"
        periods = self._days(series, ~np.isnan(values)) or periods
        start = min(periods)
        time = self._key("period").spread([period.ordinal - start.ordinal for period in periods])
        length = int(time.max()) + 1
        if len(units) * length * len(columns) > limits.TABLE_CELLS or len(set(columns)) < len(columns):
            raise RefusedError(
                f"{name} would have {len(columns):,} variables for {len(units):,} countries or sectors over "
                f"{extent}: too many, or not all named apart. Check the periods, or use 'filter'."
            )

        cells = self._preferred(np.flatnonzero(~np.isnan(values)), series)
        self._check_dimensions(cells, series[cells], units)
        places = series[cells] * length + self._flat(time)[cells]
        dense = np.full(len(columns) * len(units) * length, np.nan)
        dense[places] = values[cells]
        if np.count_nonzero(~np.isnan(dense)) < len(cells):
            self._check_repeats(cells, places, values)

        bad, faults = cells[np.isinf(values[cells])], {}
        for number, first in zip(*np.unique(series[bad], return_index=True), strict=True):
            column, row = divmod(int(bad[first]), self.shape[1])
            title, owner = columns[number // len(units)], units[number % len(units)]
            when = "" if self._key("period").along_rows else f" in {self._key('period').at(column, row)}"
            faults[title, owner] = f"{table.grid.place(row)}: '{title}'{when} {reader.fault(column, row)}"
        dense[np.isinf(dense)] = np.nan
        self._warn_of_unknown_countries()
        self._warn_of_unshared_variables(len(columns), len(units), variable * len(units) + unit)
        if note := projection_note(table, periods):
            self.warnings.append(note)
        return Observations(
            name,
            start,
            columns,
            units,
            dense.reshape(len(columns), len(units), length),
            faults,
            self._text_columns({title for title, _ in faults}),
            self._account(),
            tuple(f"{name}: {warning}" for warning in self.warnings),
        )

    def _key(self, key: str) -> Labels:
        return self.table.labels[self.table.keys[key]]

    def _flat(self, spread: Array) -> Array:
        return np.broadcast_to(spread, self.shape).ravel()

    def _first_place(self, labels: Labels, n: int) -> str:
        if labels.along_rows:
            return self.table.grid.place(int(np.argmax(labels.cells.codes == n)))
        return f"{self.table.grid.name}, row {self.table.header_row}"

    def _require_filled(self, labels: Labels) -> None:
        if "" in labels.cells.labels:
            place = self._first_place(labels, labels.cells.labels.index(""))
            raise RefusedError(f"{place}: '{labels.name}' is empty. Fill it in, or remove the row.")

    def _read_periods(self) -> Timeline:
        """Labels of another frequency leave the table."""
        labels = self._key("period")
        self._require_filled(labels)
        reader = PeriodReader(labels.cells.labels, self.reading, lambda n: self._first_place(labels, n), self.warnings)
        timeline = reader.read()
        kept = [period is not None for period in timeline.periods]
        self.table = keep_labels(self.table, self.table.keys["period"], kept)
        return timeline

    def _days(self, series: Array, present: Array) -> list[Period] | None:
        """The day of each label, if series have several dates a month. Countries may merely date their months apart."""
        if self.timeline.days is None:
            return None
        days = [daily.as_period(day) for day in self.timeline.days]
        slots = self._flat(self._key("period").spread([day.ordinal for day in days]))[present]
        dates = np.unique(series[present] * daily.ALL_SLOTS + slots)
        return days if len(dates) >= 1.5 * len(np.unique(dates // daily.SLOTS_A_MONTH)) > 0 else None

    def _naming_labels(self) -> list[int]:
        """The labels whose codes make up a variable's name."""
        table = self.table
        chosen = [find_labels(table, name, self.reading, "variables") for name in self.reading.variables or ()]
        usual = [table.keys["variable"]] if "variable" in table.keys else []
        if not usual or not chosen:
            return chosen or usual
        titles = self._key("variable")
        return usual + chosen if not titles.along_rows and titles.cells.labels != ["value"] else chosen

    def _combine(self, positions: list[int], *, sort: bool = False) -> tuple[list[tuple[str, ...]], Array]:
        """The combinations of some labels that occur, and the number of each cell's."""
        combinations: list[tuple[str, ...]] = [()]
        numbers: Array = np.zeros((1, 1), dtype=np.int64)
        for labels in (self.table.labels[n] for n in positions):
            if sort or labels is self.table.labels[positions[0]]:  # a later part of a variable's name may be empty
                self._require_filled(labels)
            texts = sorted(labels.cells.labels) if sort else labels.cells.labels
            order = {text: n for n, text in enumerate(texts)}
            paired = numbers * len(texts) + labels.spread([order[text] for text in labels.cells.labels])
            found, inverse = np.unique(paired, return_inverse=True)
            combinations = [(*combinations[n // len(texts)], texts[n % len(texts)]) for n in found.tolist()]
            numbers = inverse.reshape(paired.shape)
        return combinations, numbers

    def _preferred(self, cells: Array, series: Array) -> Array:
        """For each series, only the cells with the first of the codes under `prefer` that has any."""
        for name, wanted in self.reading.prefer.items():
            n = find_labels(self.table, name, self.reading, "prefer")
            ranks = self._flat(self.table.labels[n].spread(rank_labels(self.table, n, wanted)))[cells]
            best = np.full(int(series.max()) + 1, len(wanted))
            np.minimum.at(best, series[cells], ranks)
            cells = cells[ranks == best[series[cells]]]
        return cells

    def _check_dimensions(self, cells: Array, series: Array, units: tuple[Unit, ...]) -> None:
        """A dimension that changes within a series would splice two series, even where they never overlap."""
        mixed: dict[int, tuple[int, int]] = {}
        for n in self.table.dimensions:
            labels = self.table.labels[n]
            if n in self.naming or len(labels.cells.labels) == 1 or not len(cells):
                continue
            codes = self._flat(labels.spread(np.arange(len(labels.cells.labels))))[cells]
            first = _first_of_each(series)
            if (changed := codes != codes[first]).any():
                mixed[n] = cells[first[changed.argmax()]], cells[changed.argmax()]
            elif (apart := codes != codes[_first_of_each(series // len(units))]).any():
                which = sorted({(units[series[i] % len(units)][0], codes[i]) for i in np.unique(first[apart])})
                listed = ", ".join(f"{labels.cells.labels[code]} for {country}" for country, code in which[:12])
                self.warnings.append(f"'{labels.name}' is not the same for every country: it is {listed}.")
        if mixed:
            one, other = (divmod(int(cell), self.shape[1]) for cell in next(iter(mixed.values())))
            raise unchosen(self.table, self.naming, one, other, list(mixed))

    def _check_repeats(self, cells: Array, places: Array, values: Array) -> None:
        first = cells[_first_of_each(places)]
        repeats, clashes = first != cells, values[first] != values[cells]
        grid, rows = self.table.grid, self.shape[1]
        if not clashes.any():
            row = grid.rows[cells[repeats.argmax()] % rows]
            self.warnings.append(f"some values are given twice, first in row {row}. They agree, and count once.")
            return
        one, other = (divmod(int(cell[clashes.argmax()]), rows) for cell in (first, cells))
        raise clash(self.table, self.naming, one, other)

    def _warn_of_unknown_countries(self) -> None:
        labels = self._key("country").cells.labels
        if self.table.places == "regions":
            return
        if unknown := [label for label, code in zip(labels, country_codes(labels), strict=True) if code is None]:
            listed = some([f"'{label}'" for label in unknown])
            self.warnings.append(f"no country is known as {listed}. Such labels are kept; 'recode' can change them.")

    def _warn_of_unshared_variables(self, variables: int, units: int, series: Array) -> None:
        """A series key that holds its country gives each country variables of its own, which no analysis can share."""
        if self.reading.variables or not 2 < units <= variables or len(np.unique(series)) > variables:
            return
        if names := [in_yaml(self.table.labels[n].name) for n in parting_labels(self.table, [])]:
            self.warnings.append(
                f"no two countries share a variable. They will with 'variables: [{', '.join(names)}]'."
            )

    def _text_columns(self, faulty: set[str]) -> frozenset[str]:
        if "variable" not in self.table.keys or self._key("variable").along_rows:
            return frozenset()
        titles = self._key("variable").cells.text.to_pylist()
        pairs = zip(titles, self.table.values, strict=True)
        return frozenset(title for title, cells in pairs if title in faulty and not cells.has_numbers())

    def _account(self) -> dict[str, Any]:
        table = self.table
        return {
            "format": table.grid.format,
            "layout": table.layout,
            "header_row": table.header_row,
            "skipped_rows": table.skipped_rows,
            "keys": {key: self._key(key).name for key in ("country", "sector", "period") if key in table.keys},
            "dimensions": {table.labels[n].name: table.labels[n].cells.labels for n in table.dimensions},
        }


def _first_of_each(numbers: Array) -> Array:
    """For each entry, the position of the first that has the same number."""
    first = np.full(int(numbers.max()) + 1, len(numbers))
    np.minimum.at(first, numbers, np.arange(len(numbers)))
    return first[numbers]
