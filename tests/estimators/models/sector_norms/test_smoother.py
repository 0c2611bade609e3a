import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import kstest

from estimators.models.sector_norms import smoother
from estimators.models.sector_norms.noise import SHAPE_PRIOR, SIZE_PRIOR, SIZES, correlations
from estimators.models.sector_norms.smoother import DRIFTS, draw_trends

YEARS = 12


def dense_posterior(series):
    """Mean and variance (series, year) of the trends, by kriging with an unknown level at every point of the grid."""
    time = np.arange(YEARS)
    walk = np.minimum.outer(time, time)
    noise = correlations(YEARS)
    trend = DRIFTS[:, None, None, None, None] ** 2 * walk  # (drift, shape, size, year, year)
    evidence, moments = [], []
    for values in series:
        seen = ~np.isnan(values)
        inverse = np.linalg.inv((trend + noise[:, None] * SIZES[:, None, None] ** 2)[..., seen, :][..., seen])
        level_precision = inverse.sum(axis=(-2, -1))
        level = inverse.sum(axis=-1) @ values[seen] / level_precision
        residual = values[seen] - level[..., None]
        squares = np.einsum("...i,...ij,...j", residual, inverse, residual)
        likelihood = np.sqrt(np.linalg.det(inverse) / level_precision) * np.exp(-squares / 2)
        weights = likelihood * SHAPE_PRIOR[:, None] * SIZE_PRIOR
        gain = trend[..., seen] @ inverse
        mean = level[..., None] + np.einsum("...ij,...j", gain, residual)
        variance = np.einsum("...ii->...i", trend) - (gain * trend[..., seen]).sum(axis=-1)
        variance += (1 - gain.sum(axis=-1)) ** 2 / level_precision[..., None]
        evidence.append(weights.sum(axis=(1, 2)))
        moments.append(
            [np.einsum("dkn,dknt->dt", weights, m) / evidence[-1][:, None] for m in (mean, mean**2 + variance)]
        )
    drift = smoother.DRIFT_PRIOR * np.prod(evidence, axis=0)
    first, second = np.einsum("d,smdt->mst", drift / drift.sum(), np.array(moments))
    return first, second - first**2


@pytest.mark.parametrize(
    ("shape", "numerator", "denominator"),
    [(3, [1, -1], [1, -0.6]), (6, [1, -1], [1, -0.7 * 2**0.5, 0.49]), (9, [1], [1, -0.5])],
)
def test_each_kind_of_noise_has_the_autocorrelations_of_its_filter(shape, numerator, denominator):
    response = lfilter(numerator, denominator, np.eye(300)[0])
    covariance = np.correlate(response, response, "full")[299 : 299 + YEARS]
    np.testing.assert_allclose(correlations(YEARS)[shape, 0, 1:], 0.9 * covariance[1:] / covariance[0], atol=1e-12)


def test_a_small_smooth_cycle_is_not_taken_for_a_sure_trend():
    """Without a business cycle among the kinds of noise, the trend copies such a series and its band closes."""
    growth = 0.6 * np.sin(2 * np.pi * np.arange(24) / 8)
    draws = draw_trends(
        np.broadcast_to(growth + np.random.default_rng(0).normal(0, 0.15, 24), (2000, 1, 24)), np.random.default_rng(1)
    )
    lower, upper = np.quantile(draws, [0.05, 0.95], axis=0)
    assert np.mean((lower < 0) & (upper > 0)) > 0.85


def test_draws_match_a_dense_calculation_with_missing_years():
    rng, count = np.random.default_rng(0), 40_000
    series = 2 + 0.5 * rng.standard_normal((2, YEARS)).cumsum(axis=1) + [[0.5], [2]] * rng.standard_normal((2, YEARS))
    series[1, [0, 1, 6, 11]] = np.nan
    mean, variance = dense_posterior(series)
    errors = draw_trends(np.broadcast_to(series, (count, 2, YEARS)), rng) - mean
    for values in (errors, errors**2 - variance):
        assert np.abs(values.mean(axis=0) / values.std(axis=0) * np.sqrt(count)).max() < 4


@pytest.mark.parametrize(("scale", "calibrated"), [(1, True), (0.6, False)])
def test_the_truth_has_a_uniform_rank_among_the_draws(scale, calibrated):
    """On data simulated from the prior. Draws that are too close together must fail."""
    rng, ranks = np.random.default_rng(0), []
    for _ in range(600):
        drift = abs(rng.normal(0, smoother.DRIFT_PRIOR_SD))
        shape = rng.choice(correlations(YEARS), p=SHAPE_PRIOR)
        trend = 3 + drift * rng.standard_normal(YEARS).cumsum()
        noise = abs(2 * rng.standard_cauchy()) * rng.multivariate_normal(np.zeros(YEARS), shape)
        draws = draw_trends(np.broadcast_to(trend + noise, (100, 1, YEARS)), rng)[:, 0, -1]
        ranks.append((np.sum(draws.mean() + scale * (draws - draws.mean()) < trend[-1]) + rng.random()) / 101)
    assert (kstest(ranks, "uniform").pvalue > 0.001) == calibrated
