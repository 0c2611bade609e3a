"""The arrays that the sampler's kernels share: N countries, T years, and O observations outside the reference year."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.kernels.types import Matrix, Tensor, Vector

TIME, OUTPUT, LABOUR, CAPITAL, LABOUR_SHARE, CAPITAL_SHARE, DELTA = range(7)  # columns of `SupplyPanel.rows`
RHO, FACTOR, ERROR = 4, 5, 6  # after α_L, λ_L, α_K and λ_K, in `State.own`, `State.group` and the prior's scales
INTERCEPT, SLOPE, SPREAD = range(3)  # columns of `State.group`
PERSISTENCE = 0  # in `State.dynamics`, which has it in place of an intercept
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
    group: Matrix  # (5, 3): the distribution across countries of each column of `own`
    dynamics: Matrix  # (2, 3): φ, b and s of each factor's growth
    error: Vector  # (3,): the standard deviations of e_Y, e_W and e_R


class Modes(NamedTuple):
    """M modes of the posterior, each as a normal distribution over the D coordinates of `chart`."""

    weight: Vector  # (M,): how often each is proposed
    gauge: Tensor  # (M, T, 4): for each factor, weights that measure its size, then for each, its trend
    centre: Matrix  # (M, D)
    root: Tensor  # (M, D, D): the inverse of the covariance's Cholesky factor
    free: Matrix  # (M, D): one, or zero for a coordinate that never varies
    fit: Tensor  # (M, O, 5): a typical fit, for its tangents
    veto: Tensor  # (M, N, cells): where each country's table is not to be believed


class Moves(NamedTuple):
    stride: Vector  # (N,): the scale of each country's random walk in ρ
    whole_system: bool = True  # False leaves out the output equation, which makes step 1
    cross: bool = True  # whether each ρ is also proposed from its whole range
    jump: float = 0.0  # the share of sweeps that propose another of the `Modes`
    # The rest change what is sampled. They serve the search for modes and the warm-up.
    power: float = 1.0  # of the likelihood
    settle: bool = False  # hold ρ, and accept every proposal for the countries and the factors
    climb: bool = False  # accept a jump exactly if it raises the likelihood
