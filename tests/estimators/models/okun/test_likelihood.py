"""The state-space form against the paper's equations, and the simulated likelihoods against each other."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.kernels.filters.univariate import log_likelihoods
from estimators.kernels.resampling import normalise_weights
from estimators.models.okun.model import Regression, moving_average
from estimators.models.okun.nais import fit_density, log_of_mean, weighted_paths
from estimators.models.okun.options import Options
from estimators.models.okun.simulate import TRUTH, simulate
from estimators.models.okun.volatility_paths import particle_likelihood


def simulated_system(seed, periods, parameters):
    rng = np.random.default_rng(seed)
    sample = simulate(rng, ["XAA"], periods, parameters).data.only
    surprise = (sample["unemployment_change"] - 0.6 * sample["driver1"] + 0.5 * sample["driver2"]) / 0.5
    sample.values[periods // 2 : periods // 2 + 3] = np.nan
    return Regression.of(sample, Options(), surprise).system(parameters), rng


def both_likelihoods(system, vol_of_vol, rng):
    density, settled = fit_density(system, TRUTH.sigma, vol_of_vol)
    normals = rng.standard_normal((1024, len(system.design)))
    log_weights = weighted_paths(system, density, TRUTH.sigma, vol_of_vol, normals)[1]
    assert settled
    return log_of_mean(log_weights, 2), particle_likelihood(system, density, TRUTH.sigma, vol_of_vol, 4096, rng)


@pytest.mark.parametrize("ma", [[], [0.7], [0.9, 0.5, -0.3]])
def test_the_system_is_the_papers_equations(ma):
    """Growth is a regression on a constant, a trend, Δu and the dummy, with errors whose covariance is written out."""
    rng, periods, q = np.random.default_rng(0), 40, len(ma)
    sample = simulate(rng, ["XAA"], periods).data.only
    sample.values[[5, 20], [0, 1]] = np.nan
    surprise = np.where(np.arange(periods) < 3, np.nan, rng.standard_normal(periods))
    sigma, time, change = np.exp(0.3 * rng.standard_normal(periods)), np.arange(periods), sample["unemployment_change"]
    regression = Regression.of(sample, Options(dummies=["1977"]), surprise)
    parameters = TRUTH._replace(lambda0=0.05, lambda1=0.2 * regression.unit, ma=np.array(ma), rho=-0.5)
    ours = log_likelihoods(regression.system(parameters), sigma[None])[0] + regression.log_jacobian

    lag = time[:, None] - time
    trend, okun = 0.05 * np.maximum(lag - 1, 0) * sigma, 0.2 * change[:, None] * (lag > 0) * sigma
    average = sum(phi * np.eye(periods, periods + q, q - j) for j, phi in enumerate([1, *ma]))
    average = average * np.pad(sigma, (q, 0), "edge")
    known = np.pad(surprise, (q, 0), constant_values=np.nan)
    shocks = np.hstack([trend, okun, average * np.where(np.isnan(known), 1, np.sqrt(0.75))])
    seen = ~np.isnan(sample.values[:, :2]).any(axis=1)
    y = (sample["growth"] + 0.5 * average @ np.nan_to_num(known))[seen]
    x = np.column_stack([np.ones(periods), time, change, time // 4 == 2])[seen]
    root = np.linalg.cholesky(shocks[seen] @ shocks[seen].T)
    x, y = np.linalg.solve(root, x), np.linalg.solve(root, y)
    determinants = 2 * np.log(np.diag(root)).sum() + np.linalg.slogdet(x.T @ x)[1]
    assert ours == pytest.approx(-0.5 * (len(y) * np.log(2 * np.pi) + determinants + np.linalg.lstsq(x, y)[1][0]))


@given(st.lists(st.floats(-0.99, 0.99), min_size=1, max_size=3))
def test_moving_averages_are_invertible(reflections):
    assert (np.abs(np.roots([1, *moving_average(np.array(reflections))])) < 1).all()


def test_nais_matches_averaging_over_the_random_walk():
    system, rng = simulated_system(1, 24, TRUTH._replace(vol_of_vol=0.15))
    walks = np.cumsum(np.pad(rng.standard_normal((40_000, 23)), ((0, 0), (1, 0))), axis=1)
    plain = log_of_mean(log_likelihoods(system, TRUTH.sigma * np.exp(0.15 * walks)))
    nais, _ = both_likelihoods(system, 0.15, rng)
    assert abs(nais.value - plain.value) < 4 * np.hypot(nais.error, plain.error) < 0.1


@pytest.mark.parametrize("vol_of_vol", [0.05, 0.2])
def test_nais_and_the_particle_filter_agree(vol_of_vol):
    system, rng = simulated_system(2, 160, TRUTH._replace(vol_of_vol=vol_of_vol))
    nais, particles = both_likelihoods(system, vol_of_vol, rng)
    assert abs(nais.value - particles.value) < 4 * np.hypot(nais.error, particles.error) < 0.3


def test_both_approach_the_kalman_likelihood():
    """The gap is of order ω², and the particle filter's noise of order ω, which falls a hundredfold a step."""
    system, rng = simulated_system(3, 160, TRUTH)
    kalman = log_likelihoods(system, np.full((1, 160), TRUTH.sigma))[0]
    gaps = np.abs([[each.value - kalman for each in both_likelihoods(system, w, rng)] for w in (1e-2, 1e-4, 1e-6, 0.0)])
    assert (gaps[1:3] < gaps[:2] / 30).all()
    assert (gaps[3] < 1e-9).all()


def test_the_importance_density_copes_with_a_unit_root_in_the_errors():
    system, rng = simulated_system(4, 200, TRUTH._replace(vol_of_vol=0.1, ma=np.array([0.999])))
    density, _ = fit_density(system, TRUTH.sigma, 0.1)
    log_weights = weighted_paths(system, density, TRUTH.sigma, 0.1, rng.standard_normal((256, 200)))[1]
    assert normalise_weights(log_weights)[2] > 256


def test_the_importance_density_settles_across_a_pandemic():
    system, _ = simulated_system(5, 160, TRUTH)
    system.observations[148:154] += [-3, -20, -6, -6, 2, 22]
    density, settled = fit_density(system, TRUTH.sigma, 0.4)
    assert settled
    assert 148 <= density.mean.argmax() < 154
