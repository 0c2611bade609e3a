"""The part of the exact diffuse Kalman filter (Koopman 1997) that no variance enters.

Give some first states a variance κ and let κ grow. The states' covariance is then P + κ P∞, and each observation that
sees a direction of P∞ is spent on pinning it down. Which observations those are, and their gains, depend only on the
design, the transition and the gaps. So one pass serves every path of the volatility.
"""

import math

import numpy as np

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Mask, Matrix, Vector

_NEGLIGIBLE = 1e-10  # a squared length, so the columns of the design should be of about unit size


@kernel
def diffuse_gains(
    observations: Vector, design: Matrix, transition: Matrix, diffuse: Mask
) -> tuple[Vector, Matrix, Mask]:
    """F∞ (T,) and the gains P∞ z / F∞ (T, m), zero in ordinary periods, and the states (T, m) still unknown after each.

    P∞ is held as a factor A A', so rounding cannot make it indefinite.
    """
    periods, m = design.shape
    variance, gain, unknown = np.zeros(periods), np.zeros((periods, m)), np.zeros((periods, m), np.bool_)
    factor, seen, column = np.zeros((m, m)), np.zeros(m), np.zeros(m)
    rank = 0
    for i in range(m):
        if diffuse[i]:
            factor[i, i] = 1.0
            rank += 1
    for t in range(periods):
        if rank == 0:
            break
        square = size = 0.0
        for j in range(m):
            seen[j] = 0.0
            for i in range(m):
                seen[j] += design[t, i] * factor[i, j]
            square += seen[j] * seen[j]
            size += design[t, j] * design[t, j]
        if square > _NEGLIGIBLE * size and not math.isnan(observations[t]):
            variance[t] = square
            rank -= 1
            for i in range(m):
                for j in range(m):
                    gain[t, i] += factor[i, j] * seen[j] / square
                for j in range(m):
                    factor[i, j] -= gain[t, i] * seen[j]
        for j in range(m):
            for i in range(m):
                column[i] = factor[i, j]
                if column[i] * column[i] > _NEGLIGIBLE:
                    unknown[t, i] = True
            for i in range(m):
                factor[i, j] = 0.0
                for k in range(m):
                    factor[i, j] += transition[i, k] * column[k]
    return variance, gain, unknown
