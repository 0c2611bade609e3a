"""The shift-share decomposition, with each sector's growth split into its norm and its gap.

With value added V, hours H, productivity p = V / H and shares of hours α, all of them trends:

    productivity growth = Σ (V_s / V)[t-1] (norm_s + gap_s) + 100 Σ p_s[t] Δα_s[t] / p[t-1]
    hours growth        = Σ α_s[t-1] (norm_s + gap_s)
    value added growth  = productivity growth + hours growth + their product / 100

All three are exact. The sums, V and H among them, are over the sectors that have data in both t-1 and t.
"""

from typing import NamedTuple

import numpy as np

from estimators.data import Array, Arrays
from estimators.models.sector_norms.panel import SectorPanel
from estimators.models.sector_norms.trend import growth


class Decomposition(NamedTuple):
    by_sector: Arrays  # contributions (country, sector, year), in percentage points
    totals: Arrays  # (country, year)


def decompose(value_added: Array, hours: Array, productivity_norm: Array, hours_norm: Array) -> Decomposition:
    """Levels have one year more, at the start, than the norms (sector, year) and the results."""
    productivity = value_added / hours
    present = ~np.isnan(growth(productivity))

    def total(values: Array) -> Array:
        return np.where(present.any(axis=1, keepdims=True), values.sum(axis=1, where=present, keepdims=True), np.nan)

    output_before, output_after = total(value_added[..., :-1]), total(value_added[..., 1:])
    hours_before, hours_after = total(hours[..., :-1]), total(hours[..., 1:])
    weight = np.where(present, value_added[..., :-1] / output_before, np.nan)
    share = np.where(present, hours[..., :-1] / hours_before, np.nan)
    between = 100 * productivity[..., 1:] * (hours[..., 1:] / hours_after - share) / (output_before / hours_before)
    parts = {
        "productivity_growth": weight * growth(productivity) + between,
        "within_norm": weight * productivity_norm,
        "within_gap": weight * (growth(productivity) - productivity_norm),
        "between": between,
        "hours_growth": share * growth(hours),
        "hours_norm": share * hours_norm,
        "hours_gap": share * (growth(hours) - hours_norm),
    }
    parts["growth_gap"] = parts["within_gap"] + parts["hours_gap"]

    # The wholes come from the countries' own totals, so it is a real test that the parts add up to them.
    totals = {name: total(part) for name, part in parts.items()} | {
        "productivity_growth": 100 * ((output_after / hours_after) / (output_before / hours_before) - 1),
        "hours_growth": 100 * (hours_after / hours_before - 1),
        "value_added_growth": 100 * (output_after / output_before - 1),
    }
    totals["cross_term"] = totals["productivity_growth"] * totals["hours_growth"] / 100
    return Decomposition(parts, {name: values[:, 0] for name, values in totals.items()})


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
