"""From observations to the cross-products of the data and of the prior."""

from typing import NamedTuple

import numpy as np
from scipy.special import multigammaln

from estimators.data import Array
from estimators.models.bvar.conjugate import DELTA, LAMBDA, MU, System
from estimators.models.bvar.options import Options
from estimators.var.lags import lag_matrix
from estimators.var.observations import Observations, positions_of

DIFFUSE = 1e7  # Ω for the constant and the exogenous terms


class Regression(NamedTuple):
    """The periods that have every series, lag and exogenous term."""

    y: Array  # (T, n)
    x: Array  # (T, 1 + n p + m)
    positions: Array  # (T,), in the sample


class Coordinates(NamedTuple):
    """B' = mean + deviation @ basis', where `deviation` is what the sampler draws."""

    mean: Array  # (n, 1 + n p + m): b'
    basis: Array  # (1 + n p + m, k)


def regression(observations: Observations, lags: int) -> Regression:
    y, x, complete = lag_matrix(observations.sample.values, lags)
    x = np.column_stack([x, observations.exogenous[lags : lags + len(y)]])
    usable = complete & np.isfinite(x).all(axis=1)
    return Regression(y[usable], x[usable], lags + np.flatnonzero(usable))


def since_pandemic(observations: Observations, options: Options, positions: Array) -> Array:
    """Periods since it began, for these positions in the sample. Negative before it, and without one."""
    if options.pandemic is None:
        return np.full(len(positions), -1)
    return positions - positions_of(options.pandemic, observations.sample.start)[0]


def residual_variances(y: Array, x: Array, lags: int) -> Array:
    """ψ (n,), from an AR(p) with a constant for each series."""
    n = y.shape[1]
    variances = np.empty(n)
    for j in range(n):
        own = x[:, [0, *range(1 + j, 1 + n * lags, n)]]
        variances[j] = np.square(y[:, j] - own @ np.linalg.lstsq(own, y[:, j])[0]).sum() / (len(y) - lags - 1)
    return variances


def build_system(observations: Observations, options: Options) -> tuple[System, Coordinates]:
    names, lags = observations.sample.names, options.lags
    y, x, positions = regression(observations, lags)
    (periods, n), width = y.shape, x.shape[1]
    since = since_pandemic(observations, options, positions)
    calm, is_lag = since < 0, (np.arange(width) >= 1) & (np.arange(width) <= n * lags)
    level = x[0, is_lag].reshape(lags, n).mean(axis=0)
    mean = np.zeros((n, width))
    mean[:, 1 : 1 + n] = np.diag([name not in options.stationary for name in names])
    basis = _error_correction_basis(level, lags, width, options.constant)

    def rows_of_z(y: Array, x: Array) -> Array:
        return np.column_stack([x @ basis, y - x @ mean.T])

    def cross(y: Array, x: Array) -> Array:
        rows = rows_of_z(y, x)
        return rows.T @ rows

    k = basis.shape[1]
    fixed, terms = cross(y[calm], x[calm]), np.zeros((3, k + n, k + n))
    dummy_y, dummy_x, owner = _dummies(observations, options, level, positions[0])
    psi, omega, prior_degrees, offset = np.ones(n), np.zeros(width), 0, 0.0
    if options.prior == "minnesota":
        automatic = residual_variances(y[calm], x[calm], lags)
        psi = np.array([options.psi.get(name, variance) for name, variance in zip(names, automatic, strict=True)])
        omega = np.full(width, DIFFUSE)
        omega[is_lag] = 1 / np.outer(np.arange(1, lags + 1) ** 2, psi).ravel()
        present = np.arange(width) >= (0 if options.constant else 1)
        fixed[:k, :k] += basis.T * (~is_lag / omega) @ basis
        fixed[k:, k:] += np.diag(psi)
        terms[LAMBDA, :k, :k] = basis.T * (is_lag / omega) @ basis
        for which in (MU, DELTA):
            terms[which] = cross(dummy_y[owner == which], dummy_x[owner == which])
        prior_degrees = n + 2 + len(owner)
        offset = multigammaln((prior_degrees + periods) / 2, n) - multigammaln(prior_degrees / 2, n)
        offset += (prior_degrees * np.log(psi).sum() - n * (periods * np.log(np.pi) + np.log(omega[present]).sum())) / 2
    misfit = dummy_y - dummy_x @ mean.T
    system = System(
        fixed=fixed,
        terms=terms,
        scaled_rows=rows_of_z(y[~calm], x[~calm]),
        scaled_since=since[~calm],
        dummy_owner=owner,
        dummy_fixed=dummy_x * (omega * ~is_lag) @ dummy_x.T,
        dummy_lags=dummy_x * (omega * is_lag) @ dummy_x.T,
        dummy_misfit=misfit / psi @ misfit.T,
        regressors=k,
        slopes=n * lags,
        prior_degrees=float(prior_degrees),
        degrees=float(prior_degrees + periods),
        offset=float(offset),
    )
    return system, Coordinates(mean, basis)


def _dummies(observations: Observations, options: Options, level: Array, first: int) -> tuple[Array, Array, Array]:
    """Y, X and the hyperparameter that divides each row. `level` is the mean of the initial values."""
    names, present = observations.sample.names, options.hyperparameters(observations.sample.names)
    initial = observations.exogenous[first - options.lags : first]
    exogenous = np.where(np.isnan(initial), observations.exogenous[first], initial).mean(axis=0)
    persistent = [j for j, name in enumerate(names) if name not in options.stationary and "mu" in present]
    owner = np.array([MU] * len(persistent) + ([DELTA] if "delta" in present else []), dtype=np.int64)
    y = np.vstack([np.diag(level)[persistent], level])[: len(owner)]
    is_unit_root = (owner == DELTA)[:, None]
    return y, np.hstack([is_unit_root * options.constant, np.tile(y, options.lags), is_unit_root * exogenous]), owner


def _error_correction_basis(level: Array, lags: int, width: int, constant: bool) -> Array:
    """Takes the regressors to the first lag less `level`, and later lags less the first. Its determinant is one.

    The lags of log levels are nearly collinear, and their cross-products would lose half the digits.
    """
    n, basis = len(level), np.eye(width)
    basis[1 : 1 + n, 1 + n : 1 + n * lags] = -np.tile(np.eye(n), lags - 1)
    if not constant:
        basis[0] = 0
        return basis[:, 1:]
    basis[0, 1 : 1 + n] = -level
    return basis
