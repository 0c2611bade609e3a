"""Finding the column of periods, and completing labels that need another column or an earlier row."""

import re
from dataclasses import replace

import numpy as np

from estimators.data import Array
from tasks.inputs.reading.grid import Cells
from tasks.inputs.reading.layouts.survey import Survey
from tasks.inputs.reading.layouts.vocabulary import FISCAL_PARTS, is_fiscal, key_names, named
from tasks.inputs.reading.stamps import is_period, is_year, may_be_period, part_of_year, stamp
from tasks.inputs.text import fold
from tasks.problems import RefusedError

_HEAD = 12  # rows
_SMALL_NUMBER = re.compile(r"\d\d?(\.0)?")


def with_period(survey: Survey) -> Survey:
    heads = [[cell for cell in column.text[:_HEAD].to_pylist() if cell] for column in survey.body.columns]
    period, others = _find(survey, heads)
    survey = replace(survey, keys={"period": period}, spare=frozenset(others))
    if all(map(is_year, filter(may_be_period, heads[period]))) and (parts := _parts(survey, period, heads)):
        joined, years = _joined(survey, period, parts), survey.body.columns[period]
        if is_fiscal(survey.titles[period]):
            survey = survey.warned(FISCAL_PARTS)
            _refuse_unmarked_new_year(survey, joined, np.r_[True, np.diff(years.codes) != 0] & years.filled)
        elif not years.filled.all():
            _refuse_unmarked_new_year(survey, joined, years.filled)
        return replace(survey.with_column(period, joined), spare=survey.spare | set(parts))
    if any(_is_month_or_quarter(cell) for cell in heads[period]):
        written = survey.body.columns[period]
        carried = _with_years_carried(written)
        _refuse_unmarked_new_year(survey, carried, written.matches(r"\d{4}"))
        return survey.with_column(period, carried)
    return survey


def _refuse_unmarked_new_year(survey: Survey, periods: Cells, names_a_year: Array) -> None:
    """Under one year, Nov, Dec, Jan may end in the next year or start in the last. Parts that repeat are a panel's."""
    stamps = [stamp(label) for label in periods.labels]
    for rows in np.split(np.arange(len(periods)), np.flatnonzero(names_a_year)):
        dated = [found for code in periods.codes[rows] if (found := stamps[code])]
        for kind in {found.kind for found in dated}:
            run = [found[1:] for found in dated if found.kind == kind]
            if len(set(run)) == len(run) and run not in (sorted(run), sorted(run, reverse=True)):
                raise RefusedError(
                    f"{survey.body.place(int(rows[0]))}: the months or quarters under this year run into another, as "
                    "those of a fiscal year do. Write the calendar year in each row, under the heading 'year'."
                )


def _find(survey: Survey, heads: list[list[str]]) -> tuple[int, list[int]]:
    """The column of periods, and any others that hold periods under a name such as `year`."""
    titles, everything = survey.titles, range(len(heads))
    candidates = named("period", titles, everything, survey.reading)
    if not candidates:
        scores = [(sum(map(is_period, head)), not all(map(is_year, head))) for head in heads]
        return max(everything, key=scores.__getitem__), []
    dated = [n for n in candidates if any(map(may_be_period, heads[n]))]
    if not dated:  # 'time' may be a trend, beside unnamed dates
        unnamed = [n for n in everything if not titles[n] and any(map(is_period, heads[n]))]
        return (unnamed[0], unnamed) if unnamed and titles[candidates[0]] != "period" else (candidates[0], [])
    if titles[dated[0]] == "period" or "period" in survey.reading.key_columns:
        return dated[0], dated  # the clean form's own name outranks any other date
    finer = (n for n in dated if not all(map(is_year, filter(may_be_period, heads[n]))))
    return next(finer, dated[0]), dated


def _parts(survey: Survey, year: int, heads: list[list[str]]) -> list[int]:
    """The column of months or quarters beside a column of years, and then that of days."""
    reading, titles = survey.reading, survey.titles
    others = [n for n, head in enumerate(heads) if n != year and head]
    months = [n for n in named("month", titles, others, reading) if _are_parts(heads[n])]
    quarters = [
        n
        for n in named("quarter", titles, others, reading)
        if _are_parts(heads[n])
        and (fold(titles[n]) != "q" or set(heads[n]) <= set("1234"))
        and (fold(titles[n]) != "period" or not heads[n][-1].isdigit())
    ]
    spoken_for = {*map(fold, (*(reading.variables or ()), *reading.filter)), *key_names("variable", reading)}
    unnamed = [
        n
        for n in others
        if abs(n - year) == 1
        and fold(titles[n]) not in spoken_for
        and len(set(heads[n])) > 2
        and len(set(heads[year])) < len(heads[n])
        and all(
            found and (found.kind in ("date", "average") or not titles[n]) for found in map(part_of_year, heads[n][1:])
        )
    ]
    days = [n for n in others if fold(titles[n]) == "day" and all(map(_SMALL_NUMBER.fullmatch, heads[n]))]
    return months[:1] + days[:1] if months else (quarters or unnamed)[:1]


def _are_parts(head: list[str]) -> bool:
    """The first cell may be a unit."""
    return all(part_of_year(cell) or _SMALL_NUMBER.fullmatch(cell) for cell in head[1:4])


def _joined(survey: Survey, year: int, parts: list[int]) -> Cells:
    """A year that is written once holds for the months or quarters below it."""
    columns = survey.body.columns
    years = columns[year].filled_down(columns[parts[0]].filled)
    letter = "M" if fold(survey.titles[parts[0]]) in key_names("month", survey.reading) else "Q"

    def label(year: str, part: str, day: str = "") -> str:
        if day:
            return f"{year}-{part}-{day}"
        return f"{year} {letter}{part}" if part.isdigit() else f"{year} {part}"

    rows = zip(*(cells.text.to_pylist() for cells in (years, *(columns[n] for n in parts))), strict=True)
    return Cells.of([label(*(cell.removesuffix(".0") for cell in row)) for row in rows])


def _is_month_or_quarter(label: str) -> bool:
    return (found := part_of_year(label)) is not None and found.kind not in ("average", "half")


def _with_years_carried(cells: Cells) -> Cells:
    """2001 Jan, Feb, Mar: a month or a quarter is in the last year that was named."""
    years = np.array([found.year if (found := stamp(label)) and not found.short else 0 for label in cells.labels])
    bare = np.array([_is_month_or_quarter(label) for label in cells.labels])[cells.codes]
    years = years[cells.codes]
    carried = years[np.maximum.accumulate(np.where(years > 0, np.arange(len(years)), 0))]
    rows = zip(cells.text.to_pylist(), carried * bare, strict=True)
    return Cells.of([f"{year} {label}" if year else label for label, year in rows])
