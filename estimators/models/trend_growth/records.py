"""The arrays that the kernels share. There are T periods and K equations: output's, then perhaps the labour force's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.kernels.types import Mask, Matrix, Vector

# An equation's coefficients: its trend's start, then those of next period's Δu, this period's and the last's.
START, LEAD, CURRENT, LAG = range(4)
COEFFICIENTS = 4
OUTPUT, LABOUR_FORCE = range(2)  # the equations


class Design(NamedTuple):
    y: Matrix  # (K, T), zero where not observed
    observed: Mask  # (K, T): the series and the period's own Δu both have a value
    # (T + 2,) Δu, from the period before the sample to the one after it. Where it is missing, its prior mean and sd.
    change_mean: Vector
    change_sd: Vector  # zero for a value that is known, or that no observation needs


class Prior(NamedTuple):
    coefficient_mean: Matrix  # (K, COEFFICIENTS)
    coefficient_sd: Matrix
    trend_sd: Vector  # (K,) s is normal about zero, as are ω and φ
    vol_of_vol_sd: float
    persistence_sd: float
    level_mean: float  # of h_0
    level_sd: float
    student: bool  # output's errors. The labour force's are normal, with the constant log variance h_0
    degrees_shape: float  # ν is gamma, above `fewest_degrees`
    degrees_rate: float
    fewest_degrees: float


class State(NamedTuple):
    """The signs of s and ω are not identified, so the state holds their absolute values."""

    coefficients: Matrix  # (K, COEFFICIENTS)
    trend_sd: Vector  # (K,) s
    walks: Matrix  # (K, T) w
    change: Matrix  # (K, T + 2) Δu, with draws in its gaps
    persistence: Vector  # (K,) φ
    vol_of_vol: Vector  # (K,) ω. Only output's is used, as with ν and λ
    log_variance: Matrix  # (K, T) h
    degrees: Vector  # (K,) ν
    inflation: Matrix  # (K, T) λ


class Record(NamedTuple):
    """The kept draws, on the first axis."""

    trends: NDArray[np.float64]  # (n, K, T)
    coefficients: NDArray[np.float64]  # (n, K, COEFFICIENTS)
    trend_sd: Matrix  # (n, K), as are the next three
    persistence: Matrix
    vol_of_vol: Matrix
    degrees: Matrix
    volatility: NDArray[np.float32]  # (n, T) exp(h / 2) of output
    shock: NDArray[np.float32]  # (n, T) z of output, zero where not observed
