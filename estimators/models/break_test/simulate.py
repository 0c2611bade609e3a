"""Data with a break, and the truth behind them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import Simulation
from estimators.data import Data, Sample
from estimators.periods import Period
from estimators.results import Result

_COEFFICIENTS = {"before": np.array([0.5, 1.0]), "after": np.array([0.0, 0.2])}


def simulate(rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
    """Quarterly y and x. The slope of y on x falls from 1 to 0.2 at a date in the middle third of the sample."""
    samples, truth = [], Result()
    for country in countries:
        first = int(rng.integers(periods // 3, 2 * periods // 3 + 1))
        regressors = np.column_stack([np.ones(periods), rng.normal(1.5, 1.5, periods)])
        before, after = (regressors @ coefficients for coefficients in _COEFFICIENTS.values())
        y = np.where(np.arange(periods) < first, before, after) + rng.standard_normal(periods)
        samples.append(Sample(country, Period.parse("1975Q1"), ("y", "x"), np.column_stack([y, regressors[:, 1]])))
        truth.add_point("break", 1.0, country=country, period=str(samples[-1].start + first))
        for regime, coefficients in _COEFFICIENTS.items():
            truth.add_point(f"coefficient_{regime}", coefficients, country=country, variable=["constant", "x"])
    return Simulation(Data(tuple(samples)), truth)
