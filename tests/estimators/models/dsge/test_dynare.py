"""Against the output of Dynare 5.3."""

import numpy as np
import pandas as pd
import pytest

from estimators.schedule import Mcmc
from tests.support.structural import assert_close, built_in, fit, rows, setting

# Our names for the parameters of the Smets-Wouters reference, in its order.
SW_NAMES = """e_a e_b e_g e_i e_r e_p e_w rho_a rho_b rho_g rho_i rho_r rho_p rho_w mu_p mu_w varphi sigma_c h xi_w
sigma_l xi_p iota_w iota_p psi Phi r_pi rho r_y r_dy pi_bar impatience l_bar gamma_bar rho_ga alpha"""


@pytest.fixture(scope="module")
def nk3(shared):
    folder = shared / "reference" / "dynare_nk3"
    return (folder / "nk3.mod").read_text(), {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}


@pytest.fixture(scope="module")
def calibrated(nk3):
    return fit(nk3[0], nk3[1]["nk3_data"])


def test_decision_rules_and_responses(nk3, calibrated):
    rules = nk3[1]["decision_rules"].set_index("variable")
    assert_close(rows(calibrated, "steady_state", "variable")[rules.index], rules.pop("steady_state"))
    assert_close(rows(calibrated, "decision_rule", "variable", "shock")[rules.stack().index], rules.stack())
    ours = rows(calibrated, "irf", "variable", "shock", "horizon").sort_index()
    for name, theirs in nk3[1]["irfs"].set_index("horizon").items():
        assert_close(ours[name[:-4], name[-3:]].iloc[:20], theirs)


def test_variance_decompositions(nk3, calibrated):
    theirs = nk3[1]["vardec_unconditional_percent"].set_index("variable").stack()
    assert_close(100 * rows(calibrated, "variance_decomposition", "variable", "shock")[theirs.index], theirs)
    theirs = nk3[1]["vardec_conditional_share"].eval("steps = steps - 1").set_index(["variable", "steps"]).stack()
    assert_close(rows(calibrated, "fevd", "variable", "horizon", "shock")[theirs.index], theirs)
    covariance = nk3[1]["covariance"].set_index("variable")
    assert_close(rows(calibrated, "standard_deviation", "variable")[covariance.index] ** 2, np.diag(covariance))


@pytest.mark.parametrize("key", ["shock", "variable"])
def test_smoother(nk3, calibrated, key):
    theirs = nk3[1][f"smoothed_{key}s_at_true"]
    assert_close(rows(calibrated, f"smoothed_{key}", "period", key).unstack()[theirs.columns], theirs)


def test_likelihood_and_prior(nk3):
    for theirs in nk3[1]["loglik_at_true"].query("riccati_tol == 0").itertuples():
        result = fit(nk3[0], nk3[1]["nk3_data"], presample=theirs.presample)
        assert_close(rows(result, "log_likelihood"), theirs.log_likelihood)
        assert_close(rows(result, "log_prior"), theirs.log_prior)


def test_dsge_var_likelihood(nk3):
    for weight, theirs in nk3[1]["dsgevar_loglik_at_true"].set_index("lambda")["loglik_consistent_T146"].items():
        assert_close(rows(fit(nk3[0], nk3[1]["nk3_data"], "dsge_var", prior_weight=weight), "log_likelihood"), theirs)


def test_posterior(nk3):
    result = fit(nk3[0], nk3[1]["nk3_data"], mcmc=Mcmc(warmup=3000, draws=8000))
    theirs, error = (nk3[1][name].set_index("name") for name in ("posterior", "posterior_mc_error"))
    mean, sd, ess = (rows(result, "parameter", "variable", column=name) for name in ("estimate", "sd", "ess_bulk"))
    relative_error = np.sqrt(1 / ess + 1 / error["ess"])
    assert ((mean - theirs["mean"]).abs() < 3.5 * relative_error * sd).all()
    assert ((sd / theirs["sd"] - 1).abs() < 3.5 * relative_error).all()
    for ours, column in (("hpd90_lower", "hpd90_lo"), ("hpd90_upper", "hpd90_hi")):
        # The 5% quantile of a normal has 2.1 times the error of its mean, and the end of a shortest interval has more.
        assert ((rows(result, ours, "variable") - theirs[column]).abs() < 3.5 * 3 * relative_error * sd).all()
    assert ((rows(result, "mode", "variable") - theirs["mode"]).abs() < 0.01 * sd).all()
    assert_close(rows(result, "mode", "variable", column="sd") / theirs["sd_at_mode"], 1, 0.01)

    evidence, reference = rows(result, "marginal_likelihood", "variable"), nk3[1]["marginal_likelihood"].iloc[0]
    assert_close(evidence["laplace"], reference["laplace"], 0.01)
    # Dynare fits its weighting normal to the draws that it weights, about 700 effective ones. With 104 fitted moments,
    # that lowers its estimate by up to 104 / 700, beside a standard error of about 0.05.
    assert -0.15 < evidence["harmonic_mean"] - reference["modified_harmonic_mean"] < 0.3
    assert 0.23 < rows(result, "acceptance_rate", "variable")["random_walk"] < 0.30


def test_smets_wouters(shared):
    folder = shared / "reference" / "dynare_sw07"
    data, cases = pd.read_csv(folder / "sw07_data.csv"), pd.read_csv(folder / "loglik.csv")
    values = dict(zip(SW_NAMES.split(), pd.read_csv(folder / "parameters_and_priors.csv")["value"], strict=True))
    cases = cases.query("lik_init == 1 and riccati_tol == 0")
    assert len(cases) == 4
    for theirs in cases.itertuples():
        sample = data.iloc[theirs.first_obs - 1 :]
        estimator, sample, options = setting(built_in("smets_wouters2007"), sample, presample=theirs.presample)
        program, observed = estimator.load(sample, options)
        posterior = estimator.posteriors(program, observed, options)["full"]
        theta = np.array([values[prior.name] for prior in program.priors])
        assert_close(posterior.log_likelihood(theta), theirs.log_likelihood, 1e-4)
        assert_close(posterior.log_prior(theta), theirs.log_prior)
