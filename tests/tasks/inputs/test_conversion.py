"""`convert`, for data that are finer than months or coarser than their rows."""

import numpy as np
import pandas as pd
import pytest

from tasks.inputs.loading import load_frame
from tasks.inputs.source import Source
from tests.support.files import observations


def converted(values, to, by):
    loaded = load_frame(values, "x", Source(convert={"to": to, "by": by}))
    return {(name, period): value for (name, _, period), value in observations(loaded.panel).items()}, loaded.warnings


@pytest.mark.parametrize("by", ["mean", "sum", "last"])
@pytest.mark.parametrize(("to", "unit"), [("monthly", "M"), ("quarterly", "Q"), ("annual", "Y")])
@pytest.mark.parametrize("step", ["D", "B", "W-FRI"])
def test_days_and_weeks_match_pandas_but_for_the_unfinished_ends(step, to, unit, by):
    dates = pd.date_range("1999-12-15", "2002-01-20", freq=step)
    values = pd.Series(np.random.default_rng(0).normal(size=len(dates)), dates, name="x")
    values.iloc[40] = np.nan
    expected = values.groupby(dates.to_period(unit)).agg(by).iloc[1:-1]
    found, _ = converted(values, to, by)
    assert found == pytest.approx({("x", str(period).replace("-", "M")): value for period, value in expected.items()})


def test_a_month_without_any_day_leaves_its_quarter_missing():
    dates = pd.date_range("2001-01-01", "2001-06-30")
    found, _ = converted(pd.Series(1.0, dates[dates.month != 2], name="x"), "quarterly", "sum")
    assert found == {("x", "2001Q2"): 91}


@pytest.mark.parametrize("month", [0, 1, 2])
def test_a_quarterly_series_in_monthly_rows_keeps_its_values(month):
    frame = pd.DataFrame({"m": 1.0, "q": np.nan}, pd.period_range("2001-01", periods=24, freq="M"))
    frame.iloc[month::3, 1] = np.arange(1.0, 9)
    found, warnings = converted(frame, "quarterly", "sum")
    assert (found["m", "2002Q4"], found["q", "2001Q1"], found["q", "2002Q4"]) == (3, 1, 8)
    assert "q had values in only one month" in warnings[-1]
    assert converted(frame, "annual", "mean")[0]["q", "2002"] == 6.5


def test_a_series_that_is_emptied_is_named():
    frame = pd.DataFrame({"m": 1.0, "holes": [1, 1, np.nan] * 4}, pd.period_range("2001-01", periods=12, freq="M"))
    assert "left many periods of holes missing" in converted(frame, "quarterly", "mean")[1][-1]
