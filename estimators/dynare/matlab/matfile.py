"""Reading what MATLAB and Octave save: version 5 to 7 `.mat` files, and tables of numbers as text.

The format is MathWorks' "MAT-File Format", chapter 1. SciPy's reader trusts the sizes and type codes in a file, so a
damaged one can crash it or fill the memory.
"""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from estimators.dynare.folder import text_of
from estimators.dynare.matlab.values import LARGEST, Cell, Unknown, Value, tidy
from estimators.dynare.tokens import ModelError

_HEADER = 128
_MOST_BYTES = 64_000_000  # once unpacked
_MOST_ARRAYS = 100_000
_DEEPEST = 20
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8", 17: "u2"}
_CELL, _STRUCTURE, _CHARACTERS, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200


def read_saved(name: str, content: bytes) -> dict[str, Value] | Value:
    """The variables of a `.mat` file, or the one matrix of a text file."""
    try:
        if content[_HEADER - 2 : _HEADER] in (b"IM", b"MI"):
            if content.startswith(b"MATLAB 7.3"):
                raise ModelError(f"'{name}' is in MATLAB's HDF5 format, which is not read. Save it with -v7.")
            return _Reader(name, "<" if content[_HEADER - 2 : _HEADER] == b"IM" else ">").variables(content[_HEADER:])
        if 0 in content[:4]:
            return dict(_version_4(content))
        rows = re.sub(r"[%#].*", "", text_of(content)).replace(",", " ").replace(";", " ")
        if name.endswith(".mat") and content.startswith(b"#"):
            raise ModelError(f"'{name}' is in Octave's text format, which is not read. Save it with -v7.")
        if not rows.strip():
            raise ValueError
        return tidy(np.loadtxt(io.StringIO(rows, newline=None), ndmin=2))
    except (ValueError, LookupError, OverflowError, StopIteration, struct.error, zlib.error):
        raise ModelError(f"'{name}' is damaged, or is no file of numbers. Save it again, with -v7.") from None


def _version_4(content: bytes) -> Iterator[tuple[str, Value]]:
    """Full real matrices of doubles, little-endian: all that this old format is still used for."""
    at = 0
    while at < len(content):
        kind, rows, columns, imaginary, length = struct.unpack_from("<5I", content, at)
        if kind or imaginary:
            raise ValueError
        name, at = content[at + 20 : at + 19 + length].decode("ascii"), at + 20 + length
        yield name, tidy(np.frombuffer(content, "<f8", rows * columns, at).reshape((rows, columns), order="F"))
        at += 8 * rows * columns


class _Reader:
    def __init__(self, name: str, order: str) -> None:
        self.name, self.order = name, order
        self.bytes_left, self.arrays_left = _MOST_BYTES, _MOST_ARRAYS

    def variables(self, content: bytes) -> dict[str, Value]:
        found = {}
        for kind, data in self._elements(memoryview(content)):
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj().decompress(data, self.bytes_left + 1)
                self.bytes_left -= len(unpacked)
                if self.bytes_left < 0:
                    raise self._too_large()
                kind, data = next(self._elements(memoryview(unpacked)))
            if kind == _MATRIX:
                name, value = self._array(data, 0)
                found[name] = value
        return found

    def _too_large(self) -> ModelError:
        return ModelError(f"'{self.name}' holds too much to be read. Save only the variables that the model needs.")

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at + 8 <= len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # up to four bytes share the tag
                yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
                at += 8
            else:
                if at + 8 + size > len(data):
                    raise ValueError
                yield kind, data[at + 8 : at + 8 + size]
                at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _numbers(self, element: tuple[int, memoryview]) -> np.ndarray:
        return np.frombuffer(element[1], self.order + _TYPES[element[0]])

    def _array(self, data: memoryview, depth: int) -> tuple[str, Value]:
        self.arrays_left -= 1
        if self.arrays_left < 0:
            raise self._too_large()
        if not data:
            return "", np.zeros((0, 0))
        parts = self._elements(data)
        flags, second = int(self._numbers(next(parts))[0]), next(parts)
        kind, shape = flags & 0xFF, tuple(self._numbers(second).tolist())
        name = bytes(next(parts)[1] if kind < 16 else second[1]).decode("latin-1")
        readable = len(shape) == 2 and min(shape) >= 0 and math.prod(shape) <= LARGEST and depth < _DEEPEST
        if readable and kind in _NUMERIC and not flags & _COMPLEX:
            numbers = self._numbers(next(parts)).astype(bool if flags & _LOGICAL else float)
            return name, tidy(numbers.reshape(shape, order="F"))
        if readable and kind == _CHARACTERS:
            element = next(parts, (_UTF8, memoryview(b"")))
            codes = (
                bytes(element[1]).decode()
                if element[0] == _UTF8
                else "".join(map(chr, self._numbers(element).tolist()))
            )
            rows = [codes[row :: shape[0]] for row in range(min(shape[0], len(codes)))]
            return name, Cell.column(rows, as_rows=True) if len(rows) > 1 else codes
        if readable and kind == _CELL:
            items = Cell.column([self._array(part, depth + 1)[1] for _, part in parts]).items
            return name, Cell(items.reshape(shape, order="F"))
        if readable and kind == _STRUCTURE and shape == (1, 1):
            width, packed = int(self._numbers(next(parts))[0]), bytes(next(parts)[1]).decode("latin-1")
            fields = [packed[at : at + width].partition("\0")[0] for at in range(0, len(packed), max(width, 1))]
            return name, {field: self._array(next(parts)[1], depth + 1)[1] for field in fields}
        return name, Unknown(f"'{self.name}' holds this as a kind of array that is not read. Save a plain one.", None)
