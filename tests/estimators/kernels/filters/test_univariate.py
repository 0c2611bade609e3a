import json

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag

from estimators.kernels.filters.univariate import System, filter_states, find_structure, log_likelihoods
from estimators.kernels.filters.univariate_score import scale_scores
from estimators.kernels.filters.univariate_smoother import smooth_states

PERIODS = 24


def random_system(seed, m=4, diffuse=2):
    """Gaps, one of them among the diffuse periods, and correlated shocks whose moments change every period."""
    rng = np.random.default_rng(seed)
    y = rng.standard_normal(PERIODS)
    y[[1, 9, 10, PERIODS - 1]] = np.nan
    transition = 0.8 * np.eye(m) + 0.2 * rng.standard_normal((m, m)) * (rng.random((m, m)) < 0.5)
    roots, first = rng.standard_normal((PERIODS, m + 1, m + 1)), rng.standard_normal((m, m))
    design, mean = rng.standard_normal((PERIODS, m)), rng.standard_normal((PERIODS, m + 1))
    system = System(y, design, transition, mean, roots @ roots.mT, first @ first.T, np.arange(m) < diffuse)
    return system, np.exp(0.4 * rng.standard_normal((6, PERIODS)))


def by_least_squares(system, scale):
    """The log-likelihood, and the mean and covariance of all states, from one generalised regression."""
    periods, m = system.design.shape
    blocks = np.broadcast_to(system.shock_covariance, (periods, m + 1, m + 1)) * scale[:, None, None] ** 2
    covariance = block_diag(scale[0] ** 2 * system.initial_covariance, *blocks)
    mean = np.concatenate([np.zeros(m), (system.shock_mean * scale[:, None]).ravel()])
    shocks = np.eye(len(mean))
    states, rows = [shocks[:m]], []
    for t in range(periods):
        own = shocks[m + t * (m + 1) :][: m + 1]
        rows.append(system.design[t] @ states[-1] + own[m])
        states.append(system.transition @ states[-1] + own[:m])
    seen = ~np.isnan(system.observations)
    states, rows = np.vstack(states[:-1]), np.array(rows)[seen]
    x, free = rows[:, :m][:, system.diffuse], states[:, :m][:, system.diffuse]
    precision, error = np.linalg.inv(rows @ covariance @ rows.T), system.observations[seen] - rows @ mean
    information = x.T @ precision @ x
    first = np.linalg.solve(information, x.T @ precision @ error)
    error = error - x @ first
    determinants = np.linalg.slogdet(information)[1] - np.linalg.slogdet(precision)[1]
    value = -0.5 * (seen.sum() * np.log(2 * np.pi) + determinants + error @ precision @ error)
    gain = states @ covariance @ rows.T @ precision
    free_left = free - gain @ x
    spread = (states - gain @ rows) @ covariance @ states.T + free_left @ np.linalg.solve(information, free_left.T)
    return value, (states @ mean + free @ first + gain @ error).reshape(periods, m), spread


@pytest.mark.parametrize(("seed", "m", "diffuse"), [(0, 4, 2), (1, 1, 1), (2, 3, 0), (3, 6, 6)])
def test_filter_and_smoother_equal_generalised_least_squares(seed, m, diffuse):
    system, scales = random_system(seed, m, diffuse)
    expected = [by_least_squares(system, scale) for scale in scales]
    np.testing.assert_allclose(log_likelihoods(system, scales), [value for value, _, _ in expected], rtol=1e-9)

    _, mean, covariance = expected[0]
    contrasts = np.random.default_rng(seed).standard_normal((2, PERIODS, m))
    smoothed, variance, contrast_variance = smooth_states(system, scales[0], contrasts)
    np.testing.assert_allclose(smoothed, mean, atol=1e-7)
    np.testing.assert_allclose(variance.ravel(), np.diag(covariance), rtol=1e-7)
    np.testing.assert_allclose(contrast_variance, [w.ravel() @ covariance @ w.ravel() for w in contrasts], rtol=1e-7)

    filtered = filter_states(system, scales[0])
    for t in (max(diffuse, 1) + (diffuse == 1), 10, 15):  # with several diffuse states, first the period that ends them
        so_far = system._replace(observations=np.where(np.arange(PERIODS) <= t, system.observations, np.nan))
        _, mean, covariance = by_least_squares(so_far, scales[0])
        np.testing.assert_allclose(filtered.mean[t], mean[t], rtol=1e-7)
        np.testing.assert_allclose(filtered.variance[t], np.diag(covariance).reshape(-1, m)[t], rtol=1e-7)


def test_scores_are_the_derivatives_of_the_likelihood():
    system, scales = random_system(4)
    nudges = np.exp(1e-5 * np.eye(PERIODS))
    slopes = [(log_likelihoods(system, s * nudges) - log_likelihoods(system, s / nudges)) / 2e-5 for s in scales]
    np.testing.assert_allclose(scale_scores(system, scales), slopes, atol=1e-7)


def trend_and_regression(y, x):
    """The model of the KFAS reference, with the states in its order: the coefficient on x, the level and the slope."""
    design = np.column_stack([x, np.ones(len(x)), np.zeros(len(x))])
    transition = np.array([[1.0, 0, 0], [0, 1, 1], [0, 0, 1]])
    shocks = np.diag([0.002, 0, 0.001, 0.1])[None]
    return System(np.array(y), design, transition, np.zeros((len(x), 4)), shocks, np.zeros((3, 3)), np.ones(3, bool))


@pytest.mark.parametrize(("case", "column"), [("full", "y"), ("missing", "y_missing")])
def test_matches_kfas(shared, case, column):
    folder = shared / "reference" / "kfas"
    data, expected = pd.read_csv(folder / "input.csv"), pd.read_csv(folder / f"states_{case}.csv")
    system, scale = trend_and_regression(data[column], data["x"]), np.ones(len(data))
    value = json.loads((folder / "loglik.json").read_text())[case]["loglik_diffuse"] - 1.5 * np.log(2 * np.pi)
    assert log_likelihoods(system, scale[None])[0] == pytest.approx(value, abs=1e-8)

    def assert_close(ours, theirs):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8)

    names = ["x", "level", "slope"]
    mean, variance, _ = smooth_states(system, scale, np.zeros((0, len(data), 3)))
    assert_close(mean, expected[names])
    assert_close(variance, expected[[f"var_{name}" for name in names]])
    assert_close(find_structure(system).diffuse_variance, expected["Finf"].fillna(0))
    filtered, last_diffuse = filter_states(system, scale), np.flatnonzero(expected["Finf"] > 0)[-1]
    assert np.isnan(filtered.mean[:last_diffuse]).all()
    assert_close(filtered.mean[last_diffuse:], expected[[f"filtered_{name}" for name in names]][last_diffuse:])
    assert_close(filtered.innovation[last_diffuse + 1 :], expected["v"][last_diffuse + 1 :])
    assert_close(filtered.innovation_variance[last_diffuse + 1 :], expected["F"][last_diffuse + 1 :])


@pytest.mark.parametrize("bend", [0.0, 1e-3])
def test_a_regressor_that_starts_out_as_a_trend_loses_no_accuracy(bend):
    rng = np.random.default_rng(5)
    x = np.concatenate([[0.1, 0.2, 0.3 + bend], rng.standard_normal(PERIODS - 3)])
    system, scale = trend_and_regression(rng.standard_normal(PERIODS), x), np.ones(PERIODS)
    value, mean, covariance = by_least_squares(system, scale)
    assert np.flatnonzero(find_structure(system).diffuse_variance).tolist() == [0, 1, 2 if bend else 3]
    assert log_likelihoods(system, scale[None])[0] == pytest.approx(value, abs=1e-7)
    smoothed, variance, _ = smooth_states(system, scale, np.zeros((0, PERIODS, 3)))
    np.testing.assert_allclose(smoothed, mean, atol=1e-10)
    np.testing.assert_allclose(variance.ravel(), np.diag(covariance), atol=1e-10)
