"""The paper's objects of interest that both forms define alike. Leading axes (...) are those of the draws."""

import numpy as np

from estimators.data import Array
from estimators.models.ces_panel.panel import AnnualPanel


def mean_labour_share(panel: AnnualPanel) -> Array:
    return np.nanmean(panel.shares[..., 0], axis=1)


def weigh_by_shares(panel: AnnualPanel, growth: Array) -> Array:
    """Labour's and capital's `growth` (..., N, 2), averaged with each country's mean labour share."""
    share = mean_labour_share(panel)
    return share * growth[..., 0] + (1 - share) * growth[..., 1]


def solow_residual(panel: AnnualPanel) -> Array:
    """Mean yearly growth (N,) of output beyond that of a Törnqvist index of the inputs. It uses no estimate."""
    return np.array([panel.tornqvist_residuals(i).sum() for i in range(len(panel.countries))]) / panel.elapsed


def average_effect_of_bias(panel: AnnualPanel, rho: Array) -> Array:
    """The mean over countries (...) of ∂ log s / ∂ log(A_L / A_K), which is ρ (1 - s), at each one's mean share."""
    return (rho * (1 - mean_labour_share(panel))).mean(axis=-1)


def factor_r_squared(panel: AnnualPanel, factor: Array) -> Array:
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


def directed_change_across_countries(panel: AnnualPanel, rho: Array, growth: Array) -> Array:
    """Intercept, slope and R² (..., 3) of the growth of A_L / A_K on ρ times that of L / K: equation (18)."""
    return fit_line(rho * -np.diff(panel.input_growth)[:, 0], growth[..., 0] - growth[..., 1])


def fit_line(x: Array, y: Array) -> Array:
    """Intercept, slope and R² of least squares along the last axis. NaN where `x` does not vary."""
    count = x.shape[-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_x, mean_y = x.sum(axis=-1) / count, y.sum(axis=-1) / count
        centred = x - mean_x[..., None]
        product = (centred * y).sum(axis=-1)
        slope = product / (centred * centred).sum(axis=-1)
        explained = slope * product / ((y - mean_y[..., None]) ** 2).sum(axis=-1)
    return np.stack([mean_y - slope * mean_x, slope, explained], axis=-1)
