"""Do the numbers mean what their labels say? Invariance, placebos, and data that the model did not make."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.signal import lfilter

from estimators import chains
from estimators.models.tvp_var.estimator import TvpVar
from estimators.models.tvp_var.options import Options
from estimators.schedule import Mcmc
from tests.support.regressions import data_of, problems

SHORT = Mcmc(chains=1, warmup=100, draws=400)


def economy(seed, shock_sd=1.0, effect=0.5, periods=160):
    """x is an AR(1), and y follows it with a lag."""
    first, second = np.random.default_rng(seed).standard_normal((2, periods))
    x = lfilter([1], [1, -0.5], shock_sd * first)
    return {"x": x, "y": lfilter([1], [1, -0.3], effect * np.r_[0, x[:-1]] + 0.5 * second)}


def fit(columns, mcmc=SHORT, **options):
    options = Options(**{"lags": 1, "horizon": 4, "forecast_horizon": 0} | options)
    return chains.fit(TvpVar(), data_of(columns), options, mcmc, seed=0)


def rows(result, quantity):
    table = result.table()
    return table[table["quantity"] == quantity]


def value(result, quantity):
    return rows(result, quantity)["estimate"].item()


def messages(result, level):
    return " ".join(note.message for note in result.notes if note.level == level)


def test_a_shrinking_shock_is_no_fall_in_pass_through():
    results = [fit(economy(seed, shock_sd=np.linspace(2, 0.2, 160))) for seed in range(12)]
    assert np.median([value(result, "probability_of_fall") for result in results]) > 0.95
    probabilities = np.array([value(result, "pass_through_fall_probability") for result in results])
    assert (probabilities > 0.95).sum() <= 2  # three or more in twelve has a chance of 2% at the nominal rate
    assert abs(probabilities.mean() - 0.5) < 3 * probabilities.std() / np.sqrt(12)
    assert all("shock's standard deviation goes from" in messages(result, "info") for result in results)


def test_a_sudden_fall_in_pass_through_is_found_and_leads():
    result = fit(economy(0, effect=np.where(np.arange(160) < 80, 0.8, 0.1)))
    assert value(result, "pass_through_fall_probability") > 0.99
    assert rows(result, "pass_through_change")["span"].item() == "1975Q2-1980Q1 to 2010Q1-2014Q4"
    assert all(name.startswith("pass_through") for view in result.views if view.lead for name in view.quantities)


def test_a_fall_in_the_effect_on_impact_is_found_unless_the_prior_forbids_it():
    x, noise = np.random.default_rng(0).standard_normal((2, 160))
    columns = {"x": x, "y": np.where(np.arange(160) < 80, 0.8, 0.2) * x + 0.5 * noise}
    change = rows(fit(columns), "pass_through_change").iloc[0]
    assert change["q95"] < 0
    assert abs(change["estimate"] + 0.6) < 3 * change["sd"]
    assert "holds the effect on impact constant" in messages(fit(columns, shrinkage={"impact_drift": 0}), "info")


@pytest.mark.parametrize("size", ["average", 0.25])
def test_the_size_of_the_shock_scales_responses_and_nothing_else(size):
    columns = economy(0, shock_sd=np.linspace(2, 0.2, 160))
    mcmc = Mcmc(chains=1, warmup=100, draws=400, thin=1)
    current, fixed = fit(columns, mcmc), fit(columns, mcmc, shock_size=size)
    for quantity in ("pass_through", "pass_through_change", "fevd", "multiplier", "historical_decomposition"):
        np.testing.assert_allclose(rows(fixed, quantity)["estimate"], rows(current, quantity)["estimate"], atol=1e-9)
    impact = "variable == 'x' and shock == 'x' and horizon == 0"
    expected = rows(current, "irf").query(impact)["estimate"].mean() if size == "average" else size
    np.testing.assert_allclose(rows(fixed, "irf").query(impact)["estimate"], expected)
    # The headline has every draw, and the responses every fourth.
    headline = rows(fixed, "headline_response")
    summed = rows(fixed, "cumulative_irf").query("variable == 'y' and shock == 'x' and horizon == 4")
    assert (np.abs(headline["estimate"].to_numpy() - summed["estimate"]) < 4 * summed["sd"] / np.sqrt(100)).all()


@pytest.mark.parametrize(
    ("options", "before", "after"),
    [
        ({"split": 1990}, "1975Q2-1989Q4", "1990Q1-2014Q4"),
        ({"compare": {"before": "1970-1979", "after": "2001Q2-2005Q3"}}, "1975Q2-1979Q4", "2001Q2-2005Q3"),
        ({"compare": {"before": "1980Q1"}}, "1980Q1-1980Q1", "2010Q1-2014Q4"),
    ],
)
def test_window_means_average_the_periods_of_their_span(options, before, after):
    result = fit(economy(0), **options)
    path = rows(result, "headline_response").set_index("period")["estimate"]
    for side, span in (("before", before), ("after", after)):
        assert rows(result, f"pass_through_{side}")["span"].item() == span
        assert value(result, f"headline_{side}") == pytest.approx(path.loc[span[:6] : span[7:]].mean())


@pytest.mark.parametrize("options", [{"split": 1975}, {"compare": {"after": "2020-2024"}}])
def test_a_country_that_lacks_a_window_gets_its_path_and_a_warning(options):
    result = fit(economy(0), **options)
    assert rows(result, "pass_through_change").empty
    assert len(rows(result, "pass_through")) == 159
    assert "lies outside the estimates, 1975Q2-2014Q4" in messages(result, "warning")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"compare": {"before": "2000-2012"}}, "must end before"),
        ({"split": "1990M01"}, "the data are quarterly"),
        ({"long_run_gap": ["y", "z"]}, "'z', which is not a series"),
    ],
)
def test_refuses_windows_and_names_that_do_not_fit(options, message):
    assert message in problems("tvp_var", data_of(economy(0)), **options)


@pytest.mark.parametrize(
    "options", [{"shock_size": 0}, {"shock_size": "unit"}, {"split": 1990, "compare": {"after": 2000}}]
)
def test_refuses_options_that_mean_nothing(options):
    with pytest.raises(ValidationError, match=r"is no size|Remove one"):
        Options(**options)


def test_the_primiceri_prior_does_not_depend_on_units():
    columns = economy(0)
    small = {"x": columns["x"] / 500, "y": columns["y"] / 500}
    mcmc = Mcmc(chains=1, warmup=20, draws=40)
    one, other = (fit(series, mcmc, prior="primiceri") for series in (columns, small))
    np.testing.assert_allclose(500 * rows(other, "volatility")["q50"], rows(one, "volatility")["q50"], rtol=1e-6)
    np.testing.assert_allclose(rows(other, "pass_through")["q50"], rows(one, "pass_through")["q50"], atol=1e-6)
    assert "offset" not in messages(other, "warning")
    fixed = fit(small, mcmc, prior="primiceri", primiceri={"offset": 0.001})
    assert "times the variance of the y shock" in messages(fixed, "warning")


def test_the_paper_prior_warns_of_shocks_that_its_drift_could_replace():
    columns, mcmc = economy(0), Mcmc(chains=1, warmup=20, draws=40)
    assert "collapse" not in messages(fit(columns, mcmc, prior="paper"), "warning")
    small = fit(columns | {"y": columns["y"] / 100}, mcmc, prior="paper")
    assert "of the size of the y shock, so that volatility can collapse" in messages(small, "warning")


def test_explosive_draws_neither_move_the_bars_nor_get_a_long_run_mean():
    columns = economy(0, periods=100)
    columns["x"] = lfilter([1], [1, -1.03], columns["x"] + 0.5)
    result = fit(columns)
    bars = rows(result, "historical_decomposition")
    assert bars["estimate"].between(bars["q16"] - 1e-9, bars["q84"] + 1e-9).all()
    np.testing.assert_allclose(bars.query("variable == 'y'").groupby("period")["estimate"].sum(), columns["y"][1:])
    share = rows(result, "explosive_share").set_index("period")["estimate"]
    assert (share > 0.5).any()
    assert set(rows(result, "long_run_mean")["period"]) == set(share.index[share <= 0.5])
    assert "no long-run mean is given" in messages(result, "warning")


def test_the_band_of_a_long_run_gap_knows_that_the_means_move_together():
    columns = economy(0, effect=0.7)  # y settles at x, plus the 2 added here
    result = fit(columns | {"y": columns["y"] + 2}, long_run_gap=["y", "x"])
    gap, means = rows(result, "long_run_gap"), rows(result, "long_run_mean")
    assert (np.abs(gap["estimate"] - 2) < 3 * gap["sd"]).all()
    assert gap["sd"].mean() < means.groupby("variable")["sd"].mean().min()


def test_an_extreme_residual_is_named_until_it_is_excluded():
    columns = economy(0, shock_sd=np.linspace(3, 0.2, 160))
    assert "residual" not in messages(fit(columns), "warning")
    columns["y"][100] += 20
    assert "'y' has a residual of" in (warnings := messages(fit(columns), "warning"))
    assert "deviation in 2000Q1" in warnings
    columns["y"][100] = np.nan
    assert "residual" not in messages(fit(columns), "warning")
