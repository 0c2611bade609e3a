import itertools
import json
import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_breusch_godfrey, linear_reset

from estimators.contract import EstimationError
from estimators.models.ardl.design import Design
from estimators.models.ardl.lag_order import score_orders
from estimators.models.ardl.options import Options
from estimators.models.ardl.regression import fit_error_correction, fit_levels
from tests.support.regressions import Fitted, data_of, problems, simulated

QUICK = {"exogenous": ["w"], "replications": 1000}
# The rows to skip so that the sample is R's, and the options.
REFERENCES = {
    "denmark_fixed_3132": (0, {"order": [3, 1, 3, 2]}),
    "denmark_bic_common_sample": (0, {"max_order": 4}),
    "denmark_bic_package_default": (0, {"order": [1, 0, 0, 0]}),
    "pss2001_fixed_61545": (0, {"order": [6, 1, 5, 4, 5], "max_order": 8, "exogenous": ["D7475", "D7579"]}),
    "pss2001_bic_common_sample": (4, {"max_order": 4, "exogenous": ["D7475", "D7579"]}),
}


def our_label(term):
    term = re.sub(r"d\(L\((\w+), (\d)\)\)", r"lag(diff(\1), \2)", term)
    return re.sub(r"^d\(", "diff(", re.sub(r"^L\(", "lag(", term)).replace("(Intercept)", "constant")


@pytest.mark.parametrize("name", REFERENCES)
def test_matches_r(shared, name):
    folder, (skipped, options) = shared / "reference/ardl", REFERENCES[name]
    expected = json.loads((folder / f"{name}.json").read_text())
    frame = pd.read_csv(folder / ("denmark.csv" if "denmark" in name else "PSS2001.csv"), index_col=0)[skipped:]
    data = data_of(frame.drop(columns="LPY", errors="ignore"), frame.index[0])
    fit = Fitted("ardl", data, replications=1000, **options)

    assert fit.rows("order")["estimate"].to_dict() == expected["order"]
    assert (fit.value("observations"), fit.rows("residual", "period").index[0]) == (expected["nobs"], expected["first"])
    theirs = {
        form: {our_label(row["term"]): [row["estimate"], row["se"]] for row in expected[form]}
        for form in ("ardl", "uecm")
    }
    long_run = {row["Term"]: [row["Estimate"], row["Std. Error"]] for row in expected["long_run"]}
    for quantity, table, count in (
        ("coefficient", theirs["ardl"], len(theirs["ardl"])),
        ("short_run", theirs["uecm"], len(theirs["uecm"]) - len(expected["order"])),
        ("long_run", long_run, len(long_run) - 1),
    ):
        rows = fit.rows(quantity)
        assert len(rows) == count
        np.testing.assert_allclose(rows[["estimate", "sd"]], [table[label] for label in rows.index], rtol=0, atol=1e-6)
    assert fit.value("adjustment") == pytest.approx(expected["uecm"][1]["estimate"], abs=1e-6)
    for ours, key in (("bounds_f", "bounds_F"), ("bounds_t", "bounds_t")):
        assert fit.tests.loc[ours, "statistic"] == pytest.approx(expected[key]["stat"], abs=1e-6)


@pytest.mark.parametrize("case", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("order", [[1, 0], [3, 2]])
def test_both_forms_give_the_same_residuals(case, order):
    design = Design.of(simulated("ardl").data.only, Options(case=case, **QUICK))
    levels, corrected = (fit(design, order, range(3, 160)).ols for fit in (fit_levels, fit_error_correction))
    np.testing.assert_allclose(levels.resid, corrected.resid, atol=1e-10)


@pytest.mark.parametrize(("case", "free", "restricted"), [(1, 0, 0), (2, 0, 1), (3, 1, 0), (4, 1, 1), (5, 2, 0)])
def test_each_case_restricts_its_own_terms(case, free, restricted):
    data = simulated("ardl").data
    y, x, w = data.only.values.T
    deterministic = [np.ones(159), np.arange(159)]
    short = np.column_stack([np.diff(x), w[1:], *deterministic[:free]])
    whole = OLS(np.diff(y), np.column_stack([short, *deterministic[free : free + restricted], x[:-1], y[:-1]])).fit()
    fit = Fitted("ardl", data, case=case, order=[1, 1], **QUICK)
    statistics = fit.tests["statistic"]
    assert statistics["bounds_f"] == pytest.approx(whole.compare_f_test(OLS(np.diff(y), short).fit())[0])
    assert statistics["bounds_t"] == pytest.approx(whole.tvalues[-1])
    assert statistics["bounds_f_regressors"] == pytest.approx(whole.tvalues[-2] ** 2)
    assert statistics["reset"] == pytest.approx(linear_reset(whole, power=2, use_f=True).fvalue)
    if case > 1:  # statsmodels adds a constant of its own
        assert statistics["breusch_godfrey"] == pytest.approx(acorr_breusch_godfrey(whole, 4, result_object=False)[2])
    assert len(fit.rows("long_run")) == 1 + restricted


@pytest.mark.parametrize(("case", "criterion"), [(1, "aic"), (3, "bic"), (4, "bic")])
def test_scores_match_fitting_every_candidate(case, criterion):
    design, rows = Design.of(simulated("ardl").data.only, Options(case=case)), range(3, 160)
    orders = itertools.product(range(1, 4), range(4), range(4))
    slow = np.array([getattr(fit_levels(design, order, rows).ols, criterion) for order in orders])
    scores = score_orders(design, rows, 3, criterion).ravel()
    np.testing.assert_allclose(scores - scores[0], slow - slow[0], atol=1e-7)


def test_recovers_the_truth():
    simulation = simulated("ardl", periods=600)
    fit, truth = Fitted("ardl", simulation.data, **QUICK), simulation.truth.table()
    both = truth.merge(fit.estimates, on=["quantity", "variable"], suffixes=("_true", ""))
    assert len(both) == len(truth)
    assert (abs(both["estimate"] - both["estimate_true"]) <= 4 * both["sd"].fillna(0)).all()
    assert fit.tests.loc["bounds_f", "verdict"] == "relation"
    long_run = fit.rows("long_run").iloc[0]
    expected = ((long_run["estimate"] - 1) / long_run["sd"]) ** 2
    assert fit.tests.loc["long_run_equals_one", "statistic"] == pytest.approx(expected)


def test_the_sides_of_a_split_meet_at_the_break_and_lags_reach_across():
    data = simulated("break_test").data
    date = Fitted("break_test", data, replications=1000).tests.loc["sup_wald", "period"]
    before, after = (
        list(
            Fitted("ardl", data, side, split="at_break", order=[2, 1], replications=1000)
            .rows("residual", "period")
            .index
        )
        for side in ("before", "after")
    )
    assert after[0] == date
    assert before + after == data.only.periods[2:]


def test_a_short_side_gets_fewer_lags_or_is_refused():
    data = simulated("ardl").data
    fit = Fitted("ardl", data, "after", split="2009", **QUICK)
    assert (fit.value("observations"), fit.value("max_order")) == (24, 4)
    assert "warning: the maximum order was lowered from 8 to 4" in fit.notes
    for options in ({"split": "2011"}, {"split": "2009", "order": [6, 6]}):
        with pytest.raises(EstimationError, match=r"-2014Q4 is too short.*Move 'split'"):
            Fitted("ardl", data, "after", **options, **QUICK)
    with pytest.raises(EstimationError, match="on one side"):
        Fitted("ardl", data, "before", split="1970", **QUICK)


def test_warns_of_explosive_dynamics():
    rng = np.random.default_rng(0)
    data = data_of({"y": 1.08 ** np.arange(80) + rng.standard_normal(80), "x": rng.standard_normal(80)})
    assert "warning: the fitted dynamics are explosive" in Fitted("ardl", data, replications=1000).notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exogenous": "u"}, "'u', which is not a regressor"),
        ({"exogenous": ["x", "w"]}, "needs a regressor"),
        ({"order": [1, 1]}, "one for each of y, x, w"),
        ({"order": [40, 40, 40]}, "too short"),
        ({"split": "1990M01"}, "the data are quarterly"),
    ],
)
def test_refuses_bad_options(options, message):
    assert message in problems("ardl", simulated("ardl").data, **options)


def test_refuses_a_regressor_that_is_a_lag_of_the_dependent_variable():
    y = simulated("ardl").data.only["y"]
    assert "collinear" in problems("ardl", data_of({"y": y[1:], "x": y[:-1]}))
