"""Data with drifting coefficients, and the truth behind them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError, Simulation
from estimators.data import Array, Data, Sample
from estimators.models.tvp_mub.search import TESTS
from estimators.periods import Period
from estimators.results import Result

_OWN, _OTHER = 0.2, 0.5  # the first coefficients on the lags of y and x


def simulate(rng: Generator, countries: Sequence[str], periods: int, drift: float = 0.03) -> Simulation:
    """Quarterly y, on a constant, its own lag and the lag of the white noise x. `drift` is λ, and σ is 1."""
    samples, truth = [], Result()
    for country in countries:
        coefficients = _stable_walk(rng, periods, drift)
        values = rng.standard_normal((periods, 2))
        for t in range(1, periods):
            values[t, 0] += coefficients[t] @ [1.0, *values[t - 1]]
        samples.append(Sample(country, Period.parse("1975Q1"), ("y", "x"), values))
        truth.add_point("lambda", np.full(len(TESTS), drift), country=country, variable=TESTS)
    return Simulation(Data(tuple(samples)), truth)


def _stable_walk(rng: Generator, periods: int, drift: float) -> Array:
    """Coefficients (T, 3), drawn again until y is stable throughout. E[z z'] is that of the first coefficients."""
    root = np.array([1.0, np.sqrt((1 - _OWN**2) / (1 + _OTHER**2)), 1.0])
    for _ in range(1000):
        walk = [0.0, _OWN, _OTHER] + drift * root * rng.standard_normal((periods, 3)).cumsum(axis=0)
        if np.abs(walk[:, 1]).max() < 1:
            return walk
    raise EstimationError(f"No random walk of {periods} periods stayed stable. Simulate fewer periods.")
