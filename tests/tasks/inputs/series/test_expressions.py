from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.filters.hp_filter import hpfilter

from tasks.inputs.panel import Panel
from tasks.inputs.samples import NoDataError, cut_sample, select_periods
from tasks.inputs.series.expressions import parse
from tasks.inputs.series.functions import check_tree
from tasks.problems import RefusedError

A, B = (pd.Series(np.random.default_rng(seed).uniform(1, 2, 40), index=range(1980, 2020)) for seed in (0, 1))


def evaluate(text, a=A, start=None, end=None, exclude=(), gaps="inside"):
    frame = pd.DataFrame({"country": "FRA", "period": a.index.astype(str), "a": a, "b c": B[a.index]})
    panel, tree = Panel.from_frame(frame, "file.csv"), parse(text)
    check_tree(tree, panel.columns, panel.name)
    masks = select_periods(panel, start, end, exclude)
    sample = cut_sample(panel.histories("FRA")[None], "FRA", None, {"x": tree}, *masks, gaps)
    return pd.Series(sample["x"], index=map(int, sample.periods))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - `b c` - 1", A - B - 1),
        ("a / `b c` / 2 + 3 * a", A / B / 2 + 3 * A),
        ("-a ^ 2 ** -1", -(A**0.5)),
        ("exp(log(a) * 1e-1)", A**0.1),
        ("lag(a, 3)", A.shift(3)),
        ("diff(a)", A.diff()),
        ("dlog(a / `b c`, 4)", 100 * np.log(A / B).diff(4)),
        ("growth(a, 2)", 100 * A.pct_change(2)),
    ],
)
def test_expressions_match_pandas(text, expected):
    pd.testing.assert_series_equal(evaluate(text), expected.dropna())


def test_lags_reach_before_the_sample_but_filters_do_not():
    assert evaluate("diff(a, 4)", start="1990").index[0] == 1990
    np.testing.assert_allclose(
        evaluate("hp_cycle(a, 100)", start="1990", end="2010"), hpfilter(A.loc[1990:2010], 100)[0], atol=1e-10
    )


def test_an_absent_row_stays_a_gap():
    values = evaluate("diff(a)", a=A.drop(2000))
    assert list(values.index[values.isna()]) == [2000, 2001]
    with pytest.raises(RefusedError, match="no value for 2000-2001, inside the sample 1981-2019"):
        evaluate("diff(a)", a=A.drop(2000), gaps="refuse")


def test_excluded_values_have_no_influence():
    spoilt = A.mask(A.index == 2000, -1e6)
    one, other = (evaluate("hp_cycle(log(a), 100)", a=a, exclude=["2000"]) for a in (A, spoilt))
    pd.testing.assert_series_equal(one, other)
    assert list(one.index[one.isna()]) == [2000]


def test_a_bad_value_matters_only_if_the_sample_uses_it():
    negative = A.mask(A.index == 1988, -2.0)
    assert len(evaluate("dlog(a, 4)", a=negative, start="1993")) == 27
    with pytest.raises(RefusedError, match="'a' is -2 in 1988, which has no logarithm"):
        evaluate("dlog(a, 4)", a=negative, start="1992")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').system('true')", "has '.' at character 17"),
        ("dlgo(a)", "Did you mean 'dlog'"),
        ("lag(a, -1)", "whole number"),
        ("hp_cycle(a)", "wrong number of arguments"),
        ("a / (a - a)", "cannot divide"),
        ("(-a) ^ 0.5", "not a number"),
        ("dlog(a", "ends where"),
        ("(" * 500 + "a" + ")" * 500, "deep"),
        ("a" + " + a" * 500, "deep"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_expressions_say_why(text, message):
    with pytest.raises(RefusedError, match=message):
        evaluate(text)


@given(
    st.lists(
        st.sampled_from([*"a()+-*/^,`'. ", "1", "0", "1e999", "99", "log(", "lag(", "hp_cycle(", "é"]), max_size=12
    )
)
def test_any_text_is_evaluated_or_refused(tokens):
    with suppress(RefusedError, NoDataError):
        assert not np.isinf(evaluate("".join(tokens))).any()


def for_the_euro_area(text):
    countries = {"FRA": A, "DEU": B.where(B.index > 1981), "EA": np.nan * A}
    frame = pd.concat(
        pd.DataFrame({"country": code, "period": a.index.astype(str), "a": a}) for code, a in countries.items()
    )
    panel, tree = Panel.from_frame(frame.assign(b=1.0).reset_index(drop=True), "file.csv"), parse(text)
    check_tree(tree, panel.columns, panel.name)
    masks = select_periods(panel, None, None, ())
    return cut_sample(panel.histories("EA")[None], "EA", None, {"x": tree}, *masks, "inside")


def test_a_total_sums_named_countries_where_all_have_values():
    sample = for_the_euro_area("total(log(a), 'France', DE)")
    assert str(sample.start) == "1982"
    np.testing.assert_allclose(sample["x"], np.log(A * B)[2:])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("total(a, FRA, FR)", "names FRA twice"),
        ("total(a, FRA, ITA)", "'ITA', which file.csv lacks"),
        ("total(a, 3)", "should be a country"),
        ("total(a)", "wrong number of arguments"),
        ("total(log(-a), FRA)", "for FRA in 'total', '-a' is"),
    ],
)
def test_a_faulty_total_is_refused(text, message):
    with pytest.raises(RefusedError, match=message):
        for_the_euro_area(text)
