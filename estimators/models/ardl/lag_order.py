"""Choosing the orders: every combination is scored, but none is fitted.

Adding a regressor to a model is one elimination step on the matrix of cross products, and the last diagonal element
is then the residual sum of squares. Walking the orders like an odometer makes each candidate one step from another.
"""

import math

import numpy as np
from numpy.typing import NDArray

from estimators.data import Array
from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector
from estimators.models.ardl.design import Design, Rows, Term


def score_orders(design: Design, rows: Rows, max_order: int, criterion: str) -> Array:
    """The criterion, less a constant, for each order: entry [p - 1, q1, q2, ...]. NaN where terms are collinear."""
    # A level and its differences span the same space as the lags, and are far from collinear.
    blocks = [[Term(s, int(s == 0)), *design.differences_of(s, max_order)] for s in range(len(design.names))]
    fixed = design.columns([*design.unrestricted, *design.restricted], rows)
    columns = design.columns([*(term for block in blocks for term in block), design.change], rows)
    basis = np.linalg.qr(fixed)[0]
    with np.errstate(invalid="ignore"):
        columns = columns / np.linalg.norm(columns - columns.mean(axis=0) * (design.case > 1), axis=0)
        columns -= basis @ (basis.T @ columns)
        sizes = np.array([len(block) for block in blocks])
        squares = _residual_squares(columns.T @ columns, sizes).reshape(sizes)
    penalty = math.log(len(rows)) if criterion == "bic" else 2.0
    return len(rows) * np.log(squares) + penalty * sum(np.indices(squares.shape, sparse=True))


def best_order(scores: Array) -> list[int]:
    first, *others = map(int, np.unravel_index(np.nanargmin(scores), scores.shape))
    return [first + 1, *others]


@kernel
def _residual_squares(products: Matrix, sizes: NDArray[np.int64]) -> Vector:
    """For each choice of 1 to sizes[s] leading columns from every block s, in C order. The last column is explained."""
    n, blocks, count = len(products), len(sizes), 1
    starts, taken = np.zeros(blocks + 1, np.int64), np.zeros(blocks, np.int64)
    for s in range(blocks):
        starts[s + 1], count = starts[s] + sizes[s], count * sizes[s]
    squares, work = np.empty(count), np.empty((blocks, n, n))
    s = done = 0
    while s >= 0:
        if taken[s] == sizes[s]:
            taken[s], s = 0, s - 1
            continue
        column = starts[s] + taken[s]
        if taken[s] == 0:
            for i in range(column, n):
                for j in range(column, i + 1):
                    work[s, i, j] = work[s - 1, i, j] if s else products[i, j]
        pivot = work[s, column, column] if work[s, column, column] > 1e-12 else math.nan
        for i in range(column + 1, n):
            factor = work[s, i, column] / pivot
            for j in range(column + 1, i + 1):
                work[s, i, j] -= factor * work[s, j, column]
        taken[s] += 1
        if s + 1 < blocks:
            s += 1
        else:
            rest = work[s, n - 1, n - 1]
            squares[done] = 1e-300 if rest <= 0.0 else rest  # an exact fit wins, and is then refused by name
            done += 1
    return squares
