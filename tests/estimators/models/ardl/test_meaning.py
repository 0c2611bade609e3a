"""Does the verdict mean what it says? Placebos, power, invariance, and gaps."""

from collections import Counter

import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS

from estimators import chains
from estimators.models.ardl.estimator import Ardl
from estimators.models.ardl.options import Options
from estimators.results import Unreliable
from estimators.schedule import Mcmc
from tests.support.placebos import annual_growth
from tests.support.regressions import Fitted, data_of, simulated

QUICK = {"exogenous": ["w"], "replications": 1000}


def fit(data, seed=0, **options):
    return chains.fit(Ardl(), data, Options(replications=1000, **options), Mcmc(), seed)


def test_unrelated_growth_rates_are_degenerate_and_cointegrated_levels_related():
    rng = np.random.default_rng(0)
    pairs = [data_of({"y": annual_growth(rng, 150), "x": annual_growth(rng, 150)}) for _ in range(60)]
    verdicts = Counter(fit(data, seed).tests[0]["verdict"] for seed, data in enumerate(pairs))
    assert verdicts["relation"] <= 7  # eight of 60 has a chance of 1% at the nominal 5%
    assert verdicts.most_common(1)[0][0] == "degenerate"
    related = [fit(simulated("ardl", seed).data, exogenous="w").tests[0]["verdict"] for seed in range(10)]
    assert set(related) == {"relation"}


def test_units_and_origins_change_no_test():
    y, x, w = simulated("ardl").data.only.values.T
    one, other = (
        Fitted("ardl", data_of(columns), "after", split="at_break", **QUICK)
        for columns in ({"y": y, "x": x, "w": w}, {"y": y / 1000 + 5, "x": 100 * x - 7, "w": w / 50})
    )
    np.testing.assert_allclose(
        *(fit.tests.drop("long_run_equals_one")[["statistic", "p_value"]] for fit in (one, other)), atol=1e-6
    )
    assert other.value("long_run") == pytest.approx(one.value("long_run") / 1e5)


def test_a_gap_drops_the_rows_that_touch_it_and_no_others():
    data = simulated("ardl").data
    y, x, w = data.only.values.T.copy()
    data.only.values[80:82] = np.nan
    fitted = Fitted("ardl", data, **QUICK)
    p, q = fitted.rows("order")["estimate"].astype(int)
    rows = np.setdiff1d(np.arange(13, 160), np.arange(80, 82 + max(p, q)))
    lags = [*(y[rows - lag] for lag in range(1, p + 1)), *(x[rows - lag] for lag in range(q + 1))]
    regressors = np.column_stack([*lags, w[rows], np.ones(len(rows))])
    plain = OLS(y[rows], regressors).fit()
    np.testing.assert_allclose(fitted.rows("coefficient")[["estimate", "sd"]].T, [plain.params, plain.bse])
    assert list(fitted.rows("residual", "period").index) == [data.only.periods[t] for t in rows]
    assert "excluded in 1995Q1-1995Q4" in fitted.notes

    residuals = np.zeros(160)
    residuals[rows] = plain.resid
    added = OLS(plain.resid, np.column_stack([regressors, *(residuals[rows - lag] for lag in range(1, 5))])).fit()
    expected = added.compare_f_test(OLS(plain.resid, regressors).fit())[0]
    assert fitted.tests.loc["breusch_godfrey", "statistic"] == pytest.approx(expected)


def test_a_break_is_dated_across_a_gap():
    data = simulated("break_test").data
    date = Fitted("ardl", data, "after", split="at_break", replications=1000).tests.loc["split", "period"]
    data.only.values[20:30] = np.nan
    assert Fitted("ardl", data, "after", split="at_break", replications=1000).tests.loc["split", "period"] == date


@pytest.mark.parametrize("searched", [True, False])
def test_warns_of_a_split_with_no_break(searched):
    simulation = simulated("break_test")
    split = "at_break" if searched else simulation.truth.table()["period"].dropna().item()
    rng = np.random.default_rng(0)
    steady = data_of({"y": annual_growth(rng, 160), "x": annual_growth(rng, 160)})
    before, after = (Fitted("ardl", steady, side, split=split, replications=1000) for side in ("before", "after"))
    assert "warning: the break at the split is not significant" in before.notes
    assert before.tests.loc["split", "p_value"] == after.tests.loc["split", "p_value"]
    broken = Fitted("ardl", simulation.data, "after", split=split, replications=1000)
    assert "not significant" not in broken.notes


def test_warns_of_too_few_lags_and_of_an_extreme_residual():
    data = simulated("ardl", periods=600).data
    assert "warning" not in Fitted("ardl", data, order=[2, 1], **QUICK).notes
    assert "warning: Breusch-Godfrey finds" in Fitted("ardl", data, order=[1, 1], **QUICK).notes
    data.only.values[100, 0] += 15
    assert "usual standard deviation in 2000Q" in Fitted("ardl", data, order=[2, 1], **QUICK).notes


def test_a_long_run_without_error_correction_stays_out_of_comparisons():
    y, x = np.random.default_rng(0).standard_normal((2, 150)).cumsum(axis=1)
    result = fit(data_of({"y": y, "x": x}))
    assert (result.tests[0]["verdict"], result.unreliable) == ("none", [Unreliable("long_run")])
