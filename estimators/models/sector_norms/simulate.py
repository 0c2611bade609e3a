"""Value added and hours whose trends follow the model, with the truth behind them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError, Simulation
from estimators.data import Array, Data, Sample
from estimators.periods import Period
from estimators.results import Result

# Share of hours, relative productivity, and the first norms of productivity and hours growth.
_SECTORS = {
    "agriculture": (0.06, 0.4, 3.5, -2.0),
    "industry": (0.22, 1.3, 2.5, -0.5),
    "construction": (0.08, 0.7, 0.0, 0.5),
    "trade": (0.27, 0.8, 1.2, 0.5),
    "business": (0.14, 1.8, 0.8, 2.0),
    "public": (0.23, 0.9, 0.3, 1.0),
}
_START, _MAX_YEARS = Period.parse("1990"), 500


def simulate(rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
    """Six sectors with a five-year business cycle. Each country has its own currency, and there is no anchor.

    The country effects average zero when weighted by hours, so the true norms are those that a built anchor implies.
    """
    if not 2 <= periods <= _MAX_YEARS:
        raise EstimationError(f"sector_norms simulates 2 to {_MAX_YEARS} years, not {periods}. Change 'periods'.")
    sectors, dates = list(_SECTORS), [str(_START + t) for t in range(1, periods)]
    shares, relative, *first_norms = np.array(list(_SECTORS.values())).T
    size = rng.lognormal(sigma=0.5, size=len(countries))
    shape = (len(countries), len(sectors), periods - 1)
    truth, paths = Result(), []
    for measure, first in zip(("productivity", "hours"), first_norms, strict=True):
        norm = _walks(rng, first, 0.12, periods - 1)
        effect = _walks(rng, 0.8 * rng.standard_normal(len(countries)), 0.1, periods - 1)
        effect -= np.average(effect, axis=0, weights=size)
        gap = effect[:, None] + rng.uniform(0.4, 1.2, (*shape[:2], 1)) * rng.standard_normal(shape)
        trend = np.cumsum(np.insert(np.log1p((norm + gap) / 100), 0, 0.0, axis=2), axis=2)
        phase = rng.uniform(0, 2 * np.pi, (len(countries), 1, 1))
        paths.append(np.exp(trend + 0.01 * np.sin(2 * np.pi * np.arange(periods) / 5 + phase)))
        truth.add_point(f"sector_{measure}_norm", norm, country=None, variable=sectors, period=dates)
        truth.add_point(f"country_{measure}_effect", effect, country=list(countries), period=dates)

    hours = 1000 * (size[:, None] * shares * rng.lognormal(sigma=0.2, size=shape[:2]))[..., None] * paths[1]
    currency = rng.lognormal(sigma=2, size=(len(countries), 1, 1))
    levels = np.stack([currency * relative[:, None] * paths[0] * hours, hours], axis=-1)
    samples = [
        Sample(country, _START, ("value_added", "hours"), levels[c, s], sector)
        for c, country in enumerate(countries)
        for s, sector in enumerate(sectors)
    ]
    return Simulation(Data(tuple(samples)), truth)


def _walks(rng: Generator, first: Array, sd: float, years: int) -> Array:
    return first[:, None] + np.cumsum(sd * rng.standard_normal((len(first), years)), axis=1)
