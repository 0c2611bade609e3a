"""The arrays that the kernels share: N countries, T years and O observations."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.kernels.types import Matrix, Vector

OUTPUT, SHARE = range(2)  # the equations, and the factor of each

# Columns of `State.own`, and rows of `State.group`: α_L, α_K, λ, b, log σ and the logs of the errors' sds.
LABOUR_GROWTH, CAPITAL_GROWTH, OUTPUT_LOADING, SHARE_LOADING, LOG_ELASTICITY, LOG_OUTPUT_SD, LOG_SHARE_SD = range(7)
OWN = 7
LINEAR = 4  # given ρ, the model is linear in so many of the first

# Columns of `Observations.rows`. The first four are the regressors of α_L, α_K, λ and b, and the next two those of
# ρ (α_K - α_L) and ρ. The last two are the outcomes.
LABOUR_TIME, CAPITAL_TIME, OUTPUT_FACTOR, SHARE_FACTOR, TIME, CAPITAL_PER_LABOUR, SOLOW, LOG_ODDS = range(8)
REGRESSORS, COLUMNS = 6, 8
EQUATION = np.array([OUTPUT, OUTPUT, OUTPUT, SHARE, SHARE, SHARE, OUTPUT, SHARE])  # of each column

ERROR_PERSISTENCE, ERROR_CORRELATION = range(2)  # in `State.error`


class Observations(NamedTuple):
    rows: Matrix  # (O, COLUMNS), cumulated from each country's first year. The factors' columns are left empty
    year: NDArray[np.int64]  # (O,), counted from the panel's first year
    gap: NDArray[np.int64]  # (O,): years since the row before, and zero in a country's first row
    longest_gap: int
    bounds: NDArray[np.int64]  # (N + 1,): country i has the rows from bounds[i] up to bounds[i + 1]
    country_covariate: Matrix  # (N, OWN), for each column of `State.own`
    year_covariate: Matrix  # (T - 1, 2)


class Prior(NamedTuple):
    """Each entry of `State.group` is normal, or fixed if its `sd` is zero. A spread is the absolute value of that."""

    mean: Matrix  # (OWN, 3)
    sd: Matrix  # (OWN, 3)
    factor_sd: float  # likewise, for the slope and spread of each factor's law


class State(NamedTuple):
    own: Matrix  # (N, OWN)
    group: Matrix  # (OWN, 3): intercept, slope and spread of each column of `own` across countries
    factor: Matrix  # (T, 2): f and h, cumulated from the panel's first year
    dynamics: Matrix  # (2, 3): persistence, slope and spread of each
    error: Vector  # (2,): φ and r
