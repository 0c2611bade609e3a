"""Numbers as people write them.

Most cells show their own decimal mark: 1.5, 0,123 and 1,234.5 can be read in only one way. 1,234 cannot. It takes the
mark of its column, or else of its file, and is a fault if neither shows one.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimators.data import Array
from tasks.inputs.reading.grid import TEXT, Cells
from tasks.inputs.reading.settings import Reading

FAULT = np.inf  # stands for a cell that is neither a finite number nor a mark for a missing one

_MISSING = r"(?i)^(|\.+|…+|:|-+|–|—|#?n[/.]?a\.?|\(na\)|#n/a n/a|-?nan|<na>|null|none|missing|n\.?d\.?|#nv|\.[a-z])$"
_USUALLY_MISSING = pa.array(["", ":", "NA"], TEXT)
_FLAGS = r"\s+[a-zA-Z@|]{1,6}$"  # Eurostat's, as in '5.2 bp'
_SPACES = r" '’\x{a0}\x{2009}\x{202f}"
_OTHER = {".": ",", ",": "."}
_TWO_WAYS = r"^[-+−]?[1-9]\d{{0,2}}[{}]\d{{3}}$"


def is_missing(cells: Cells) -> Array:
    return cells.matches(_MISSING)


def _grammar(mark: str) -> str:
    plain = rf"(\d+([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}(([{_OTHER[mark]}]\d{{3}})+|([{_SPACES}]\d{{3}})+)([{mark}]\d*)?"
    return rf"^[-+−]?({plain}|{grouped})$"


@dataclass(frozen=True)
class _Evidence:
    """What one column shows of its locale."""

    mark: str | None  # the decimal mark of most of the cells that show one
    grouping: set[str]  # the marks that it uses between thousands, beyond doubt
    two_ways: dict[str, Array]  # by mark, the cells such as 1,234

    @classmethod
    def of(cls, cells: Cells) -> "_Evidence":
        for mark, other in _OTHER.items():
            if _plain(cells, mark) is not None:  # the usual case, which needs far less searching
                two_ways = {mark: cells.matches(_TWO_WAYS.format(mark)), other: np.zeros(len(cells), dtype=bool)}
                shown = np.count_nonzero(cells.containing(mark)) > np.count_nonzero(two_ways[mark])
                return cls(mark if shown else None, set(), two_ways)
        valid = {mark: cells.matches(_grammar(mark)) for mark in _OTHER}
        votes = {mark: np.count_nonzero(valid[mark] & ~valid[other]) for mark, other in _OTHER.items()}
        grouping = {
            mark for mark, other in _OTHER.items() if (valid[other] & cells.matches(rf"[{mark}]\d{{3}}[.,]")).any()
        }
        two_ways = {mark: cells.matches(_TWO_WAYS.format(mark)) for mark in _OTHER}
        return cls(max(votes, key=votes.__getitem__) if any(votes.values()) else None, grouping, two_ways)


class NumberReader:
    """Reads the columns of one table. With `points_usual`, as in comma-separated text, 1.234 needs no evidence."""

    def __init__(self, columns: list[Cells], reading: Reading, *, flagged: bool, points_usual: bool) -> None:
        self._columns, self._reading, self._points_usual = columns, reading, points_usual
        self._written = [self._as_written(column, flagged) for column in columns]
        self._evidence: list[_Evidence] = []
        if reading.decimal is None and not (points_usual and not any(map(_has_comma, self._written))):
            self._evidence = [_Evidence.of(cells) for cells in self._written]
        self._marks = {evidence.mark for evidence in self._evidence if evidence.mark}
        self._grouping = {mark for evidence in self._evidence for mark in evidence.grouping}
        self._decided = [self._mark(column) for column in range(len(columns))]

    def read(self, column: int) -> Array:
        """NaN where a value is missing, and `FAULT` where it cannot be read."""
        mark, doubtful = self._decided[column]
        values, stored = _convert(self._written[column], mark), self._columns[column].stored
        if stored is not None:
            values = np.where(np.isnan(stored), values, stored)
        if self._reading.missing:
            codes = _convert(Cells.of(self._reading.missing), ".")
            values = np.where(np.isin(values, codes[np.isfinite(codes)]), np.nan, values)
        return np.where(doubtful | np.isinf(values), FAULT, values)

    def fault(self, column: int, row: int) -> str:
        """What is wrong with a cell, to follow the name of its variable."""
        (mark, doubtful), text = self._decided[column], self._columns[column][row]
        if doubtful[row]:
            fix = "Set 'decimal: point' or 'decimal: comma'"
            return f"is '{text}', where the mark may stand for decimals or for thousands. {fix}."
        if _OTHER[mark] in text and np.isfinite(_convert(Cells.of([text]), _OTHER[mark])[0]):
            usual = "point" if mark == "." else "comma"
            return f"is '{text}', but the decimal mark here is a {usual}. Correct it, or check 'decimal'."
        fix = "Correct it, leave the cell empty, or list the mark under 'missing'"
        return f"is '{text[:60]}', which is not a finite number. {fix}."

    def _as_written(self, cells: Cells, flagged: bool) -> Cells:
        """The text that has to be read: without flags, stored numbers and the user's marks for a missing value."""
        text = cells.text
        if flagged:
            text = pc.replace_substring_regex(text, _FLAGS, "")
        if cells.stored is not None:
            text = pc.if_else(np.isnan(cells.stored), text, "")
        if self._reading.missing:
            text = pc.if_else(pc.is_in(text, pa.array(self._reading.missing, TEXT)), "", text)
        return Cells(text)

    def _mark(self, column: int) -> tuple[str, Array]:
        """The column's decimal mark, and the cells that it leaves in doubt."""
        certain = np.zeros(len(self._written[column]), dtype=bool)
        if not self._evidence:
            return "," if self._reading.decimal == "comma" else ".", certain
        own = self._evidence[column]
        mark = own.mark or (next(iter(self._marks)) if len(self._marks) == 1 else None)
        if mark is None:
            points_known = self._points_usual and not self._marks
            return ".", own.two_ways[","] | (certain if points_known else own.two_ways["."])
        # Among numbers with decimals, a lone 1,234 is as likely a slip of the mark as a thousand.
        has_decimals = own.mark is not None or own.two_ways[mark].any()
        return mark, own.two_ways[_OTHER[mark]] if has_decimals and _OTHER[mark] not in self._grouping else certain


def _has_comma(cells: Cells) -> bool:
    commas = np.flatnonzero(cells.containing(","))
    return commas.size > 0 and bool(cells.take(commas).numeric().any())


def _plain(cells: Cells, mark: str) -> Array | None:
    """The values, if the cells hold nothing but ungrouped numbers and the commonest marks for a missing one.

    Arrow rounds correctly, as Python does, so a value is the double nearest to its text.
    """
    text = pc.if_else(pc.is_in(cells.text, _USUALLY_MISSING), None, cells.text)
    if mark == ",":
        if cells.containing(".").any():
            return None
        text = pc.replace_substring(text, ",", ".")
    try:
        text[:50].cast(pa.float64())  # a cast goes on to the end even after it has failed
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _convert(cells: Cells, mark: str) -> Array:
    if (plain_values := _plain(cells, mark)) is not None:
        return plain_values
    valid = cells.matches(_grammar(mark))
    plain = pc.replace_substring_regex(cells.text.filter(valid), rf"[{_OTHER[mark]}{_SPACES}]|^\+", "")
    plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "−", "-")
    values = np.where(is_missing(cells), np.nan, FAULT)
    values[valid] = plain.cast(pa.float64()).to_numpy()
    return values
