"""Telling changes on a year earlier from changes on the period before, by their values alone.

A change over a year is the sum of the year's changes, and that sum cancels every cycle that repeats each year. So its
spectrum is zero at the seasonal frequencies, whatever the series. Seasonal adjustment leaves only narrow dips there.
"""

import numpy as np

from estimators.data import Array

_NEAR = 0.12  # of the distance between two seasonal frequencies
# Power near those frequencies, over the mean power, after differencing. Of white noise it is 0.05 for changes over a
# year and 1.3 for quarterly ones. The threshold lies midway on a log scale.
_LITTLE_POWER = 0.25
_PERSISTENT = 0.4  # the first autocorrelation of white noise is 0.75 in four-quarter changes, and 0 in quarterly ones
_FEWEST_YEARS = 5


def overlaps(series: Array, frequency: int) -> bool:
    """Whether the longest unbroken run of `series` (T,) looks like changes over a year. Five years are needed."""
    from scipy.signal import periodogram
    from scipy.stats import spearmanr

    runs = np.split(series, np.flatnonzero(np.isnan(series)))
    run = max((run[~np.isnan(run)] for run in runs), key=len)
    if frequency == 1 or len(run) < _FEWEST_YEARS * frequency or np.ptp(run[1:-1]) == 0:
        return False
    cycles_a_year, power = periodogram(np.diff(run), fs=frequency, window=("tukey", 0.5), nfft=8 * len(run))
    seasonal = np.abs(cycles_a_year - np.maximum(np.round(cycles_a_year), 1)) < _NEAR
    persistence = spearmanr(run[1:], run[:-1]).statistic
    return bool(power[seasonal].mean() < _LITTLE_POWER * power.mean() and persistence > _PERSISTENT)
