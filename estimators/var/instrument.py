"""Identification by an external instrument z: the shock's impact is proportional to cov(u, z)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.var.lags import lag_matrix
from estimators.var.observations import Observations
from estimators.var.posterior import VarDraws

WEAK = 10.0  # the first-stage F below which an instrument is called weak


class FirstStage(NamedTuple):
    f: float
    robust_f: float  # HC1
    periods: int


def usable_periods(observations: Observations, lags: int) -> Array:
    """The positions in the sample that have both a residual and the instrument."""
    assert observations.instrument is not None
    others = np.column_stack([observations.instrument, observations.exogenous[: len(observations.sample)]])
    complete = lag_matrix(observations.sample.values, lags).complete
    return lags + np.flatnonzero(complete & np.isfinite(others[lags:]).all(axis=1))


def _residual_parts(var: VarDraws, observations: Observations) -> tuple[Array, Array, Array, Array]:
    """Over the usable periods: z, the data d, and for each draw the matrix M and the scale s in u = M d / s."""
    assert observations.instrument is not None
    used = usable_periods(observations, var.lags)
    y, x, _ = lag_matrix(observations.sample.values, var.lags)
    data = np.column_stack([y[used - var.lags], x[used - var.lags], observations.exogenous[used]])
    maps = [np.broadcast_to(np.eye(var.n), (len(var), var.n, var.n)), -var.equations[:, 0]]
    if var.loading is not None:
        maps.append(-var.loading[:, 0])
    scale = np.ones((1, len(used))) if var.scale is None else var.scale[:, used - var.first]
    return observations.instrument[used], data, np.concatenate(maps, axis=2), scale


def first_stage(var: VarDraws, observations: Observations, raised: int) -> FirstStage:
    """Regress the residual of series `raised`, at the posterior mean, on a constant and the instrument."""
    z, data, maps, scale = _residual_parts(var, observations)
    residual = data @ maps[:, raised].mean(axis=0) / np.median(scale, axis=0)
    z = z - z.mean()
    explained = z @ residual
    errors = residual - residual.mean() - z * explained / (z @ z)
    degrees = len(z) - 2
    return FirstStage(
        explained**2 * degrees / ((z @ z) * (errors @ errors)),
        explained**2 * degrees / (len(z) * np.square(z * errors).sum()),
        len(z),
    )


def instrumented(var: VarDraws, observations: Observations, raised: int, rng: Generator | None) -> VarDraws:
    """Turn constant parameters so that the first shock is the instrument's.

    With `rng`, each draw weights the periods by a fresh Dirichlet(1) draw, which brings in the sampling error of the
    covariance. Without it the weights are equal, as for a point estimate.
    """
    z, data, maps, scale = _residual_parts(var, observations)
    weights = np.ones((len(var), len(z))) if rng is None else rng.standard_exponential((len(var), len(z)))
    weights /= weights.sum(axis=1, keepdims=True)
    moments = (weights * (z - (weights @ z)[:, None]) / scale) @ data
    covariance = maps @ moments[:, :, None]
    root = var.impact[:, 0]
    impact = root @ np.linalg.qr(np.linalg.solve(root, covariance), mode="complete").Q
    impact[:, :, 0] *= np.sign(impact[:, raised, :1])
    return replace(var, impact=np.ascontiguousarray(impact[:, None]))
