import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tasks.summaries.cross_country import summarise_countries
from tests.support.studies import run_inline, small_panel, write_study

KEYS = {"variant": "full", "quantity": "q", "variable": None, "shock": None, "period": None, "horizon": None}


def test_bands_and_ranks_come_from_the_draws():
    draws = np.random.default_rng(0).standard_normal((2, 20_000)) + np.array([[1], [0]])
    estimates = pd.DataFrame(KEYS | {"country": ["A", "B"], "value": [1.0, 0.0], "by_median": False})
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
    ranks = pd.DataFrame(list(run.table("cross_country", quantity=["headline_change"])["ranks"].item()))
    for key in ("country", "rank"):
        np.testing.assert_allclose(ranks.groupby(key)["probability"].sum(), [1, 1, 1])
