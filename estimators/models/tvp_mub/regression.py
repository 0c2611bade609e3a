"""Equation (B.1): its regressors, its lag order, and its fit with constant coefficients.

Each series enters as its first lag and p - 1 lagged differences. That spans the same space as p lags, and makes the
coefficient on the first lag the sum of the lag coefficients, which is what the test lets break.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.checks import constant_or_collinear
from estimators.contract import EstimationError
from estimators.data import Array, Sample
from estimators.kernels.breaks import CLASSICAL
from estimators.models.tvp_mub.options import Options
from estimators.rules_of_thumb import newey_west_lags, observations_needed, schwert_lags, trimmed_periods

EXPLOSION = 100  # times the range of the data


class Regression(NamedTuple):
    outcome: Array  # (T,)
    regressors: Array  # (T, k): a constant, each series' first lag, then each series' lagged differences
    coefficients: Array  # (k,)
    sigma: float
    drift_root: Array  # (k, k), lower: a square root of the covariance of η at λ = 1
    widest: float  # the range beyond which a simulated series has exploded
    lags: int
    breaking: int
    trimmed: int
    hac_lags: int


def fit_regression(sample: Sample, lags: int, options: Options) -> Regression:
    """On every period that has its lags."""
    values, count = sample.values, len(sample) - lags
    levels = [values[lags - 1 : -1]] if lags else []
    differences = [column[lags - 1 - lag : -lag] for column in np.diff(values.T) for lag in range(1, lags)]
    outcome = values[lags:, 0].copy()
    regressors = np.ascontiguousarray(np.column_stack([np.ones(count), *levels, *differences]))
    # With the columns reversed, the inverse of R is a lower root of (Z'Z)⁻¹ once it is reversed back.
    basis, triangle = np.linalg.qr(regressors[:, ::-1])
    root = np.linalg.inv(triangle)[::-1, ::-1]
    coefficients = root @ (basis.T @ outcome)[::-1]
    sigma = float(np.linalg.norm(outcome - regressors @ coefficients)) / math.sqrt(count - len(root))
    hac_lags = newey_west_lags(count) if options.hac_lags is None else options.hac_lags
    return Regression(
        outcome=outcome,
        regressors=regressors,
        coefficients=coefficients,
        sigma=sigma,
        drift_root=np.ascontiguousarray(sigma * math.sqrt(count) * root),
        widest=EXPLOSION * float(np.ptp(outcome)),
        lags=lags,
        breaking=1 + len(sample.names) * bool(lags),
        trimmed=trimmed_periods(count, options.trim),
        hac_lags=CLASSICAL if options.covariance == "classical" else hac_lags,
    )


def lag_limits(sample: Sample, options: Options) -> tuple[int, int]:
    """The most lags that the sample supports, and the most that were asked for."""
    series = len(sample.names)
    wanted = options.lags if options.lags is not None else options.max_lags or schwert_lags(len(sample))
    breaking = 1 + series * bool(wanted)
    for lags in range(min(wanted, len(sample)), 0, -1) if options.lags is None else [wanted]:
        needed = max(observations_needed(1 + series * lags + breaking), math.ceil((breaking + 1) / options.trim - 1e-9))
        if len(sample) - lags >= needed:
            return lags, wanted
    raise EstimationError(
        f"the sample {sample.start}-{sample.end} is too short: it has {len(sample)} periods, but {series} series with "
        f"{lags} lags and a trim of {options.trim:g} need {needed + lags}. Lengthen it, lower 'lags', or raise 'trim'."
    )


def choose_lags(sample: Sample, options: Options) -> int:
    """By BIC, on the periods common to all candidates. Refuses lags that are collinear, or that fit exactly."""
    most = lag_limits(sample, options)[0]
    columns = _lagged(sample, most)
    lags = most
    if options.lags is None:
        explained = np.linalg.qr(columns)[1][:, -1]
        squares = np.cumsum(explained[::-1] ** 2)[::-1]  # entry k: the residual sum after k regressors
        sizes = 1 + len(sample.names) * np.arange(1, most + 1)
        scores = len(columns) * np.log(np.maximum(squares[sizes], 1e-300)) + math.log(len(columns)) * sizes
        lags = 1 + int(scores.argmin())
    labels = [f"lag({name}, {lag})" for lag in range(1, lags + 1) for name in sample.names]
    if problems := constant_or_collinear(_lagged(sample, lags)[:, 1:], [*labels, sample.names[0]]):
        raise EstimationError(problems[0])
    return lags


def _lagged(sample: Sample, lags: int) -> Array:
    """A constant, every series at lag 1, every series at lag 2, and so on, then the dependent variable."""
    blocks = [sample.values[lags - lag : -lag] for lag in range(1, lags + 1)]
    return np.column_stack([np.ones(len(sample) - lags), *blocks, sample.values[lags:, 0]])
