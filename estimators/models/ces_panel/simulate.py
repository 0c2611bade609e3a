"""An unbalanced panel from the paper's exact CES, with the truth behind it.

It follows neither form to the letter. The changes form approximates its technology, and the levels form takes the
reference year to be free of error.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError, Simulation
from estimators.data import Array, Data, Sample
from estimators.models.ces_panel.panel import SERIES
from estimators.periods import Period
from estimators.results import Result

_REFERENCE_YEAR = 1995
_ERROR_SD = np.array([0.01, 0.01, 0.02])


def simulate(rng: Generator, countries: Sequence[str], periods: int, exact_reference: bool = False) -> Simulation:
    """Years around 1995, with elasticities on both sides of one. Every third country starts late.

    The model gives each share its own error, so the two do not sum to one and `capital_share` is a series of its own.
    `exact_reference` leaves 1995 without errors, as the levels form assumes and no real data are.
    """
    if not 5 <= periods <= 200:
        raise EstimationError(f"ces_panel simulates between 5 and 200 years, not {periods}. Change 'periods'.")
    reference, pace = 2 * periods // 3, min(1.0, 40 / periods)  # long panels drift slowly, to keep shares below one
    time = np.arange(periods)[:, None] - reference
    factor = pace * _cumulate(autoregression(rng, periods, 0.4, np.array([0.015, 0.025])), reference)
    samples, truth = [], Result()
    for i, country in enumerate(countries):
        rho, delta = min(rng.normal(-0.1, 0.35), 0.7), rng.uniform(0.3, 0.45)
        growth = np.array([0.005, 0.03]) + autoregression(rng, periods, 0.5, np.array([0.02, 0.025]))
        inputs = pace * _cumulate(growth, reference)
        technology = pace * rng.normal([0.018, -0.005], 0.006) * time + rng.normal(1.0, 0.4, 2) * factor
        effective = inputs + technology
        errors = _ERROR_SD * rng.standard_normal((periods, 3))
        if exact_reference:
            errors[reference] = 0.0
        output = effective[:, 0] + np.log1p(delta * np.expm1(rho * np.diff(effective)[:, 0])) / rho + errors[:, 0]
        shares = np.array([1 - delta, delta]) * np.exp(rho * (effective - output[:, None]) + errors[:, 1:])
        values = np.column_stack([100 * np.exp(output), 100 * np.exp(inputs), shares])
        first = reference // 2 if i % 3 == 2 else 0
        start = Period(_REFERENCE_YEAR - reference + first, 1)
        samples.append(Sample(country, start, (*SERIES, "capital_share"), values[first:]))

        truth.add_point("rho", rho, country=country)
        truth.add_point("elasticity", 1 / (1 - rho), country=country)
        yearly = 100 * np.diff(technology[first:], axis=0).mean(axis=0)
        truth.add_point("technology_growth", yearly, country=country, variable=["labour", "capital"])
    return Simulation(Data(tuple(samples)), truth)


def autoregression(rng: Generator, periods: int, persistence: float, sd: Array) -> Array:
    path = sd * rng.standard_normal((periods, len(sd)))
    path[0] /= np.sqrt(1 - persistence**2)
    for t in range(1, periods):
        path[t] += persistence * path[t - 1]
    return path


def _cumulate(growth: Array, reference: int) -> Array:
    level = np.cumsum(growth, axis=0)
    return level - level[reference]
