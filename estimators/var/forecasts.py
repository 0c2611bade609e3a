"""Running a VAR forwards."""

import math

import numpy as np

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Tensor
from estimators.var.types import Paths


@kernel
def continue_series(values: Matrix, coefficient: Paths, impact: Paths, shocks: Tensor) -> Tensor:
    """Run the VAR forwards through every NaN of `values` (lags + T, n), with `shocks` (draws, T, n)."""
    draws, periods, n = shocks.shape
    dates = impact.shape[1]
    k = coefficient.shape[2] // n
    lags = (k - 1) // n
    series = np.empty((draws, lags + periods, n))
    for d in range(draws):
        for now in range(lags + periods):
            t = now - lags
            for i in range(n):
                value = values[now, i]
                if t >= 0 and math.isnan(value):
                    date = min(t, dates - 1)
                    value = coefficient[d, date, i * k]
                    for lag in range(lags):
                        for j in range(n):
                            value += coefficient[d, date, i * k + 1 + lag * n + j] * series[d, now - 1 - lag, j]
                    for shock in range(n):
                        value += impact[d, date, i, shock] * shocks[d, t, shock]
                series[d, now, i] = value
    return series[:, lags:]
