"""Geweke's test of the whole sweep, with gaps, and the Gaussian block against dense algebra."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from estimators.models.trend_growth import trends
from estimators.models.trend_growth.records import LABOUR_FORCE, OUTPUT, Design, Prior, State
from estimators.models.trend_growth.sweep import sweep
from tests.support.geweke import joint_distribution_score

PERIODS = 14
CHANGE = np.random.default_rng(0).normal(0, 1.2, PERIODS + 2)
UNKNOWN = [0, 6, PERIODS + 1]  # the first lag, a gap and the last lead


def setting(equations, student):
    observed = np.ones((equations, PERIODS), dtype=bool)
    observed[:, 5] = observed[-1, 9] = False
    change_sd = np.zeros(PERIODS + 2)
    change_sd[UNKNOWN] = 1.0
    prior = Prior(
        coefficient_mean=np.tile([2.0, 0.5, 0.5, 0.5], (equations, 1)),
        coefficient_sd=np.tile([1.0, 0.5, 0.5, 0.5], (equations, 1)),
        trend_sd=np.array([0.5, 0.3])[:equations],
        vol_of_vol_sd=0.4,
        persistence_sd=0.5,
        level_mean=0.0,
        level_sd=0.7,
        student=student,
        degrees_shape=3.0,
        degrees_rate=0.5,
        fewest_degrees=2.0,
    )
    return Design(np.zeros(observed.shape), observed, CHANGE, change_sd), prior


def truncated(draw, allowed):
    while not allowed(values := draw()).all():
        pass
    return values


def draw_prior(design, prior, rng):
    shape, equations = design.y.shape, len(design.y)
    degrees = truncated(
        lambda: rng.gamma(prior.degrees_shape, 1 / prior.degrees_rate, equations), lambda v: v > prior.fewest_degrees
    )
    vol_of_vol = np.abs(rng.normal(0, prior.vol_of_vol_sd, equations))
    level = rng.normal(prior.level_mean, prior.level_sd, (equations, 1))
    steps = rng.standard_normal(shape)
    inflation = degrees[:, None] / rng.chisquare(degrees[:, None], shape) if prior.student else np.ones(shape)
    steps[LABOUR_FORCE:], inflation[LABOUR_FORCE:] = 0.0, 1.0
    return State(
        coefficients=rng.normal(prior.coefficient_mean, prior.coefficient_sd),
        trend_sd=np.abs(rng.normal(0, prior.trend_sd, equations)),
        walks=rng.standard_normal(shape).cumsum(axis=1),
        change=rng.normal(design.change_mean, design.change_sd, (equations, PERIODS + 2)),
        persistence=truncated(lambda: rng.normal(0, prior.persistence_sd, equations), lambda v: np.abs(v) < 1),
        vol_of_vol=vol_of_vol,
        log_variance=level + vol_of_vol[:, None] * steps.cumsum(axis=1),
        degrees=degrees,
        inflation=inflation,
    )


def mean_of(state):
    (start, lead, current, lag), change = state.coefficients.T[..., None], state.change
    okun_term = lead * change[:, 2:] + current * change[:, 1:-1] + lag * change[:, :-2]
    return start + state.trend_sd[:, None] * state.walks - okun_term


def errors_from(shocks, observed, phi):
    """One equation's errors (T, ...), from its shocks."""
    errors = shocks / np.sqrt(1 - phi**2)
    for t in np.flatnonzero(observed[:-1]) + 1:
        errors[t] = phi * errors[t - 1] + shocks[t]
    return errors


def draw_data(design, state, rng):
    shocks = np.sqrt(np.exp(state.log_variance) * state.inflation) * rng.standard_normal(design.y.shape)
    errors = list(map(errors_from, shocks, design.observed, state.persistence))
    return np.where(design.observed, mean_of(state) + errors, 0.0)


def statistics(state, y):
    errors = y - mean_of(state)
    standard = errors / np.sqrt(np.exp(state.log_variance) * state.inflation)
    parts = [
        *(state.coefficients, state.trend_sd, state.persistence),
        *(state.vol_of_vol[OUTPUT], np.log(state.degrees[OUTPUT])),
        *(state.change[:, UNKNOWN], state.walks[:, [0, 5, -1]], state.log_variance[:, [0, 5, -1]]),
        np.log(state.inflation[OUTPUT, [0, 7]]),
        np.tanh(standard[:, [0, 4, 6, -1]]),
        (np.diff(state.walks) ** 2).mean(axis=1),
        (np.diff(state.log_variance[OUTPUT]) ** 2).mean() / state.vol_of_vol[OUTPUT] ** 2,
        np.tanh(standard[:, 1] * standard[:, 2]) * state.persistence,
    ]
    values = np.concatenate([part.ravel() for part in parts])
    return np.concatenate([values, values**2])


def score(equations, student, replications, spoil=lambda design, prior: (design, prior)):
    design, prior = setting(equations, student)

    def step(state, y, rng):
        sweep(*spoil(design._replace(y=y), prior), state, rng)
        return state

    return joint_distribution_score(
        lambda rng: draw_prior(design, prior, rng),
        lambda state, rng: draw_data(design, state, rng),
        step,
        statistics,
        np.random.default_rng(1),
        replications,
    )


@pytest.mark.parametrize(("equations", "student"), [(1, False), (2, True)])
def test_the_sweep_keeps_the_joint_distribution(equations, student):
    assert score(equations, student, 1500) < 1


@pytest.mark.parametrize(
    "spoil",
    [
        lambda design, prior: (design, prior._replace(trend_sd=0.7 * prior.trend_sd)),
        lambda design, prior: (design, prior._replace(vol_of_vol_sd=0.28)),
        lambda design, prior: (design, prior._replace(degrees_shape=4.0)),
        lambda design, prior: (design._replace(change_sd=0.7 * design.change_sd), prior),
    ],
)
def test_a_wrong_conditional_is_found(spoil):
    assert score(2, True, 600, spoil) > 1


def test_the_likelihood_of_the_step_size_matches_dense_algebra():
    rng, observed = np.random.default_rng(2), setting(2, True)[0].observed[1]
    rest, variance = rng.standard_normal(PERIODS), rng.lognormal(size=PERIODS)
    precision = trends.error_precision(observed, variance, 0.6)
    loading = errors_from(np.diag(np.sqrt(variance)), observed, 0.6)
    walk = np.minimum.outer(*2 * [np.arange(1, PERIODS + 1)])

    def difference(sd):
        covariance = (loading @ loading.T + sd**2 * walk)[np.ix_(observed, observed)]
        dense = multivariate_normal.logpdf(rest[observed], cov=covariance) - (sd / 0.5) ** 2 / 2
        return trends._log_posterior(sd, 0.5, precision, trends._times(precision, rest)) - dense

    assert np.ptp([difference(sd) for sd in (0.0, 1e-9, 0.3, 5.0)]) < 1e-9
