import numpy as np
import pandas as pd
import pytest

from estimators.data import Data
from tests.support.sector_worlds import LIKE_EUROPE, World, placebo, score
from tests.support.sectors import edited, fit, setting, small_panel, values_of

BANDS = ["estimate", "sd", "q05", "q95"]


def bayesian(data, **options):
    return fit(data, method="bayesian", **options).table()


@pytest.fixture(scope="module")
def data():
    return small_panel(("XAA", "XAB", "XAC", "XAD"), years=14)


@pytest.fixture(scope="module")
def table(data):
    return bayesian(data, out_of_sample=["XAD"])


def scores(world, panels):
    rng = np.random.default_rng(0)
    found = pd.DataFrame([score(world, rng, draws=100) for _ in range(panels)])
    return found.mean(), found.sem()


@pytest.mark.parametrize("world", [World(), World(common_cycle=2)], ids=["no cycle", "common cycle"])
def test_bands_cover(world):
    """The long version is benchmarks/accuracy_sector_gaps.py."""
    mean, error = scores(world, 10)
    names = [f"sector_{measure}_{part}" for measure in ("productivity", "hours") for part in ("norm", "gap")]
    for name in (*names, "growth_gap", "within_gap", "hours_gap"):
        assert 0.85 - 2 * error[name] < mean[name] < 0.97 + 2 * error[name], name


def test_few_countries_are_called_lagging_where_none_is():
    mean, error = scores(placebo(LIKE_EUROPE), 10)
    for name in mean.index[mean.index.str.startswith("called lagging")]:
        assert mean[name] < 0.1 + 2 * error[name], name


def test_norms_gaps_and_mean_gaps_have_bands(table):
    banded = table[
        table["quantity"].str.fullmatch(r".*_(norm|gap)|mean_between") & (table["quantity"] != "mean_observed_gap")
    ]
    assert banded["quantity"].nunique() == 13
    assert ((banded["q05"] < banded["estimate"]) & (banded["estimate"] < banded["q95"])).all()


def test_a_planted_lag_is_found_in_its_country_and_sector(data, table):
    def slower(values):
        return values / np.column_stack([1.1 ** np.arange(len(values)), np.ones(len(values))])

    after = bayesian(edited(data, slower, "XAD", "trade"), out_of_sample=["XAD"])
    gaps = [values_of(rows, "sector_productivity_gap", "country", "variable", "period") for rows in (table, after)]
    change = (gaps[1] - gaps[0]).groupby(["country", "variable"]).mean()
    assert change.pop(("XAD", "trade")) == pytest.approx(100 * (1 / 1.1 - 1), abs=0.4)
    assert change.abs().max() < 0.4
    assert values_of(after, "growth_lag_probability", "country", "variable")["XAD", "trade"] > 0.99
    assert values_of(after, "growth_lag_probability", "country")["XAD"] > 0.9


def test_the_probability_of_a_lag_agrees_with_the_band(table):
    for gap, measure in (("growth", "growth"), ("within", "productivity"), ("hours", "hours")):
        bands, chance = (table[table["quantity"] == name] for name in (f"mean_{gap}_gap", f"{measure}_lag_probability"))
        np.testing.assert_array_equal(chance["estimate"] > 0.84, bands["q84"] < 0)


def test_an_out_of_sample_country_moves_no_other_number(data, table):
    without = bayesian(edited(data, lambda values: None, "XAD"))
    np.testing.assert_array_equal(table.loc[table["country"] != "XAD", BANDS], without[BANDS])


def test_no_result_depends_on_a_currency_or_on_the_order_of_the_data(data, table):
    changed = Data(edited(data, lambda values: values * [1e3, 1], "XAB").samples[::-1])
    pd.testing.assert_frame_equal(bayesian(changed, out_of_sample=["XAD"]), table, atol=1e-6)


def test_volatility_is_not_growth(data):
    """Halving and doubling averages +25% a year, and goes nowhere."""
    swings = np.column_stack([2.0 ** (np.arange(14) % 2), np.ones(14)])
    swings[-1] = 1
    table = bayesian(edited(data, lambda values: values * swings, "XAD", "agriculture"), out_of_sample=["XAD"])
    assert (
        abs(values_of(table, "sector_productivity_gap", "country", "variable", "period")["XAD", "agriculture"].mean())
        < 10
    )


def test_a_named_anchor_has_no_gap_and_its_missing_years_are_bridged(data):
    table = bayesian(edited(data, setting(7, slice(None), np.nan), "XAA"), anchor="XAA")
    assert values_of(table, "mean_growth_gap", "country")["XAA"] == 0
    assert list(values_of(table, "growth_lag_probability", "country").index) == ["XAB", "XAC", "XAD"]
    assert len(values_of(table, "growth_gap", "country", "period")["XAB"]) == 13
    assert len(values_of(table, "sector_hours_norm", "variable", "period")) == 6 * 13


def test_the_observed_gap_counts_a_one_off_loss_in_full(data, table):
    loss = np.column_stack([np.where(np.arange(14) < 7, 1, np.exp(-0.26)), np.ones(14)])
    after = bayesian(edited(data, lambda values: values * loss, "XAD"), out_of_sample=["XAD"])
    change = values_of(after, "mean_observed_gap", "country") - values_of(table, "mean_observed_gap", "country")
    assert change.to_dict() == pytest.approx({"XAA": 0, "XAB": 0, "XAC": 0, "XAD": -26 / 13})
