"""Turning the errors into independent shocks.

An AR(1) seen again after g years gives the shock `scale * (now - carry * before)`, with unit variance. Each country's
constant is then integrated out by least squares on what this makes of a column of ones.
"""

import math

import numpy as np

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix

CARRY, SCALE, CONSTANT = range(3)


@kernel
def whitening(persistence: float, longest_gap: int) -> Matrix:
    """The carry, the scale and the whitened constant (longest_gap + 1, 3), by gap. Row zero serves a first year."""
    table = np.empty((longest_gap + 1, 3))
    table[0, CARRY] = 0.0
    table[0, SCALE] = table[0, CONSTANT] = math.sqrt(1.0 - persistence * persistence)
    carry, variance = 1.0, 0.0
    for gap in range(1, longest_gap + 1):
        variance += carry * carry
        carry *= persistence
        table[gap, CARRY] = carry
        table[gap, SCALE] = 1.0 / math.sqrt(variance)
        table[gap, CONSTANT] = table[gap, SCALE] * (1.0 - carry)
    return table


@kernel
def shock_precision(log_output_sd: float, log_share_sd: float, correlation: float) -> tuple[float, float, float]:
    """The inverse of the covariance of a country's two shocks: its entries for output, for both, and for the share."""
    output, share = math.exp(-log_output_sd), math.exp(-log_share_sd)
    inflation = 1.0 / (1.0 - correlation * correlation)
    return inflation * output * output, -inflation * correlation * output * share, inflation * share * share
