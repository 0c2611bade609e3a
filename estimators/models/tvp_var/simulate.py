"""Data from the model itself, with the truth behind them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError, Simulation
from estimators.data import Array, Data, Sample
from estimators.periods import Period
from estimators.results import Result
from estimators.var.lags import coefficient_names

_HEADLINE_HORIZON = 4


def simulate(rng: Generator, countries: Sequence[str], periods: int, series: int = 2) -> Simulation:
    """A quarterly VAR(1) in y1, y2, ..., in which the effect of the first series on the second drifts the most."""
    names = tuple(f"y{i + 1}" for i in range(series))
    second = min(1, series - 1)
    samples, truth = [], Result()
    for country in countries:
        equations = _stable_walk(rng, periods, series)
        log_variance = np.zeros((periods + 100, series))
        for t in range(1, len(log_variance)):
            log_variance[t] = 0.95 * log_variance[t - 1] + 0.3 * rng.standard_normal(series)
        roots = (np.eye(series) + 0.3 * np.tri(series, k=-1)) * np.exp(log_variance[100:, None, :] / 2)
        values = np.zeros((periods, series))
        for t in range(periods):
            values[t] = equations[t] @ np.r_[1.0, values[t - 1]] + roots[t] @ rng.standard_normal(series)
        sample = Sample(country, Period.parse("1975Q1"), names, values)
        samples.append(sample)

        dates = sample.periods
        volatility = np.linalg.norm(roots, axis=2)
        truth.add_point("volatility", volatility, country=country, period=dates, variable=names)
        labels = coefficient_names(names, 1)
        truth.add_point("coefficient", equations.reshape(periods, -1), country=country, period=dates, variable=labels)
        powers = [np.linalg.matrix_power(equations[:, :, 1:], h) for h in range(_HEADLINE_HORIZON + 1)]
        cumulative = (np.sum(powers, axis=0) @ roots)[:, :, 0]
        headlines = {"headline_response": cumulative[:, second]}
        if second:
            headlines["pass_through"] = cumulative[:, second] / cumulative[:, 0]
        for quantity, path in headlines.items():
            truth.add_point(
                quantity,
                path,
                country=country,
                period=dates,
                variable=names[second],
                shock=names[0],
                horizon=_HEADLINE_HORIZON,
            )
    return Simulation(Data(tuple(samples)), truth)


def _stable_walk(rng: Generator, periods: int, n: int) -> Array:
    """Random-walk coefficients (T, n, 1 + n), drawn again until the VAR is stable throughout."""
    first = np.column_stack([np.full(n, 0.5), 0.4 * np.eye(n)])
    drift = np.full((n, n + 1), 0.005)
    first[min(1, n - 1), 1], drift[min(1, n - 1), 1] = 0.5, 0.03
    for _ in range(1000):
        walk = first + np.cumsum(drift * rng.standard_normal((periods, n, n + 1)), axis=0)
        if np.abs(np.linalg.eigvals(walk[:, :, 1:])).max() < 0.95:
            return walk
    raise EstimationError(f"No random walk of {periods} periods stayed stable. Simulate fewer periods.")
