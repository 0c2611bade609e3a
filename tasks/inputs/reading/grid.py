"""Cells as a file has them, before anything is known of their meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimators.data import Array

TEXT = pa.large_string()
HEAD_ROWS = 150  # the header must be among this many rows that are not empty

_SPACE = " \t\n\x00\xa0\u2007\u2009\u200b\u202f\u3000"
_NUMERIC = r"^[-+−(<>$€£]?[\d.,'’ \x{a0}\x{202f}]*\d([eE][-+]?\d+)?\.?\s*[^\d\s]{0,3}$"


@dataclass(frozen=True, eq=False)
class Cells:
    """A column. An empty cell is empty text."""

    text: pa.Array
    stored: Array | None = None  # the numbers that the file keeps as numbers, which no locale can touch; else NaN

    @classmethod
    def of(cls, texts: Sequence[str] | pa.Array, stored: Array | None = None) -> Self:
        text = texts.cast(TEXT) if isinstance(texts, pa.Array) else pa.array(texts, TEXT)
        return cls(pc.utf8_trim(text.fill_null(""), _SPACE), stored)

    @classmethod
    def repeat(cls, text: str, length: int) -> Self:
        return cls(pa.repeat(pa.scalar(text, TEXT), length))

    @classmethod
    def concatenate(cls, parts: Sequence["Cells"]) -> Self:
        stored = [np.full(len(part), np.nan) if part.stored is None else part.stored for part in parts]
        return cls(pa.concat_arrays([part.text for part in parts]), np.concatenate(stored))

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, position: int) -> str:
        return self.text[int(position)].as_py()

    def take(self, positions: Array | slice) -> "Cells":
        text = self.text[positions] if isinstance(positions, slice) else self.text.take(positions)
        return Cells(text, None if self.stored is None else self.stored[positions])

    def filled_down(self, rows: Array) -> "Cells":
        """The empty cells among `rows`, a mask, take the nearest label above them."""
        own = np.arange(len(self))
        return self.take(np.where(rows, np.maximum.accumulate(np.where(self.filled, own, 0)), own))

    def matches(self, pattern: str) -> Array:
        return pc.match_substring_regex(self.text, pattern).to_numpy(zero_copy_only=False)

    def containing(self, sign: str) -> Array:
        """Which cells hold an ASCII character. Most columns have none, which one pass over their bytes shows."""
        stored_text = self.text.buffers()[2]
        if stored_text is None or not (np.frombuffer(stored_text, np.uint8) == ord(sign)).any():
            return np.zeros(len(self), dtype=bool)
        return pc.match_substring(self.text, sign).to_numpy(zero_copy_only=False)

    def numeric(self) -> Array:
        """Which cells were meant as numbers, whether or not they can be read."""
        return self.matches(_NUMERIC)

    def has_numbers(self) -> bool:
        """Whether most of what is filled in was meant as numbers or marks for missing ones."""
        return self._has_numbers

    @cached_property
    def _has_numbers(self) -> bool:
        numbers = np.count_nonzero(self.numeric())
        if 2 * numbers >= len(self):
            return bool(numbers)
        return bool(numbers > 0 and numbers >= np.count_nonzero(self.matches(r"\pL.*\pL.*\pL.*\pL|^\pL+\d")))

    @cached_property
    def filled(self) -> Array:
        return pc.binary_length(self.text).to_numpy() > 0

    @cached_property
    def _encoded(self) -> pa.DictionaryArray:
        return self.text.dictionary_encode()

    @cached_property
    def labels(self) -> list[str]:
        """The distinct texts, in the order met."""
        return self._encoded.dictionary.to_pylist()

    @cached_property
    def codes(self) -> Array:
        """Each cell's position in `labels`."""
        return self._encoded.indices.to_numpy().astype(np.int64)

    def relabel(self, labels: Iterable[str]) -> "Cells":
        return Cells(pa.array(list(labels), TEXT).take(self.codes))


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    format: str
    columns: list[Cells]
    rows: Array  # the numbers that a user would see
    separator: str | None = None  # of delimited text
    fields: Array | None = None  # of delimited text: how many each row has
    header_rows: int = HEAD_ROWS  # fewer where the format itself says which rows are names
    positions: Array | None = None  # of a frame: each row's place in it, counted before empty rows are dropped
    warnings: tuple[str, ...] = ()

    def take(self, positions: Array | slice) -> Self:
        columns = [column.take(positions) for column in self.columns]
        fields = None if self.fields is None else self.fields[positions]
        places = None if self.positions is None else self.positions[positions]
        return replace(self, columns=columns, rows=self.rows[positions], fields=fields, positions=places)

    def keep(self, mask: Array) -> Self:
        return self if mask.all() else self.take(np.flatnonzero(mask))

    def without_empty_rows(self) -> Self:
        filled = np.zeros(len(self.rows), dtype=bool)
        for column in self.columns:
            filled |= column.filled
        return self.keep(filled)

    def row(self, position: int) -> list[str]:
        return [column[position] for column in self.columns]

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows: enough to find the header and see what follows it."""
        columns = (column.text[: self.header_rows + 12].to_pylist() for column in self.columns)
        return [list(row) for row in zip(*columns, strict=True)]

    def place(self, position: int) -> str:
        return f"{self.name}, row {self.rows[position]}"
