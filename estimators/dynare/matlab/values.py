"""MATLAB's values, and how they are joined, indexed and changed. None is ever changed in place.

| MATLAB             | Here                                                              |
|--------------------|-------------------------------------------------------------------|
| a scalar           | `float`, `bool`, or a `Term` if it depends on what is estimated   |
| a matrix           | a two-dimensional array, of objects if it holds terms or unknowns |
| text, a cell array | `str`, `Cell`                                                     |
| a structure        | `dict`                                                            |
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.data import Array
from estimators.dynare.graph import Term
from estimators.dynare.tokens import ModelError

LARGEST = 1_000_000  # elements of an array, or characters of a text

Value = Any
Handle = Callable[[Sequence[Value], int], list[Value]]  # from the arguments and the number of outputs wanted
ALL = slice(None)  # the subscript `:`
EMPTY = np.zeros((0, 0))


class StopError(ModelError):
    """The script ends here: it has called `error`, or has run into a limit."""


@dataclass(frozen=True)
class Unknown:
    """What could not be evaluated. Using it raises the error that explains why."""

    message: str
    line: int | None

    def error(self) -> ModelError:
        return ModelError(self.message, self.line)


@dataclass(frozen=True, eq=False)
class Cell:
    items: Array
    as_rows: bool = False  # `names(i, :)` is text, as in a character matrix: Dynare 4 kept its names in those

    @staticmethod
    def column(items: Sequence[Value], *, as_rows: bool = False) -> "Cell":
        array = np.empty((len(items), 1), dtype=object)
        for position, item in enumerate(items):
            array[position, 0] = item
        return Cell(array, as_rows)

    def listed(self) -> list[Value]:
        return list(self.items.ravel(order="F"))


def known(value: Value) -> Value:
    if isinstance(value, Unknown):
        raise value.error()
    return value


def check_size(*dimensions: float) -> None:
    if not math.prod(max(size, 1) for size in dimensions) <= LARGEST:
        raise ModelError(f"an array may have {LARGEST:,} elements. Compute this in MATLAB, and load the result.")


def matrix(value: Value) -> Array:
    """Any number or matrix as a two-dimensional array."""
    if isinstance(value, np.ndarray):
        return value
    if isinstance(known(value), float | bool | complex | Term):
        return np.array([[value]])
    if value == "":
        return EMPTY
    raise ModelError("a number belongs here, but this is text, a cell, a structure or a function. Correct it.")


def tidy(array: Any) -> Value:
    """The value that an array of up to two dimensions stands for."""
    if not isinstance(array, np.ndarray) or array.ndim != 2:
        array = np.atleast_2d(array)
    if array.dtype == object and not any(isinstance(item, Term | Unknown) for item in array.flat):
        array = array.astype(float)
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    if array.dtype.kind in "iu":
        array = array.astype(float)
    if array.size != 1:
        return array
    item = array[0, 0]
    return item.item() if isinstance(item, np.generic) else item


def plain(value: Value) -> Array:
    """A matrix of real numbers that are known now."""
    array = matrix(value)
    for item in array.flat if array.dtype == object else ():
        if isinstance(known(item), Term):
            raise ModelError(
                "this depends on an estimated parameter in a way that cannot be recomputed at each draw. "
                "Write it as a formula, or as an equation for fsolve."
            )
    if array.dtype.kind == "c":
        raise ModelError("this is a complex number, where a real one belongs. Check the values behind it.")
    return array.astype(float)


def scalar(value: Value) -> float:
    if isinstance(value, float):
        return value
    if (array := plain(value)).size != 1:
        raise ModelError(f"one number belongs here, but there are {array.size}. Pick one.")
    return float(array.item())


def text(value: Value) -> str:
    if isinstance(value, Cell) and value.items.size == 1:
        value = value.items.item()
    if not isinstance(known(value), str):
        raise ModelError("text belongs here. Put it in quotes.")
    return value


def shape_of(value: Value) -> tuple[int, int]:
    if isinstance(known(value), str):
        return (1, len(value)) if value else (0, 0)
    array = value.items if isinstance(value, Cell) else value
    return (array.shape[0], array.shape[1]) if isinstance(array, np.ndarray) else (1, 1)


def join(values: Sequence[Value], axis: int) -> Value:
    """`[a; b]` along axis 0, and `[a, b]` along axis 1."""
    values = [value for value in values if shape_of(value) != (0, 0)] or values[:1]
    if len(values) < 2:
        return values[0] if values else EMPTY
    check_size(sum(math.prod(shape_of(value)) for value in values))
    if any(isinstance(value, Cell) for value in values):
        cells = [value if isinstance(value, Cell) else Cell.column([value]) for value in values]
        return Cell(np.concatenate([cell.items for cell in cells], axis=axis))
    if all(isinstance(value, str) for value in values):
        return "".join(values) if axis else Cell.column(values, as_rows=True)
    return tidy(np.concatenate([matrix(value) for value in values], axis=axis))


def _positions(subscript: Value, length: int) -> Array:
    if subscript is ALL:
        return np.arange(length)
    if matrix(subscript).dtype == bool:
        return np.flatnonzero(matrix(subscript).ravel(order="F"))
    numbers = plain(subscript).ravel(order="F")
    if not ((numbers >= 1) & (numbers <= LARGEST) & (numbers == np.floor(numbers))).all():
        raise ModelError("a subscript must be a whole number from 1. Correct it.")
    return numbers.astype(int) - 1


def _picked(array: Array, subscripts: Sequence[Value]) -> Array:
    if not subscripts:
        return array
    if len(subscripts) == 2:
        rows, columns = map(_positions, subscripts, array.shape)
        check_size(len(rows), len(columns))
        return array[np.ix_(rows, columns)]
    (subscript,) = subscripts
    found = array.ravel(order="F")[_positions(subscript, array.size)]
    if subscript is ALL:
        return found[:, None]
    by_mask, layout = matrix(subscript).dtype == bool, shape_of(subscript)
    if 1 in array.shape and array.size > 1 and (by_mask or 1 in layout):
        return found[None] if len(array) == 1 else found[:, None]
    return found[:, None] if by_mask else found.reshape(layout, order="F")


def index(value: Value, subscripts: Sequence[Value]) -> Value:
    """`value(subscripts)`"""
    if isinstance(value, Cell):
        picked = _picked(value.items, subscripts)
        if value.as_rows and len(subscripts) == 2 and subscripts[1] is ALL and picked.size == 1:
            return picked.item()
        return Cell(picked, value.as_rows)
    if isinstance(value, str):
        return "".join(_picked(np.array([list(value)]), subscripts).flat)
    if isinstance(value, dict) and all(scalar(subscript) == 1 for subscript in subscripts):
        return value
    return tidy(_picked(matrix(value), subscripts))


def contents(value: Value, subscripts: Sequence[Value]) -> list[Value]:
    """`value{subscripts}`"""
    if not isinstance(known(value), Cell):
        raise ModelError("only a cell array takes braces. Use round brackets.")
    return Cell(_picked(value.items, subscripts)).listed()


def replaced(old: Value, subscripts: Sequence[Value], new: Value) -> Value:
    """What `old(subscripts) = new` leaves. The array grows as needed, and one element may be unknown."""
    if isinstance(old, Cell) or isinstance(new, Cell):
        items = old.items if isinstance(old, Cell) else matrix(old).astype(object)
        return Cell(_replaced(items, subscripts, (new if isinstance(new, Cell) else Cell.column([new])).items, EMPTY))
    return tidy(_replaced(matrix(old), subscripts, np.array([[new]]) if isinstance(new, Unknown) else matrix(new), 0))


def _replaced(old: Array, subscripts: Sequence[Value], new: Array, filler: Value) -> Array:
    if len(subscripts) not in (1, 2):
        raise ModelError("an array takes one subscript or two. Use a matrix, or a cell array of matrices.")
    if len(subscripts) == 1:
        at = _positions(subscripts[0], old.size)
        needed, shape = int(at.max(initial=-1)) + 1, old.shape
        if needed > old.size:
            if min(shape) > 1:
                raise ModelError("a matrix cannot grow by one subscript. Give the row and the column.")
            shape = (needed, 1) if len(old) > 1 else (1, needed)
        rows, columns = np.unravel_index(at, shape, order="F") if len(at) else (at, at)
    else:
        down, across = map(_positions, subscripts, old.shape if old.size else new.shape)
        shape = max(len(old), down.max(initial=-1) + 1), max(old.shape[1], across.max(initial=-1) + 1)
        check_size(len(down), len(across))
        rows, columns = np.tile(down, len(across)), np.repeat(across, len(down))
    check_size(*shape)
    result = np.empty(shape, dtype=np.result_type(old, new))
    result.fill(filler)
    result[: len(old), : old.shape[1]] = old
    result[rows, columns] = new.ravel(order="F")
    return result
