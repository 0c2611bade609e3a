import numpy as np
import pytest

from estimators.kernels.filters.drifting_regression import add_smoothed, draw_coefficients


def system(n, k, periods, dense, rng):
    m = n * k
    root = rng.standard_normal((2, m, m))
    initial, drift = root @ root.transpose(0, 2, 1) / m + 0.1 * np.eye(m)
    if not dense:
        initial, drift = np.diag(np.diag(initial)), np.diag(np.diag(drift))
    noise = np.tril(0.4 * rng.standard_normal((periods, n, n)), -1) + np.eye(n) * rng.uniform(0.5, 2, (periods, n, 1))
    observed = np.ones(periods, dtype=bool)
    observed[[0, 3, periods - 1]] = False
    y, x = rng.standard_normal((periods, n)), rng.standard_normal((periods, k))
    return y, x, noise, observed, rng.standard_normal(m), initial, 0.05 * drift


def dense_posterior(y, x, noise, observed, mean, initial, drift):
    """Equation (C.19) with every matrix written out."""
    (periods, n), m = y.shape, len(mean)
    steps = np.minimum.outer(np.arange(periods), np.arange(periods))
    precision = np.linalg.inv(np.kron(np.ones((periods, periods)), initial) + np.kron(steps, drift))
    shift = precision @ np.tile(mean, periods)
    for t in np.flatnonzero(observed):
        design, block = np.kron(np.eye(n), x[t]), slice(t * m, (t + 1) * m)
        weighted = design.T @ np.linalg.inv(noise[t] @ noise[t].T)
        precision[block, block] += weighted @ design
        shift[block] += weighted @ y[t]
    return np.linalg.solve(precision, shift), precision


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(("n", "k"), [(1, 1), (1, 2), (2, 3), (3, 13), (4, 5), (6, 7)])
def test_smoothed_mean_matches_the_dense_twin(n, k, dense):
    arguments = system(n, k, 12, dense, np.random.default_rng(0))
    path = np.zeros((12, n * k))
    add_smoothed(*arguments, path)
    np.testing.assert_allclose(path.ravel(), dense_posterior(*arguments)[0], atol=1e-10)


@pytest.mark.parametrize("dense", [False, True])
def test_draws_have_the_dense_twins_mean_and_covariance(dense):
    rng = np.random.default_rng(0)
    arguments = system(2, 3, 7, dense, rng)
    mean, precision = dense_posterior(*arguments)
    draws = np.empty((20_000, 7, 6))
    for path in draws:
        draw_coefficients(*arguments, rng, path)
    white = (draws.reshape(len(draws), -1) - mean) @ np.linalg.cholesky(precision)
    error = 1 / np.sqrt(len(draws))
    assert np.abs(white.mean(axis=0)).max() < 4.5 * error
    assert np.abs((np.cov(white.T) - np.eye(42)) / np.sqrt(1 + np.eye(42))).max() < 5 * error
