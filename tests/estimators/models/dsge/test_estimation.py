"""Modes, chains and marginal likelihoods, against quadrature and the post-Keynesian study."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from estimators import chains
from estimators.schedule import Mcmc
from estimators.structural.adaptation import fit_proposal
from estimators.structural.mode import Peaks
from estimators.structural.proposal import place, weigh
from estimators.structural.reporting import harmonic_mean, shortest_interval
from tasks.planning.plan import make_plan
from tests.support.structural import assert_close, fit, rows, setting

AUTOREGRESSION = """
var y; varexo e; parameters rho;
model; y = rho*y(-1) + e; end;
estimated_params; rho, uniform_pdf, , , -0.5, 0.5; stderr e, gamma_pdf, 1, 0.5; end;
"""
SERIES = np.convolve(np.random.default_rng(0).standard_normal(60), 0.9 ** np.arange(30))[30:60]


def quadrature(y):
    """The log marginal likelihood and posterior means and sds of the autoregression, by the midpoint rule."""
    rho, sd = np.meshgrid(np.arange(-0.5, 0.5, 0.002) + 0.001, np.arange(0, 6, 0.01) + 0.005)
    squares = (1 - rho**2) * y[0] ** 2 + y[1:] @ y[1:] - 2 * rho * (y[1:] @ y[:-1]) + rho**2 * (y[:-1] @ y[:-1])
    log = 0.5 * (np.log1p(-(rho**2)) - len(y) * np.log(2 * np.pi * sd**2) - squares / sd**2)
    log += stats.gamma.logpdf(sd, 4, scale=0.25)
    weights, both = np.exp(log - logsumexp(log)), np.array([rho, sd])
    mean = (weights * both).sum(axis=(1, 2))
    return logsumexp(log) + np.log(0.002 * 0.01), mean, np.sqrt((weights * both**2).sum(axis=(1, 2)) - mean**2)


def test_a_posterior_against_its_bound_agrees_with_quadrature():
    result = fit(AUTOREGRESSION, {"y": SERIES}, mcmc=Mcmc(warmup=2000, draws=20_000, thin=4), training=10)
    (evidence, mean, sd), (training, _, _) = quadrature(SERIES), quadrature(SERIES[:10])
    error = sd / np.sqrt(rows(result, "parameter", "variable", column="ess_bulk"))
    assert (abs(rows(result, "parameter", "variable") - mean) < 3.5 * error).all()
    assert (abs(rows(result, "parameter", "variable", column="sd") - sd) < 3.5 * 1.5 * error).all()  # fat tails
    ours, errors = (rows(result, "marginal_likelihood", "variable", column=name) for name in ("estimate", "sd"))
    for name, exact in (("harmonic_mean", evidence), ("harmonic_mean_net_of_training", evidence - training)):
        assert abs(ours[name] - exact) < 3.5 * errors[name] < 0.1
    assert_close(rows(result, "mode", "variable")["rho"], 0.5)
    assert any("The mode of 'rho' is on its bound" in note.message for note in result.notes)


def test_two_peaks_that_no_walk_can_cross_get_their_weights():
    """The data fix mu², so mu has either sign. The likelihood is even, so the prior alone weighs the two."""
    text = """
    var y; varexo e; parameters mu; model; y = mu^2 + e; end; shocks; var e; stderr 0.2; end;
    estimated_params; mu, 0.1, normal_pdf, 0.3, 1; end;
    """
    y = 1 + 0.2 * np.random.default_rng(0).standard_normal(40)
    mu = np.arange(-2, 2, 1e-4)
    log = stats.norm.logpdf(y[:, None], mu**2, 0.2).sum(axis=0) + stats.norm.logpdf(mu, 0.3)
    result = fit(text, {"y": y}, mcmc=Mcmc(warmup=1000, draws=8000), starts=10)
    mean, sd, ess = (rows(result, "parameter", "variable", column=c)["mu"] for c in ("estimate", "sd", "ess_bulk"))
    assert ess > 1000
    assert abs(mean - np.exp(log - logsumexp(log)) @ mu) < 3.5 * sd / np.sqrt(ess)
    ours, error = (
        rows(result, "marginal_likelihood", "variable", column=c)["harmonic_mean"] for c in ("estimate", "sd")
    )
    assert abs(ours - logsumexp(log) - np.log(1e-4)) < 3.5 * error < 0.15
    assert any("has 2 peaks" in note.message for note in result.notes)


def test_the_proposal_takes_the_skew_out_of_a_log_normal():
    rng = np.random.default_rng(0)
    draws = np.exp(0.5 * rng.standard_normal((1000, 2))) * [1, -1]
    proposal = fit_proposal(Peaks(np.zeros(1), np.array([[0.8, -0.8]]), np.eye(2)[None] / 6, np.ones(1, bool)), draws)
    standard, back = np.empty((len(draws), 1, 2)), np.empty_like(draws)
    for position, u, again in zip(draws, standard, back, strict=True):
        weigh(proposal, position, u, np.empty(1))
        place(proposal, 0, u[0], again)
    assert_close(back, draws, 1e-12)
    assert (abs(stats.skew(standard[:, 0])) < 0.2 * abs(stats.skew(draws))).all()


def test_draws_do_not_depend_on_how_the_steps_are_cut():
    problem = setting(AUTOREGRESSION, {"y": SERIES}, training=10, starts=1)
    whole, pieces = (
        chains.sample(*problem, Mcmc(chains=1, warmup=450, draws=200, checkpoint_every=every), seed=0)[1]
        for every in (1000, 37)
    )
    assert whole["full.position"].shape == (1, 200, 2)
    for name in whole:
        np.testing.assert_array_equal(whole[name], pieces[name])


def test_maximum_likelihood_needs_no_priors():
    text = "var y; varexo e; parameters mu; model; y = mu + e; end; estimated_params; mu, 0; stderr e, 1; end;"
    result = fit(text, {"y": SERIES}, method="mode")
    assert_close(rows(result, "mode", "variable"), [SERIES.mean(), SERIES.std()], 1e-4)
    assert_close(rows(result, "mode", "variable", column="sd"), SERIES.std() / np.sqrt([30, 60]), 1e-4)
    assert rows(result, "marginal_likelihood", "variable").empty


def test_an_unidentified_parameter_does_not_stop_the_run():
    text = AUTOREGRESSION.replace("rho;", "rho idle;").replace("stderr", "idle, uniform_pdf, , , 0, 1; stderr")
    result = fit(text, {"y": SERIES}, mcmc=Mcmc(warmup=1000, draws=4000))
    idle = [rows(result, "parameter", "variable", column=name)["idle"] for name in ("estimate", "sd", "ess_bulk")]
    assert_close(idle[:2], [0.5, 12**-0.5], 3.5 * 12**-0.5 / np.sqrt(idle[2]))
    messages = " ".join(note.message for note in result.notes)
    assert "nothing depends on it" in messages
    assert "Hessian at the mode is not negative definite" in messages


@pytest.mark.parametrize(
    "prior",
    ["normal_pdf, 0, 1", "0, -inf, 0.4, normal_pdf, 0, 1", "gamma_pdf, 0.3, 0.1", "inv_gamma_pdf, 0.3, 1", "0, -1, 1"],
)
def test_each_change_of_scale_has_its_inverse_and_its_slope(prior):
    estimator, data, options = setting(AUTOREGRESSION, {"y": SERIES}, method="mode", priors={"rho": prior})
    posterior, theta = estimator.posteriors(*estimator.load(data, options), options)["full"], np.array([0.2, 1.5])
    position = posterior.position(theta)
    assert_close(posterior.theta(position), theta, 1e-12)
    slopes = (posterior.theta(position + 1e-5) - posterior.theta(position - 1e-5)) / 2e-5
    assert_close(posterior.log_density(position) - posterior.log_kernel(theta), np.log(abs(slopes)).sum())


def test_harmonic_mean_is_unbiased_in_many_dimensions():
    positions = np.random.default_rng(0).standard_normal((4, 500, 30))
    estimate, error = harmonic_mean(positions, stats.norm.logpdf(positions).sum(axis=2) + 7)
    assert abs(estimate - 7) < 3.5 * error < 0.2


def test_the_shortest_interval_of_an_exponential_starts_at_zero():
    draws = stats.expon.ppf(np.arange(10_000) / 10_000)[:, None]
    assert_close(np.ravel(shortest_interval(draws, 0.9)), [0, np.log(10)], 2e-3)


# Modes from an independent implementation, to the digits that it reported.
TRIAL = {
    "spec3": "tau 44.29 phi_c 0.08 phi_iy 1.79 phi_ir 0.70 phi_gy -4.00 phi_rpi 0.07 phi_ry 0.12 rho_g 0.81 rho_n 0.82 "
    "rho_pie 0.012 rho_ye 0.39 e_g 0.031",
    "spec1": "tau 44.30 phi_c 0.02 phi_iy 0.42 phi_ir 0.25 rho_g 0.77 rho_n 0.82 rho_pie 0.012 rho_ye 0.69 e_g 0.015",
}


@pytest.mark.parametrize("variant", TRIAL)
def test_post_keynesian_modes(shared, variant):
    plan = make_plan("euro-cycles", str(shared / "data"))
    (task,) = (each for each in plan.fits if (each.analysis, each.variant) == ("cycle_models", variant))
    options = task.options.model_copy(update={"method": "mode", "training": 0, "starts": 1})
    mode = rows(chains.fit(task.estimator, task.data, options, task.mcmc, task.seed), "mode", "variable")
    words = TRIAL[variant].split()
    for name, printed in zip(words[::2], words[1::2], strict=True):
        assert_close(mode[name], float(printed), 10.0 ** -len(printed.partition(".")[2]))


def test_a_search_that_meets_the_edge_of_determinacy_goes_on_to_the_mode(shared):
    changes = [
        "sample.start=1980Q2",
        "sample.end=2014Q3",
        "options.starts=1",
        "options.training=0",
        "options.method=mode",
    ]
    plan = make_plan("euro-cycles", str(shared / "data"), [f"analyses.cycle_benchmark.{change}" for change in changes])
    planned = next(planned for planned in plan.fits if planned.analysis == "cycle_benchmark")
    found = planned.estimator.prepare(planned.data, planned.options, np.random.default_rng(0))
    assert found["full.converged"]
    assert found["full.log_likelihood"] == pytest.approx(-71, abs=1)


def test_a_search_that_cannot_leave_the_edge_has_not_converged():
    # The data want a response of p above 2 to x, which 1/(phi - 0.5) gives only where the model is indeterminate.
    text = """var x p; varexo e; parameters phi;
    model; x = 0.5*x(-1) + e; phi*p = p(+1) + x; end;
    shocks; var e; stderr 1; end;
    estimated_params; phi, normal_pdf, 1.5, 1; end;"""
    result = fit(text, {"p": 10 * np.random.default_rng(0).standard_normal(50)}, method="mode", starts=1)
    assert any(note.level == "not_converged" and "stalled" in note.message for note in result.notes)


def test_a_multiplier_can_be_taken_per_unit_of_a_shock_in_per_cent():
    text = """
    var Y G V; varexo e;
    model; V = V(-1)^0.5*exp(e); G = 0.2*V/Y; Y = 0.6 + 2*G; end;
    steady_state_model; V = 1; Y = 1; G = 0.2; end;
    shocks; var e; stderr 0.01; end;
    """
    asked = {"response": "Y", "shock": "e"}
    multipliers = {"net": asked | {"impulse": "G"}, "gross": asked | {"impulse": "V", "scale": "G"}}
    found = rows(fit(text, {"Y": np.ones(20)}, multipliers=multipliers), "multiplier", "variable")
    assert_close(found["net"], 2)
    assert_close(found["gross"], 2 / 1.4)
