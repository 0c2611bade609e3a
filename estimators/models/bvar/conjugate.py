"""The marginal likelihood and the posterior of (B, Σ), given the hyperparameters.

With Z = (X, Y - X b) over the data and the dummies, one Cholesky factor gives all that is needed:

    Z'Z + diag(Ω⁻¹, ψ) = F F',    F = (U 0; W V),    P = U U',    B̂ - b = U⁻ᵀ W',    S = V V'

and then Σ ~ IW(S, degrees) and vec B ~ N(vec B̂, Σ ⊗ P⁻¹).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import add_scaled, dot
from estimators.kernels.normals import fill_normal
from estimators.kernels.types import Matrix, Tensor, Vector

LAMBDA, MU, DELTA, S0, S1, S2, RHO = range(7)  # positions in θ. The first three each govern one term of Z'Z


class System(NamedTuple):
    """All that does not depend on θ. Z has k + n columns, and there are N₀ dummy observations."""

    fixed: Matrix  # the part of Z'Z + diag(Ω⁻¹, ψ) that no hyperparameter scales
    terms: Tensor  # (3, k + n, k + n): the parts that are divided by λ², μ² and δ²
    scaled_rows: Matrix  # the rows of Z from the start of the pandemic
    scaled_since: NDArray[np.int64]  # their periods since it
    dummy_owner: NDArray[np.int64]  # (N₀,): MU or DELTA
    dummy_fixed: Matrix  # (N₀, N₀): the dummies' X Ω X' over the constant and exogenous terms, at unit weight
    dummy_lags: Matrix  # the same over the lags, at λ = 1
    dummy_misfit: Matrix  # (N₀, N₀): their (Y - X b) diag(ψ)⁻¹ (Y - X b)'
    regressors: int
    slopes: int  # n p
    prior_degrees: float  # of Σ given the dummies
    degrees: float  # of Σ given the data too
    offset: float  # the terms of the log marginal likelihood that are free of θ


@kernel
def shock_scale(theta: Vector, since: int) -> float:
    """s_t, `since` periods after the start of the pandemic."""
    if since < 0:
        return 1.0
    if since < 3:
        return theta[S0 + since]
    return 1.0 + (theta[S2] - 1.0) * theta[RHO] ** (since - 2)


@kernel
def _factorise(matrix: Matrix) -> None:
    """Cholesky's, in the lower triangle and with vector sums, where most of a step's time goes. NaN if it fails."""
    size = len(matrix)
    for j in range(size):
        pivot = matrix[j, j] - dot(matrix, j * size, matrix, j * size, j)
        matrix[j, j] = math.sqrt(pivot) if pivot > 0.0 else math.nan
        inverse = 1.0 / matrix[j, j]
        for i in range(j + 1, size):
            matrix[i, j] = (matrix[i, j] - dot(matrix, i * size, matrix, j * size, j)) * inverse


@kernel
def _log_determinant(factor: Matrix, first: int, stop: int) -> float:
    total = 0.0
    for i in range(first, stop):
        total += 2.0 * math.log(factor[i, i])
    return total


@kernel
def _dummy_log_determinant(system: System, theta: Vector, misfit: float) -> float:
    """log |I + X Ω X' + misfit E diag(ψ)⁻¹ E'| over the dummies. They are few, so this is the cheap way to P and S."""
    count = len(system.dummy_owner)
    matrix = np.empty((count, count))
    for i in range(count):
        for j in range(i + 1):
            cell = system.dummy_fixed[i, j] + theta[LAMBDA] ** 2 * system.dummy_lags[i, j]
            cell += misfit * system.dummy_misfit[i, j]
            matrix[i, j] = cell / (theta[system.dummy_owner[i]] * theta[system.dummy_owner[j]])
        matrix[i, i] += 1.0
    _factorise(matrix)
    return _log_determinant(matrix, 0, count)


@kernel
def log_marginal_likelihood(system: System, theta: Vector, factor: Matrix) -> float:
    """log p(data | θ): that of the dummies and the data, less that of the dummies. Leaves F in `factor`."""
    size, k = len(factor), system.regressors
    n = size - k
    by_lambda, by_mu, by_delta = theta[LAMBDA] ** -2, theta[MU] ** -2, theta[DELTA] ** -2
    for i in range(size):
        for j in range(i + 1):
            factor[i, j] = (
                system.fixed[i, j]
                + by_lambda * system.terms[LAMBDA, i, j]
                + by_mu * system.terms[MU, i, j]
                + by_delta * system.terms[DELTA, i, j]
            )
    total = system.offset - n * system.slopes * math.log(theta[LAMBDA])
    for row in range(len(system.scaled_since)):
        scale = shock_scale(theta, system.scaled_since[row])
        total -= n * math.log(scale)
        for i in range(size):
            add_scaled(factor, i * size, system.scaled_rows, row * size, i + 1, system.scaled_rows[row, i] / scale**2)
    _factorise(factor)
    total -= (n * _log_determinant(factor, 0, k) + system.degrees * _log_determinant(factor, k, size)) / 2
    spread = _dummy_log_determinant(system, theta, 0.0)
    total += (n * spread + system.prior_degrees * (_dummy_log_determinant(system, theta, 1.0) - spread)) / 2
    return total if math.isfinite(total) else -math.inf


@kernel
def draw_parameters(factor: Matrix, degrees: float, rng: Generator, deviation: Matrix, root: Matrix) -> None:
    """Fill `deviation` (n, k) with (B - b)', and `root` (n, n) with chol Σ = V A⁻¹, where A'A is Wishart."""
    n, k = deviation.shape
    bartlett = np.empty((n, n))
    for i in range(n):
        bartlett[i, i] = math.sqrt(2.0 * rng.standard_gamma((degrees - n + i + 1) / 2))
        for j in range(i):
            bartlett[i, j] = rng.standard_normal()
    normals = np.empty(n * k)
    fill_normal(rng, normals)
    for i in range(n):
        for j in range(k):
            deviation[i, j] = factor[k + i, j]
        for j in range(i + 1, n):
            root[i, j] = 0.0
        for j in range(i, -1, -1):
            rest = factor[k + i, k + j]
            for later in range(j + 1, i + 1):
                rest -= root[i, later] * bartlett[later, j]
            root[i, j] = rest / bartlett[j, j]
            add_scaled(deviation, i * k, normals, j * k, k, root[i, j])
    for j in range(k - 1, -1, -1):  # multiply by U⁻ᵀ
        for i in range(n):
            deviation[i, j] /= factor[j, j]
            add_scaled(deviation, i * k, factor, j * (k + n), j, -deviation[i, j])
