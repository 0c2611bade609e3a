"""Surveying a table whose periods run across its header."""

import re
from dataclasses import replace

import numpy as np

from estimators.data import Array
from tasks.inputs.reading.grid import Grid
from tasks.inputs.reading.layouts.body import filled_rightwards, is_written_once, rows_with_numbers
from tasks.inputs.reading.layouts.captions import with_sections_checked
from tasks.inputs.reading.layouts.keys import with_keys
from tasks.inputs.reading.layouts.survey import Survey
from tasks.inputs.reading.layouts.vocabulary import is_remark, key_names
from tasks.inputs.reading.settings import Reading
from tasks.inputs.reading.stamps import is_period, part_of_year
from tasks.inputs.text import fold


def survey_across(grid: Grid, header: int, reading: Reading) -> Survey:
    written = grid.row(header)
    survey = Survey.of(grid, header, _titles(written, grid.row(header + 1), reading), reading)
    periods = _period_columns(survey.titles)
    survey = replace(survey, period_columns=periods)
    keep = rows_with_numbers(survey.body, written, periods)
    body, survey = survey.body, _with_groups_filled(survey, keep).with_rows(keep)
    survey.refuse_untitled_numbers(periods)
    return with_sections_checked(with_keys(survey, label_columns(survey)), body, keep)


def label_columns(survey: Survey) -> list[int]:
    """Untitled columns among the periods hold flags."""
    periods = set(survey.period_columns)
    return [
        n
        for n, title in enumerate(survey.titles)
        if n not in periods and (title or n < survey.period_columns[0]) and survey.body.columns[n].filled.any()
    ]


def _titles(written: list[str], below: list[str], reading: Reading) -> list[str]:
    first = next(n for n, title in enumerate(written) if is_period(title))
    parts = {n: cell for n, cell in enumerate(below) if n >= first and cell}
    if not parts and any(fold(cell) in key_names("country", reading) for cell in below):
        return below[:first] + written[first:]  # Eurostat's Data Browser names the columns of labels in the next row
    if parts and all(map(part_of_year, parts.values())):  # years in one row, quarters or months in the next
        years = filled_rightwards(written)
        return [f"{years[n]} {parts[n]}" if n in parts else title or below[n] for n, title in enumerate(written)]
    return written


def _period_columns(titles: list[str]) -> list[int]:
    """A heading with a year in it stays even if it is no period, to be refused, unless it is words after the last."""
    dated = [n for n, title in enumerate(titles) if is_period(title)]
    if not dated:
        return [n for n, title in enumerate(titles) if re.search(r"\d{4}", title)]
    return [
        n
        for n, title in enumerate(titles[dated[0] :], dated[0])
        if is_period(title) or (re.search(r"\d{4}", title) and not (n > dated[-1] and re.search(r"[^\W\d]{3}", title)))
    ]


def _with_groups_filled(survey: Survey, keep: Array) -> Survey:
    """A label that is written once holds for the rows below it, if a later column tells those rows apart."""
    rows = np.flatnonzero(keep)
    labels = range(survey.period_columns[0])
    complete = [n for n in labels if survey.body.columns[n].filled[rows].all()]
    for n in range(max(complete, default=0)):
        if n not in complete and not is_remark(survey.titles[n]):
            cells = survey.body.columns[n]
            on_rows_of_their_own = not cells.filled[rows].any()
            filled = cells.filled_down(keep)
            if filled.filled[rows].all() and (on_rows_of_their_own or is_written_once(cells.take(rows))):
                survey = survey.with_column(n, filled)
    return survey
