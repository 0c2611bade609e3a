"""The statistics' distributions at this sample's length and persistence, by the sieve bootstrap."""

import numpy as np
from numpy.random import Generator

from estimators.break_bootstrap import null_paths
from estimators.data import Array
from estimators.kernels.breaks import wald_statistics
from estimators.models.break_test.regression import Regression
from estimators.sieve import p_value, sieve_errors


def bootstrap_null(regression: Regression, replications: int, rng: Generator) -> Array:
    """Draws (replications, 3) of the sup-, exp- and mean-Wald statistics."""
    outcome, regressors = regression.outcome, regression.regressors
    paths = null_paths(outcome, regressors, regression.trimmed, regression.kernel_lags, replications, rng)
    return np.array([wald_statistics(path) for path in paths])


def levene_p_value(series: Array, first: int, replications: int, rng: Generator) -> float:
    """For equal variances on both sides of row `first`, in a series that keeps its persistence."""
    from scipy.stats import levene

    def statistic(values: Array) -> Array:
        return levene(values[..., :first], values[..., first:], center="mean", axis=-1).statistic

    deviations = np.concatenate([regime - regime.mean() for regime in np.split(series, [first])])
    if not deviations.any():
        return np.nan
    null = [statistic(batch) for batch in sieve_errors(deviations, replications, rng, wild=False)]
    return float(p_value(np.concatenate(null), statistic(series)))
