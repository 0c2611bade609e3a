import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from estimators.kernels.filters.particles import filter_particles
from estimators.kernels.filters.univariate import System, filter_states, log_likelihoods
from estimators.kernels.resampling import normalise_weights, resample_systematic

SIGMA, VOL_OF_VOL = 0.8, 0.4
NO_TILT = np.zeros(5)


def local_level(y=(0.3, -0.4, np.nan, 3.0, 0.9)):
    y, shocks = np.array(y), np.array([[[0.2, 0.1], [0.1, 1.0]]])
    return System(y, np.ones((5, 1)), np.eye(1), np.full((5, 2), 0.2), shocks, np.zeros((1, 1)), np.ones(1, bool))


def quadrature():
    """Paths of σ on a product grid over its four shocks, and their weights."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    grid = np.indices((9,) * 4).reshape(4, -1).T
    scales = SIGMA * np.exp(VOL_OF_VOL * np.cumsum(np.pad(nodes[grid], ((0, 0), (1, 0))), axis=1))
    return scales, (weights / weights.sum())[grid].prod(axis=1)


def assert_unbiased(draws, expected):
    assert abs(np.mean(draws) - expected) < 4 * np.std(draws, ddof=1) / np.sqrt(len(draws))


@pytest.mark.parametrize(("tilt", "look_ahead"), [(0.0, False), (0.7, False), (0.7, True)])
def test_the_likelihood_is_unbiased_under_any_proposal(tilt, look_ahead):
    system, (scales, weights), rng = local_level(), quadrature(), np.random.default_rng(0)
    arguments = system, SIGMA, VOL_OF_VOL, np.full(5, tilt), np.full(5, 2 * tilt), look_ahead, 30, rng
    runs = [filter_particles(*arguments).log_likelihood for _ in range(4000)]
    assert_unbiased(np.exp(runs), weights @ np.exp(log_likelihoods(system, scales)))


def test_states_and_tails_match_quadrature():
    system, (scales, prior), rng = local_level(), quadrature(), np.random.default_rng(1)
    filtered = [filter_states(system, scale) for scale in scales]
    innovation, innovation_variance, mean, variance = (np.array(part)[:, -1] for part in zip(*filtered, strict=True))
    after = normalise_weights(np.log(prior) + log_likelihoods(system, scales))[0]
    before = normalise_weights(np.log(prior) + log_likelihoods(local_level((0.3, -0.4, np.nan, 3.0, np.nan)), scales))[
        0
    ]
    tilt = np.full(5, 0.5)
    runs = [filter_particles(system, SIGMA, VOL_OF_VOL, tilt, tilt, False, 4000, rng) for _ in range(30)]
    level = after @ mean[:, 0]
    assert_unbiased([run.mean[-1, 0] for run in runs], level)
    assert_unbiased([run.variance[-1, 0] for run in runs], after @ (variance + (mean - level) ** 2)[:, 0])
    assert_unbiased([run.tails[-1, 0] for run in runs], before @ ndtr(innovation / np.sqrt(innovation_variance)))
    assert not runs[0].tails[[0, 2]].any()


def test_without_volatility_shocks_it_is_the_kalman_filter():
    system, scales = local_level(), np.full((1, 5), SIGMA)
    run = filter_particles(system, SIGMA, 0.0, NO_TILT, NO_TILT, False, 6, np.random.default_rng(2))
    exact = filter_states(system, scales[0])
    assert run.log_likelihood == pytest.approx(log_likelihoods(system, scales)[0], abs=1e-12)
    np.testing.assert_allclose([run.mean, run.variance], [exact.mean, exact.variance], rtol=1e-12)


@given(st.lists(st.floats(-900, 900), min_size=1, max_size=30), st.integers(1, 100), st.floats(0, 0.999))
def test_resampling_gives_each_its_share(log_weights, count, uniform):
    weights, log_mean, effective = normalise_weights(np.array(log_weights))
    assert log_mean == pytest.approx(np.logaddexp.reduce(log_weights) - np.log(len(weights)), abs=1e-9)
    assert effective == pytest.approx(1 / (weights @ weights))
    copies = np.bincount(resample_systematic(weights, count, uniform), minlength=len(weights))
    assert np.abs(copies - count * weights).max() <= 1 + 1e-9
