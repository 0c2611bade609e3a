"""Data from the model itself, with the truth behind them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import Simulation
from estimators.data import Array, Data, Sample
from estimators.growth.options import GROWTH, UNEMPLOYMENT_CHANGE
from estimators.models.trend_growth.options import LABOUR_FORCE_GROWTH
from estimators.periods import Period
from estimators.results import Result

SLOPES = np.array([0.4, 0.8, 0.3])  # of the lead, the current value and the lag of Δu
_DEGREES = 6


def simulate(rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
    """Quarterly `growth`, `unemployment_change` and `labour_force_growth`, at annual rates."""
    samples, truth = [], Result()
    for country in countries:
        progress = 2 + np.cumsum(0.1 * rng.standard_normal(periods))
        labour = 1 + np.cumsum(0.06 * rng.standard_normal(periods))
        volatility = 1.8 * np.exp(np.cumsum(0.1 * rng.standard_normal(periods)) / 2)
        change = autoregression(rng.standard_normal(periods + 2), 0.6)
        errors = autoregression(volatility * rng.standard_t(_DEGREES, periods), 0.1)
        series = {
            GROWTH: progress + labour - np.convolve(change, SLOPES, "valid") + errors,
            UNEMPLOYMENT_CHANGE: change[1:-1],
            LABOUR_FORCE_GROWTH: labour - 0.2 * change[1:-1] + rng.standard_t(_DEGREES, periods),
        }
        sample = Sample(country, Period.parse("1975Q1"), tuple(series), np.column_stack(list(series.values())))
        samples.append(sample)

        trends = {"long_run_growth": progress + labour, "technical_progress": progress, "labour_force_growth": labour}
        for name, path in trends.items():
            truth.add_point(name, path, country=country, period=sample.periods)
            truth.add_point(f"{name}_change", path[-1] - path[0], country=country, variable="whole_sample")
        truth.add_point("volatility", volatility, country=country, period=sample.periods)
        truth.add_point("okun_coefficient", SLOPES.sum(), country=country)
    return Simulation(Data(tuple(samples)), truth)


def autoregression(shocks: Array, persistence: float) -> Array:
    """An AR(1) from its stationary variance."""
    series = shocks.copy()
    series[0] /= np.sqrt(1 - persistence**2)
    for t in range(1, len(series)):
        series[t] += persistence * series[t - 1]
    return series
