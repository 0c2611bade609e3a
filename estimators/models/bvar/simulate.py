"""Data from the model itself, with the truth behind them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import Simulation
from estimators.data import Data, Sample
from estimators.periods import Period
from estimators.results import Result
from estimators.var.lags import coefficient_names

_NAMES = ("y1", "y2", "y3")
_HORIZONS = range(21)
_BURN_IN = 100


def simulate(rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
    """A stable quarterly VAR(1) in y1, y2 and y3, with recursive shocks."""
    n, samples, truth = len(_NAMES), [], Result()
    for country in countries:
        slopes = 0.7 * np.eye(n) + rng.uniform(-0.09, 0.09, (n, n))  # no row's sizes sum to one, so it is stable
        impact = np.eye(n) + np.tril(rng.uniform(-0.6, 0.6, (n, n)), -1)
        constant = rng.uniform(0, 1, n)
        values = np.zeros((_BURN_IN + periods, n))
        for t in range(1, len(values)):
            values[t] = constant + slopes @ values[t - 1] + impact @ rng.standard_normal(n)
        samples.append(Sample(country, Period.parse("1975Q1"), _NAMES, values[_BURN_IN:]))

        equations = np.column_stack([constant, slopes]).ravel()
        truth.add_point("coefficient", equations, country=country, variable=coefficient_names(_NAMES, 1))
        truth.add_point("volatility", np.linalg.norm(impact, axis=1), country=country, variable=_NAMES)
        responses = np.array([np.linalg.matrix_power(slopes, h) @ impact for h in _HORIZONS])
        truth.add_point("irf", responses, country=country, horizon=_HORIZONS, variable=_NAMES, shock=_NAMES)
    return Simulation(Data(tuple(samples)), truth)
