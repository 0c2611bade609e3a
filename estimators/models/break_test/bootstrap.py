"""The statistics' distribution at this sample's length and persistence, by the autoregressive sieve bootstrap.

The regressors stay fixed. The errors follow an autoregression fitted to the residuals with no break, and are driven by
its resampled innovations. No statistic depends on the coefficients, so the errors themselves stand in for y.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.kernels.breaks import wald_statistics
from estimators.models.break_test.regression import Regression
from estimators.rules_of_thumb import schwert_lags

_BURN_IN = 200


def bootstrap_null(regression: Regression, replications: int, rng: Generator) -> Array:
    """Draws (replications, 3) of the sup-, exp- and mean-Wald statistics."""
    from scipy.signal import lfilter

    basis = np.linalg.qr(regression.regressors)[0]
    residuals = regression.outcome - basis @ (basis.T @ regression.outcome)
    polynomial = _lag_polynomial(residuals)
    innovations = np.convolve(residuals, polynomial, "valid")
    draws = np.empty((replications, 3))
    for r in range(replications):
        shocks = innovations[rng.integers(len(innovations), size=_BURN_IN + len(residuals))]
        errors = lfilter([1.0], polynomial, shocks)[_BURN_IN:]
        draws[r] = wald_statistics(replace(regression, outcome=errors).path())
    return draws


def _lag_polynomial(residuals: Array) -> Array:
    """[1, -φ1, ..., -φp], with p ≥ 1 by AIC. Burg's estimate is always stable."""
    from statsmodels.regression.linear_model import burg

    count = len(residuals)
    fits = [burg(residuals, order) for order in range(1, min(schwert_lags(count), count // 10) + 1)]
    coefficients, _ = min(fits, key=lambda fit: count * np.log(fit[1]) + 2 * len(fit[0]))
    return np.r_[1.0, -coefficients]
