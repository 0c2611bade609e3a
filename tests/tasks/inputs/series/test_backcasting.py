"""`splice` and `chow_lin`."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

from tasks.inputs.panel import Panel
from tasks.inputs.samples import cut_sample, select_periods
from tasks.inputs.series.expressions import parse
from tasks.inputs.series.functions import check_tree
from tasks.problems import RefusedError

QUARTERS = pd.period_range("1990Q1", "2009Q4", freq="Q").astype(str)
T = np.arange(80)
RNG = np.random.default_rng(0)
OLD, NEW = RNG.uniform(1, 2, 80), np.where(T >= 41, RNG.uniform(10, 20, 80), np.nan)
INDICATOR = 100 + RNG.standard_normal(80).cumsum()
TRUE = 5 + 2 * INDICATOR + np.convolve(RNG.standard_normal(80), 0.8**T)[:80]
TOTALS = TRUE.reshape(20, 4).sum(axis=1)
ANNUAL = TOTALS.repeat(4)


def evaluate(text, start=None, end=None, periods=QUARTERS, **columns):
    columns = {"old": OLD, "new": NEW, "annual": ANNUAL, "indicator": INDICATOR} | columns
    panel, tree = Panel.from_frame(pd.DataFrame({"country": "FRA", "period": periods, **columns}), "file"), parse(text)
    check_tree(tree, panel.columns, panel.name)
    masks = select_periods(panel, start, end, ())
    return cut_sample(panel.histories("FRA")[None], "FRA", None, {"x": tree}, *masks, "inside")["x"]


@pytest.mark.parametrize(("text", "n"), [("splice(new, old)", 1), ("splice(new, old, 4)", 4)])
def test_splice_keeps_the_new_level_and_the_old_growth(text, n):
    expected = NEW.copy()
    for t in range(40, -1, -1):
        expected[t] = expected[t + n] * OLD[t] / OLD[t + n]
    np.testing.assert_allclose(evaluate(text), expected)
    np.testing.assert_allclose(evaluate(text, end="1994"), expected[:20])
    np.testing.assert_allclose(evaluate(f"diff({text}, 4)", start="2001"), (expected[4:] - expected[:-4])[40:])


def test_splices_nest_and_leave_later_holes():
    middle, holed = np.where(T >= 20, 3 * OLD, np.nan), np.where(T == 60, np.nan, NEW)
    for text in ("splice(new, splice(middle, old))", "splice(splice(new, middle), old)"):
        values = evaluate(text, middle=middle, new=holed)
        np.testing.assert_allclose(values[:41], evaluate("splice(new, old)")[:41])
        assert list(np.flatnonzero(np.isnan(values))) == [60]


def test_splice_needs_an_overlap_only_if_the_sample_uses_it():
    short = np.where(T < 43, OLD, np.nan)
    with pytest.raises(RefusedError, match="'old' has no value for 2000Q4-2001Q1"):
        evaluate("splice(new, old, 4)", old=short)
    np.testing.assert_array_equal(evaluate("splice(new, old, 4)", start="2001", old=short), NEW[44:])


def test_chow_lin_matches_the_textbook_formula():
    sums, regressors = np.kron(np.eye(20), np.ones(4)), np.column_stack([np.ones(80), INDICATOR])
    fits = []
    for rho in np.arange(0, 0.999, 0.002):
        covariance = rho ** np.abs(T[:, None] - T) / (1 - rho**2)
        annual, x = sums @ covariance @ sums.T, sums @ regressors
        weight = np.linalg.inv(annual)
        slope = np.linalg.solve(x.T @ weight @ x, x.T @ weight @ TOTALS)
        gap = TOTALS - x @ slope
        likelihood = multivariate_normal.logpdf(gap, cov=annual * (gap @ weight @ gap) / 20)
        fits.append((likelihood, regressors @ slope + covariance @ sums.T @ weight @ gap))
    best = int(np.argmax([likelihood for likelihood, _ in fits]))
    assert 0 < best < len(fits) - 1
    one_step = np.abs(fits[best + 1][1] - fits[best][1]).max()
    np.testing.assert_allclose(evaluate("chow_lin(annual, indicator)"), fits[best][1], rtol=0, atol=one_step)


@pytest.mark.parametrize(
    ("conversion", "weights"), [("sum", [1] * 4), ("mean", [0.25] * 4), ("first", [1, 0, 0, 0]), ("last", [0, 0, 0, 1])]
)
def test_chow_lin_keeps_the_annual_values_and_an_exact_relation(conversion, weights):
    text = f"chow_lin(annual, indicator, '{conversion}')"
    np.testing.assert_allclose(evaluate(text).reshape(20, 4) @ weights, TOTALS)
    exact = 1e9 + 3e8 * INDICATOR
    np.testing.assert_allclose(evaluate(text, annual=(exact.reshape(20, 4) @ weights).repeat(4)), exact)


def test_chow_lin_without_an_indicator_interpolates():
    np.testing.assert_allclose(evaluate("chow_lin(annual, 1)").reshape(20, 4).sum(axis=1), TOTALS)


@pytest.mark.parametrize("quarter", [0, 3])
def test_an_annual_value_may_stand_in_any_one_quarter(quarter):
    once = evaluate("chow_lin(annual, indicator)", annual=np.where(quarter == T % 4, ANNUAL, np.nan))
    np.testing.assert_array_equal(once, evaluate("chow_lin(annual, indicator)"))


def test_chow_lin_sees_only_the_years_that_the_sample_touches():
    text, window = "dlog(chow_lin(annual, indicator), 4)", {"start": "1995Q3", "end": "2005Q2"}
    values = evaluate(text, **window)
    assert len(values) == 40
    np.testing.assert_array_equal(evaluate(text, **window, annual=np.where((T < 16) | (T >= 64), -T, ANNUAL)), values)


def test_chow_lin_leaves_incomplete_years_missing_and_can_be_spliced():
    values = evaluate("chow_lin(annual, indicator)", indicator=np.where(T == 9, np.nan, INDICATOR))
    assert list(np.flatnonzero(np.isnan(values))) == [8, 9, 10, 11]
    spliced, spread = evaluate("splice(new, chow_lin(annual, indicator), 4)"), evaluate("chow_lin(annual, indicator)")
    np.testing.assert_allclose(spliced[4:45] / spliced[:41], spread[4:45] / spread[:41])


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        ("splice(new, old, 0)", {}, "one or more"),
        ("splice(new, old, 1e30)", {}, "fewer than"),
        ("splice(new, old - 1.5)", {}, "positive levels"),
        ("chow_lin(indicator, annual)", {}, "'indicator' is not annual: in 1990"),
        ("chow_lin(annual, indicator, 'average')", {}, "sum or mean"),
        ("chow_lin(annual, indicator)", {"start": "2007"}, "has 3 years"),
        ("chow_lin(annual, indicator)", {"periods": (1900 + T).astype(str)}, "the data are annual"),
    ],
)
def test_refusals_say_why(text, changes, message):
    with pytest.raises(RefusedError, match=message):
        evaluate(text, **changes)
