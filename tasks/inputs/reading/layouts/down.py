"""Surveying a table whose periods run down its rows."""

from dataclasses import replace

import numpy as np

from tasks.inputs.reading.grid import Grid
from tasks.inputs.reading.layouts.body import is_written_once, rows_with_periods
from tasks.inputs.reading.layouts.captions import with_sections_checked
from tasks.inputs.reading.layouts.keys import with_keys
from tasks.inputs.reading.layouts.period_column import with_period
from tasks.inputs.reading.layouts.survey import Survey
from tasks.inputs.reading.layouts.vocabulary import named
from tasks.inputs.reading.settings import Reading
from tasks.inputs.text import matching


def survey_down(grid: Grid, header: int, reading: Reading) -> Survey:
    written = grid.row(header)
    survey = with_period(Survey.of(grid, header, written, reading))
    keep = rows_with_periods(survey.body, written, survey.keys["period"])
    for key in ("country", "region", "sector", "variable"):
        for n in named(key, survey.titles, survey.rest, reading):
            cells = survey.body.columns[n]
            if cells.filled[keep].all() or cells.has_numbers():  # a series may be called 'indicator' or 'land'
                continue
            if is_written_once(cells.take(np.flatnonzero(keep))):
                survey = survey.with_column(n, cells.filled_down(keep))
    body, survey = survey.body, survey.with_rows(keep)
    survey = with_sections_checked(with_keys(survey, survey.rest), body, keep)
    naming = {found for name in reading.variables or () for found in matching(name, survey.titles)[:1]}
    return replace(survey, spare=survey.spare | {n for n, title in enumerate(survey.titles) if title in naming})
