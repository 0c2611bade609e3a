"""Simulated sector panels whose true trend growth is known, with the features that real ones have and models lack."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from estimators.data import Data, Sample
from estimators.models.sector_norms.anchor import build_anchor
from estimators.models.sector_norms.bayesian import Posterior
from estimators.models.sector_norms.decomposition import Shares, decompose, shares_of
from estimators.models.sector_norms.options import Options
from estimators.models.sector_norms.panel import build_panel
from estimators.models.sector_norms.trend import trend_panel
from estimators.periods import Period

HOURS_SHARES = np.array([0.06, 0.22, 0.08, 0.27, 0.14, 0.23])
RELATIVE_PRODUCTIVITY = np.array([0.4, 1.3, 0.7, 0.8, 1.8, 0.9])
CYCLICALITY = np.array([0.3, 1.5, 2.0, 1.2, 0.8, 0.2])[:, None]
VOLATILITY = np.array([4.0, 1.5, 2.0, 1.0, 1.5, 0.5])[:, None]
COUNTRIES, SECTORS, YEARS = 10, 6, 26
MEANS = ("growth_gap", "within_gap", "between", "hours_gap")


@dataclass(frozen=True)
class World:
    """Standard deviations are in log points. By default, growth is a random walk plus white noise."""

    gaps: bool = True  # without them, every country has the same trend growth: the placebo
    common_cycle: float = 0.0  # an AR(2) in levels, which each country and sector feels to its own degree
    national_cycle: float = 0.0  # the same, for each country
    national_shocks: float = 0.0  # permanent, to all of a country's sectors
    persistence: float = 0.0  # of those shocks to growth
    hours_error: float = 0.0  # hours that are mismeasured, and add no output
    rough: bool = False  # Student's t noise, a pandemic in the last two years, and trends that break and do not drift


LIKE_EUROPE = World(common_cycle=2, national_cycle=2, national_shocks=0.7, hours_error=1.5)


class Truth(NamedTuple):
    """Trend growth (country, sector, year), in log points."""

    productivity: np.ndarray
    hours: np.ndarray


def simulate_world(world, rng):
    shape = (COUNTRIES, SECTORS, YEARS)
    cycle = world.common_cycle * rng.uniform(0.5, 1.5, (COUNTRIES, 1, 1)) * _cycle(rng, 1)
    cycle = CYCLICALITY * (cycle + world.national_cycle * _cycle(rng, COUNTRIES))
    if world.rough:
        cycle[..., -2:] -= CYCLICALITY * rng.uniform(4, 10, (COUNTRIES, 1, 1)) * [1, 0.4]
    shocks = lfilter([1], [1, -world.persistence], rng.standard_normal((COUNTRIES, 1, YEARS + 20)))[..., 20:]

    trends, levels = [], []
    for _ in Truth._fields:
        trend = np.broadcast_to(1 + _wander(rng, (1, SECTORS), 1.5, 0.15, world.rough), shape)
        if world.gaps:
            trend = trend + _wander(rng, (COUNTRIES, 1), 0.7, 0.1, world.rough)
            trend = trend + _wander(rng, (COUNTRIES, SECTORS), 0.7, 0.1, world.rough)
        noise = rng.standard_t(4, shape) / np.sqrt(2) if world.rough else rng.standard_normal(shape)
        rates = trend + VOLATILITY * rng.uniform(0.6, 1.4, (COUNTRIES, SECTORS, 1)) * noise
        rates += world.national_shocks * shocks
        trends.append(trend)
        levels.append(np.exp((np.insert(rates, 0, 0, axis=2).cumsum(axis=2) + cycle / 2) / 100))

    hours = 1000 * rng.lognormal(sigma=0.8, size=(COUNTRIES, 1, 1)) * HOURS_SHARES[:, None] * levels[1]
    value_added = RELATIVE_PRODUCTIVITY[:, None] * levels[0] * hours
    measured = hours * rng.lognormal(sigma=world.hours_error / 100, size=hours.shape)
    values = np.stack([value_added, measured], axis=-1)
    samples = [
        Sample(f"XA{chr(65 + c)}", Period.parse("1995"), ("value_added", "hours"), values[c, s], f"S{s}")
        for c, s in np.ndindex(COUNTRIES, SECTORS)
    ]
    return Data(tuple(samples)), Truth(*trends)


def _cycle(rng, count):
    """Of unit variance. Its period and damping differ from one call to the next."""
    damping, period = rng.uniform(0.6, 0.85), rng.uniform(5, 12)
    polynomial = [1, -2 * damping * np.cos(2 * np.pi / period), damping**2]
    sd = np.linalg.norm(lfilter([1], polynomial, np.eye(100)[0]))
    return lfilter([1], polynomial, rng.standard_normal((count, 1, YEARS + 51)))[..., 50:] / sd


def _wander(rng, shape, first_sd, drift, breaks):
    steps = drift * rng.standard_normal((*shape, YEARS))
    if breaks:
        steps *= np.sqrt(YEARS) * (np.arange(YEARS) == rng.integers(YEARS, size=(*shape, 1)))
    return first_sd * rng.standard_normal((*shape, 1)) + steps.cumsum(axis=-1)


def score(world, rng, draws=400):
    """For one panel, by quantity: the share of 90% bands that hold the truth, and of countries called lagging."""
    data, truth = simulate_world(world, rng)
    panel = build_panel(data, Options(anchor="built"))
    trends = trend_panel(panel, Options().longest_cycle)
    posterior, shares = Posterior(panel, trends, rng, draws), shares_of(trends)
    true_rates = _per_cent(truth)
    true_norms = _per_cent(Truth(*(build_anchor(rates, trends.hours) for rates in truth)))

    scores = {f"sector_{m}_norm": [_covered(posterior.norms[m], true_norms[m])] for m in true_norms}
    for c, rates in posterior.countries():
        own_shares = Shares(*(values[c] for values in shares))
        drawn = _quantities(own_shares, rates, posterior.norms)
        true = _quantities(own_shares, {m: values[c] for m, values in true_rates.items()}, true_norms)
        for name in drawn:
            scores.setdefault(name, []).append(_covered(drawn[name], true[name]))
            if name.startswith("mean_") and "gap" in name and not world.gaps:
                scores.setdefault(f"called lagging, {name}", []).append(np.mean((drawn[name] < 0).mean(axis=0) >= 0.9))
    return {name: np.mean(values) for name, values in scores.items()}


def placebo(world):
    return replace(world, gaps=False)


def _per_cent(truth):
    return {measure: 100 * np.expm1(rates / 100) for measure, rates in truth._asdict().items()}


def _quantities(shares, rates, norms):
    parts = decompose(shares, rates, norms)
    return (
        {f"sector_{m}_gap": rates[m] - norms[m] for m in rates}
        | {f"sector_{m}_growth": rates[m] for m in rates}
        | parts.totals
        | {f"mean_{name}": parts.totals[name][..., 5:].mean(axis=-1) for name in MEANS}
        | {f"mean_{name} by sector": parts.by_sector[name][..., 5:].mean(axis=-1) for name in MEANS}
    )


def _covered(draws, truth):
    rank = (draws < truth).mean(axis=0)
    return np.mean((rank > 0.05) & (rank < 0.95))
