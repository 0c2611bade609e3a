"""A VAR as a regression on a constant and lags."""

from typing import NamedTuple

import numpy as np

from estimators.data import Array


class LagMatrix(NamedTuple):
    y: Array  # (T, n)
    x: Array  # (T, 1 + n lags): a constant, every series at the first lag, every series at the second, ...
    complete: Array  # (T,), true where neither has a missing value


def lag_matrix(values: Array, lags: int) -> LagMatrix:
    """A row for every period of `values` (lags + T, n) after the first `lags`."""
    rows = max(len(values) - lags, 0)
    y = values[lags:]
    x = np.column_stack([np.ones(rows), *(values[lags - lag : lags - lag + rows] for lag in range(1, lags + 1))])
    return LagMatrix(y, x, np.isfinite(y).all(axis=1) & np.isfinite(x).all(axis=1))


def coefficient_names(names: tuple[str, ...], lags: int) -> list[str]:
    regressors = ["constant", *(f"{name}.lag{lag}" for lag in range(1, lags + 1) for name in names)]
    return [f"{name}:{regressor}" for name in names for regressor in regressors]
