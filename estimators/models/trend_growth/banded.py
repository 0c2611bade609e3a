"""Q = L D L' for a positive definite Q (n, n) with three diagonals below its own, as two interleaved walks give.

`band[r, d]` holds Q[r + d, r], and zero beyond the matrix. Each recursion is a chain of dependent steps, so it carries
what the next three rows need in local variables, not through memory.
"""

import math

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector

DIAGONALS = 4


@kernel
def factorise(band: Matrix) -> float:
    """Overwrite `band` with D in its first column and the unit triangle L in the others. Returns log det Q."""
    log_determinant, product = 0.0, 1.0
    # The elimination so far takes q_ij from Q[r + i, r + j].
    q00 = q10 = q20 = q11 = q21 = q22 = 0.0
    for r in range(len(band)):
        pivot = band[r, 0] - q00
        first, second, third = band[r, 1] - q10, band[r, 2] - q20, band[r, 3]
        inverse = 1.0 / pivot
        q00, q10, q20 = q11 + first * first * inverse, q21 + first * second * inverse, first * third * inverse
        q11, q21 = q22 + second * second * inverse, second * third * inverse
        q22 = third * third * inverse
        band[r, 0], band[r, 1], band[r, 2], band[r, 3] = pivot, first * inverse, second * inverse, third * inverse
        product *= pivot
        if not 1e-100 < product < 1e100:
            log_determinant += math.log(product)
            product = 1.0
    return log_determinant + math.log(product)


@kernel
def solve_forwards(factor: Matrix, vector: Vector) -> None:
    """Overwrite `vector` with L⁻¹ vector."""
    due0 = due1 = due2 = 0.0  # to be taken from this row and the next two
    for r in range(len(factor)):
        solved = vector[r] - due0
        vector[r] = solved
        due0, due1, due2 = due1 + factor[r, 1] * solved, due2 + factor[r, 2] * solved, factor[r, 3] * solved


@kernel
def solve_backwards(factor: Matrix, vector: Vector) -> None:
    """Overwrite `vector` with L'⁻¹ vector."""
    next1 = next2 = next3 = 0.0
    for r in range(len(factor) - 1, -1, -1):
        solved = vector[r] - factor[r, 3] * next3 - factor[r, 2] * next2 - factor[r, 1] * next1
        vector[r] = solved
        next1, next2, next3 = solved, next1, next2
