"""A grid as a table: a block of values, with labels along its rows and its columns.

Every layout fits that one picture. A clean panel has the country and the period along its rows and the variable along
its columns. A World Bank file has the period along its columns, and an SDMX file has everything along its rows.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from estimators.data import Array
from tasks.inputs.countries import country_code, country_codes
from tasks.inputs.reading import agencies
from tasks.inputs.reading.body import check_field_counts, rows_with_numbers, rows_with_periods
from tasks.inputs.reading.country_columns import filled_rightwards, one_row, two_rows
from tasks.inputs.reading.dates import is_period, is_year, may_be_period
from tasks.inputs.reading.grid import Cells, Grid
from tasks.inputs.reading.header import Header, key_names
from tasks.inputs.reading.settings import Reading
from tasks.inputs.text import fold, matching
from tasks.problems import RefusedError, suggest

_WITHIN_YEAR = re.compile(r"(?i)[QM]\d\d?|IV|I{1,3}|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*")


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


@dataclass
class Table:
    grid: Grid  # the rows that hold data
    layout: str
    header_row: int
    values: list[Cells]
    labels: list[Labels]
    keys: dict[str, int]  # country, sector, period and variable, where there are any, as positions in `labels`
    dimensions: list[int] = field(default_factory=list)  # labels that must not change within a series
    agency: agencies.Agency | None = None
    skipped_rows: list[int] = field(default_factory=list)


def lay_out(grid: Grid, header: Header, reading: Reading) -> Table:
    return _Surveyor(grid, header, reading).table()


class _Surveyor:
    def __init__(self, grid: Grid, header: Header, reading: Reading) -> None:
        self.grid, self.header, self.reading = grid, header, reading
        self.body, self.written = grid.take(slice(header.row + 1, None)), grid.row(header.row)
        self.above = grid.row(header.row - 1) if header.row else [""] * len(self.written)
        self.below = self.body.row(0) if len(self.body.rows) else [""] * len(self.written)
        self.titles = [" ".join(title.split()) for title in self.written]
        self.keys: dict[str, int] = {}  # as positions in the grid
        self.spare: set[int] = set()  # further columns for a key, such as the country's name beside its code
        self.skipped: list[int] = []
        self.agency: agencies.Agency | None = None

    def table(self) -> Table:
        if self.header.across:
            self._take_names_from_below()
        self.titles, columns = agencies.codes_alone(self.titles, self.body.columns)
        self.body.columns[:] = columns
        self.agency = agencies.recognise(self.titles)
        self.titles = [re.sub(r"^(\w+)\\[\w ]+$", r"\1", title) for title in self.titles]
        for old in self.reading.key_columns.values():
            if not matching(old, self.titles):
                names = filter(None, self.titles)
                raise RefusedError(f"{self.grid.name} has no column '{old}' to rename. {suggest(old, names)}")
        return self._periods_across() if self.header.across else self._periods_down()

    def _periods_across(self) -> Table:
        first = next(n for n, title in enumerate(self.titles) if is_period(title))
        parts = {n: cell for n, cell in enumerate(self.below) if n >= first and cell}
        if parts and all(map(_WITHIN_YEAR.fullmatch, parts.values())):  # years in one row, quarters in the next
            years = filled_rightwards(self.titles)
            self.titles = [f"{years[n]} {parts[n]}" if n in parts else title for n, title in enumerate(self.titles)]
        values = [n for n, title in enumerate(self.titles) if n >= first and re.search(r"\d{4}", title)]
        self._keep(rows_with_numbers(self.body, self.written, values))
        self._refuse_untitled_numbers(values)
        labels = [n for n, title in enumerate(self.titles) if n < first or (title and n not in values)]
        labels = [n for n in labels if self.body.columns[n].filled.any()]
        self._find_keys(labels)
        texts = [n for n in labels if n not in self._taken() and not self.body.columns[n].has_numbers()]
        if texts and not {"country", "variable"} & set(self.keys) and not self.agency:
            self.keys["variable"] = texts[0]
        return self._assemble("periods in columns", labels, values, period=[self.titles[n] for n in values])

    def _periods_down(self) -> Table:
        period_columns = self._find_period()
        if len(period_columns) == 2:
            self._join_year_and_part(*period_columns)
        self._keep(rows_with_periods(self.body, self.written, period_columns))
        everything = list(range(len(self.titles)))
        self._find_keys([n for n in everything if n not in self._taken()])
        for name in self.reading.variables or ():
            self.spare.update(n for n in everything if self.titles[n] in matching(name, self.titles)[:1])
        rest = [n for n in everything if n not in self._taken()]
        value = self._named("value", rest)[:1]
        if self.reading.variables and sum(bool(self.titles[n]) for n in rest) == 1:
            value = [n for n in rest if self.titles[n]]
        if value and (
            "variable" in self.keys or self.reading.variables or (self.agency and self.agency.one_value_a_row)
        ):
            return self._assemble("one value a row", [n for n in everything if n not in value], value)
        if "variable" in self.keys:
            rest = sorted([*rest, self.keys.pop("variable")])
        if "country" not in self.keys and self.reading.country is None and (heads := self._countries_in_titles(rest)):
            values = list(heads)
            self._refuse_untitled_numbers(values)
            countries, variables = (list(part) for part in zip(*heads.values(), strict=True))
            labels = [n for n in everything if n not in heads]
            return self._assemble("countries in columns", labels, values, country=countries, variable=variables)
        values = [n for n in rest if self.titles[n]]
        if self.agency and self.agency.flagged:
            values = [n for n in values if self.body.columns[n].has_numbers()]
        for title, count in Counter(filter(None, self.titles)).items():
            if count > 1:
                raise RefusedError(f"{self.grid.place(self.header.row)}: two columns are named '{title}'. Rename one.")
        return self._assemble("variables in columns", everything, values, variable=[self.titles[n] for n in values])

    def _assemble(self, shape: str, labels: list[int], values: list[int], **across: list[str]) -> Table:
        if not values:
            raise RefusedError(f"{self.grid.name} has no column of values. Add one, with its name in the header.")
        found = [Labels(self.titles[n] or f"column {n + 1}", self.body.columns[n]) for n in labels]
        keys = {key: labels.index(n) for key, n in self.keys.items()}
        for key, texts in across.items():
            keys[key] = len(found)
            found.append(Labels(key, Cells.of(texts), along_rows=False))
        free = [n for n in labels if n not in self._taken() and n not in values and self.titles[n]]
        if self.agency and self.agency.dimensions is not None:
            free = [n for n in free if self.titles[n] in self.agency.dimensions]
        elif not self.agency:
            free = []
        return Table(
            self.body,
            f"{self.agency.layout}, with {shape}" if self.agency else shape,
            int(self.grid.rows[self.header.row]),
            [self.body.columns[n] for n in values],
            found,
            keys,
            [labels.index(n) for n in free],
            self.agency,
            self.skipped,
        )

    def _keep(self, mask: Array) -> None:
        self.skipped, self.body = self.body.rows[~mask].tolist(), self.body.keep(mask)
        if not len(self.body.rows):
            raise RefusedError(f"{self.grid.name} has no rows of data below its header. Check the file.")
        if self.grid.fields is not None:
            width = max(n for n, title in enumerate(self.titles) if title) + 1
            check_field_counts(self.body, self.titles, max(width, int(self.grid.fields[self.header.row])))

    def _taken(self) -> set[int]:
        return {*self.keys.values(), *self.spare}

    def _named(self, key: str, among: list[int]) -> list[int]:
        folded = {n: fold(self.titles[n]) for n in among}
        return [n for name in key_names(key, self.reading) for n in among if folded[n] == name]

    def _take_names_from_below(self) -> None:
        """Eurostat's Data Browser has TIME beside the periods, and the names of the label columns in the next row."""
        first = next(n for n, title in enumerate(self.titles) if is_period(title))
        countries = key_names("country", self.reading)
        if not any(self.below[first:]) and any(fold(cell) in countries for cell in self.below):
            self.titles[:first] = self.below[:first]

    def _find_period(self) -> list[int]:
        everything = list(range(len(self.titles)))
        named = self._named("period", everything)
        heads = [[cell for cell in column.text[:12].to_pylist() if cell] for column in self.body.columns]
        found = [n for n in named if any(map(may_be_period, heads[n]))]
        dates = [n for n in found if not all(map(is_year, filter(may_be_period, heads[n])))]
        if found and (self.titles[found[0]] == "period" or "period" in self.reading.key_columns):
            dates = [n for n in dates if n == found[0]]  # the clean form's own name outranks any other date
        elif not named:
            scores = [(sum(map(is_period, head)), not all(map(is_year, head))) for head in heads]
            found = [max(everything, key=scores.__getitem__)]
        elif not found and self.titles[named[0]] != "period":  # 'time' may be a trend, beside unnamed dates
            found = [n for n in everything if not self.titles[n] and any(map(is_period, heads[n]))]
        self.keys["period"] = period = (dates or found or named)[0]
        self.spare.update(found)
        within = [
            n
            for n in everything
            if n != period
            and fold(self.titles[n]) in ("quarter", "qtr", "q", "month", "period")
            and heads[n]
            and all(_WITHIN_YEAR.fullmatch(cell) or re.fullmatch(r"\d\d?(\.0)?", cell) for cell in heads[n][1:4])
            and (fold(self.titles[n]) != "q" or set(heads[n]) <= set("1234"))
            and (fold(self.titles[n]) != "period" or not heads[n][-1].isdigit())
        ]
        if dates or not within:
            return [period]
        return [period, max(within, key=lambda n: fold(self.titles[n]) == "month")]

    def _join_year_and_part(self, year: int, part: int) -> None:
        letter = "M" if fold(self.titles[part]) == "month" else "Q"
        pairs = zip(*(self.body.columns[n].text.to_pylist() for n in (year, part)), strict=True)
        labels = [
            f"{first.removesuffix('.0')} {letter * second[:1].isdigit()}{second.removesuffix('.0')}"
            for first, second in pairs
        ]
        self.body.columns[year] = Cells.of(labels)
        self.spare.add(part)

    def _find_keys(self, among: list[int]) -> None:
        def recognised(n: int) -> float:
            labels = self.body.columns[n].labels[:300]
            return sum(code is not None for code in country_codes(labels)) / len(labels)

        named = self._named("country", among)
        if named:
            self.keys["country"] = max(named, key=recognised)
            self.spare.update(n for n in named if not self.body.columns[n].has_numbers())
        elif self.reading.country is None and not (self.agency and self.agency.dimensions is not None):
            for n in among:
                # Two letters can be anything: SA is Saudi Arabia, and also seasonally adjusted.
                if country_code(self.body.columns[n][0]) and recognised(n) >= 0.75:
                    labels = self.body.columns[n].labels
                    if len(labels) > 2 or min(map(len, labels)) > 2 or (n == 0 and len(labels) == 2):
                        self.keys["country"] = n
                        break
        # To an agency, a sector is households or government. Its industries have other names.
        if (sector := self._named("sector", among)) and ("sector" in self.reading.key_columns or not self.agency):
            self.keys["sector"] = sector[0]
        if variable := self._named("variable", among):
            self.keys["variable"] = variable[0]

    def _countries_in_titles(self, among: list[int]) -> dict[int, tuple[str, str]]:
        """The country and the variable of each column of values, if the header names countries."""
        titled = [n for n in among if self.titles[n]]
        if self.agency and self.agency.layout == "ECB Data Portal":
            heads = {n: agencies.split_series_key(self.titles[n]) for n in titled}
            heads = {n: head for n, head in heads.items() if head[0] or self.body.columns[n].has_numbers()}
            alone = len({variable for _, variable in heads.values()}) == 1
            if heads and all(country for country, _ in heads.values()):
                return {n: (country, "value" if alone else variable) for n, (country, variable) in heads.items()}
            for n, (country, variable) in heads.items():
                self.titles[n] = "_".join(filter(None, (variable, country)))
            return {}
        numeric = [n for n in among if self.body.columns[n].has_numbers()]
        below_is_heading = self.grid.rows[self.header.row + 1] != self.body.rows[0]
        return (
            two_rows(self.above, self.titles, numeric)
            or (two_rows(self.titles, self.below, numeric) if below_is_heading else {})
            or one_row({n: self.titles[n] for n in titled if n in numeric or country_code(self.titles[n])})
        )

    def _refuse_untitled_numbers(self, values: list[int]) -> None:
        for n in range(values[0], values[-1]):
            if not self.titles[n] and n not in values and n not in self._taken() and self.body.columns[n].has_numbers():
                raise RefusedError(
                    f"{self.grid.place(self.header.row)}: column {n + 1} has numbers but no heading. Give it one."
                )
