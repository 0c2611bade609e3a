"""The paper's objects of interest, for every draw. Leading axes (...) are those of the draws."""

import numpy as np
from scipy.special import expit, logit

from estimators.data import Array
from estimators.models.ces_panel.layout import RHO
from estimators.models.ces_panel.panel import Normalised


def technology_change(own: Array, factor: Array, start: Array, end: Array) -> Array:
    """The change in a_L and a_K (..., N, 2) between the year positions `start` and `end` (N,) of each country."""
    common = factor[..., end, :] - factor[..., start, :]
    return own[..., 0:RHO:2] * (end - start)[:, None] + own[..., 1:RHO:2] * common


def technology_growth(panel: Normalised, own: Array, factor: Array) -> Array:
    """Mean yearly growth (..., N, 2) over each country's own years."""
    first, last = panel.ends
    return technology_change(own, factor, first, last) / (last - first)[:, None]


def weigh_by_shares(panel: Normalised, growth: Array) -> Array:
    """Labour's and capital's `growth` (..., N, 2), averaged with each country's mean labour share."""
    share = np.nanmean(panel.shares[..., 0], axis=1)
    return share * growth[..., 0] + (1 - share) * growth[..., 1]


def solow_residual(panel: Normalised) -> Array:
    """Mean yearly growth (N,) of output beyond that of a Törnqvist index of the inputs. It uses no estimate."""
    growth = []
    for i, seen in enumerate(panel.observed):
        share = (panel.shares[i, seen, 0][1:] + panel.shares[i, seen, 0][:-1]) / 2
        labour, capital = np.diff(panel.inputs[i, seen], axis=0).T
        residual = np.diff(panel.output[i, seen]) - share * labour - (1 - share) * capital
        growth.append(residual.sum() / np.ptp(panel.years[seen]))
    return np.array(growth)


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


def factor_r_squared(panel: Normalised, factor: Array) -> Array:
    """R² (..., N) of each country's output growth on a constant and the growth of both factors."""
    factor_growth, columns = np.diff(factor, axis=-2), []
    for growth in np.diff(panel.output):
        seen = ~np.isnan(growth)
        if seen.sum() <= 3 or not np.ptp(growth[seen]):
            columns.append(np.full(factor.shape[:-2], np.nan))
            continue
        y, x = growth[seen] - growth[seen].mean(), factor_growth[..., seen, :]
        x = x - x.mean(axis=-2, keepdims=True)
        moments = y @ x
        slopes = np.linalg.solve(x.swapaxes(-1, -2) @ x, moments[..., None])[..., 0]
        columns.append((moments * slopes).sum(axis=-1) / (y @ y))
    return np.stack(columns, axis=-1)


def directed_change_across_countries(panel: Normalised, own: Array, factor: Array) -> Array:
    """Intercept, slope and R² (..., 3) of the growth of A_L / A_K on ρ times that of L / K: equation (18)."""
    bias = -np.diff(technology_growth(panel, own, factor))[..., 0]
    return _line(own[..., RHO] * -np.diff(panel.input_growth)[:, 0], bias)


def directed_change_over_time(panel: Normalised, own: Array, factor: Array) -> Array:
    """The same for f_L - f_K, on the mean over each year's countries of ρ times the growth of L / K: equation (17)."""
    endowment = np.diff(panel.inputs[..., 0] - panel.inputs[..., 1])
    countries = (~np.isnan(endowment)).sum(axis=0)
    seen = countries > 0
    bias = np.diff(factor[..., 0] - factor[..., 1])
    return _line(own[..., RHO] @ np.nan_to_num(endowment[:, seen]) / countries[seen], bias[..., seen])


def _line(x: Array, y: Array) -> Array:
    """Least squares along the last axis. NaN where `x` does not vary."""
    count = x.shape[-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_x, mean_y = x.sum(axis=-1) / count, y.sum(axis=-1) / count
        centred = x - mean_x[..., None]
        product = (centred * y).sum(axis=-1)
        slope = product / (centred * centred).sum(axis=-1)
        explained = slope * product / ((y - mean_y[..., None]) ** 2).sum(axis=-1)
    return np.stack([mean_y - slope * mean_x, slope, explained], axis=-1)
