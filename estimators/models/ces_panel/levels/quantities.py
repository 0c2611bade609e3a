"""The objects of interest that rest on the levels form. Leading axes (...) are those of the draws."""

import numpy as np
from scipy.special import expit, logit

from estimators.data import Array
from estimators.models.ces_panel.levels.layout import CAPITAL_LOADING, GROWTH, LABOUR_LOADING, LOADING, RHO
from estimators.models.ces_panel.levels.normalised import Normalised
from estimators.models.ces_panel.quantities import fit_line


def technology_change(own: Array, factor: Array, start: Array, end: Array) -> Array:
    """The change in a_L and a_K (..., N, 2) between the year positions `start` and `end` (N,) of each country."""
    common = factor[..., end, :] - factor[..., start, :]
    return own[..., GROWTH] * (end - start)[:, None] + own[..., LOADING] * common


def technology_growth(panel: Normalised, own: Array, factor: Array) -> Array:
    """Mean yearly growth (..., N, 2) over each country's own years."""
    first, last = panel.ends
    return technology_change(own, factor, first, last) / (last - first)[:, None]


def share_contributions(panel: Normalised, own: Array, factor: Array) -> tuple[Array, Array, Array]:
    """The model's change in the labour share (..., N), and the parts due to capital deepening and technical bias.

    The log odds of the share are their reference value less ρ (k - l) and ρ (a_K - a_L). The change in the share is
    split in proportion to those two terms. That is equation (16) integrated along the straight line between the two
    years, so the parts add up exactly.
    """
    first, last = panel.ends
    each, rho, reference = np.arange(len(first)), own[..., RHO], np.full(len(first), panel.reference)
    effective = panel.inputs[each, first] + technology_change(own, factor, reference, first)
    start = logit(1 - panel.delta) - rho * np.diff(effective)[..., 0]
    deepening = -rho * np.diff(panel.change(panel.inputs))[..., 0]
    bias = -rho * np.diff(technology_change(own, factor, first, last))[..., 0]
    odds = deepening + bias
    change = expit(start + odds) - expit(start)
    slope = np.divide(change, odds, out=expit(start) * expit(-start), where=np.abs(odds) > 1e-8)
    return change, slope * deepening, slope * bias


def average_effect_of_factors(own: Array) -> Array:
    """The mean over countries (...) of ρ (λ_L - λ_K), which follows equation (15)."""
    return (own[..., RHO] * (own[..., LABOUR_LOADING] - own[..., CAPITAL_LOADING])).mean(axis=-1)


def directed_change_over_time(panel: Normalised, own: Array, factor: Array) -> Array:
    """Intercept, slope and R² of f_L - f_K on each year's mean of ρ times the growth of L / K: equation (17)."""
    endowment = np.diff(panel.inputs[..., 0] - panel.inputs[..., 1])
    countries = (~np.isnan(endowment)).sum(axis=0)
    seen = countries > 0
    bias = np.diff(factor[..., 0] - factor[..., 1])
    return fit_line(own[..., RHO] @ np.nan_to_num(endowment[:, seen]) / countries[seen], bias[..., seen])
