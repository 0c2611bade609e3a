"""Identification, scenarios, gaps and exogenous terms under drifting coefficients, on simulated data."""

import numpy as np
import pytest
from scipy.signal import lfilter

from estimators import chains
from estimators.models.tvp_var.estimator import TvpVar
from estimators.models.tvp_var.options import Options
from estimators.schedule import Mcmc
from tests.support.regressions import data_of
from tests.support.structural import rows

PERIODS = 200
SIGNS = {"shocks": {"demand": {"x": "rises", "y": "rises"}, "supply": {"x": "rises", "y": "falls"}}}


def economy():
    """A constant VAR(1), in which y's shock has a part of 0.8 times x's."""
    first, second = np.random.default_rng(0).standard_normal((2, PERIODS))
    return {"x": lfilter([1], [1, -0.5], first), "y": lfilter([1], [1, -0.3], 0.8 * first + 0.6 * second)}


def fit(columns, **options):
    options, data = Options(**{"lags": 1, "horizon": 2, "forecast_horizon": 2} | options), data_of(columns)
    assert TvpVar().check(data, options) == []
    return chains.fit(TvpVar(), data, options, Mcmc(chains=1, warmup=200, draws=800), seed=0)


def test_a_ragged_edge_is_held_and_informs_the_other_series():
    columns = economy()
    expected = 0.3 * columns["y"][-2] + 0.8 * 2
    columns["x"][-1], columns["y"][-1] = 0.5 * columns["x"][-2] + 2, np.nan
    result = fit(columns)
    mean, sd = (rows(result, "forecast", "horizon", "variable", column=name)[1] for name in ("estimate", "sd"))
    assert (mean["x"], sd["x"]) == pytest.approx((columns["x"][-1], 0), abs=1e-12)
    assert abs(mean["y"] - expected) < sd["y"] < 1  # which is y's standard deviation without x
    assert any("holds what is known" in note.message for note in result.notes)


def test_after_a_gap_the_forecast_starts_from_lags_that_fit_the_last_value():
    """For this AR(2), the lag that goes with a last value of 10 is near 10, whatever came before the gap."""
    y = lfilter([1], [1, -1.6, 0.65], np.random.default_rng(1).standard_normal(PERIODS))
    y[-15:-13], y[-13:-1], y[-1] = 0.0, np.nan, 10.0
    response = lfilter([1], [1, -1.6, 0.65], np.eye(14)[0])
    exact = 10 * (response[1:] @ response[:-1]) / (response[:-1] @ response[:-1])
    result = fit({"y": y}, lags=2, forecast_horizon=1)
    assert abs(rows(result, "forecast") - exact) < rows(result, "forecast", column="sd") < 2


def test_exogenous_terms_are_recovered_in_their_own_units_and_carried_into_the_forecast():
    columns, oil = economy(), 50 + 10 * np.random.default_rng(2).standard_normal(PERIODS)
    strike = np.arange(PERIODS) == 40
    columns |= {"y": columns["y"] + lfilter([1], [1, -0.3], 0.2 * oil - 15 * strike), "oil": oil}
    date = data_of(columns).only.periods[40]
    results = [
        fit(columns, exogenous=["oil"], exogenous_path={"oil": {"2000-2100": level}}, dummies=[date])
        for level in (50, 60)
    ]
    mean, sd = (rows(results[0], "coefficient", "period", "variable", column=name)[date] for name in ("estimate", "sd"))
    for label, truth in (("y:oil", 0.2), ("x:oil", 0), (f"y:dummy[{Options(dummies=[date]).dummies[0]}]", -15)):
        assert abs(mean[label] - truth) < 3 * sd[label] < 0.3 * max(abs(truth), 0.2)
    low, high = (rows(result, "forecast", "horizon", "variable")[1, "y"] for result in results)
    assert high - low == pytest.approx(10 * rows(results[0], "coefficient", "variable")["y:oil"].iloc[-1], rel=0.05)
    parts = rows(results[0], "historical_decomposition", "variable", "period")["y"].groupby("period").sum()
    np.testing.assert_allclose(parts, columns["y"][1:], atol=1e-6)
    level = rows(results[0], "long_run_mean", "variable")["y"].mean()
    assert level == pytest.approx(0.2 * oil.mean() / 0.7, abs=3 * 1 / 0.7 / np.sqrt(PERIODS))


def test_one_identification_feeds_every_structural_result():
    rise = {"conditions": [{"series": "x", "horizons": 1, "value": 1, "relative": True}], "shocks": "supply"}
    result = fit(economy(), identification=SIGNS, scenarios={"rise": rise})
    for quantity in ("irf", "fevd"):
        assert set(rows(result, quantity, "shock").index) == {"demand", "supply"}
    assert set(rows(result, "historical_decomposition", "shock").index) == {"demand", "supply", "baseline"}
    lowest, highest = (
        rows(result, "irf", "horizon", "variable", "shock", column=name).sort_index()[0] for name in ("q05", "q95")
    )
    assert (lowest["x"] > 0).all() and (lowest["y", "demand"] > 0).all() and (highest["y", "supply"] < 0).all()
    effect = rows(result, "scenario_effect", "horizon", "variable")[1]
    assert effect["y"] < 0 < effect["x"]
    assert "pass_through_change" not in set(result.table()["quantity"])
    assert any("no means or changes" in note.message for note in result.notes)


def test_the_headline_after_sampling_is_the_one_that_a_sweep_records():
    """A sign that a Cholesky shock has anyway changes only the route. A quarter of the draws take it."""
    recorded = fit(economy(), shock_size=2)
    derived = fit(
        economy(), shock_size=2, identification={"scheme": "recursive", "shocks": {"x": {"x": "rises"}, "y": {}}}
    )
    for quantity in ("pass_through_before", "headline_after"):
        assert abs(rows(derived, quantity) - rows(recorded, quantity)) < 4 * rows(
            recorded, quantity, column="sd"
        ) / np.sqrt(200)


def test_a_scheme_that_cannot_apply_is_refused():
    options = Options(lags=1, identification={"shocks": {"demand": {"x": "rises", "y": "unchanged"}}})
    assert "cannot apply to drifting coefficients" in TvpVar().check(data_of(economy()), options)[0]
