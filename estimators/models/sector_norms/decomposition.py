"""The shift-share decomposition, with each sector's growth split into its norm and its gap.

With w and α a sector's shares of value added and of hours in the previous year, p and h its trend growth of
productivity and hours, H the growth of all hours, and a ⊕ b = a + b + a b / 100 the growth of a product:

    productivity growth = Σ w (norm_p + gap_p) + Σ w (100 + p) (h - H) / (100 + H)        within, and between
    hours growth        = Σ α (norm_h + gap_h)
    value added growth  = productivity growth ⊕ hours growth
    growth gap          = Σ w (p ⊕ h - norm_p ⊕ norm_h)

All are exact. The sums are over the sectors that have data in both years. The growth gap compares value added with
value added, so hours that add no output leave it alone. They lower the within gap, and raise the other terms.
"""

from typing import NamedTuple

import numpy as np

from estimators.data import Array, Arrays
from estimators.models.sector_norms.panel import SectorPanel
from estimators.models.sector_norms.trend import growth


class Shares(NamedTuple):
    """Of the previous year, among the sectors whose growth is known. NaN for the others."""

    value_added: Array
    hours: Array


class Decomposition(NamedTuple):
    by_sector: Arrays  # contributions (..., sector, year), in percentage points
    totals: Arrays  # (..., year)


def shares_of(trends: SectorPanel) -> Shares:
    present = ~np.isnan(growth(trends.hours))
    before = (np.where(present, levels[..., :-1], np.nan) for levels in (trends.value_added, trends.hours))
    return Shares(*(levels / np.nansum(levels, axis=1, keepdims=True) for levels in before))


def decompose(shares: Shares, rates: Arrays, norms: Arrays) -> Decomposition:
    """`rates` and `norms` are by measure. Every array ends in (sector, year), and the axes before those broadcast."""
    present = ~np.isnan(shares.hours)

    def total(values: Array) -> Array:
        return np.where(present.any(axis=-2), values.sum(axis=-2, where=present), np.nan)

    weight = shares.value_added
    productivity, hours = rates["productivity"], rates["hours"]
    output = _compound(productivity, hours)
    all_hours = total(shares.hours * hours)[..., None, :]
    between = weight * (100 + productivity) * (hours - all_hours) / (100 + all_hours)
    parts = {
        "productivity_growth": weight * productivity + between,
        "within_norm": weight * norms["productivity"],
        "within_gap": weight * (productivity - norms["productivity"]),
        "between": between,
        "hours_growth": shares.hours * hours,
        "hours_norm": shares.hours * norms["hours"],
        "hours_gap": shares.hours * (hours - norms["hours"]),
        "growth_gap": weight * (output - _compound(norms["productivity"], norms["hours"])),
    }

    # Productivity comes from the totals of value added and hours, so it is a real test that the parts add up to it.
    totals = {name: total(part) for name, part in parts.items()}
    totals["value_added_growth"] = total(weight * output)
    totals["productivity_growth"] = 100 * ((100 + totals["value_added_growth"]) / (100 + totals["hours_growth"]) - 1)
    totals["cross_term"] = totals["productivity_growth"] * totals["hours_growth"] / 100
    return Decomposition(parts, totals)


def _compound(first: Array, second: Array) -> Array:
    return first + second + first * second / 100


def coverage(panel: SectorPanel) -> Array:
    """The share (country, year) of an economy whose growth is known, by value added or by hours if that is less.

    A sector's size is its mean over the years. If a country has no data for it, it is as large as is usual elsewhere.
    """
    missing = np.isnan(growth(panel.hours))
    absent = np.asarray(np.isnan(panel.hours).all(axis=2))
    lost = []
    for levels in (panel.value_added, panel.hours):
        size = np.nansum(levels, axis=2) / np.maximum((~np.isnan(levels)).sum(axis=2), 1)
        own = size / np.maximum(size.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        usual = own[panel.in_sample].mean(axis=0, where=~absent[panel.in_sample])
        assumed = np.where(absent & ~panel.empty, usual / usual.sum(), 0.0)
        shares = assumed + own * (1 - assumed.sum(axis=1, keepdims=True))
        lost.append((shares[..., None] * missing).sum(axis=1))
    return np.where(missing.all(axis=1), np.nan, 1 - np.maximum(*lost))
