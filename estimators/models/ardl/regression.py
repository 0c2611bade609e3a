"""Least squares for either form, and what follows from the error-correction form."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.data import Array
from estimators.models.ardl.design import Design, Term


@dataclass(frozen=True)
class Fitted:
    coefficients: Array
    covariance: Array
    ols: Any  # statsmodels' result, for regressors scaled to unit length

    @property
    def sd(self) -> Array:
        return np.sqrt(np.diag(self.covariance))


def fit_levels(design: Design, order: Sequence[int], rows: range) -> Fitted:
    return _least_squares(design, Term(0), design.level_form(order), rows)


def fit_error_correction(design: Design, order: Sequence[int], rows: range) -> Fitted:
    """The coefficients are those of `design.short_run`, then `design.long_run`."""
    return _least_squares(design, design.change, [*design.short_run(order), *design.long_run(order)], rows)


def bounds_statistics(fitted: Fitted, tested: int) -> Array:
    """F for the last `tested` coefficients, and t for the very last."""
    sd = fitted.sd[-tested:]
    ratios, correlation = fitted.coefficients[-tested:] / sd, fitted.covariance[-tested:, -tested:] / np.outer(sd, sd)
    return np.array([ratios @ np.linalg.solve(correlation, ratios) / tested, ratios[-1]])


def long_run(fitted: Fitted, tested: int) -> tuple[Array, Array]:
    """θ = -π / α for each long-run term but y_{t-1}, and its standard error by the delta method."""
    adjustment = fitted.coefficients[-1]
    multipliers = -fitted.coefficients[-tested:-1] / adjustment
    gradient = np.column_stack([np.eye(tested - 1), multipliers]) / -adjustment
    return multipliers, np.sqrt(np.diag(gradient @ fitted.covariance[-tested:, -tested:] @ gradient.T))


def _least_squares(design: Design, left: Term, terms: Sequence[Term], rows: range) -> Fitted:
    from statsmodels.regression.linear_model import OLS

    regressors = design.columns(terms, rows)
    scale = np.linalg.norm(regressors, axis=0)
    ols = OLS(design.columns([left], rows)[:, 0], regressors / scale).fit()
    return Fitted(ols.params / scale, ols.cov_params() / np.outer(scale, scale), ols)
