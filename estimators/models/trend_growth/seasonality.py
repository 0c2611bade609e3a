"""Finding a seasonal pattern in growth rates, and taking it out. Agencies often publish the labour force with one."""

import numpy as np

from estimators.data import Array

_LEVEL = 0.01
_SMOOTHED_YEARS = 11  # over which STL lets the pattern drift


def is_seasonal(series: Array, frequency: int) -> bool:
    """Whether the Kruskal-Wallis test finds that the quarters, or months, of `series` (T,) differ."""
    from scipy.stats import kruskal

    seasons = [season[~np.isnan(season)] for season in (series[first::frequency] for first in range(frequency))]
    if frequency == 1 or not all(map(len, seasons)):
        return False
    return bool(kruskal(*seasons).pvalue < _LEVEL)


def seasonally_adjusted(series: Array, frequency: int) -> Array:
    """`series` (T,) less the seasonal part of a robust STL (Cleveland et al. 1990). Gaps stay gaps.

    The pattern drifts too much for seasonal dummies: Japan's is a third of what it was around 1970.
    """
    from statsmodels.tsa.seasonal import STL

    filled = series.copy()
    for first in range(frequency):
        season = filled[first::frequency]
        missing = np.isnan(season)
        season[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), season[~missing])
    return series - STL(filled, period=frequency, seasonal=_SMOOTHED_YEARS, robust=True).fit().seasonal
