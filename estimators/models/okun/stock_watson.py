"""Stock and Watson's (1998) median-unbiased estimator, from the exp-Wald statistic for a break in a mean.

    y_t = β_t + N(0, 1),    β_t = β_{t-1} + (λ / T) N(0, 1)

The estimate is the λ under which the statistic observed is the median one.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator

from estimators.data import Array
from estimators.kernels.breaks import CLASSICAL, wald_path, wald_statistics

LAGS = 4
_TRIMMING = 0.15

DRIFTS = np.array([*range(31), *range(35, 101, 5)], dtype=np.float64)
# The median of 40,000 simulated statistics for each λ, as `python -m benchmarks.accuracy_stock_watson` prints it.
MEDIANS = np.array([
    0.438, 0.463, 0.545, 0.674, 0.852, 1.103, 1.412, 1.797, 2.258, 2.795, 3.407, 4.094,
    4.866, 5.698, 6.588, 7.559, 8.635, 9.739, 10.916, 12.168, 13.458, 14.788, 16.186, 17.649,
    19.182, 20.747, 22.334, 24.008, 25.709, 27.478, 29.307, 38.943, 49.502, 60.554, 72.288, 84.199,
    96.271, 108.53, 120.699, 132.663, 144.387, 155.875, 166.935, 177.63, 187.843,
])  # fmt: skip


def with_lags(series: Array) -> Array:
    """The periods (n, 1 + `LAGS`) that have a value and all its lags, the oldest first."""
    rows = sliding_window_view(series, LAGS + 1)
    return rows[~np.isnan(rows).any(axis=1)]


def prewhiten(series: Array) -> Array:
    """The residuals of an autoregression. The table is for white noise, and would read a business cycle as drift."""
    rows = with_lags(series - np.nanmean(series))
    return rows[:, -1] - rows[:, :-1] @ np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]


def exp_wald(series: Array) -> float:
    """For a break in the mean, anywhere in the middle 70% of the sample."""
    trimmed = int(_TRIMMING * len(series))
    return wald_statistics(wald_path(series, np.ones((len(series), 1)), 1, trimmed, CLASSICAL))[1]


def median_unbiased_drift(statistic: float) -> float:
    """λ, which stops at the ends of `DRIFTS`."""
    return float(np.interp(statistic, MEDIANS, DRIFTS))


def simulate_statistics(rng: Generator, drifts: Array, replications: int, periods: int = 500) -> Array:
    """A column for each λ in `drifts`. They share their random numbers, so the table of medians is smooth."""
    statistics = np.empty((replications, len(drifts)))
    for row in statistics:
        noise, walk = rng.standard_normal(periods), np.cumsum(rng.standard_normal(periods)) / periods
        row[:] = [exp_wald(noise + drift * walk) for drift in drifts]
    return statistics
