"""The paper's equation (6): least squares with one ρ and one bias in technology for all countries.

The paper writes it in levels, but indices cannot be compared across countries. So it is fitted to changes, in two ways.
"""

from typing import NamedTuple

import numpy as np

from estimators.data import Array
from estimators.models.ces_panel.panel import AnnualPanel


class Slope(NamedTuple):
    estimate: float
    sd: float


def homogeneous_rho(panel: AnnualPanel) -> dict[str, Slope]:
    """Of Δq on Δk - Δl and a constant: across the countries' trends, and over all their yearly changes."""
    series = (panel.capital_per_labour, panel.log_odds)
    return {
        "trends": _jackknifed_slope(*((panel.change(values) / panel.elapsed)[:, None] for values in series)),
        "yearly_changes": _jackknifed_slope(*(np.diff(values) for values in series)),
    }


def _jackknifed_slope(x: Array, y: Array) -> Slope:
    """For (N, observations), with NaN where missing. The standard error comes from leaving out each country in turn."""
    sums = np.nansum([~np.isnan(x), x, y, x * x, x * y], axis=-1)
    total, n = sums.sum(axis=1, keepdims=True), len(x)
    count, sum_x, sum_y, sum_xx, sum_xy = np.hstack([total, total - sums])
    with np.errstate(divide="ignore", invalid="ignore"):
        variation = sum_xx - sum_x**2 / count
        slopes = (sum_xy - sum_x * sum_y / count) / np.where(variation > 1e-10 * sum_xx, variation, np.nan)
    return Slope(slopes[0], np.sqrt((n - 1) / n * ((slopes[1:] - slopes[0]) ** 2).sum()))
