"""The compiled simulation: series with drifting coefficients, and their break statistics.

Random-walk coefficients make some series explode. A few huge residuals then swamp the Newey-West covariance and the
statistic falls, so that with those series in, its median would not rise with λ. The data did not explode, so the
simulation is conditional on that: such a series is counted, and replaced by the next.
"""

import math

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from estimators.kernels.breaks import wald_path, wald_statistics
from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import dot
from estimators.kernels.normals import fill_normal
from estimators.kernels.types import Matrix, Tensor, Vector
from estimators.models.tvp_mub.regression import Regression

_TRIES = 50  # for each replication asked for, on average


@kernel
def replicate(model: Regression, drifts: Vector, replications: int, rng: Generator) -> tuple[Tensor, NDArray[np.int64]]:
    """The exp- and sup-Wald statistics (drifts, replications, 2), and how many series each λ discarded.

    Every λ works through the same sequence of shocks, whichever `drifts` are asked for. Where the tries run out, the
    remaining statistics are NaN.
    """
    count, k = model.regressors.shape
    draws = np.full((len(drifts), replications, 2), math.nan)
    discarded, unfinished = np.zeros(len(drifts), np.int64), len(drifts)
    shocks, walk = np.empty(count * (k + 1)), np.empty((count, k))
    outcome, regressors = np.empty(count), model.regressors.copy()
    kept = np.zeros(len(drifts), np.int64)
    for _ in range(_TRIES * replications):
        if not unfinished:
            break
        fill_normal(rng, shocks)
        for t in range(count):
            for i in range(k):
                step = dot(model.drift_root, i * k, shocks, count + t * k, i + 1)
                walk[t, i] = step + (walk[t - 1, i] if t else 0.0)
        for d in range(len(drifts)):
            if kept[d] == replications:
                continue
            sup = exp = math.nan
            if _draw_series(model, drifts[d], walk, shocks, outcome, regressors):
                path = wald_path(outcome, regressors, model.breaking, model.trimmed, model.hac_lags)
                sup, exp, _mean = wald_statistics(path)
            if math.isnan(sup):
                discarded[d] += 1
            else:
                draws[d, kept[d], 0], draws[d, kept[d], 1] = exp, sup
                kept[d] += 1
                unfinished -= int(kept[d] == replications)
    return draws, discarded


@kernel
def _draw_series(
    model: Regression, drift: float, walk: Matrix, shocks: Vector, outcome: Vector, regressors: Matrix
) -> bool:
    """Fill `outcome` and its own lags in `regressors`, from the data's first lags. The other series stay as they are.

    The coefficients are `model.coefficients + drift * walk[t]`. False if the series explodes.
    """
    count, k = regressors.shape
    lowest, highest = math.inf, -math.inf
    for t in range(count):
        if model.lags and t:
            for j in range(model.breaking, model.breaking + model.lags - 1):
                newest = j == model.breaking
                regressors[t, j] = outcome[t - 1] - regressors[t - 1, 1] if newest else regressors[t - 1, j - 1]
            regressors[t, 1] = outcome[t - 1]
        value = model.sigma * shocks[t]
        for j in range(k):
            value += (model.coefficients[j] + drift * walk[t, j]) * regressors[t, j]
        outcome[t], lowest, highest = value, min(lowest, value), max(highest, value)
        if highest - lowest > model.widest:
            return False
    return True
