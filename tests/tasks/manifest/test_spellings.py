"""A manifest takes what data files and `fit` take, and a wrong key is led to the right one."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from tasks.planning.plan import make_plan
from tasks.problems import RefusedError
from tests.support.studies import small_panel


def sample(**keys):
    analysis = {"estimator": "tvp_var", "series": ["y1", "y2"], **keys}
    (fit,) = make_plan({"analyses": {"a": analysis}}, frames={"d": small_panel(["NO"])}).fits
    return fit.data.only


@pytest.mark.parametrize(
    "start",
    ["1975-04-01", "1975-06-30", "30/06/1975", "1.4.1975", "May 1975", "1975-05", "1975:2", pd.Timestamp("1975-04-01")],
)
def test_a_date_stands_for_the_period_that_holds_it(start):
    found = sample(sample={"start": start, "end": "1984-07-01"})
    assert (str(found.start), str(found.end), found.names) == ("1975Q2", "1984Q3", ("y1", "y2"))


def test_dates_in_exclude():
    assert str(sample(exclude="1975-01-01 to 1975-06-30").start) == "1975Q3"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sample": {"start": "1975-04"}}, "may be the quarter 1975Q4, or a month of 1975Q2"),
        ({"sample": {"start": "01/04/1975"}}, "may have the day or the month first"),
        ({"sample": {"start": "1980-01-01", "end": "1979-12"}}, "Swap the two"),
        ({"lags": 2}, "Did you mean 'options.lags'"),
        ({"draws": 2}, "Did you mean 'mcmc.draws'"),
        ({"variants": {"v": {"start": 1980}}}, "Did you mean 'sample.start'"),
        ({"mcmc": {"iterations": 9}}, "Did you mean 'draws'"),
        ({"mcmc": {"burn_in": 9}}, "Did you mean 'warmup'"),
    ],
)
def test_messages(keys, message):
    with pytest.raises(RefusedError, match=message):
        sample(**keys)


def test_a_terminal_that_is_not_utf8(tmp_path):
    (tmp_path / "a.csv").write_text("year,růst\n2001,1\n2002,2\n", encoding="utf-8")
    command = [sys.executable, "-c", "from macrofleet.cli import main; main()", "data", tmp_path / "a.csv"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=True)
    assert b"r?st" in done.stdout
