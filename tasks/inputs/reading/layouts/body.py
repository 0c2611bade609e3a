"""The rows below a header: leaving out notes and totals, and refusing rows whose cells may have slipped sideways."""

import re
from itertools import accumulate

import numpy as np

from estimators.data import Array
from tasks.inputs.countries import country_code
from tasks.inputs.reading.grid import Cells, Grid
from tasks.inputs.reading.layouts.vocabulary import describes, identifies
from tasks.inputs.reading.stamps import is_period, may_be_period
from tasks.inputs.text import fold
from tasks.problems import RefusedError

_NOTE = r"(?i)^(#([^NDVR]|$)|(data )?sources?\s*:|notes?\s*:)"
_SUMMARY = re.compile(r"(grand_)?(totals?|sum|average|mean|median|min|max)(_\D*)?")


def rows_with_periods(body: Grid, header: list[str], period_column: int) -> Array:
    """Which rows hold data, where periods run down. One with numbers stays even if its period is bad, to be refused."""
    periods = body.columns[period_column]
    dated = np.array([may_be_period(label) for label in periods.labels], dtype=bool)[periods.codes]
    keep = ~_notes(body)
    if (undated := np.flatnonzero(keep & ~dated)).size:
        rest = body.take(undated)
        _refuse_second_header(rest, header, period_column)
        labels = rest.columns[period_column]
        about_columns = np.array([describes(label) or identifies(label) for label in labels.labels])[labels.codes]
        with_numbers = _any_numbers(rest.columns)
        keep[undated] = with_numbers & ~about_columns & ~_summaries(rest, period_column)
        # Whatever is labelled in words and stands above a row of headings is a heading too.
        headings = undated[(undated < dated.argmax()) & labels.filled & (about_columns | ~with_numbers)]
        keep[undated[(undated < headings.max(initial=0)) & labels.filled & ~labels.matches(r"\d")]] = False
    for last in np.flatnonzero(keep)[:-21:-1]:
        if not (_is_prose(body, last, period_column) or (_is_total(body, last) and not is_period(periods[last]))):
            break
        keep[last] = False
    return keep


def rows_with_numbers(body: Grid, header: list[str], value_columns: list[int]) -> Array:
    """Which rows hold data, where periods run across."""
    keep = _any_numbers([body.columns[n] for n in value_columns]) & ~_notes(body)
    # A header repeated further down is all years, which would pass for values.
    years = np.ones(len(keep), dtype=bool)
    for n in value_columns[:4]:
        years &= body.columns[n].matches(r"^(19|20)\d\d$")
    for position in np.flatnonzero(keep & years).tolist():
        row = body.row(position)
        if row == header:
            keep[position] = False
        elif row[: value_columns[0]] == header[: value_columns[0]]:
            raise _second_table(body, position)
    for last in np.flatnonzero(keep)[-1:].tolist():
        labels = body.columns[1 : value_columns[0]]
        keep[last] = not (_is_total(body, last) and any(column[0] and not column[last] for column in labels))
    return keep


def check_field_counts(body: Grid, header: list[str], header_fields: int) -> None:
    """One separator too many or too few moves every later value of its row to the wrong column."""
    if body.fields is None or not len(body.fields):
        return
    named = max(n for n, title in enumerate(header) if title) + 1
    last_empty = (body.fields >= named) & ~body.columns[named - 1].filled
    long, short = body.fields > header_fields, body.fields < named
    spilt = np.zeros(len(long), dtype=bool)
    for column in body.columns[header_fields:]:
        spilt |= column.filled
    wrong = spilt | (long & ~long.all())
    # Some programs leave off every empty field at a row's end. Then many rows are short, and none ends in one.
    if last_empty.any() or np.count_nonzero(short) == 1:
        wrong |= short
    if wrong.any():
        position = int(wrong.argmax())
        fix = (
            "Remove a separator, or quote the value that holds one" if long[position] else "Complete or remove the row"
        )
        raise RefusedError(
            f"{body.place(position)}: it has {body.fields[position]} fields, but the header has {header_fields}. {fix}."
        )


def is_written_once(cells: Cells) -> bool:
    """Whether each label stands only at the top of its rows. Where labels are repeated, an empty cell is a slip."""
    repeated = (np.diff(cells.codes) == 0) & cells.filled[1:]
    return bool(len(cells) and cells.filled[0] and not repeated.any())


def filled_rightwards(row: list[str]) -> list[str]:
    """A heading over several columns is written once, in the first."""

    def carry(before: str, cell: str) -> str:
        return cell or before

    return list(accumulate(row, carry))


def _notes(body: Grid) -> Array:
    first = next((column for column in body.columns if column.filled.any()), body.columns[0])
    return first.matches(_NOTE)


def _any_numbers(columns: list[Cells]) -> Array:
    found = np.zeros(len(columns[0]), dtype=bool)
    for column in columns:
        if not (open_rows := np.flatnonzero(~found)).size:
            break
        found[open_rows] = column.take(open_rows).numeric()
    return found


def _summaries(rows: Grid, period_column: int) -> Array:
    """Totals and averages: the word stands in the period's place, or starts a row that has no period."""
    periods, found = rows.columns[period_column], np.zeros(len(rows.rows), dtype=bool)
    for column in (periods, *rows.columns[:2]):
        words = np.array([_SUMMARY.fullmatch(fold(label)) is not None for label in column.labels])[column.codes]
        found |= words & (column is periods or ~periods.filled)
    return found


def _is_total(body: Grid, position: int) -> bool:
    return _SUMMARY.fullmatch(fold(body.columns[0][position])) is not None


def _is_prose(body: Grid, position: int, period_column: int) -> bool:
    """A footnote that its commas have cut into cells, as in 'Taken from Eurostat, 2024'. It holds no values."""
    cells = body.row(position)
    if len(cells[0].split()) < 3 or may_be_period(cells[0]) or country_code(cells[0]):
        return False
    return not Cells.of(cells[:period_column] + cells[period_column + 1 :]).numeric().any()


def _refuse_second_header(rows: Grid, header: list[str], period_column: int) -> None:
    if not header[period_column]:
        return
    titles = [fold(title) for title in header]
    for column in rows.columns:
        named = np.array([fold(label) == titles[period_column] for label in column.labels])[column.codes]
        for position in np.flatnonzero(named).tolist():
            cells = [fold(cell) for cell in rows.row(position)]
            if cells != titles and len(set(cells) & set(titles) - {""}) > 1:
                raise _second_table(rows, position)


def _second_table(rows: Grid, position: int) -> RefusedError:
    return RefusedError(
        f"{rows.place(position)}: a second table starts here, with other columns. "
        "Give each table a file or a sheet of its own, and 'join' them."
    )
