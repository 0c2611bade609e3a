"""Finding the one table among a file's grids, or saying why there is none."""

import re
from dataclasses import replace

from tasks.inputs.reading.grid import Grid
from tasks.inputs.reading.layouts.across import survey_across
from tasks.inputs.reading.layouts.choice import choose
from tasks.inputs.reading.layouts.down import survey_down
from tasks.inputs.reading.layouts.header import Header, find_header
from tasks.inputs.reading.layouts.recognisers import RECOGNISERS
from tasks.inputs.reading.layouts.table import Table
from tasks.inputs.reading.layouts.undated import UndatedError, names_row, with_periods
from tasks.inputs.reading.layouts.vocabulary import named
from tasks.inputs.reading.settings import Reading
from tasks.inputs.reading.stamps import is_period, is_year
from tasks.inputs.text import in_yaml, some
from tasks.problems import RefusedError

_CONTENTS = re.compile(r"(?i).*, sheet '(index|contents|table of contents|notes|read ?me|metadata.*)'")


def find_table(grids: list[Grid], name: str, reading: Reading) -> Table:
    found = [pair for grid in grids if (pair := _with_header(grid, reading))]
    if not found:
        raise _diagnosis(max(grids, key=lambda grid: len(grid.rows), default=None), name)
    if len(found) == 1:
        return _lay_out(*found[0], reading)
    tables, refusals = [], []
    for grid, header in [pair for pair in found if pair[1].confirmed] or found:
        try:
            tables.append(_lay_out(grid, header, reading))
        except RefusedError as refusal:
            refusals.append((header.named, grid.name, refusal))
    # A sheet of notes is no rival. A sheet of data with a mistake in it is.
    rivals = [table.grid.name for table in tables] + [place for is_named, place, _ in refusals if is_named]
    if len(rivals) < 2:
        if not tables:
            raise refusals[0][2]
        return tables[0]
    data = [table for table in tables if not _CONTENTS.fullmatch(table.grid.name)]
    sheets = [place.partition(", sheet ")[2] for place in rivals]
    if len(data) == 1 == sum(not _CONTENTS.fullmatch(place) for place in rivals):
        own = data[0].grid.name.partition(", sheet ")[2]
        return replace(data[0], warnings=(*data[0].warnings, f"of the sheets {some(sheets)}, only {own} is read."))
    raise RefusedError(
        f"{name} has tables on the sheets {', '.join(sheets)}. Choose one with 'sheet', or 'join' several."
    )


def _lay_out(grid: Grid, header: Header, reading: Reading) -> Table:
    survey = (survey_across if header.across else survey_down)(grid, header.row, reading)
    sightings = [sighting for recognise in RECOGNISERS for sighting in recognise(survey)]
    return choose(sightings, f"{survey.place}: the headings {some([survey.titles[n] for n in survey.rest], 6)}")


def _with_header(grid: Grid, reading: Reading) -> tuple[Grid, Header] | None:
    header = find_header(grid, reading)
    if header and (header.confirmed or not _counts_rows(grid, header, reading)):
        return grid, header
    if reading.start and (row := names_row(grid)) is not None:
        return with_periods(grid, row, reading), Header(0, across=False, named=True, confirmed=True)
    return None


def _counts_rows(grid: Grid, header: Header, reading: Reading) -> bool:
    """Whether the column named for periods holds only 1, 2, 3. Two-digit years show themselves by turning to 00."""
    titles = grid.row(header.row)
    if header.across or not (columns := named("period", titles, range(len(titles)), reading)):
        return False
    if any(map(is_period, grid.head[min(header.row + 1, len(grid.head) - 1)][: columns[0]])) and not titles[0]:
        return False  # a trend beside unnamed dates
    labels = [label for label in grid.columns[columns[0]].take(slice(header.row + 1, None)).labels if label]
    if not labels or not all(re.fullmatch(r"\d{1,4}", label) for label in labels):
        return False
    numbers = set(map(int, labels))
    turns_century = {99, 0} <= numbers and len(numbers) < 100
    return not turns_century and max(numbers) - min(numbers) < len(numbers)


def _diagnosis(grid: Grid | None, name: str) -> RefusedError:
    """Why no periods were found, from what the first rows hold instead."""
    if grid is None or not len(grid.rows):
        return RefusedError(f"{name} is empty. Save or download it again.")
    top = grid.head[0]
    if len(grid.rows) > 1 and is_period(top[0]) and is_period(grid.head[1][0]):
        return RefusedError(f"{grid.place(0)}: the data start without a header. Add a row of names above them.")
    if (row := names_row(grid)) is None:
        if len(top) == 1 and grid.separator:
            return RefusedError(f"{name} has only one column. Separate its cells by commas, semicolons or tabs.")
        return RefusedError(
            f"{name} has no column or row of periods, and is mostly text. If a column holds periods, name it 'period'."
        )
    below = grid.head[row + 1 :]
    cell = below[min(1, len(below) - 1)][0]
    if re.search(r"\d", cell) and not re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?", cell):
        return RefusedError(
            f"{grid.name} has no periods that can be read: its first column has '{cell[:40]}'. Write them as 1995, "
            "1995Q1, 1995M01 or dates. Or, if the rows follow on without gaps, give the first, as in 'start: 1995Q1'."
        )
    fix = "Give the period of its first row, as in 'start: 1995Q1'"
    for n, title in enumerate(grid.head[row]):
        if title and all(is_year(other[n]) for other in below[:12]):
            fix += f". Or, if '{title}' holds years, say so with 'rename: {{{in_yaml(title)}: period}}'"
            break
    return UndatedError(f"{grid.name} has no dates. {fix}.")
