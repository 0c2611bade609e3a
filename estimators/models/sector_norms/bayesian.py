"""`method: bayesian`: draws of trend growth from unfiltered data.

The norms are the trends of the anchor's growth, and a country's gaps are the trends of its growth less the anchor's.
Growth is in log points here, so productivity is value added less hours, and a volatile series gets no upward bias.

An economy's sectors share its shocks, so smoothing them one by one would make their total look far too sure. The total
x comes first, and the sectors follow given each draw of its trend X:

    x[t] = Σ weight[s, t] growth[s, t] = X[t] + noise[t]
    growth[s, t] = X[t] + own[s, t] + loading[s] (x[t] - X[t]) + noise[s, t],    Σ weight[s, t] own[s, t] = 0

At both steps value added comes first and hours follow. Nothing flows back to an earlier step, so a total's band assumes
nothing about how sectors move together, and a country's hours cannot touch the gap of its value added.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.data import Array, Arrays
from estimators.models.sector_norms.anchor import build_anchor
from estimators.models.sector_norms.decomposition import Shares, shares_of
from estimators.models.sector_norms.panel import SectorPanel
from estimators.models.sector_norms.smoother import draw_trends

DRAWS = 2000


class _Rates(NamedTuple):
    """Growth in log points."""

    value_added: Array
    hours: Array


class Posterior:
    """Draws of the norms and, a country at a time, of trend growth: (draw, sector, year) in per cent, by measure.

    `trends` is the filtered `panel`, and gives only the weights.
    """

    def __init__(self, panel: SectorPanel, trends: SectorPanel, rng: Generator, draws: int = DRAWS) -> None:
        self._panel = panel
        self._draws = draws
        self._seed = int(rng.integers(2**63))
        self._shares = shares_of(trends)
        rates = _Rates(*(100 * np.diff(np.log(levels)) for levels in (panel.value_added, panel.hours)))

        anchor = _Rates(*(_of_anchor(values, trends) for values in rates))
        anchor_shares = Shares(*(_of_anchor(values, trends) for values in self._shares))
        self._less_anchor = _Rates(rates.value_added - anchor.value_added, rates.hours - anchor.hours)
        self._norms = _draw_economy(anchor, anchor_shares, draws, rng)
        self.norms = _in_per_cent(self._norms)

    @property
    def observed_gap(self) -> Array:
        """Growth of value added less the anchor's (country, year), sector for sector, with its noise left in."""
        return np.concatenate(list(map(_weighted_mean, self._less_anchor.value_added, self._shares.value_added)))

    def countries(self) -> Iterator[tuple[int, Arrays]]:
        """Each country that has data, by its place in the panel. Its random numbers depend on no other country."""
        for c, name in enumerate(self._panel.countries):
            shares = Shares(*(values[c] for values in self._shares))
            if c == self._panel.anchor:
                yield c, self.norms
            elif not np.isnan(shares.hours).all():
                rng = np.random.default_rng([self._seed, *name.encode()])
                gaps = _draw_economy(_Rates(*(values[c] for values in self._less_anchor)), shares, self._draws, rng)
                yield (
                    c,
                    _in_per_cent(_Rates(self._norms.value_added + gaps.value_added, self._norms.hours + gaps.hours)),
                )


def _of_anchor(values: Array, trends: SectorPanel) -> Array:
    if trends.anchor is None:
        return build_anchor(values[trends.in_sample], trends.hours[trends.in_sample])
    return values[trends.anchor]


def _in_per_cent(rates: _Rates) -> Arrays:
    return {
        "productivity": 100 * np.expm1((rates.value_added - rates.hours) / 100),
        "hours": 100 * np.expm1(rates.hours / 100),
    }


def _draw_economy(rates: _Rates, shares: Shares, draws: int, rng: Generator) -> _Rates:
    """Trends (draw, sector, year) of one economy's `rates` (sector, year)."""
    totals = _Rates(*(_weighted_mean(values, weights) for values, weights in zip(rates, shares, strict=True)))
    common = _draw_pair(_Rates(*(np.broadcast_to(total, (draws, *total.shape)) for total in totals)), rng)
    own = _draw_pair(_Rates(*map(_less_common_part, rates, totals, common)), rng)
    return _Rates(*(trend + _centred(rest, weights) for trend, rest, weights in zip(common, own, shares, strict=True)))


def _draw_pair(rates: _Rates, rng: Generator) -> _Rates:
    """Trends of value added, and then of the part of hours that does not move with it.

    Hours carry between none and all of a move in value added, and productivity the rest.
    """
    value_added = draw_trends(rates.value_added, rng)
    carried = _slope(rates.hours.mean(axis=0), rates.value_added.mean(axis=0)).clip(0, 1)
    return _Rates(value_added, carried * value_added + draw_trends(rates.hours - carried * rates.value_added, rng))


def _less_common_part(rates: Array, total: Array, trend: Array) -> Array:
    """For each draw of the total's `trend`, what is left of the sectors' `rates`: their own trends and noise."""
    mean_trend = trend.mean(axis=0)
    loading = _slope(rates - mean_trend, total - mean_trend)
    return rates - trend - loading * (total - trend)


def _centred(own: Array, weights: Array) -> Array:
    """Make each draw's weighted sum zero, as conditioning a normal would: the least certain sectors give way most.

    Conditioning takes from a sector's variance its share of the sum's, its leverage. But the data behind `own` add up
    to zero already, so each variance is right as it stands. The draws are first spread by what they are about to lose.
    """
    weights = np.nan_to_num(weights)
    covariance = weights * np.nan_to_num(own.var(axis=0))
    variance = (weights * covariance).sum(axis=0)
    gain = np.divide(covariance, variance, out=np.zeros_like(covariance), where=variance > 0)
    leverage = np.minimum(weights * gain, 0.5)  # a part varies no more than the others that cancel it
    mean = own.mean(axis=0)
    spread = mean + (own - mean) / np.sqrt(1 - leverage)
    return spread - gain * (weights * np.nan_to_num(spread)).sum(axis=1, keepdims=True)


def _weighted_mean(rates: Array, weights: Array) -> Array:
    """Over the sectors that have data, as (1, year)."""
    weights = np.where(np.isnan(rates), 0.0, weights)
    with np.errstate(invalid="ignore"):
        return np.nansum(weights * rates, axis=0, keepdims=True) / weights.sum(axis=0)


def _slope(outcome: Array, regressor: Array) -> Array:
    """By least squares with a constant, for each row (series, 1). It is zero if the regressor never moves."""
    known = ~np.isnan(outcome + regressor)
    regressor = np.where(known, regressor, 0.0)
    mean = regressor.sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
    deviation = np.where(known, regressor - mean, 0.0)
    squares = (deviation**2).sum(axis=1, keepdims=True)
    products = np.nansum(deviation * outcome, axis=1, keepdims=True)
    return np.divide(products, squares, out=np.zeros_like(squares), where=squares > 1e-12)
