import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

import macrofleet
from tasks.summaries.cross_country import summarise_countries
from tests.support.studies import run_inline, small_panel, write_study

KEYS = {"variant": "full", "quantity": "q", "variable": None, "shock": None, "period": None, "horizon": None}
PLAIN = {"span": None, "by_median": False, "unreliable": False}


def test_bands_and_ranks_come_from_the_draws():
    draws = np.random.default_rng(0).standard_normal((2, 20_000)) + np.array([[1], [0]])
    estimates = pd.DataFrame(KEYS | {"country": ["A", "B"], "value": [1.0, 0.0], **PLAIN})
    headlines = pd.DataFrame(KEYS | {"country": ["A", "B"], "draws": list(draws)})
    row = summarise_countries(estimates, headlines, {"A": 3, "B": 1}).iloc[0]
    assert (row["mean"], row["median"], row["max_country"], row["n_countries"]) == (0.75, 0.5, "A", 2)
    # Averaged quantiles would put q95 at 0.75 + 1.64.
    assert row["q95"] == pytest.approx(0.75 + norm.ppf(0.95) * np.hypot(0.75, 0.25), abs=0.04)
    assert row["ranks"][0] == {"country": "A", "rank": 1, "probability": pytest.approx(norm.cdf(0.5**0.5), abs=0.01)}


def test_the_table_matches_pandas_and_leaves_aggregates_out(tmp_path):
    panel = (
        small_panel(["XAA", "XAB", "XAC", "EA", "HIC"])
        .assign(size=lambda p: p["country"].map({"XAA": 2}).fillna(1))
        .iloc[4:]
    )
    run = run_inline(write_study(tmp_path, panel), tmp_path / "store", "analyses.var.weights=size")
    assert "EA" in set(run.table("estimates")["country"])
    for quantity, column in (("headline_response", "estimate"), ("multiplier", "q50")):
        rows = run.table("estimates", quantity=[quantity]).pivot(
            index=["period", "horizon"], columns="country", values=column
        )
        rows, weights = rows.drop(columns=["EA", "HIC"]), [2, 1, 1]
        table = run.table("cross_country", quantity=[quantity])
        np.testing.assert_allclose(table["mean"], (rows * weights).sum(axis=1) / (rows.notna() * weights).sum(axis=1))
        np.testing.assert_allclose(
            table[["median", "sd", "min", "n_countries"]].astype(float),
            rows.agg(["median", "std", "min", "count"], axis=1),
        )
    assert run.table("cross_country", quantity=["headline_change"])["missing"].item() == "XAA"  # it starts later
    last = run.table("cross_country", quantity=["headline_response"]).sort_values("period")["ranks"].iloc[-1]
    ranks = pd.DataFrame(list(last))
    for key in ("country", "rank"):
        np.testing.assert_allclose(ranks.groupby(key)["probability"].sum(), [1, 1, 1])


def compared(values, **columns):
    """One cell, for countries A, B, ... whose draws are their values."""
    keys = KEYS | {"country": list("ABCDE"[: len(values)])}
    headlines = pd.DataFrame(keys | {"draws": [np.full(4, value) for value in values]})
    table = summarise_countries(pd.DataFrame(keys | PLAIN | {"value": values} | columns), headlines, None)
    assert len(table) == 1
    return table.iloc[0]


def test_only_like_spans_are_averaged_or_ranked():
    row = compared(
        [-9.0, -1.0, -0.5, 4.0, -0.75], span=["1951-2016", "1992-2016", "1992-2016", "1961-2016", "1992-2016"]
    )
    assert (row["mean"], row["q50"], row["span"], row["missing"]) == (-0.75, -0.75, "1992-2016", "A, D")
    assert {entry["country"] for entry in row["ranks"]} == {"B", "C", "E"}


def test_countries_that_share_no_span_have_no_mean():
    row = compared([1.0, 2.0], span=["1951-2016", "1992-2016"])
    assert (pd.isna(row["mean"]), row["n_countries"], row["missing"]) == (True, 0, "A, B")
    assert compared([1.0, 2.0, 3.0, 4.0], span=["1951-2016", "1961-2016", "1992-2016", "1992-2016"])["n_countries"] == 0
    assert compared([1.0], span=["1951-2016"])["mean"] == 1


def test_an_unreliable_row_is_left_out_and_named():
    row = compared([1.0, 0.5, 8.0], unreliable=[False, False, True])
    assert (row["mean"], row["q95"], row["max_country"], row["missing"]) == (0.75, 0.75, "A", "C")
    assert compared([8.0], unreliable=[True])["missing"] == "A"


def test_an_explosive_ardl_stays_out_of_the_mean_and_unlike_indices_have_none(tmp_path):
    rng, frames = np.random.default_rng(0), []
    for country, root, first in (("XAA", 0.5, 1980), ("XAB", 0.5, 1985), ("XAC", 1.03, 1990)):
        x = rng.standard_normal(120).cumsum()
        y = lfilter([1], [1, -root], 0.5 * x + 0.1 * rng.standard_normal(120))
        periods = pd.period_range(f"{first}Q1", periods=120, freq="Q")
        frames.append(pd.DataFrame({"country": country, "period": periods, "y": y, "x": x}))
    frames.append(frames[0].assign(country="XAD", y=np.nan))
    series = {"y": "y", "x": "x"}
    analyses = {
        "relation": {"estimator": "ardl", "series": series, "options": {"order": [1, 0], "replications": 1000}},
        "levels": {
            "estimator": "break_test",
            "series": series,
            "options": {"levels": {"x": "exp(x / 20)"}, "replications": 1000},
        },
    }
    data = {"panel": pd.concat(frames)}
    run = macrofleet.run({"analyses": analyses}, data=data, store=tmp_path, executor="inline", progress=False)

    (row,) = run.table("cross_country", quantity="long_run").itertuples()
    assert (row.mean, row.n_countries, row.missing) == (pytest.approx(1, abs=0.02), 2, "XAC, XAD")
    assert run.table("cross_country", quantity="adjustment")["missing"].item() == "XAD"
    (row,) = run.table("cross_country", quantity="index", period="2000Q1").itertuples()
    assert (pd.isna(row.mean), row.missing) == (True, "XAA, XAB, XAC, XAD")
