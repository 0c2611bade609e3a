"""The cross-check with no priors: Bai's (2009) iterated least squares, with a slope for each country.

For each of E equations, in yearly changes,

    Δoutcome_it = c_i + b_i f_t + ρ_i Δregressor_it + error,

where the equations share only ρ_i. Given the factors, each country is one regression; given the countries, so is each
year. Alternating between the two lowers the sum of squares at every turn, and needs no balanced panel.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.data import Array, Arrays

FEWEST_CHANGES = 6
MAX_ITERATIONS = 10_000
_STARTS, _TRIAL_ITERATIONS, _TOLERANCE = 8, 40, 1e-8


class _Changes(NamedTuple):
    """Each (N, E, T - 1), and zero where a country lacks either of two consecutive years."""

    seen: Array
    share: Array
    ratio: Array


class _Fit(NamedTuple):
    squares: float
    rho: Array
    factor: Array
    residual: Array
    ratio: Array  # what the constant and the factor leave of the regressor
    converged: bool


def iterated_least_squares(outcome: Array, regressor: Array, rng: Generator) -> Arrays:
    """ρ and its standard error (N,), which are NaN for a country with too few years, and whether they converged.

    `outcome` and `regressor` are levels (N, T, E). The sum of squares has local minima, so the best of several random
    starts is followed to the end. Standard errors allow for the MA(1) that differencing creates and for correlation
    between the equations, but take the factors as known.
    """
    share = np.diff(outcome, axis=1).transpose(0, 2, 1)
    ratio = np.diff(regressor, axis=1).transpose(0, 2, 1)
    seen = ~np.isnan(share)
    fitted = (seen[:, 0].sum(axis=1) >= FEWEST_CHANGES) & (np.nan_to_num(ratio) != 0).any(axis=(1, 2))
    rho, sd = np.full((2, len(fitted)), np.nan)
    if fitted.sum() < 3:
        return {"rho": rho, "sd": sd, "converged": np.array(True)}
    changes = _Changes(seen[fitted] * 1.0, np.nan_to_num(share[fitted]), np.nan_to_num(ratio[fitted]))
    trials = [_iterate(changes, rng.standard_normal(share.shape[1:]), _TRIAL_ITERATIONS) for _ in range(_STARTS)]
    best = _iterate(changes, min(trials, key=lambda fit: fit.squares).factor, MAX_ITERATIONS)

    score = (best.ratio * best.residual).sum(axis=1)
    long_run = (score**2).sum(axis=1) + (score[:, 1:] * score[:, :-1]).sum(axis=1)  # Newey and West, one lag
    years = changes.seen[:, 0].sum(axis=1)
    rho[fitted] = best.rho
    sd[fitted] = np.sqrt(long_run * years / (years - 3)) / (best.ratio**2).sum(axis=(1, 2))
    return {"rho": rho, "sd": sd, "converged": np.array(best.converged)}


def _iterate(changes: _Changes, factor: Array, limit: int) -> _Fit:
    share, ratio = _demean(changes.share, changes.seen), _demean(changes.ratio, changes.seen)
    before = np.inf
    for _ in range(limit):
        common = _demean(factor * changes.seen, changes.seen)
        share_slope, ratio_slope = _slope(share, common, -1), _slope(ratio, common, -1)
        own_share, own_ratio = share - share_slope * common, ratio - ratio_slope * common
        rho = _slope(own_share, own_ratio, (1, 2))
        residual, loading = own_share - rho * own_ratio, share_slope - rho * ratio_slope
        squares = float((residual**2).sum())
        if converged := before - squares <= _TOLERANCE * squares:
            break
        before, factor = squares, factor + _slope(residual, loading * changes.seen, 0)[0]
    return _Fit(squares, rho.ravel(), factor, residual, own_ratio, converged)


def _demean(values: Array, seen: Array) -> Array:
    return values - _slope(values, seen, -1) * seen


def _slope(y: Array, x: Array, axis: int | tuple[int, ...]) -> Array:
    """Through the origin, along `axis`. Zero where `x` is."""
    squares = (x * x).sum(axis=axis, keepdims=True)
    return (x * y).sum(axis=axis, keepdims=True) / np.where(squares > 0, squares, 1.0)
