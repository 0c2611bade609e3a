"""What a sweep leaves behind, in the series' own units."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import dot
from estimators.kernels.types import Mask, Matrix, Tensor
from estimators.models.tvp_var.design import Design


class Keep(NamedTuple):
    """Which of a call's sweeps to record, and the headline to compute for them."""

    draws: Mask
    paths: Mask
    variable: int
    shock: int
    horizon: int


class Record(NamedTuple):
    """Filled as a chain runs. The two paths are large, so fewer of them are kept, in single precision."""

    volatility: Tensor  # (draws, T, n)
    headline_response: Matrix  # (draws, T), to one current standard deviation
    shock_sd: Matrix  # (draws, T): that standard deviation
    pass_through: Matrix  # (draws, T): the headline over the shocked series' own cumulative response
    parameter: Matrix  # (draws, parameters)
    coefficient: NDArray[np.float32]  # (paths, T, m)
    impact: NDArray[np.float32]  # (paths, T, n, n): the lower Cholesky factor of the residual covariance


@kernel
def fill_residuals(design: Design, path: Matrix, residual: Matrix) -> None:
    """`residual` (n, T) given the coefficients `path` (T, m); zero where not observed."""
    k = design.x.shape[1]
    for t in range(len(path)):
        for i in range(len(residual)):
            residual[i, t] = design.y[t, i] - dot(design.x, t * k, path, t * path.shape[1] + i * k, k)


@kernel
def record_draw(design: Design, path: Matrix, root: Tensor, keep: Keep, row: int, record: Record) -> None:
    n, k = design.y.shape[1], design.x.shape[1]
    lags = (k - 1 - len(design.exogenous_scale)) // n
    response = np.empty((keep.horizon + 1, n))
    for t in range(record.volatility.shape[1]):
        for i in range(n):
            variance = 0.0
            for j in range(i + 1):
                variance += root[t, i, j] ** 2
            record.volatility[row, t, i] = design.scale[i] * math.sqrt(variance)
            response[0, i] = root[t, i, keep.shock]
        cumulative = response[0, keep.variable]
        own = response[0, keep.shock]
        for h in range(1, keep.horizon + 1):
            for i in range(n):
                value = 0.0
                for lag in range(min(h, lags)):
                    for j in range(n):
                        value += path[t, i * k + 1 + lag * n + j] * response[h - 1 - lag, j]
                response[h, i] = value
            cumulative += response[h, keep.variable]
            own += response[h, keep.shock]
        record.headline_response[row, t] = design.scale[keep.variable] * cumulative
        record.shock_sd[row, t] = design.scale[keep.shock] * root[t, keep.shock, keep.shock]
        record.pass_through[row, t] = record.headline_response[row, t] / (design.scale[keep.shock] * own)


@kernel
def record_path(design: Design, path: Matrix, root: Tensor, row: int, record: Record) -> None:
    n, k = design.y.shape[1], design.x.shape[1]
    lagged = k - len(design.exogenous_scale)  # the regressors before the exogenous terms
    for t in range(len(path)):
        for i in range(n):
            constant = design.centre[i] + design.scale[i] * path[t, i * k]
            for first in range(i * k + 1, i * k + lagged, n):
                for j in range(n):
                    slope = path[t, first + j] * design.scale[i] / design.scale[j]
                    record.coefficient[row, t, first + j] = slope
                    constant -= slope * design.centre[j]
            for term in range(k - lagged):
                loading = path[t, i * k + lagged + term] * design.scale[i] / design.exogenous_scale[term]
                record.coefficient[row, t, i * k + lagged + term] = loading
                constant -= loading * design.exogenous_centre[term]
            record.coefficient[row, t, i * k] = constant
            for j in range(n):
                record.impact[row, t, i, j] = design.scale[i] * root[t, i, j]
