import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS

from estimators.kernels.breaks import wald_path, wald_statistics
from estimators.kernels.normals import fill_normal
from estimators.models.tvp_mub.options import Options
from estimators.models.tvp_mub.regression import choose_lags, fit_regression
from estimators.models.tvp_mub.replicate import replicate
from estimators.models.tvp_mub.search import DISCARDED, KEPT, LIMITS, Experiment, crossing
from estimators.models.tvp_mub.simulate import simulate
from tests.support.placebos import annual_growth
from tests.support.regressions import Fitted, assert_share, data_of, problems, simulated, slow_wald_path


def lagged(values, lags, first):
    return np.column_stack([np.ones(len(values) - first), *(values[first - i : -i] for i in range(1, lags + 1))])


def test_the_regression_is_equation_b1_with_the_sums_in_front():
    sample = simulated("tvp_mub").data.only
    ours, plain = fit_regression(sample, 3, Options()), OLS(sample["y"][3:], lagged(sample.values, 3, 3)).fit()
    np.testing.assert_allclose(ours.regressors @ ours.coefficients, plain.fittedvalues, atol=1e-10)
    np.testing.assert_allclose(ours.coefficients[1:3], plain.params[1:].reshape(3, 2).sum(axis=0))
    moments = ours.regressors.T @ ours.regressors / 157
    np.testing.assert_allclose(ours.drift_root @ ours.drift_root.T, plain.scale * np.linalg.inv(moments), atol=1e-12)
    assert not np.triu(ours.drift_root, 1).any()


def test_lags_minimise_bic_on_a_common_sample():
    values = np.random.default_rng(0).standard_normal((150, 2))
    for t in range(3, 150):
        values[t, 0] += 0.6 * values[t - 3, 0]
    scores = [OLS(values[6:, 0], lagged(values, lags, 6)).fit().bic for lags in range(1, 7)]
    assert choose_lags(data_of(dict(zip("yx", values.T, strict=True))).only, Options(max_lags=6)) == 3
    assert np.argmin(scores) + 1 == 3


@pytest.mark.parametrize("lags", [1, 4])
def test_a_replication_matches_a_plain_simulation(lags):
    sample, drift = simulated("tvp_mub", periods=70).data.only, 0.03
    model = fit_regression(sample, lags, Options())
    count, k = model.regressors.shape
    shocks = np.empty(count * (k + 1))
    fill_normal(np.random.default_rng(1), shocks)
    coefficients = model.coefficients + drift * (shocks[count:].reshape(count, k) @ model.drift_root.T).cumsum(axis=0)
    values, rows = sample.values.copy(), []
    for t in range(count):
        recent = values[t : t + lags][::-1]
        rows.append([1, *recent[0], *-np.diff(recent.T).ravel()])
        values[t + lags, 0] = coefficients[t] @ rows[-1] + model.sigma * shocks[t]
    path = slow_wald_path(values[lags:, 0], np.array(rows), 3, model.trimmed, model.hac_lags)
    draws, _ = replicate(model, np.array([0.0, drift]), 1, np.random.default_rng(1))
    np.testing.assert_allclose(draws[1, 0], [np.log(np.exp(path / 2).mean()), path.max()], rtol=1e-7)


def test_medians_match_the_table_of_stock_and_watson():
    """Theirs are medians of 5,000 replications of a drifting mean with T = 500 (Stock and Watson 1998, table 3)."""
    table = pd.DataFrame({"EW": [0.426, 1.111, 3.413, 13.089], "QLR": [3.198, 5.689, 11.841, 33.313]}, [0, 5, 10, 20])
    sample = data_of({"y": np.random.default_rng(0).standard_normal(500)}).only
    model = fit_regression(sample, 0, Options(covariance="classical"))
    draws, _ = replicate(model, table.index.to_numpy() / 500, 2000, np.random.default_rng(0))
    shares = (draws > table[["EW", "QLR"]].to_numpy()[:, None]).mean(axis=1)
    np.testing.assert_allclose(shares, 0.5, atol=4 * 0.5 * np.sqrt(1 / 2000 + 1 / 5000))


def test_bisection_agrees_with_the_grid():
    data = simulate(np.random.default_rng(0), ["XAA"], 80, drift=0.08).data
    options = {"replications": 1200, "grid_points": 20, "max_lambda": 0.3, "covariance": "classical"}
    grid, bisection = (Fitted("tvp_mub", data, search=search, **options) for search in ("grid", "bisection"))
    pd.testing.assert_frame_equal(grid.tests, bisection.tests)
    estimates = grid.rows("lambda")
    assert list(estimates["estimate"]) == list(bisection.rows("lambda")["estimate"])
    assert estimates["estimate"].between(0, 0.3, inclusive="neither").all()
    # Bisection finds the limits from the first batch alone: within four of its standard errors, on the grid's curve.
    shares = grid.rows("exceeding_share")["estimate"]
    for test, row in bisection.rows("lambda").iterrows():
        curve = np.r_[0.0, shares[test], 1.0]
        for name, level in LIMITS.items():
            point = 20 if np.isnan(row[name]) else round(row[name] / 0.3 * 19)
            error = 4 * np.sqrt(level * (1 - level) / 500)
            assert curve[point] - error < level < curve[point + 1] + error


@pytest.mark.parametrize("drift", [0.0, 0.04])
def test_the_data_exceed_the_median_at_the_true_drift_half_the_time(drift):
    """That makes the estimate median-unbiased, and at zero it gives the test its size."""
    rng, options, shares = np.random.default_rng(0), Options(replications=100), []
    for seed, sample in enumerate(simulate(rng, ["XAA"] * 150, 100, drift).data.samples):
        model = fit_regression(sample, 1, options)
        path = wald_path(model.outcome, model.regressors, 3, model.trimmed, model.hac_lags)
        experiment = Experiment(model, np.array(wald_statistics(path)[1::-1]), seed, options)
        shares.append(experiment.tally(0, np.array([drift]))[0, 0] / 100)
    assert_share(np.array(shares) < 0.5, 0.5)
    assert_share(np.array(shares) < 0.05, 0.05)


def test_series_that_explode_are_counted_and_replaced():
    options = Options(replications=100)
    model = fit_regression(simulated("tvp_mub").data.only, 1, options)
    experiment = Experiment(model, np.full(2, 10.0), 0, options)
    calm, rough, wild = experiment.tally(0, np.array([0.0, 0.15, 5.0]))
    assert (calm[KEPT], calm[DISCARDED]) == (100, 0)
    assert rough[KEPT] == 100
    assert rough[DISCARDED] > 0
    assert (wild[KEPT], wild[DISCARDED]) == (0, 5000)
    assert list(experiment.tally(0, np.array([0.15]))[0]) == list(rough)


@pytest.mark.parametrize(
    ("shares", "point"),
    [
        ([0.2, 0.49, 0.6, 0.5], 1),
        ([0.2, 0.4, 0.55], 2),
        ([0.6, 0.55], 0),
        ([0.1, 0.3, 0.2], 2),
        ([0.1, 0.2, np.nan], 1),
        ([np.nan, 0.6, 0.7], 1),
    ],
)
def test_the_estimate_is_the_first_crossing_of_a_half(shares, point):
    assert crossing(np.array(shares)) == point


def test_says_when_the_estimate_is_at_the_top_of_the_grid():
    fit = Fitted("tvp_mub", simulated("break_test").data, max_lambda=0.002, grid_points=3, replications=100, lags=1)
    assert list(fit.rows("lambda")["estimate"]) == [0.002, 0.002]
    assert "warning: λ from exp_wald and sup_wald is at the top of the grid" in fit.notes


def test_a_short_sample_gets_fewer_lags_or_is_refused():
    assert "lowered from 9 to 6" in Fitted("tvp_mub", simulated("tvp_mub", periods=40).data, replications=100).notes
    assert "too short" in problems("tvp_mub", simulated("tvp_mub", periods=25).data)
    assert "go unused" in problems("tvp_mub", simulated("tvp_mub").data, lags=0)
    assert "constant" in problems("tvp_mub", data_of({"y": np.sin(np.arange(60) ** 2), "x": np.ones(60)}))


def test_lambda_is_shown_only_with_its_limits_and_they_ignore_units():
    y, x = simulated("tvp_mub").data.only.values.T
    options = {"replications": 200, "grid_points": 20, "lags": 1}
    one, other = (
        Fitted("tvp_mub", data_of(columns), **options) for columns in ({"y": y, "x": x}, {"y": y / 500, "x": 100 * x})
    )
    pd.testing.assert_frame_equal(one.tests, other.tests, rtol=1e-6)
    for test, row in one.rows("lambda").iterrows():
        assert row["q05"] <= row["q16"] <= row["estimate"] == one.tests.loc[test, "lambda"]
        assert one.tests.loc[test, "limits_90"].startswith(f"{row['q05']:.2g} ")
    assert not [view for view in one.views if "lambda" in view.quantities]


def test_a_limit_beyond_the_grid_says_so():
    fit = Fitted("tvp_mub", simulated("tvp_mub").data, max_lambda=0.002, grid_points=3, replications=100, lags=1)
    assert fit.rows("lambda")["q95"].isna().all()
    assert fit.tests["limits_90"].str.endswith(" or more").all()


def test_the_limits_for_unrelated_growth_rates_seldom_exclude_zero():
    rng, options = np.random.default_rng(0), {"replications": 100, "grid_points": 2, "max_lambda": 0.01}
    pairs = [data_of({"y": annual_growth(rng, 120, calming=2), "x": annual_growth(rng, 120)}) for _ in range(60)]
    excluded = [Fitted("tvp_mub", data, **options).rows("lambda").loc["exp_wald", "q05"] > 0 for data in pairs]
    assert_share(excluded, 0.05)
