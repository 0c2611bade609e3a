"""The search for rotations that meet sign and zero restrictions (Arias, Rubio-Ramírez and Waggoner 2018).

A restriction is a row f, and f q is the restricted response when q is the shock's column of the rotation. Rows of
negative signs come negated, so each f q must be positive or zero. A rotation is held with a row for each q.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Mask, Matrix, Tensor, Vector

Counts = NDArray[np.int64]


class Layout(NamedTuple):
    """For each of the n shocks: its zeros are rows `zeros` to `signs` - 1, and its signs run on to `end` - 1."""

    zeros: Counts
    signs: Counts
    end: Counts


@kernel
def _orthonormalise(basis: Matrix, row: int) -> float:
    """Make `basis[row]` a unit vector at right angles to the rows above. Returns its length before scaling."""
    n = basis.shape[1]
    for above in range(row):
        overlap = 0.0
        for i in range(n):
            overlap += basis[above, i] * basis[row, i]
        for i in range(n):
            basis[row, i] -= overlap * basis[above, i]
    square = 0.0
    for i in range(n):
        square += basis[row, i] ** 2
    length = math.sqrt(square)
    for i in range(n):
        basis[row, i] /= length
    return length


@kernel
def _draw_column(rows: Matrix, layout: Layout, shock: int, rng: Generator, rotation: Matrix) -> float:
    """Draw `rotation[shock]` uniformly, given those above and its zeros. Returns det(F (I - Σ q q') F')^½.

    The rows below it are scratch space.
    """
    n, row, volume = len(rotation), shock, 1.0
    for zero in range(layout.zeros[shock], layout.signs[shock]):
        for i in range(n):
            rotation[row, i] = rows[zero, i]
        volume *= _orthonormalise(rotation, row)
        row += 1
    for i in range(n):
        rotation[row, i] = rng.standard_normal()
    _orthonormalise(rotation, row)
    for i in range(n):
        rotation[shock, i] = rotation[row, i]
    return volume


@kernel
def _response(rows: Matrix, row: int, rotation: Matrix, shock: int) -> float:
    total = 0.0
    for i in range(len(rotation)):
        total += rows[row, i] * rotation[shock, i]
    return total


@kernel
def _orient(rows: Matrix, layout: Layout, shock: int, rotation: Matrix) -> bool:
    """Whether the shock meets its signs, after reversing it if the first is wrong."""
    for row in range(layout.signs[shock], layout.end[shock]):
        if not _response(rows, row, rotation, shock) > 0.0:
            if row > layout.signs[shock]:
                return False
            for i in range(len(rotation)):
                rotation[shock, i] = -rotation[shock, i]
    return True


@kernel
def accept_rotations(
    rows: Tensor, layout: Layout, wanted: int, max_tries: int, rng: Generator
) -> tuple[Counts, Tensor, Vector, int]:
    """Give every draw of `rows` (draws, restrictions, n) the same number of tries, and keep every success.

    Stops at `wanted` successes. Returns each one's draw, rotation and log volume, and the tries for each draw.
    """
    draws, _, n = rows.shape
    source = np.empty(wanted + draws, dtype=np.int64)
    rotations = np.empty((wanted + draws, n, n))
    log_volume = np.empty(wanted + draws)
    rotation = np.empty((n, n))
    found, tries = 0, 0
    while found < wanted and tries < max_tries:
        tries += 1
        for draw in range(draws):
            own, volume, fits = rows[draw], 1.0, True
            for shock in range(n):
                volume *= _draw_column(own, layout, shock, rng, rotation)
                fits = _orient(own, layout, shock, rotation)
                if not fits:
                    break
            if fits:
                source[found] = draw
                log_volume[found] = math.log(volume)
                for shock in range(n):
                    for i in range(n):
                        rotations[found, shock, i] = rotation[shock, i]
                found += 1
    return source[:found], rotations[:found], log_volume[:found], tries


@kernel
def first_fits(rows: Tensor, layout: Layout, max_tries: int, rng: Generator, rotations: Tensor, found: Mask) -> int:
    """Give each date of one draw, `rows` (dates, restrictions, n), the first of one series of rotations that fits it.

    Each date's is uniform over those that fit, and dates differ only where they must. There can be no zeros. Fills
    `rotations` and `found`, and returns the tries summed over dates.
    """
    dates, _, n = rows.shape
    rotation = np.empty((n, n))
    left, tries = dates, 0
    for _ in range(max_tries):
        for shock in range(n):
            _draw_column(rows[0], layout, shock, rng, rotation)
        for date in range(dates):
            if found[date]:
                continue
            tries += 1
            shock = 0
            while shock < n and _orient(rows[date], layout, shock, rotation):
                shock += 1
            if shock == n:
                found[date] = True
                left -= 1
                for shock in range(n):
                    for i in range(n):
                        rotations[date, shock, i] = rotation[shock, i]
        if left == 0:
            break
    return tries


@kernel
def failure_shares(rows: Tensor, layout: Layout, tries: int, rng: Generator) -> Vector:
    """The share of rotations that fail each restriction, with each shock turned the way that meets more of its own."""
    draws, count, n = rows.shape
    shares = np.zeros(count)
    rotation = np.empty((n, n))
    for attempt in range(tries):
        own = rows[attempt * draws // tries]
        for shock in range(n):
            _draw_column(own, layout, shock, rng, rotation)
            balance = 0
            for row in range(layout.signs[shock], layout.end[shock]):
                balance += 1 if _response(own, row, rotation, shock) > 0.0 else -1
            for row in range(layout.signs[shock], layout.end[shock]):
                if (_response(own, row, rotation, shock) > 0.0) != (balance >= 0):
                    shares[row] += 1.0 / tries
    return shares
