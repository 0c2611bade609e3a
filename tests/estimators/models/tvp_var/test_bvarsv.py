"""The `primiceri` prior against R's bvarsv 1.1 on its own US data."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from estimators import chains
from estimators.data import Data, Sample
from estimators.diagnostics import diagnose
from estimators.models.tvp_var.estimator import TvpVar
from estimators.models.tvp_var.options import Options, Primiceri
from estimators.models.tvp_var.priors import training_prior
from estimators.periods import Period
from estimators.schedule import Mcmc
from estimators.var.observations import arrange

NAMES = ("inf", "une", "tbi")
# bvarsv adds T degrees of freedom to Q and W from T - 1 differences. That is the same scale with one degree more.
AS_BVARSV = Primiceri(df_q=41, k_q=0.01 * np.sqrt(40 / 41), df_w=5, k_w=0.01 * np.sqrt(4 / 5), offset=0.001)
# Its effective sample sizes (the smallest for a coefficient), from timing_p2_seed1.json.
COEFFICIENT_ESS, MEDIAN_VOLATILITY_ESS = 397, 978


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "reference/bvarsv"


@pytest.fixture(scope="module")
def sample(folder):
    return Sample("USA", Period.parse("1953Q1"), NAMES, pd.read_csv(folder / "usmacro.csv")[list(NAMES)].to_numpy())


def test_the_training_prior(folder, sample):
    theirs = json.loads((folder / "training_prior_p2.json").read_text())
    ours = training_prior(arrange(sample, Options()), Options(lags=2, prior="primiceri"))
    order = [i * 7 for i in range(3)] + [
        i * 7 + 1 + lag * 3 + j for lag in range(2) for i in range(3) for j in range(3)
    ]
    np.testing.assert_allclose(ours.coefficient_mean[order], theirs["B_OLS"], atol=1e-9)
    np.testing.assert_allclose(ours.coefficient_covariance[np.ix_(order, order)] / 4, theirs["VB_OLS"], atol=1e-9)
    np.testing.assert_allclose(ours.impact_mean, theirs["A_OLS"], atol=1e-9)
    np.testing.assert_allclose(ours.log_variance_mean, theirs["sigma_OLS"], atol=1e-9)
    # Theirs is a variance of 2,000 draws.
    np.testing.assert_allclose(
        np.diag(ours.impact_covariance) / 4, np.diag(theirs["VA_OLS"]), rtol=3 * np.sqrt(2 / 2000)
    )


def test_the_posterior(folder, sample):
    estimator, options = TvpVar(), Options(lags=2, prior="primiceri", primiceri=AS_BVARSV, forecast_horizon=0)
    model, draws = chains.sample(estimator, Data((sample,)), options, Mcmc(chains=2, warmup=2000, draws=12_000), seed=0)
    table = estimator.summarise(model, draws, np.random.default_rng(0)).table()

    def assert_within_error(difference, error):
        z = np.abs(np.ravel(difference) / np.ravel(error))
        print(f"{z.size} cells: largest z {z.max():.2f}, root mean square {np.sqrt((z**2).mean()):.2f}")
        assert z.max() < norm.isf(0.001 / 2 / z.size)

    theirs = pd.read_csv(folder / "residual_sd_p2_seed1.csv")
    ours = table[table["quantity"] == "volatility"]
    assert list(ours["period"].unique()) == list(theirs["date"])
    mean, error = (theirs[[f"{name}_rf_{part}" for name in NAMES]].to_numpy().ravel() for part in ("mean", "mcse"))
    assert_within_error(ours["estimate"] - mean, np.hypot(error, ours["sd"] / np.sqrt(ours["ess_bulk"])))

    theirs = pd.read_csv(folder / "coef_mean_p2_seed1.csv", index_col="date").to_numpy()[::8]
    paths = draws["coefficient"][:, :, ::8].reshape(2, -1, theirs.size)
    error = paths.std(axis=(0, 1)) * np.sqrt(1 / diagnose(paths)[1] + 1 / COEFFICIENT_ESS)
    assert_within_error(paths.mean(axis=(0, 1)) - theirs.ravel(), error)

    theirs = pd.read_csv(folder / "irf_p2_seed1.csv").rename(columns={"date": "period", "response": "variable"})
    both = theirs.merge(
        table[table["quantity"] == "irf"], on=["period", "variable", "shock", "horizon"], suffixes=("_r", "")
    )
    both = both[both["q84"] > both["q16"]]
    paths_ess = 0.5 * paths.shape[0] * paths.shape[1]
    error = np.sqrt(np.pi / 2) * (both["q84"] - both["q16"]) / 2 * np.sqrt(1 / paths_ess + 1 / MEDIAN_VOLATILITY_ESS)
    assert len(both) == 558
    assert_within_error(both["q50"] - both["median"], error)
