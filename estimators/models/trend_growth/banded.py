"""Q = L D L' for a positive definite Q (n, n) with three diagonals below its own, as two interleaved walks give.

`band[r, d]` holds Q[r + d, r]. It and the vectors have `WIDTH` further rows of zeros, so that no loop has an edge and
the compiler unrolls them all.
"""

import math

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector

WIDTH = 3


@kernel
def factorise(band: Matrix) -> float:
    """Overwrite `band` with D in its first column and the unit triangle L in the others. Returns log det Q."""
    log_determinant, product = 0.0, 1.0
    for r in range(len(band) - WIDTH):
        inverse = 1.0 / band[r, 0]
        for d in range(1, WIDTH + 1):
            multiplier = band[r, d] * inverse
            for e in range(d, WIDTH + 1):
                band[r + d, e - d] -= multiplier * band[r, e]
            band[r, d] = multiplier
        product *= band[r, 0]
        if not 1e-100 < product < 1e100:
            log_determinant += math.log(product)
            product = 1.0
    return log_determinant + math.log(product)


@kernel
def solve_forwards(factor: Matrix, vector: Vector) -> None:
    """Overwrite `vector` with L⁻¹ vector."""
    for r in range(len(factor) - WIDTH):
        solved = vector[r]
        for d in range(1, WIDTH + 1):
            vector[r + d] -= factor[r, d] * solved


@kernel
def solve_backwards(factor: Matrix, vector: Vector) -> None:
    """Overwrite `vector` with L'⁻¹ vector."""
    for r in range(len(factor) - WIDTH - 1, -1, -1):
        rest = vector[r]
        for d in range(1, WIDTH + 1):
            rest -= factor[r, d] * vector[r + d]
        vector[r] = rest
