"""The changes form's kernels against the model written out plainly, and Geweke's test of a whole sweep."""

import numpy as np
import pytest
from scipy import stats

from estimators.models.ces_panel.changes import countries, curves, errors, sampler, sweep
from estimators.models.ces_panel.changes.layout import LOG_ELASTICITY, State
from estimators.models.ces_panel.changes.whitening import shock_precision
from estimators.models.ces_panel.options import Priors
from tests.support import ces_changes as ces
from tests.support.geweke import joint_distribution_score

PRIOR = sampler.prior_of(Priors(rho=0.4, growth=0.1, loading=0.6, factor=0.15, error=0.5))
PANEL = ces.small_panel(np.random.default_rng(0))


@pytest.fixture
def drawn():
    rng = np.random.default_rng(0)
    state = ces.draw_prior(PANEL, PRIOR, rng)
    return ces.draw_outcomes(PANEL, state, rng), state


def test_the_likelihood_of_the_persistence_is_that_of_the_changes(drawn):
    panel, state = drawn
    residual, r, gaps = errors.residuals(panel, State(**state)), state["error"][1], []
    precision = np.array([shock_precision(*own[5:], r) for own in state["own"]])
    for phi in (0.0, 0.4, 0.98, 0.9999):
        ours = errors.persistence_log_likelihood(panel, residual, precision, phi, np.empty((4, 3)))
        gaps.append(ours - ces.log_likelihood(panel, state | {"error": np.array([phi, r])}))
    assert np.ptp(gaps) < 1e-7


@pytest.mark.parametrize("spread", [0.2, 1e-9])
@pytest.mark.parametrize("i", range(4))
def test_the_curve_of_an_elasticity_has_trends_and_loadings_integrated_out(drawn, i, spread):
    panel, state = drawn
    state["group"][:4, 2] = spread
    mean = np.ascontiguousarray(ces.own_means(panel, state["group"])[:, :4])
    forms = countries.country_forms(panel, State(**state))
    countries._integrate_loadings(forms, mean, state["group"])
    table, gaps = countries._elasticity_curves(forms, mean), []

    def errors_at(linear, log_sigma):
        state["own"][i, :5] = *linear, log_sigma
        return ces.error_changes(panel, state, i)

    for log_sigma in (-1.5, -0.2, 0.0, 0.3, 2.0):
        changes, covariance = errors_at(mean[i], log_sigma)
        design = spread * np.array([changes - errors_at(mean[i] + step, log_sigma)[0] for step in np.eye(4)])
        exact = stats.multivariate_normal.logpdf(changes, cov=covariance + design.T @ design)
        gaps.append(exact - curves.log_likelihood(LOG_ELASTICITY, table, i, log_sigma))
    assert np.ptp(gaps) < 1e-6


def score(replications):
    def statistics(state, panel):
        own, group = state["own"], state["group"]
        places = (own - ces.own_means(panel, group)) / group[:, 2]
        misfit = np.diff(panel.rows[:, 6:] - ces.fitted(panel, state), axis=0)[panel.gap[1:] > 0]
        misfit /= np.exp(np.repeat(own[:, 5:], np.diff(panel.bounds) - 1, axis=0))
        values = np.concatenate([array.ravel() for array in state.values()])
        squares = np.r_[np.mean(places**2, axis=0), np.mean(misfit**2, axis=0)]
        together = np.tanh(state["error"][1] * misfit.prod(axis=1).mean())
        return np.r_[np.tanh(values), np.log(np.abs(values) + 0.01), np.log(squares), together]

    return joint_distribution_score(
        lambda rng: ces.draw_prior(PANEL, PRIOR, rng),
        lambda state, rng: ces.draw_outcomes(PANEL, state, rng),
        lambda state, panel, rng: sampler.run(panel, PRIOR, state, rng, np.zeros(2, dtype=bool))[0],
        statistics,
        np.random.default_rng(2),
        replications,
        sweeps=4,
    )


def test_sweeps_keep_the_joint_distribution():
    assert score(4000) < 1


def tighter(prior):
    return prior._replace(sd=prior.sd / 2, factor_sd=prior.factor_sd / 2)


@pytest.mark.parametrize(
    ("block", "argument", "spoil"),
    [
        ("move_countries", 0, lambda forms: forms / 4),
        ("draw_groups_with_countries", 3, tighter),
        ("move_errors", 1, lambda residual: 1.2 * residual),
        ("draw_given_countries", 3, tighter),
        ("draw_factors", 3, tighter),
        ("draw_law", 4, lambda sd: sd / 2),
    ],
)
def test_a_broken_block_is_caught(monkeypatch, block, argument, spoil):
    """The block is handed the wrong error variances, or the wrong prior."""
    right = getattr(sweep, block)
    monkeypatch.setattr(sweep, "run", sweep.run.py_func)
    monkeypatch.setattr(
        sweep, block, lambda *given: right(*given[:argument], spoil(given[argument]), *given[argument + 1 :])
    )
    assert score(500) > 1
