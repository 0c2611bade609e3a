"""Trends by the asymmetric random-walk filter of Christiano and Fitzgerald (2003), allowing for drift."""

from dataclasses import replace
from functools import cache

import numpy as np

from estimators.data import Array
from estimators.models.sector_norms.panel import SectorPanel

SHORTEST_CYCLE = 2.0


def remove_cycles(series: Array, shortest: float, longest: float) -> Array:
    """`series` (T,) less its cycles of these lengths. Missing values stay missing.

    The filter takes the series for a random walk, whose expected path across a hole is a straight line. So filling
    holes with that line gives the best estimate of the cycle, by the filter's own standard.
    """
    known = np.flatnonzero(~np.isnan(series))
    trend = series.copy()
    if len(known) > 2:
        filled = np.interp(np.arange(known[0], known[-1] + 1), known, series[known])
        trend[known[0] : known[-1] + 1] -= _cycle_weights(len(filled), shortest, longest) @ filled
    return trend


def trend_panel(panel: SectorPanel, longest_cycle: float) -> SectorPanel:
    """Every series filtered in logarithms, over its own years."""
    value_added, hours = (
        np.exp(np.apply_along_axis(remove_cycles, -1, np.log(levels), SHORTEST_CYCLE, longest_cycle))
        for levels in (panel.value_added, panel.hours)
    )
    return replace(panel, value_added=value_added, hours=hours)


def growth(levels: Array) -> Array:
    """In per cent, along the last axis, which loses its first year."""
    return 100 * (levels[..., 1:] / levels[..., :-1] - 1)


@cache
def _cycle_weights(length: int, shortest: float, longest: float) -> Array:
    """The filter is linear, so one matrix serves every series of a length.

    Only the cycle is taken from statsmodels. What it calls the trend has lost the drift, and with it the mean growth.
    """
    from statsmodels.tsa.filters.cf_filter import cffilter

    return np.asarray(cffilter(np.eye(length), shortest, longest, drift=True)[0])
