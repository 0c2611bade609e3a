"""The reduced form: against R's BVAR, a slow twin, and Geweke's test."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import simpson
from scipy.special import logit
from scipy.stats import gamma, invwishart, multivariate_t

from estimators.chains import fit, sample
from estimators.data import Data
from estimators.models.bvar import design
from estimators.models.bvar.conjugate import log_marginal_likelihood, shock_scale
from estimators.models.bvar.estimator import Bvar
from estimators.models.bvar.hyperparameters import hyperprior
from estimators.models.bvar.options import Options
from estimators.models.bvar.sampler import Proposal, Record, run
from estimators.models.bvar.summary import shock_scales
from estimators.schedule import Mcmc
from estimators.var.observations import arrange
from tests.support.geweke import joint_distribution_score
from tests.support.vars import real_sample, sample_of

SMALL = {"GDPC1": None, "GDPCTPI": None, "FEDFUNDS": 1}
MEDIUM = dict.fromkeys(["GDPC1", "GDPCTPI", "PCECC96", "GPDIC1", "HOANBS", "COMPRNFB"]) | {"FEDFUNDS": 1}
NAMES = ("lambda", "mu", "delta")


def us(shared, case="small", periods=200):
    whole = real_sample(shared, "bench_glp2015_variables_fred_qd.csv", SMALL if case == "small" else MEDIUM)
    return Data((replace(whole, values=whole.values[:periods]),))


def prepared(data, **options):
    return Bvar().prepare(data, Options(**options), np.random.default_rng(0))


def test_marginal_likelihoods_and_modes_match_r(shared):
    for file in ("log_ml.csv", "mode.csv"):
        for _, row in pd.read_csv(shared / "reference/BVAR" / file).query("ybar != 'package'").iterrows():
            values = row[list(NAMES)].dropna().to_dict()
            prior = {"lags": 5, "sum_of_coefficients": "mu" in values, "single_unit_root": "delta" in values}
            data = us(shared, row["case"])
            assert prepared(data, fixed=values, **prior)["log_likelihood"] == pytest.approx(row["log_ml"], abs=1e-5)
            if file == "mode.csv":
                found = prepared(data, **prior)
                assert found["converged"]
                assert found["mode"][found["free"]] == pytest.approx(list(values.values()), abs=1e-3)


def test_the_pandemic_matches_its_reference(shared):
    reference = json.loads((shared / "reference/BVAR/pandemic.json").read_text())
    data = us(shared, periods=None)
    for case in reference["fixed"]:
        fixed = {name: value for name, value in case.items() if not name.startswith("log_ml")}
        found = prepared(data, lags=5, pandemic="2020Q1", fixed=fixed)
        assert found["log_likelihood"] == pytest.approx(case["log_ml_covbayesvar"], abs=1e-5)
    theta, since = prepared(data, lags=5, pandemic="2020Q1")["mode"], np.arange(-2, 9)
    assert theta == pytest.approx(list(reference["mode"].values())[:7], abs=2e-3)
    assert shock_scales(theta[None], since)[0] == pytest.approx([shock_scale(theta, j) for j in since])


def test_the_posterior_and_a_conditional_forecast_match_r(shared):
    scenario = {"conditions": [{"series": "FEDFUNDS", "horizons": "4-8", "value": 2}]}
    options = Options(lags=5, scenarios={"two": scenario}, decomposition_draws=0)
    found = fit(Bvar(), us(shared), options, Mcmc(**Bvar.mcmc_defaults), 1).table()
    folder = shared / "reference/BVAR"
    ours = found.query("quantity == 'parameter'").set_index("variable")
    theirs = pd.read_csv(folder / "hyperparameters.csv").query("case == 'small'").set_index("parameter")
    error = np.hypot(ours["sd"] / np.sqrt(ours["ess_bulk"]), theirs["mcse_mean"])
    assert ((ours["estimate"] - theirs["mean"]).abs() < 4 * error).all()
    forecasts = pd.read_csv(folder / "forecast.csv").query("case == 'small'")
    kind = forecasts.columns[(forecasts == "simulated").any()][0]
    for quantity, theirs, keys in (
        ("irf", pd.read_csv(folder / "irf_recursive.csv").query("case == 'small'"), ["variable", "shock", "horizon"]),
        ("forecast", forecasts[forecasts[kind] == "simulated"], ["variable", "horizon"]),
        ("scenario", forecasts[forecasts[kind] == "conditional"], ["variable", "horizon"]),
    ):
        both = found[found["quantity"] == quantity].merge(theirs, on=keys, suffixes=("", "_r"))
        assert len(both) >= 24
        for level in ("q16", "q50", "q84"):  # at 16%, a quantile's error is 1.5 times a mean's
            error = np.hypot(1.5 * both["sd_r"] / np.sqrt(ours["ess_bulk"].min()), both[f"mcse_{level}"])
            assert ((both[level] - both[f"{level}_r"]).abs() < 4.5 * error + 1e-6).all()


@pytest.mark.parametrize("constant", [True, False])
def test_the_likelihood_is_a_product_of_student_t_predictions(constant):
    """With an exogenous series, a stationary one and a gap, for which there is no outside reference."""
    values = 3 + np.random.default_rng(0).standard_normal((30, 3))
    values[12, 0] = np.nan
    psi, fixed = np.array([0.7, 1.3]), {"lambda": 0.3, "mu": 0.5, "delta": 2.0}
    level, outside = values[:2, :2].mean(axis=0), values[:2, 2].mean()
    rows = [(np.r_[level[0], 0] / 0.5, np.r_[0, level[0], 0, level[0], 0, 0] / 0.5)]
    rows += [(level / 2, np.r_[1, level, level, outside] / 2)]
    rows += [(values[t, :2], np.r_[1, values[t - 1, :2], values[t - 2, :2], values[t, 2]]) for t in range(2, 30)]
    variance = np.diag(np.r_[1e7 * constant, 0.09 / psi, 0.09 / 4 / psi, 1e7])
    mean, scale, degrees, expected = np.zeros((6, 2)), np.diag(psi), 4, 0.0
    mean[1, 0] = 1
    for number, (y, x) in enumerate(rows):
        if np.isnan(np.r_[y, x]).any():
            continue
        spread, error = 1 + x @ variance @ x, y - x @ mean
        if number >= 2:
            expected += multivariate_t(shape=scale * spread / (degrees - 1), df=degrees - 1).logpdf(error)
        gain = variance @ x / spread
        mean, variance = mean + np.outer(gain, error), variance - np.outer(gain, gain) * spread
        scale, degrees = scale + np.outer(error, error) / spread, degrees + 1
    options = {"lags": 2, "exogenous": ["c"], "stationary": ["b"], "psi": {"a": 0.7, "b": 1.3}, "constant": constant}
    found = prepared(Data((sample_of(values),)), fixed=fixed, **options)
    assert found["log_likelihood"] == pytest.approx(expected, abs=1e-6)


def test_the_marginal_likelihood_matches_quadrature():
    data = Bvar().simulate(np.random.default_rng(1), ["XAA"], 60).data
    options = Options(lags=1, fixed={"mu": 1, "delta": 1}, decomposition_draws=0)
    row = fit(Bvar(), data, options, Mcmc(warmup=0, draws=500), 0).table().query("quantity == 'marginal_likelihood'")
    system = design.build_system(arrange(data.only, options), options)[0]
    grid, law = np.linspace(1e-4, 5, 2001), gamma(1.640388, scale=0.312311)
    logs = np.array([log_marginal_likelihood(system, np.r_[x, np.ones(6)], system.fixed.copy()) for x in grid])
    mass = simpson(np.exp(logs - logs.max()) * law.pdf(grid), x=grid) / (law.cdf(5) - law.cdf(1e-4))
    assert row["estimate"].item() == pytest.approx(logs.max() + np.log(mass), abs=4 * row["sd"].item())
    assert row["sd"].item() < 0.02


@pytest.mark.parametrize("fault", [None, "degrees", "jacobian"])
def test_joint_distribution(fault, monkeypatch):
    """λ, μ and δ are all free, and the prior is drawn by the textbook's formulas."""
    monkeypatch.setattr(design, "DIFFUSE", 0.5)  # or the simulated data would be astronomical
    monkeypatch.setattr(design, "residual_variances", lambda y, x, lags: np.ones(2))  # ψ must not depend on the data
    options, initial = Options(lags=1, forecast_horizon=0), np.array([1.0, -0.5])
    prior = hyperprior(options, ("a", "b"))
    if fault == "jacobian":
        prior = prior._replace(power=prior.power - 1)
    laws = gamma([1.640388, 2.618034, 2.618034], scale=[0.312311, 0.618034, 0.618034])
    low, high = laws.cdf(prior.lower), laws.cdf(prior.upper)
    proposal, mean = Proposal(np.array([-2.5, -3.5, -3.5]), np.eye(3), 0.0), np.eye(3, 2, -1)

    def draw_prior(rng):
        theta = laws.ppf(rng.uniform(low, high))
        y = np.vstack([np.diag(initial) / theta[1], initial / theta[2]])
        x = np.column_stack([[0, 0, 1 / theta[2]], y])
        precision = x.T @ x + np.diag([2, theta[0] ** -2, theta[0] ** -2])  # b fits the dummies exactly
        root = np.linalg.cholesky(invwishart.rvs(7, np.eye(2), random_state=rng))
        return (
            theta,
            (mean + np.linalg.cholesky(np.linalg.inv(precision)) @ rng.standard_normal((3, 2)) @ root.T).T,
            root,
        )

    def draw_data(state, rng):
        values = [initial]
        for shock in rng.standard_normal((4, 2)):
            values.append(state[1] @ np.r_[1, values[-1]] + state[2] @ shock)
        return np.array(values)

    def sweep(state, values, rng):
        system, coordinates = design.build_system(arrange(sample_of(values), options), options)
        system = system._replace(degrees=system.degrees - (fault == "degrees"))
        position = logit((state[0] - prior.lower) / (prior.upper - prior.lower)) - proposal.centre
        record = Record(np.empty((1, 7)), np.empty((1, 2, 3)), np.empty((1, 2, 2)), np.empty(1))
        run(system, prior, proposal, position, rng, np.arange(5) == 4, record)
        return record.theta[0, :3], coordinates.mean + record.deviation[0] @ coordinates.basis.T, record.impact[0]

    def statistics(state, values):
        theta, equations, root = state
        standard = np.linalg.solve(root, equations - mean.T).ravel()
        first = np.r_[np.log(theta), np.log(np.diag(root)), np.arctan(root[1, 0]), np.arctan(standard)]
        return np.r_[first, first**2, first[0] * first[6:] ** 2]

    replications = 400 if fault else 1000
    score = joint_distribution_score(
        draw_prior, draw_data, sweep, statistics, np.random.default_rng(0), replications, 4
    )
    assert (score > 1) == bool(fault)


def test_draws_do_not_depend_on_checkpoints():
    data = Bvar().simulate(np.random.default_rng(2), ["XAA"], 60).data
    one, other = (
        sample(Bvar(), data, Options(lags=2), Mcmc(chains=1, warmup=10, draws=50, checkpoint_every=every), 0)[1]
        for every in (7, 1000)
    )
    for name in one:
        np.testing.assert_array_equal(one[name], other[name])
