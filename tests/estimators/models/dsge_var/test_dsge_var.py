import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimators.models.dsge_var.var import stacked, var_given_model
from estimators.schedule import Mcmc
from estimators.structural.simulate import simulate
from tests.support.structural import assert_close, built_in, fit, rows, setting

MODEL = built_in("new_keynesian")


@pytest.fixture(scope="module")
def simulated():
    simulation = simulate(np.random.default_rng(0), ["XAA"], 120)
    sample = simulation.data.only
    return pd.DataFrame(sample.values, columns=sample.names), rows(simulation.truth, "parameter", "variable").to_dict()


def test_at_infinite_weight_the_var_is_the_model(simulated):
    """The observables of this model are an exact VAR(2)."""
    data, truth = simulated
    var, model = (
        fit(MODEL, data, "dsge_var", lags=2, prior_weight="inf", fix=truth),
        fit(MODEL, data, presample=2, fix=truth),
    )
    assert_close(rows(var, "log_likelihood"), rows(model, "log_likelihood"), 1e-8)
    ours, theirs = (rows(result, "irf", "horizon", "variable", "shock") for result in (var, model))
    assert_close(ours, theirs[ours.index], 1e-8)
    ours, theirs = (rows(result, "forecast", "period", "variable") for result in (var, model))
    assert_close(ours, theirs, 1e-8)


@pytest.mark.parametrize("constant", [True, False])
def test_likelihood_and_draws_are_those_of_the_conjugate_prior(simulated, constant):
    """p(Y) = p(Y | Φ, Σ) p(Φ, Σ) / p(Φ, Σ | Y) at any (Φ, Σ), with the model's moments from its responses."""
    data, truth = simulated[0].copy(), simulated[1]
    data.iloc[50, 1] = np.nan
    estimator, sample, options = setting(
        MODEL, data, "dsge_var", lags=1, constant=constant, prior_weight=0.3, fix=truth, method="calibrated"
    )
    posterior = estimator.posteriors(*estimator.load(sample, options), options)["full"]
    model = fit(MODEL, data, fix=truth, horizon=300, variables=[])
    responses = rows(model, "irf", "horizon").to_numpy().reshape(-1, 3, 3)
    mean = rows(model, "steady_state", "variable").to_numpy()
    loadings = np.concatenate(
        [np.r_[np.zeros((1, 3, 3)), responses[:-1]], np.zeros((301, int(constant), 3)), responses], 1
    )
    means = np.r_[mean, [1.0] * constant, mean]
    table, k = stacked(data.to_numpy(), 1, constant), 3 + constant
    assert len(table) == 117
    prior = 0.3 * 117 * (np.einsum("his,hjs->ij", loadings, loadings) + np.outer(means, means))

    def law(sums, count):
        centre = np.linalg.solve(sums[:k, :k], sums[:k, k:])
        return centre, np.linalg.inv(sums[:k, :k]), stats.invwishart(count - k, sums[k:, k:] - sums[k:, :k] @ centre)

    before, (phi, spread, covariance) = law(prior, 0.3 * 117), law(prior + table.T @ table, 1.3 * 117)
    sigma = covariance.mean()
    exact = stats.multivariate_normal.logpdf(table[:, k:] - table[:, :k] @ phi, cov=sigma).sum()
    for sign, (centre, rowwise, wishart) in ((1, before), (-1, (phi, spread, covariance))):
        exact += sign * (stats.matrix_normal.logpdf(phi, centre, rowwise, sigma) + wishart.logpdf(sigma))
    assert_close(posterior.log_likelihood(np.zeros(0)), exact, 1e-7)

    rng = np.random.default_rng(0)
    phis, roots = map(np.array, zip(*(var_given_model(posterior, np.zeros(0), rng) for _ in range(3000)), strict=True))
    variances = np.outer(np.diag(spread), np.diag(sigma))
    for draws, expected in ((phis, phi), (roots @ roots.mT, sigma), ((phis - phi) ** 2, variances)):
        assert (abs(draws.mean(axis=0) - expected) < 4 * draws.std(axis=0) / np.sqrt(3000)).all()


def test_the_estimated_weight_tells_a_true_model_from_a_wrong_one(simulated):
    data, truth = simulated
    options = {"lags": 2, "prior_weight": "estimated", "mcmc": Mcmc(chains=2, warmup=500, draws=1000), "horizon": 2}
    true = fit(MODEL, data, "dsge_var", fix=truth, **options)
    wrong = fit(MODEL, data, "dsge_var", fix=truth | {"rho_r": 0.0, "rho_demand": 0.1}, **options)
    assert rows(wrong, "prior_weight", column="q95") < 1 < rows(true, "prior_weight", column="q05")


def test_a_weight_too_small_for_a_proper_prior_is_refused(simulated):
    estimator, data, options = setting(MODEL, simulated[0], "dsge_var", prior_weight=0.1)
    assert "λ = 0.1 is below 0.1379" in estimator.check(data, options)[0]
    grid = estimator.variants(type(options)(model=options.model, prior_weight=["min", 1, float("inf"), "estimated"]))
    assert list(grid) == ["lambda=min", "lambda=1", "lambda=inf", "lambda=estimated"]


def test_the_comparison_has_what_separate_fits_give(simulated):
    data, truth = simulated
    shared = {"method": "mode", "starts": 1, "fix": {name: truth[name] for name in truth if name != "kappa"}}
    result = fit(MODEL, data, "dsge_var", lags=2, prior_weight=1, compare=True, training=30, **shared)
    loosest = rows(fit(MODEL, data, "dsge_var", lags=2, prior_weight="min", **shared), "marginal_likelihood")
    model = rows(fit(MODEL, data[2:], training=30, **shared), "marginal_likelihood", "variable")
    found = rows(result, "comparison", "variable")
    assert_close(found[["lambda_min", "lambda_given"]], [loosest, rows(result, "marginal_likelihood")], 1e-3)
    assert_close(found[["model", "model_net_of_training"]], model, 1e-3)


def test_a_scenario_through_one_shock_moves_the_rest_as_its_responses_say(simulated):
    data, truth = simulated
    hike = {
        "conditions": [{"series": "interest_rate", "horizons": 1, "value": 1, "relative": True}],
        "shocks": "e_policy",
    }
    result = fit(MODEL, data, "dsge_var", lags=2, prior_weight="inf", fix=truth, scenarios={"hike": hike}, horizon=7)
    response = rows(result, "irf", "shock", "horizon", "variable")["e_policy"]
    assert_close(rows(result, "scenario_effect", "horizon", "variable"), response / response[0, "interest_rate"], 1e-8)

    estimator, sample, options = setting(
        MODEL, data, "dsge_var", prior_weight=1, scenarios={"hike": hike | {"shocks": "e_oil"}}
    )
    assert "'e_oil' is not an identified shock" in estimator.check(sample, options)[0]
