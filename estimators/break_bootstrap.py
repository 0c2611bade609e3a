"""Bootstrap Wald paths for a regression with no break, for the models that test for one.

The regressors stay fixed. No statistic depends on the coefficients, so the errors themselves stand in for y.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.kernels.breaks import wald_path
from estimators.sieve import sieve_errors


def null_paths(
    outcome: Array, regressors: Array, trimmed: int, hac_lags: int, replications: int, rng: Generator
) -> Iterator[Array]:
    """One `wald_path` for each replication, in which all coefficients may break."""
    basis = np.linalg.qr(regressors)[0]
    for batch in sieve_errors(outcome - basis @ (basis.T @ outcome), replications, rng):
        for errors in batch:
            yield wald_path(errors, regressors, regressors.shape[1], trimmed, hac_lags)
