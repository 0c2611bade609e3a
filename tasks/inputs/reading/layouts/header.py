"""Where a grid's table starts, below any titles, and whether its periods run down or across."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from tasks.inputs.reading.grid import Grid
from tasks.inputs.reading.layouts.vocabulary import dates_series, key_names
from tasks.inputs.reading.settings import Reading
from tasks.inputs.reading.stamps import is_period, is_year_fraction, may_be_period, part_of_year
from tasks.inputs.text import fold

_NUMBER = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Header:
    row: int  # a position in the grid
    across: bool  # the periods are in this row
    named: bool  # it has a key's usual name
    confirmed: bool  # the rows below bear it out


def find_header(grid: Grid, reading: Reading) -> Header | None:
    head = grid.head
    spans = [max((n + 1 for n, cell in enumerate(row) if cell), default=0) for row in head]
    usual_span = sorted(spans)[3 * len(spans) // 4] if spans else 0
    names = {key: set(key_names(key, reading)) for key in ("period", "country", "variable")}
    best: tuple[tuple[int, ...], Header] | None = None
    for position, row in enumerate(head[: grid.header_rows]):
        if best and best[1].confirmed and _data_have_begun(best[1], position, row):
            break
        if spans[position] < max(2, usual_span / 2):
            continue
        below = head[position + 1 : position + 13]
        if found := _across(position, row, below, names) or _down(position, row, below, names["period"]):
            # Of two named rows the later is nearer the data. Of two unnamed ones, the later is likely to hold units.
            filled = sum(map(bool, row))
            adjoins = bool(below) and grid.rows[position + 1] <= grid.rows[position] + 1
            rank = (found.named and found.confirmed, found.confirmed, filled, adjoins, found.named * position)
            if best is None or rank > best[0]:
                best = rank, found
    return best[1] if best else None


def _data_have_begun(header: Header, position: int, row: list[str]) -> bool:
    """A header that lacks the usual names may still be a title, so the search goes on a little longer."""
    if not header.named:
        return position > header.row + 15
    return any(map(_NUMBER.match if header.across else is_period, row))


def _across(position: int, row: list[str], below: list[list[str]], names: dict[str, set[str]]) -> Header | None:
    if not below or dates_series(row[0]) or any(_NUMBER.fullmatch(cell) and not is_period(cell) for cell in row):
        return None
    if not (periods := [n for n, cell in enumerate(row) if is_period(cell)]):
        return None
    others = [cell for cell in row if cell and not is_period(cell)]
    named = any(fold(cell) in known for cell in others for known in names.values())
    if len(periods) < 2 and not (named and any(fold(cell) in names["country"] for cell in others)):
        return None
    if len(periods) <= sum(map(bool, row[periods[0] :])) // 3:
        return None
    if not named and all(row[n].isdigit() for n in periods):  # a row of data may hold numbers that look like years
        steps = {int(row[after]) - int(row[before]) for before, after in pairwise(periods)}
        if not steps & {1, -1}:
            return None
    confirmed = any(re.search(r"\d", other[n]) for other in below for n in periods) or named
    return Header(position, across=True, named=named, confirmed=confirmed)


def _down(position: int, row: list[str], below: list[list[str]], period_names: set[str]) -> Header | None:
    if any(map(is_period, row)) or _states_frequencies(row):
        return None
    if named := [n for n, cell in enumerate(row) if not cell[:1].isdigit() and fold(cell) in period_names]:
        confirmed = any(may_be_period(other[n]) for other in below[:6] for n in named)
        return Header(position, across=False, named=True, confirmed=confirmed)
    if any(map(_NUMBER.fullmatch, row)) or sum(bool(_NUMBER.match(cell)) for cell in row) > len(row) / 2:
        return None
    for n, title in enumerate(row):
        periods = [other[n] for other in below if is_period(other[n])]
        if not periods or (title and not counts_time(periods)):
            continue
        # A year may be written once, before its months or quarters.
        dated = sum(is_period(other[n]) or any(map(part_of_year, other[n : n + 2])) for other in below)
        if dated >= max(2, len(below) / 2):
            return Header(position, across=False, named=False, confirmed=True)
    return None


def _states_frequencies(row: list[str]) -> bool:
    """Frequency, Quarter, Quarter."""
    return fold(row[0]) == "frequency" and {fold(cell) for cell in row[1:] if cell} <= {"quarter", "month", "year"}


def counts_time(periods: list[str]) -> bool:
    """Values such as 1850 and 1872.3 look like periods too, but do not move in even steps."""
    if not all(map(is_year_fraction, periods)):
        return True
    numbers = list(dict.fromkeys(float(label.replace(",", ".")) for label in periods))
    if len(numbers) < 3 or (
        all(number.is_integer() for number in numbers) and max(numbers) - min(numbers) < 2 * len(numbers)
    ):
        return True
    steps = Counter(round(abs(after - before), 2) for before, after in pairwise(numbers))
    return 2 * max(steps.values()) >= max(3, len(numbers) - 1)
