"""The two cubic steps of the information-form smoother, on square blocks whose size is a multiple of the lane width."""

import math

import numpy as np

from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import WIDTH, add_scaled, load, multiply_add, splat, store
from estimators.kernels.types import Matrix


@kernel
def invert(matrix: Matrix) -> float:
    """Overwrite a symmetric `matrix` with its inverse. Returns its log determinant, or NaN if not positive definite.

    Gauss-Jordan elimination, four pivots at a time, so that the other rows are read and written a quarter as often.
    """
    n = len(matrix)
    log_determinant = 0.0
    for block in range(n // WIDTH):
        k = block * WIDTH
        pivots = 1.0
        for p in range(k, k + WIDTH):
            if not matrix[p, p] > 0.0:
                return math.nan
            pivots *= matrix[p, p]
            scale = 1.0 / matrix[p, p]
            for j in range(0, n, WIDTH):
                store(matrix, p * n + j, multiply_add(splat(scale), load(matrix, p * n + j), splat(0.0)))
            for i in range(k, k + WIDTH):
                if i != p:
                    factor = -matrix[i, p]
                    add_scaled(matrix, i * n, matrix, p * n, n, factor)
                    matrix[i, p] = factor * scale
            matrix[p, p] = scale
        log_determinant += math.log(pivots)
        for i in range(n):
            if i // WIDTH != block:
                a, b = splat(-matrix[i, k]), splat(-matrix[i, k + 1])
                c, d = splat(-matrix[i, k + 2]), splat(-matrix[i, k + 3])
                store(matrix, i * n + k, splat(0.0))
                for j in range(0, n, WIDTH):
                    row = multiply_add(a, load(matrix, k * n + j), load(matrix, i * n + j))
                    row = multiply_add(b, load(matrix, (k + 1) * n + j), row)
                    row = multiply_add(c, load(matrix, (k + 2) * n + j), row)
                    store(matrix, i * n + j, multiply_add(d, load(matrix, (k + 3) * n + j), row))
    return log_determinant


@kernel
def add_product(base: Matrix, left: Matrix, right: Matrix, symmetric: bool | np.bool_, result: Matrix) -> None:
    """Set `result` to base + left' right. If that is known to be `symmetric`, half of it is copied, not computed."""
    n = len(base)
    for row_block in range(n // WIDTH):
        i = row_block * WIDTH
        for column_block in range(row_block + 1 if symmetric else n // WIDTH):
            j = column_block * WIDTH
            a, b = load(base, i * n + j), load(base, (i + 1) * n + j)
            c, d = load(base, (i + 2) * n + j), load(base, (i + 3) * n + j)
            for k in range(n):
                lanes = load(right, k * n + j)
                a = multiply_add(splat(left[k, i]), lanes, a)
                b = multiply_add(splat(left[k, i + 1]), lanes, b)
                c = multiply_add(splat(left[k, i + 2]), lanes, c)
                d = multiply_add(splat(left[k, i + 3]), lanes, d)
            store(result, i * n + j, a)
            store(result, (i + 1) * n + j, b)
            store(result, (i + 2) * n + j, c)
            store(result, (i + 3) * n + j, d)
        if symmetric:
            for j in range(i):
                for lane in range(WIDTH):
                    result[j, i + lane] = result[i + lane, j]
