"""From a sample to the regression that the sampler sees."""

from typing import NamedTuple

import numpy as np

from estimators.data import Sample
from estimators.kernels.types import Mask, Matrix, Vector
from estimators.models.tvp_var.options import Options
from estimators.var.lags import lag_matrix


class Design(NamedTuple):
    """T periods, of which the last are the forecast's: unobserved, so that everything keeps drifting through them."""

    y: Matrix  # (T, n), zero where not observed
    x: Matrix  # (T, k)
    observed: Mask  # (T,), true where all series and all their lags have values
    centre: Vector  # (n,): series = centre + scale y
    scale: Vector


def first_period(sample: Sample, options: Options) -> int:
    """The position in the sample of the first period with estimates: after the lags and any training sample."""
    if options.prior != "primiceri":
        return options.lags
    complete = lag_matrix(sample.values, options.lags).complete
    return options.lags + int(np.searchsorted(np.cumsum(complete), options.primiceri.training)) + 1


def build_design(sample: Sample, options: Options) -> Design:
    n = len(sample.names)
    centre, scale = np.zeros(n), np.ones(n)
    if options.prior == "shrinkage":
        centre, scale = np.nanmean(sample.values, axis=0), np.nanstd(sample.values, axis=0)
    values = np.vstack([(sample.values - centre) / scale, np.full((options.forecast_horizon, n), np.nan)])
    y, x, observed = lag_matrix(values[first_period(sample, options) - options.lags :], options.lags)
    keep = observed[:, None]
    return Design(np.where(keep, y, 0.0), np.where(keep, x, 0.0), observed, centre, scale)
