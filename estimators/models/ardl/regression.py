"""Least squares for either form, and what follows from the error-correction form."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.data import Array
from estimators.models.ardl.design import Design, Rows, Term


@dataclass(frozen=True)
class Fitted:
    coefficients: Array
    covariance: Array
    ols: Any  # statsmodels' result, for regressors scaled to unit length

    @property
    def sd(self) -> Array:
        return np.sqrt(np.diag(self.covariance))


def fit_levels(design: Design, order: Sequence[int], rows: Rows) -> Fitted:
    return _least_squares(design, Term(0), design.level_form(order), rows)


def fit_error_correction(design: Design, order: Sequence[int], rows: Rows) -> Fitted:
    """The coefficients are those of `design.short_run`, then `design.long_run`."""
    return _least_squares(design, design.change, [*design.short_run(order), *design.long_run(order)], rows)


def bounds_statistics(fitted: Fitted, tested: int, regressors: int) -> Array:
    """F for the last `tested` coefficients, t for the very last, and F for the first `regressors` of those tested."""
    sd = fitted.sd[-tested:]
    ratios, correlation = fitted.coefficients[-tested:] / sd, fitted.covariance[-tested:, -tested:] / np.outer(sd, sd)

    def f_statistic(count: int) -> float:
        return float(ratios[:count] @ np.linalg.solve(correlation[:count, :count], ratios[:count]) / count)

    return np.array([f_statistic(tested), ratios[-1], f_statistic(regressors)])


def long_run(fitted: Fitted, tested: int) -> tuple[Array, Array]:
    """θ = -π / α for each long-run term but y_{t-1}, and its standard error by the delta method."""
    adjustment = fitted.coefficients[-1]
    multipliers = -fitted.coefficients[-tested:-1] / adjustment
    gradient = np.column_stack([np.eye(tested - 1), multipliers]) / -adjustment
    return multipliers, np.sqrt(np.diag(gradient @ fitted.covariance[-tested:, -tested:] @ gradient.T))


def _least_squares(design: Design, left: Term, terms: Sequence[Term], rows: Rows) -> Fitted:
    from statsmodels.regression.linear_model import OLS

    regressors = design.columns(terms, rows)
    scale = np.linalg.norm(regressors, axis=0)
    ols = OLS(design.columns([left], rows)[:, 0], regressors / scale).fit()
    return Fitted(ols.params / scale, ols.cov_params() / np.outer(scale, scale), ols)
