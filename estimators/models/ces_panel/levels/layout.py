"""The arrays that the sampler's kernels share: N countries, T years, and O observations outside the reference year."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.kernels.types import Matrix, Tensor, Vector

TIME, OUTPUT, LABOUR, CAPITAL, LABOUR_SHARE, CAPITAL_SHARE, DELTA = range(7)  # columns of `SupplyPanel.rows`
# The first five are the columns of `State.own` and the rows of `State.group`. All seven index the prior's scales.
LABOUR_GROWTH, LABOUR_LOADING, CAPITAL_GROWTH, CAPITAL_LOADING, RHO, FACTOR, ERROR = range(7)
GROWTH, LOADING = (LABOUR_GROWTH, CAPITAL_GROWTH), (LABOUR_LOADING, CAPITAL_LOADING)  # α and λ, by factor
CROSSING, WALK, FACTORS, DISTRIBUTIONS, JUMP = range(5)  # rows of a tally (5, 2) of moves tried and accepted


class SupplyPanel(NamedTuple):
    """Wherever an axis has length two, labour comes before capital."""

    rows: Matrix  # (O, 7): τ, y, l, k, w, r, δ
    year: NDArray[np.int64]  # (O,), counted from the panel's first year
    bounds: NDArray[np.int64]  # (N + 1,): country i has the rows from bounds[i] up to bounds[i + 1]
    reference: int
    country_covariate: Matrix  # (N, 2)
    year_covariate: Matrix  # (T - 1, 2)


class State(NamedTuple):
    own: Matrix  # (N, 5): α_L, λ_L, α_K, λ_K, ρ
    factor: Matrix  # (T, 2), cumulated, and zero in the reference year
    group: Matrix  # (5, 3): intercept, slope and spread of each column of `own` across countries
    dynamics: Matrix  # (2, 3): φ, b and s of each factor's growth
    error: Vector  # (3,): the standard deviations of e_Y, e_W and e_R


class Modes(NamedTuple):
    """M modes of the posterior, each as a normal distribution over the D numbers of `coordinates`."""

    weight: Vector  # (M,): how often each is proposed
    measures: Tensor  # (M, T, 4): for each factor, weights that measure its size, then for each, its trend
    centre: Matrix  # (M, D)
    root: Tensor  # (M, D, D): the inverse of the covariance's Cholesky factor
    free: Matrix  # (M, D): one, or zero for a coordinate that never varies
    fit: Tensor  # (M, O, 5): a typical fit, for its tangents
    barred: Tensor  # (M, N, cells): infinite where a country's table is not to be believed, and else zero


class Moves(NamedTuple):
    stride: Vector  # (N,): the scale of each country's random walk in ρ
    whole_system: bool = True  # False leaves out the output equation, which makes step 1
    cross: bool = True  # whether each ρ is also proposed from its whole range
    jump: float = 0.0  # the share of sweeps that propose another of the `Modes`
    # The rest change what is sampled. They serve the search for modes and the warm-up.
    power: float = 1.0  # of the likelihood
    settle: bool = False  # hold ρ, and accept every proposal for the countries and the factors
    climb: bool = False  # accept a jump exactly if it raises the likelihood
