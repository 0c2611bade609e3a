from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from estimators.data import Data
from estimators.models.sector_norms.anchor import build_anchor
from estimators.models.sector_norms.decomposition import Shares, decompose
from estimators.models.sector_norms.estimator import SectorNorms
from tests.support.sectors import edited, fit, setting, small_panel, values_of, worst_discrepancy


def norms(result):
    table = result.table()
    return table[table["quantity"].str.fullmatch("sector_.*_norm")]["estimate"].to_numpy()


@pytest.fixture(scope="module", params=["em", "bayesian"])
def ragged(request):
    data = edited(small_panel(), setting(slice(6), slice(None), np.nan), "XAB")
    data = edited(data, setting(9, 1, np.nan), "XAC", "agriculture")
    data = edited(data, lambda values: None, "XAD", "agriculture")
    return fit(data, out_of_sample=["XAE"], average_over="2000-2009", method=request.param)


def test_two_sectors_by_hand():
    """Productivity goes from (1, 3) to (1.1, 3) and hours from (60, 40) to (50, 60): 180 / 100 becomes 235 / 110."""
    shares = Shares(value_added=np.array([[1 / 3], [2 / 3]]), hours=np.array([[0.6], [0.4]]))
    rates = {"productivity": np.array([[10], [0.0]]), "hours": np.array([[-100 / 6], [50]])}
    totals = decompose(
        shares, rates, {"productivity": np.array([[4], [1.0]]), "hours": np.array([[-5], [10.0]])}
    ).totals
    expected = {
        "productivity_growth": 100 * (235 / 110 / 1.8 - 1),
        "within_norm": 4 / 3 + 2 / 3,
        "within_gap": 6 / 3 - 2 / 3,
        "between": 100 * (3 - 1.1) * (60 / 110 - 0.4) / 1.8,
        "hours_growth": 10,
        "hours_norm": -3 + 4,
        "hours_gap": 9,
        "value_added_growth": 100 * 55 / 180,
        "growth_gap": 100 * (235 - 60 * 1.04 * 0.95 - 120 * 1.01 * 1.1) / 180,
    }
    assert {name: totals[name].item() for name in expected} == pytest.approx(expected)


def test_the_parts_add_up_for_every_country_and_year(ragged):
    table = ragged.table()
    assert worst_discrepancy(table) < 1e-10
    years = values_of(table, "productivity_growth", "country", "period").groupby("country").size()
    assert years.to_dict() == {"XAA": 19, "XAB": 13, "XAC": 19, "XAD": 19, "XAE": 19}


def test_sectors_share_out_the_shortfall_of_the_countries_that_lag(ragged):
    table = ragged.table()
    for gap, measure in (("growth_gap", "growth"), ("within_gap", "productivity"), ("hours_gap", "hours")):
        yearly = values_of(table, gap, "country", "period").unstack()
        mean = values_of(table, f"mean_{gap}", "country")
        np.testing.assert_allclose(mean, yearly.loc[:, "2000":"2009"].mean(axis=1), atol=1e-12)
        shares = values_of(table, f"{measure}_shortfall_share", "country", "variable").groupby("country").sum()
        doubtful = values_of(table, f"{measure}_lag_probability", "country").loc[lambda chance: chance < 0.9]
        assert list(shares.index) == list(mean.index[mean < -0.1].difference(doubtful.index)) != []
        np.testing.assert_allclose(shares, 100)


@pytest.mark.parametrize("method", ["em", "bayesian"])
def test_hours_that_add_no_output_leave_the_growth_gap_alone(method):
    path = np.exp(np.random.default_rng(1).normal(0.09, 0.05, 20).cumsum())
    padded = edited(small_panel(), lambda values: values * np.column_stack([np.ones(20), path]), "XAE", "business")
    before, after = (fit(data, out_of_sample=["XAE"], method=method).table() for data in (small_panel(), padded))
    for keys in (["country", "period"], ["country", "period", "variable"]):
        np.testing.assert_allclose(*(values_of(table, "growth_gap", *keys) for table in (before, after)), atol=1e-10)
    assert (values_of(after, "mean_within_gap", "country") - values_of(before, "mean_within_gap", "country"))[
        "XAE"
    ] < -1


def test_means_carry_the_years_behind_them():
    data = edited(small_panel(), setting(slice(6), slice(None), np.nan), "XAB")
    table = fit(edited(data, setting(12, slice(None), np.nan), "XAC"), average_over="1995-2009").table()
    means = table[table["quantity"].str.match("mean_|.*_shortfall_share")]
    assert set(zip(means["country"], means["span"], strict=True)) == {
        *((country, "1995-2009") for country in ("XAA", "XAD", "XAE")),
        ("XAB", "1997-2009"),
        ("XAC", "1995-2001, 2004-2009"),
    }


def test_em_stores_no_band():
    assert {"sd", "q05", "q95"}.isdisjoint(fit(small_panel()).table().dropna(axis="columns", how="all"))


def test_the_within_gap_is_never_shown_without_between(ragged):
    shown = [set(view.quantities) for view in ragged.views]
    for prefix in ("", "mean_"):
        places = [n for n, quantities in enumerate(shown) if f"{prefix}within_gap" in quantities]
        assert places
        assert all(f"{prefix}between" in shown[n] | shown[n + 1] for n in places)


def test_a_planted_lag_is_found_in_its_country_and_sector():
    def slower(values):
        return values / np.column_stack([1.05 ** np.arange(len(values)), np.ones(len(values))])

    before, after = (
        values_of(fit(data, out_of_sample=["XAE"]).table(), "sector_productivity_gap", "country", "variable", "period")
        for data in (small_panel(), edited(small_panel(), slower, "XAE", "trade"))
    )
    change = (after - before).groupby(["country", "variable"]).mean()
    assert change.pop(("XAE", "trade")) == pytest.approx(-5, abs=0.3)
    assert (change == 0).all()


@pytest.mark.parametrize("anchor", ["built", "XAC"])
def test_an_out_of_sample_country_cannot_move_the_norms(anchor):
    data, options = small_panel(), {"anchor": anchor, "em": {"starts": 3, "tolerance": 1e-4}}
    noisy = edited(data, lambda values: values * np.random.default_rng(1).lognormal(0, 0.1, values.shape), "XAA")
    earlier = Data(tuple(replace(s, start=s.start + -4) if s.country == "XAA" else s for s in noisy.samples))
    without = fit(edited(data, lambda values: None, "XAA"), **options)
    for variant in (data, noisy, earlier):
        result = fit(variant, out_of_sample=["XAA"], **options)
        np.testing.assert_array_equal(norms(result), norms(without))
        assert "XAA" in values_of(result.table(), "mean_growth_gap", "country")
    assert np.abs(norms(fit(noisy, **options)) - norms(without)).max() > 0.01


def test_an_aggregate_other_than_the_anchor_does_not_shape_the_norms():
    data = small_panel()
    extra = tuple(replace(sample, country="EA12") for sample in data.samples if sample.country == "XAA")
    np.testing.assert_array_equal(norms(fit(Data(data.samples + extra))), norms(fit(data)))


def test_no_result_depends_on_a_currency():
    one, other = (fit(data).table() for data in (small_panel(), edited(small_panel(), lambda v: v * [1e3, 1], "XAB")))
    pd.testing.assert_frame_equal(one, other, atol=1e-6)


def test_a_built_anchor_has_the_growth_of_total_hours_and_no_jump_at_an_entry():
    hours = np.array([[[100, 110, 121, 121.0]], [[np.nan, 500, 500, 550]]])
    built = build_anchor(100 * (hours[..., 1:] / hours[..., :-1] - 1), hours)
    np.testing.assert_allclose(built, [[10, 100 * (621 / 610 - 1), 100 * (671 / 621 - 1)]])


def test_volume_indices_with_nominal_values_give_the_results_of_levels():
    levels, samples = small_panel(), []
    for n, sample in enumerate(levels.samples):
        volume, prices = sample["value_added"], (1 + n / 100) ** (np.arange(len(sample)) - 3)
        values = np.column_stack([100 * volume / volume[8], sample["hours"], volume * prices])
        samples.append(replace(sample, names=(*sample.names, "nominal_value_added"), values=values))
    indexed = fit(Data(tuple(samples)), nominal_value_added="nominal", base_year=1993)
    pd.testing.assert_frame_equal(indexed.table(), fit(levels).table(), atol=1e-6)


def test_norms_are_recovered_from_simulated_levels():
    simulation = SectorNorms().simulate(np.random.default_rng(2), [f"XA{letter}" for letter in "ABCDEFGHIJ"], 30)
    table = fit(simulation.data).table()
    for measure in ("productivity", "hours"):
        found, true = (
            values_of(rows, f"sector_{measure}_norm", "variable", "period")
            for rows in (table, simulation.truth.table())
        )
        assert np.mean((found - true).to_numpy() ** 2) < 0.1 * true.var()
