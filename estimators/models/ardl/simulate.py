"""Data with a long-run relation, and the truth behind them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import Simulation
from estimators.data import Data, Sample
from estimators.periods import Period
from estimators.results import Result

_SHORT_RUN = {"lag(diff(y), 1)": 0.3, "diff(x)": 0.5, "w": -0.4, "constant": 0.2}


def simulate(rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
    """A quarterly ARDL(2, 1): y corrects towards a multiple of the random walk x, and w is exogenous white noise."""
    samples, truth = [], Result()
    short_run = np.array(list(_SHORT_RUN.values()))
    for country in countries:
        multiplier, adjustment = rng.uniform(0.5, 1.0), rng.uniform(-0.5, -0.25)
        y, x, w = np.zeros(periods + 2), rng.standard_normal(periods + 2).cumsum(), rng.standard_normal(periods + 2)
        for t in range(2, periods + 2):
            change = short_run @ [y[t - 1] - y[t - 2], x[t] - x[t - 1], w[t], 1.0] + 0.5 * rng.standard_normal()
            y[t] = y[t - 1] + adjustment * (y[t - 1] - multiplier * x[t - 1]) + change
        samples.append(Sample(country, Period.parse("1975Q1"), ("y", "x", "w"), np.column_stack([y, x, w])[2:]))
        truth.add_point("long_run", multiplier, country=country, variable="x")
        truth.add_point("adjustment", adjustment, country=country)
        truth.add_point("short_run", short_run, country=country, variable=list(_SHORT_RUN))
        truth.add_point("order", np.array([2, 1]), country=country, variable=["y", "x"])
    return Simulation(Data(tuple(samples)), truth)
