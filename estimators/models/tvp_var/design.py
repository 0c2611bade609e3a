"""From a sample to the regression that the sampler sees."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimators.kernels.types import Mask, Matrix, Vector
from estimators.models.tvp_var.options import Options
from estimators.var.lags import LagMatrix, coefficient_names, lag_matrix
from estimators.var.observations import Observations


class Design(NamedTuple):
    """T periods, of which the last are the forecast's: unobserved, so that everything keeps drifting through them."""

    y: Matrix  # (T, n), zero where not observed
    x: Matrix  # (T, k)
    observed: Mask  # (T,), true where all series and all their lags have values
    centre: Vector  # (n,): series = centre + scale y
    scale: Vector
    exogenous_centre: Vector  # the same for the exogenous terms, which are the last columns of x
    exogenous_scale: Vector


def regression(observations: Observations, lags: int) -> LagMatrix:
    """The lag matrix of the sample, with the exogenous terms after the lags."""
    y, x, complete = lag_matrix(observations.sample.values, lags)
    exogenous = observations.exogenous[lags : lags + len(y)]
    return LagMatrix(y, np.hstack([x, exogenous]), complete & np.isfinite(exogenous).all(axis=1))


def coefficient_labels(observations: Observations, lags: int) -> list[str]:
    """Equation after equation, in the order of `regression`."""
    names = observations.sample.names
    lagged = np.reshape(coefficient_names(names, lags), (len(names), -1)).tolist()
    return [
        label
        for name, own in zip(names, lagged, strict=True)
        for label in (*own, *(f"{name}:{term}" for term in observations.exogenous_names))
    ]


def first_period(observations: Observations, options: Options) -> int:
    """The position in the sample of the first period with estimates: after the lags and any training sample."""
    if options.prior != "primiceri":
        return options.lags
    complete = regression(observations, options.lags).complete
    return options.lags + int(np.searchsorted(np.cumsum(complete), options.primiceri.training)) + 1


def build_design(observations: Observations, options: Options) -> Design:
    sample, n = observations.sample, len(observations.sample.names)
    columns = np.hstack([sample.values, observations.exogenous[: len(sample)]])
    centre, scale = np.zeros(columns.shape[1]), np.ones(columns.shape[1])
    if options.prior == "shrinkage":
        centre, scale = np.nanmean(columns, axis=0), np.nanstd(columns, axis=0)
    columns = np.vstack([(columns - centre) / scale, np.full((observations.steps, len(scale)), np.nan)])
    columns = columns[first_period(observations, options) - options.lags :]
    scaled = replace(observations, sample=replace(sample, values=columns[:, :n]), exogenous=columns[:, n:])
    y, x, observed = regression(scaled, options.lags)
    keep = observed[:, None]
    return Design(
        np.where(keep, y, 0.0), np.where(keep, x, 0.0), observed, centre[:n], scale[:n], centre[n:], scale[n:]
    )
