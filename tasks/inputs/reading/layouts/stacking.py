"""Recognisers of layouts in which a value's period needs both its row and its column.

Their columns are laid end to end, which makes a table with one value a row.
"""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from estimators.data import Array
from tasks.inputs.countries import country_code
from tasks.inputs.reading.grid import Cells
from tasks.inputs.reading.layouts.across import label_columns
from tasks.inputs.reading.layouts.choice import Confidence, Sighting
from tasks.inputs.reading.layouts.header import counts_time
from tasks.inputs.reading.layouts.survey import Survey
from tasks.inputs.reading.layouts.table import Labels, Table
from tasks.inputs.reading.layouts.vocabulary import FISCAL_PARTS, is_fiscal, named, names_periods_of_one_series
from tasks.inputs.reading.stamps import is_period, is_year, part_of_year, stamp
from tasks.inputs.text import fold, some
from tasks.problems import RefusedError

_HEAD = 12  # rows


class _Strip(NamedTuple):
    """One column of values, with all that labels it."""

    values: Cells
    labels: dict[str, Cells]  # the same names in every strip


def a_year_a_row(survey: Survey) -> list[Sighting[Table]]:
    """Years down the side, and months or quarters across."""
    if survey.period_columns or survey.reading.frequency == "annual":
        return []
    years = survey.body.columns[survey.keys["period"]]
    if not all(map(is_year, years.text[:_HEAD].to_pylist())):
        return []
    titles = {n: survey.titles[n] for n in survey.rest}
    if {str(month) for month in range(1, 13)} == {title for title in titles.values() if title.isdigit()}:
        titles = {n: f"M{title}" if title.isdigit() else title for n, title in titles.items()}
    parts = {n: title for n, title in titles.items() if part_of_year(title)}
    others = [survey.titles[n] for n in survey.numeric if n not in parts and survey.titles[n]]
    if any(re.fullmatch(r"(?i)Q\d+", title) for title in others):  # quintiles or questions
        return []
    if not _make_a_year(list(parts.values()), alone=not others) or len(others) > len(parts) / 2:
        return []

    def read() -> Table:
        carried = [n for n in range(len(survey.titles)) if n not in parts and n not in survey.numeric]
        strips = [
            _Strip(survey.body.columns[n], {"period": years.relabel(f"{year} {part}" for year in _whole(years))})
            for n, part in parts.items()
        ]
        left_out = f"it has a year in each row, so {some(others)} is left out. 'frequency: annual' reads every column."
        warned = survey.warned(left_out) if others else survey
        if is_fiscal(survey.titles[survey.keys["period"]]):
            warned = warned.warned(FISCAL_PARTS)
        return _stacked(warned, "a year a row", strips, carried)

    return [Sighting("the parts of each year", Confidence.SURE, read)]


def a_year_a_column(survey: Survey) -> list[Sighting[Table]]:
    """Years across, and months or quarters down the side."""
    years = [survey.titles[n] for n in survey.period_columns]
    if not years or survey.reading.frequency == "annual" or not all(map(is_year, years)):
        return []
    labels = label_columns(survey)
    for side in labels:
        parts = survey.body.columns[side]
        if all(map(part_of_year, parts.labels)) and _make_a_year(parts.labels, alone=True):
            strips = [
                _Strip(survey.body.columns[n], {"period": parts.relabel(f"{year} {part}" for part in parts.labels)})
                for n, year in zip(survey.period_columns, years, strict=True)
            ]
            read = partial(_stacked, survey, "a year a column", strips, [n for n in labels if n != side])
            return [Sighting("the years of each month or quarter", Confidence.SURE, read)]
    return []


def side_by_side(survey: Survey) -> list[Sighting[Table]]:
    """Several tables in the same rows, each with its own column of periods."""
    if survey.period_columns or len(starts := _period_columns(survey)) < 2:
        return []
    numeric = set(survey.numeric).difference(starts)
    tables = {
        start: [n for n in range(start, end) if n in numeric] for start, end in pairwise([*starts, len(survey.titles)])
    }
    titles = [survey.titles[n] for columns in tables.values() for n in columns]
    periods = [survey.body.columns[start].text for start in starts]
    aligned = all(other.equals(periods[0]) for other in periods[1:])
    if not all(tables.values()) or (aligned and len(set(titles)) == len(titles) and not _repeats(survey, starts)):
        return []
    return [Sighting("tables side by side", Confidence.SURE, partial(_read_side_by_side, survey, tables))]


def _whole(years: Cells) -> list[str]:
    return [year.removesuffix(".0") for year in years.labels]


def _make_a_year(titles: list[str], *, alone: bool) -> bool:
    """M1, M2 and M3 are money, so only months by name may fall short of a whole year.

    Months that run from July to June lie in two years, and the table does not say which.
    """
    numbers = defaultdict(list)
    for part in filter(None, map(part_of_year, titles)):
        numbers[part.kind].append(part.part)
    whole = (
        len(numbers["quarterly"]) == 4 or len(numbers["monthly"]) == 12 or len(numbers["date"]) >= (3 if alone else 12)
    )
    runs = (numbers[kind] for kind in ("quarterly", "monthly", "date"))
    return whole and all(run in (sorted(set(run)), sorted(set(run), reverse=True)) for run in runs)


def _period_columns(survey: Survey) -> list[int]:
    """A later one starts a table if it follows an empty column, is headed like the first, or as `date_cpi` is."""
    columns, titles = survey.body.columns, survey.titles
    starts: list[int] = []
    for n, cells in enumerate(columns):
        if starts:
            alike = re.sub(r"[\d_]", "", fold(titles[n])) == re.sub(r"[\d_]", "", fold(titles[starts[0]]))
            alike |= all(names_periods_of_one_series(titles[each]) for each in (n, starts[0]))
            if not alike and titles[n] and (titles[n - 1] or columns[n - 1].filled.any()):
                continue
        elif n > survey.keys["period"]:
            break
        head = [cell for cell in cells.text[:_HEAD].to_pylist() if cell]
        if head and all(map(is_period, head)) and counts_time(head):
            starts.append(n)
    return starts


def _repeats(survey: Survey, starts: list[int]) -> bool:
    titles = [survey.titles[n] for n in starts if survey.titles[n]]
    return len(set(titles)) < len(titles)


def _read_side_by_side(survey: Survey, tables: dict[int, list[int]]) -> Table:
    if "country" in survey.keys or "sector" in survey.keys:
        raise RefusedError(
            f"{survey.place}: panels stand side by side here. Give each a file or a sheet of its own, and 'join' them."
        )
    columns, length = survey.body.columns, len(survey.body.rows)
    captions = _captions(survey, tables)
    by_country = bool(captions) and all(len(caption) > 2 and country_code(caption) for caption in captions.values())
    # Tables of years and of quarters may share their names. `frequency` then chooses between them.
    kinds = {start: found.kind if (found := stamp(columns[start][0])) else "" for start in tables}
    uses = Counter((kinds[start], survey.titles[n]) for start, own in tables.items() for n in own)
    strips = []
    for start, own in tables.items():
        for n in own:
            name = survey.titles[n] or "value"
            if not by_country and (uses[kinds[start], survey.titles[n]] > 1 or not survey.titles[n]):
                caption = captions.get(start, f"table_{list(tables).index(start) + 1}")
                is_plain = len(own) == 1 and (
                    not survey.titles[n] or named("value", survey.titles, own, survey.reading)
                )
                name = caption if is_plain else f"{caption}_{name}"
            labels = {"period": columns[start], "variable": Cells.repeat(name, length)}
            if by_country:
                labels["country"] = Cells.repeat(captions[start], length)
            strips.append(_Strip(columns[n], labels))
    return _stacked(replace(survey, keys={}), "tables side by side", strips, [])


def _captions(survey: Survey, tables: dict[int, list[int]]) -> dict[int, str]:
    """The topmost row above the header that names every table apart, by the column that each starts in."""
    for row in survey.above:
        found = {start: next((row[n] for n in (start, *own) if row[n]), "") for start, own in tables.items()}
        if all(found.values()) and len(set(found.values())) == len(found):
            return found
    return {}


def _stacked(survey: Survey, shape: str, strips: list[_Strip], carried: list[int]) -> Table:
    """`carried` are the survey's own columns of labels, which hold for every strip. Empty cells are dropped."""
    kept: list[Array] = [np.flatnonzero(strip.values.filled) for strip in strips]
    rows = np.concatenate(kept)

    def end_to_end(columns: list[Cells]) -> Cells:
        return Cells.concatenate([cells.take(own) for cells, own in zip(columns, kept, strict=True)])

    carried = [n for n in carried if n != survey.keys.get("period")]
    labels = [Labels(survey.titles[n] or f"column {n + 1}", survey.body.columns[n].take(rows)) for n in carried]
    keys = {key: carried.index(n) for key, n in survey.keys.items() if n in carried}
    for key in strips[0].labels:
        keys[key] = len(labels)
        labels.append(Labels(key, end_to_end([strip.labels[key] for strip in strips])))
    if not len(rows):
        raise RefusedError(f"{survey.grid.name} has no values below its header. Check the file.")
    return Table(
        replace(survey.body, columns=[]).take(rows),
        shape,
        int(survey.grid.rows[survey.header]),
        [end_to_end([strip.values for strip in strips])],
        labels,
        keys,
        skipped_rows=survey.skipped,
        places=survey.places,
        warnings=survey.warnings,
    )
