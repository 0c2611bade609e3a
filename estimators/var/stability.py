"""Which draws of a VAR are stable."""

import numpy as np

from estimators.kernels.compiler import kernel
from estimators.kernels.linalg import is_stable, padded
from estimators.kernels.types import Mask
from estimators.var.types import Paths


@kernel
def stable_draws(coefficient: Paths, n: int) -> Mask:
    """Mark (draws, T) where the companion matrix has all its roots inside the unit circle."""
    draws, periods, m = coefficient.shape
    k = m // n
    stable = np.empty((draws, periods), dtype=np.bool_)
    powers = np.empty((2, padded(k - 1), padded(k - 1)))
    for d in range(draws):
        for t in range(periods):
            powers.fill(0.0)
            for i in range(n):
                for j in range(k - 1):
                    powers[0, i, j] = coefficient[d, t, i * k + 1 + j]
            for i in range(n, k - 1):
                powers[0, i, i - n] = 1.0
            stable[d, t] = is_stable(powers)
    return stable
