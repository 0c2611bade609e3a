"""The VAR itself: its data, its posterior given the model, and its shocks. Regressors are as in `implied_var`."""

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.kernels.filters.stationary import joint_covariance
from estimators.kernels.implied_var import implied_moments
from estimators.structural.density import solve, state_space
from estimators.structural.posterior import Posterior
from estimators.var.lags import lag_matrix


def stacked(values: Array, lags: int, constant: bool) -> Array:
    """The rows (y_{t-1}, ..., y_{t-lags}, 1, y_t) that have no missing value."""
    y, x, complete = lag_matrix(values, lags)
    columns = [x[:, 1:], x[:, :1], y] if constant else [x[:, 1:], y]
    return np.hstack(columns)[complete]


def var_given_model(posterior: Posterior, theta: Array, rng: Generator | None) -> tuple[Array, Array]:
    """Φ (k, n) and the Cholesky factor of Σ: a posterior draw, or without `rng` the centre of the posterior."""
    equations, evidence = posterior.equations, posterior.evidence
    n, size = len(equations.observed), len(evidence.sums)
    _, *solution = solve(equations, theta)
    _, system, noise, covariance, m, mean = state_space(
        equations.states, equations.observed, len(equations.root) - n, *solution
    )
    moments = implied_moments(system, joint_covariance(system, noise, covariance, m), m, mean, evidence.lags, size)
    weight, k = theta[-1] if np.isnan(evidence.weight) else evidence.weight, size - n
    if weight < np.inf:
        moments = (weight * moments + evidence.sums / evidence.periods) / (1 + weight)
    factor = np.linalg.cholesky(moments)
    whitened, root = factor[k:, :k].T, factor[k:, k:]
    if rng is not None and weight < np.inf:
        rows = (1 + weight) * evidence.periods
        bartlett = np.triu(rng.standard_normal((n, n)), 1) + np.diag(
            np.sqrt(rng.chisquare(rows - k - np.arange(n)[::-1]))
        )
        root = np.sqrt(rows) * root @ np.linalg.inv(bartlett).T
        whitened = whitened + rng.standard_normal((k, n)) @ root.T / np.sqrt(rows)
    return np.linalg.solve(factor[:k, :k].T, whitened), root


def rotation(impact: Array) -> Array:
    """The orthogonal Ω in impact = L Ω, for the model's impact (draws, n, n) and L its Cholesky factor."""
    q, r = np.linalg.qr(impact.mT)
    return (q * np.where(np.diagonal(r, axis1=1, axis2=2) < 0, -1, 1)[:, None]).mT


def as_paths(coefficients: Array, constant: bool) -> Array:
    """Draws of Φ (draws, regressors, n) as the `coefficient` array of `estimators.var`, with the constant first."""
    draws, _, n = coefficients.shape
    slopes = coefficients[:, :-1] if constant else coefficients
    constants = coefficients[:, -1:] if constant else np.zeros((draws, 1, n))
    return np.ascontiguousarray(np.concatenate([constants, slopes], axis=1).mT).reshape(draws, 1, -1)
