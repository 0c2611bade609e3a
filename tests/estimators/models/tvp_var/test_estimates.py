from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from estimators import chains
from estimators.data import Data
from estimators.models.tvp_var.estimator import TvpVar
from estimators.models.tvp_var.options import Options
from estimators.models.tvp_var.simulate import simulate
from estimators.schedule import Mcmc

SHORT = Mcmc(chains=2, warmup=30, draws=40)
KEYS = ["quantity", "variable", "shock", "period", "horizon"]


def simulated(series, periods=90):
    return simulate(np.random.default_rng(0), ["XAA"], periods, series).data.only


def fit(sample, mcmc=SHORT, **options):
    return chains.fit(TvpVar(), Data((sample,)), Options(**{"lags": 1, "horizon": 4} | options), mcmc, seed=0)


def quantity(table, name):
    return table[table["quantity"] == name]


def test_simulated_drift_and_volatility_are_recovered():
    simulation = simulate(np.random.default_rng(0), [f"X{n}" for n in range(12)], 200)
    mcmc = Mcmc(chains=1, warmup=300, draws=1200)
    options = {"horizon": 0, "shrinkage": {"impact_drift": 0}}  # as in the simulator
    tables = [fit(sample, mcmc, **options).table().assign(country=sample.country) for sample in simulation.data.samples]
    truth = simulation.truth.table().rename(columns={"estimate": "truth"})
    rows = pd.concat(tables).merge(truth, on=["country", *KEYS])
    rows["covered"] = rows["truth"].between(rows["q05"], rows["q95"])
    drifting = rows[rows["variable"] == "y2:y1.lag1"]
    for part in (
        quantity(rows, "volatility"),
        quantity(rows, "headline_response"),
        quantity(rows, "pass_through"),
        drifting,
    ):
        coverage = part.groupby("country")["covered"].mean()
        assert abs(coverage.mean() - 0.9) < 3 * coverage.sem()
        # The movements over time are recovered too: a constant model's estimates would not correlate with the truth.
        paths = part.groupby(["country", "variable"])[["estimate", "truth"]]
        correlation = paths.corr()["truth"].xs("estimate", level=2).groupby("country").mean()
        assert correlation.mean() > 5 * correlation.sem()


@pytest.mark.parametrize("prior", ["shrinkage", "paper", "primiceri"])
@pytest.mark.parametrize(("series", "lags"), [(1, 1), (2, 3), (6, 1)])
def test_decompositions_add_up_across_gaps(prior, series, lags):
    sample = simulated(series)
    sample.values[60:63], sample.values[70, 0] = np.nan, np.nan
    result = fit(sample, prior=prior, lags=lags)
    table = result.table()
    total = quantity(table, "historical_decomposition").groupby(["period", "variable"])["estimate"].sum().unstack()
    data = pd.DataFrame(sample.values, sample.periods, sample.names).loc[total.index[0] :].dropna(how="all")
    np.testing.assert_allclose(total, data, atol=1e-9)
    np.testing.assert_allclose(quantity(table, "fevd").groupby(["period", "variable", "horizon"])["estimate"].sum(), 1)
    assert set(sample.periods[55:]) <= set(quantity(table, "volatility")["period"])
    assert set(quantity(table, "forecast")["period"]) == {str(sample.end + step) for step in range(1, 9)}
    assert any(f"{sample.periods[60]}-{sample.periods[62 + lags]}" in note.message for note in result.notes)


def test_quantities_match_companion_matrix_algebra():
    estimator, sample, options, n, t = TvpVar(), simulated(3), Options(lags=2, horizon=5), 3, 30
    model, draws = chains.sample(estimator, Data((sample,)), options, SHORT, seed=0)
    table = estimator.summarise(model, draws, np.random.default_rng(0)).table()
    equations = draws["coefficient"].astype(float).reshape(20, -1, n, 7)
    impact = draws["impact"].astype(float).reshape(20, -1, n, n)
    companion = np.concatenate([equations[..., 1:], np.broadcast_to(np.eye(3, 6), (*equations.shape[:3], 6))], axis=2)
    irf = np.stack([np.linalg.matrix_power(companion[:, t], h)[:, :n, :n] @ impact[:, t] for h in range(6)], axis=-1)
    rows = table[table["period"] == sample.periods[2 + t]]

    def check(name, expected):
        np.testing.assert_allclose(quantity(rows, name)["estimate"], np.ravel(expected), rtol=1e-8, atol=1e-12)

    cumulative, squares = irf.cumsum(axis=-1), (irf**2).cumsum(axis=-1)
    check("irf", irf.mean(axis=0))
    check("cumulative_irf", cumulative.mean(axis=0))
    check("fevd", (squares / squares.sum(axis=2, keepdims=True)).mean(axis=0))
    check("multiplier", np.median(cumulative[:, 0, 2, 1:] / cumulative[:, 1, 2, 1:], axis=0))
    stable = np.abs(np.linalg.eigvals(companion[:, t])).max(axis=1) < 1
    constants = np.pad(equations[:, t, :, :1], ((0, 0), (0, 3), (0, 0)))
    check("long_run_mean", np.median(np.linalg.solve(np.eye(6) - companion[:, t], constants)[stable, :n], axis=0))
    check("explosive_share", 1 - stable.mean())
    with_paths = np.s_[:, 3::4, t]
    np.testing.assert_allclose(draws["headline_response"][with_paths].ravel(), cumulative[:, 1, 0, 4], atol=1e-5)
    ratio = cumulative[:, 1, 0, 4] / cumulative[:, 0, 0, 4]
    np.testing.assert_allclose(draws["pass_through"][with_paths].ravel(), ratio, atol=1e-5)
    np.testing.assert_allclose(
        draws["volatility"][with_paths].reshape(20, n), np.linalg.norm(impact[:, t], axis=2), 1e-6
    )

    # The baseline is the VAR run forwards from the initial values with no shocks.
    state = np.tile(sample.values[1::-1].ravel(), (20, 1))[..., None]
    for step in range(t + 1):
        state = companion[:, step] @ state + np.pad(equations[:, step, :, :1], ((0, 0), (0, 3), (0, 0)))
    np.testing.assert_allclose(rows[rows["shock"] == "baseline"]["q50"], np.median(state[:, :n, 0], axis=0))


def test_forecasts_centre_on_the_var_and_keep_drifting():
    sample = simulated(2)
    table = fit(sample, Mcmc(chains=1, warmup=200, draws=4000, thin=1), forecast_horizon=12).table()
    last = quantity(table, "coefficient").tail(6)["estimate"].to_numpy().reshape(2, 3)
    ahead = quantity(table, "forecast").set_index("horizon")
    error = ahead.loc[1, "estimate"] - last @ np.r_[1, sample.values[-1]]
    assert (np.abs(error) < 4 * ahead.loc[1, "sd"] / np.sqrt(1000)).all()
    _, draws = chains.sample(TvpVar(), Data((sample,)), Options(lags=1), SHORT, seed=0)
    assert (np.diff(draws["coefficient"][:, :, -8:], axis=2) != 0).mean() > 0.99
    assert (np.diff(draws["impact"][:, :, -8:, 0, 0], axis=2) != 0).mean() > 0.99


def test_rescaling_a_series_only_rescales_the_results():
    sample = simulated(3)
    one = fit(sample).table()
    other = fit(replace(sample, values=sample.values * [1, 1000, 1] + [0, 0, 50])).table()
    in_units = ["volatility", "irf", "cumulative_irf", "headline_response", "forecast", "long_run_mean"]
    rows = one["quantity"].isin([*in_units, "fevd", "explosive_share", "probability_of_fall"])
    factor = np.where(one["quantity"].isin(in_units) & (one["variable"] == "y2"), 1000, 1)
    shift = np.where(one["quantity"].isin(["forecast", "long_run_mean"]) & (one["variable"] == "y3"), 50, 0)
    # Paths are stored in single precision.
    np.testing.assert_allclose(((other["q50"] - shift) / factor)[rows], one["q50"][rows], rtol=1e-4, atol=1e-4)


def test_uncertainty_grows_across_a_gap_instead_of_closing_it():
    sample = simulated(2, 120)
    holed = replace(sample, values=np.where(np.arange(120)[:, None] // 20 == 3, np.nan, sample.values))
    mcmc = Mcmc(chains=1, warmup=200, draws=1000)
    whole, gapped = (quantity(fit(s, mcmc).table(), "volatility").set_index("period") for s in (sample, holed))
    assert gapped.index.equals(whole.index)
    middle = sample.periods[70]
    assert ((gapped["q84"] / gapped["q16"])[middle] > (whole["q84"] / whole["q16"])[middle]).all()


@pytest.mark.parametrize("prior", ["shrinkage", "primiceri"])
def test_draws_do_not_depend_on_the_checkpoint_interval(prior):
    data, options = Data((simulated(2),)), Options(lags=1, prior=prior)
    one, other = (
        chains.sample(TvpVar(), data, options, SHORT.model_copy(update={"checkpoint_every": n}), 0)[1]
        for n in (7, 1000)
    )
    for name in one:
        np.testing.assert_array_equal(one[name], other[name])


def test_chains_start_dispersed():
    estimator = TvpVar()
    model, _ = chains.sample(estimator, Data((simulated(2),)), Options(lags=1), SHORT, seed=0)
    levels = [estimator.start(model, chains.generator(0, chain), chain)["level"] for chain in range(20)]
    assert (np.std(levels, axis=0) > 0.5).all()
