"""The three priors as arrays, scaled by least squares where they call for it."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from estimators.data import Array
from estimators.kernels.types import Matrix, Vector
from estimators.kernels.volatility import SEVEN_COMPONENTS, TEN_COMPONENTS
from estimators.models.tvp_var.design import Design, regression
from estimators.models.tvp_var.options import Options
from estimators.var.observations import Observations

# Of each shock's variance in the training sample. An offset c raises the mean of log χ² by about √(2πc).
_RELATIVE_OFFSET = 1e-6


class Prior(NamedTuple):
    """`shrinkage` and `paper`: diagonal drift, and AR(1) log variances around a level.

    Each deviation s has a density in log s proportional to s^power exp(-inverse_square / 2s² - square s² / 2):
    half-normal with power 1, and inverse-gamma on s² with a negative power.
    """

    shrinkage: bool
    initial_variance: Vector  # (m,) of θ_1; under `paper` a multiple of the drift variance
    drift_power: float
    drift_inverse_square: float
    drift_square: Vector  # (m,)
    impact_variance: Matrix  # (n, n), of the free elements of A
    level_mean: Vector  # (n,)
    level_variance: float
    vol_power: float
    vol_inverse_square: float
    vol_square: float
    persistence_shapes: Vector  # (2,) under `shrinkage`
    first_multiplier: float  # under `paper`; the other starts from the stationary distribution
    impact_drift: float  # the prior sd of a drift sd of A, over that of its element. At zero, A is constant


class TrainingPrior(NamedTuple):
    """`primiceri`: normal first states, and inverse-Wishart covariances Q, S (one block a row of A) and W."""

    coefficient_mean: Vector  # (m,)
    coefficient_covariance: Matrix
    q_scale: Matrix
    q_degrees: float
    impact_mean: Vector  # (n (n - 1) / 2,), row after row
    impact_covariance: Matrix
    s_scale: Matrix
    log_variance_mean: Vector  # (n,)
    log_variance_covariance: Matrix
    w_scale: Matrix
    w_degrees: float
    offset: Vector  # (n,), added to squared shocks before the logarithm
    mixture: Matrix


def least_squares(y: Array, x: Array) -> tuple[Array, Array, Array, Array]:
    """Coefficients (m,), the residual covariance, and its factors A and exp(h)."""
    coefficients = np.linalg.lstsq(x, y)[0]
    residual = y - x @ coefficients
    covariance = residual.T @ residual / len(y)
    root = np.linalg.cholesky(covariance)
    return coefficients.T.ravel(), covariance, np.tril(np.linalg.inv(root / np.diag(root))), np.diag(root) ** 2


def shrinkage_prior(design: Design, options: Options) -> Prior:
    n, k = design.y.shape[1], design.x.shape[1]
    settings = options.shrinkage
    _, covariance, _, variances = least_squares(design.y[design.observed], design.x[design.observed])
    residual_sd = np.sqrt(np.diag(covariance))
    first_lag = np.where(np.eye(n, dtype=bool), settings.own_lag, settings.other_lag)
    initial_sd = np.column_stack(
        [
            np.ones(n),
            *(first_lag / lag for lag in range(1, options.lags + 1)),
            np.ones((n, len(design.exogenous_scale))),
        ]
    )
    return Prior(
        shrinkage=True,
        initial_variance=initial_sd.ravel() ** 2,
        drift_power=1.0,
        drift_inverse_square=0.0,
        drift_square=np.repeat(settings.drift * residual_sd, k) ** -2,
        impact_variance=np.outer(residual_sd, 1 / residual_sd) ** 2,
        level_mean=np.log(variances),
        level_variance=4.0,
        vol_power=1.0,
        vol_inverse_square=0.0,
        vol_square=settings.vol_of_vol**-2,
        persistence_shapes=np.array(settings.persistence),
        first_multiplier=0.0,
        impact_drift=settings.impact_drift,
    )


def paper_prior(design: Design, options: Options) -> Prior:
    n, k = design.y.shape[1], design.x.shape[1]
    settings = options.paper
    variances = least_squares(design.y[design.observed], design.x[design.observed])[3]
    return Prior(
        shrinkage=False,
        initial_variance=np.full(n * k, settings.tau),
        drift_power=-settings.chi,
        drift_inverse_square=settings.psi,
        drift_square=np.zeros(n * k),
        impact_variance=np.full((n, n), settings.impact_variance),
        level_mean=np.log(variances),
        level_variance=0.0,
        vol_power=-settings.alpha0,
        vol_inverse_square=settings.delta0,
        vol_square=0.0,
        persistence_shapes=np.zeros(2),
        first_multiplier=settings.omega,
        impact_drift=0.0,
    )


def training_prior(observations: Observations, options: Options) -> TrainingPrior:
    settings = options.primiceri
    size, n = settings.training, len(observations.sample.names)
    y, x, complete = regression(observations, options.lags)
    y, x = y[complete][:size], x[complete][:size]
    coefficients, covariance, impact, variances = least_squares(y, x)
    coefficient_covariance: Array = np.kron(covariance, np.linalg.inv(x.T @ x))
    # Primiceri simulates the variance of A from an inverse Wishart. Row by row it has this closed form.
    blocks = [variances[i] / (size - n + i - 1) * np.linalg.inv(covariance[:i, :i]) for i in range(1, n)]
    impact_covariance = np.ascontiguousarray(block_diag(np.zeros((0, 0)), *blocks))
    rows = np.tril_indices(n, -1)[0]
    q_degrees = float(settings.df_q or max(size, len(coefficients) + 1))
    w_degrees = float(settings.df_w or n + 1)
    return TrainingPrior(
        coefficient_mean=coefficients,
        coefficient_covariance=settings.k_b * coefficient_covariance,
        q_scale=settings.k_q**2 * q_degrees * coefficient_covariance,
        q_degrees=q_degrees,
        impact_mean=impact[np.tril_indices(n, -1)],
        impact_covariance=settings.k_a * impact_covariance,
        s_scale=settings.k_s**2 * (rows + 1.0) * impact_covariance,
        log_variance_mean=np.log(variances),
        log_variance_covariance=settings.k_sigma * np.eye(n),
        w_scale=settings.k_w**2 * w_degrees * np.eye(n),
        w_degrees=w_degrees,
        offset=_RELATIVE_OFFSET * variances if settings.offset is None else np.full(n, settings.offset),
        mixture=SEVEN_COMPONENTS if settings.components == 7 else TEN_COMPONENTS,
    )
