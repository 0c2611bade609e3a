import re
from dataclasses import replace

import numpy as np
import pytest

from estimators.data import Data
from estimators.models.sector_norms.estimator import SectorNorms
from estimators.models.sector_norms.options import Options
from estimators.periods import Period
from tests.support.sectors import COUNTRIES, edited, fit, setting, small_panel, values_of, worst_discrepancy

SECTORS = ["agriculture", "industry", "construction", "trade", "business", "public"]


def problems(data, **options):
    return " ".join(SectorNorms().check(data, Options(**options)))


def messages(result, country=None):
    return " ".join(f"{note.level}: {note.message}" for note in result.notes if note.country == country)


def with_sector(data, name, parts, factor=1.0):
    added = []
    for country in COUNTRIES:
        own = [sample for sample in data.samples if sample.country == country and sample.sector in parts]
        added.append(replace(own[0], sector=name, values=factor * sum(sample.values for sample in own)))
    return Data((*data.samples, *added))


def coded(*codes):
    names = dict(zip(SECTORS, codes, strict=False))
    return Data(tuple(replace(s, sector=names[s.sector]) for s in small_panel().samples if s.sector in names))


@pytest.mark.parametrize(
    ("codes", "cause"),
    [
        (["A", "B-E", "C", "TOTAL"], "TOTAL is a total; C lies inside B-E"),
        (["AtB", "B", "TOT"], "B lies inside AtB"),
        (["M_N", "N", "F"], "N lies inside M_N"),
        (["G-I", "I-K", "A"], "G-I overlaps I-K"),
        (["C", "C10-C12", "F"], "C10-C12 lies inside C"),
        (["C10-12", "C11", "F"], "C11 lies inside C10-12"),
    ],
)
def test_overlapping_codes_are_named(codes, cause):
    assert cause in problems(coded(*codes))


@pytest.mark.parametrize(
    "codes", [["A", "B-E", "F", "G-I", "M_N", "R-U"], ["C10-C12", "C13", "C31_C32"], ["S1", "S10", "S11"]]
)
def test_a_partition_passes(codes):
    assert problems(coded(*codes)) == ""


def test_a_sum_of_sectors_is_found_whatever_its_name():
    found = problems(with_sector(small_panel(), "services", ["trade", "business"]))
    assert "services is the sum of business, trade" in found
    assert "such as [agriculture, business, construction, industry, public, trade]" in found
    assert "economy is the sum of agriculture" in problems(with_sector(small_panel(), "economy", SECTORS))


def test_a_total_that_was_not_chosen_shows_up_a_hidden_overlap():
    data = with_sector(with_sector(small_panel(), "TOTAL", SECTORS), "factories", ["industry"], 0.7)
    assert problems(data, sectors=SECTORS) == ""
    assert "% of TOTAL, so some of them overlap" in problems(data, sectors=[*SECTORS, "factories"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sectors": ["trade", "mining"]}, "'sectors' names mining"),
        ({"sectors": ["trade", "public", "trade"]}, "names trade twice"),
        ({"sectors": "trade"}, "need two sectors"),
        ({"out_of_sample": "IRE"}, "'out_of_sample' names IRE"),
        ({"out_of_sample": COUNTRIES[1:]}, "two countries besides the anchor"),
        ({"out_of_sample": COUNTRIES}, "two countries besides the anchor"),
        ({"anchor": "EA19"}, "'anchor' names EA19"),
        ({"anchor": "XAA", "out_of_sample": ["XAA"]}, "XAA is the anchor"),
        ({"average_over": "1970-1990"}, "growth is known for the years 1991-2009"),
        ({"base_year": 1995}, "'base_year' has no effect alone"),
    ],
)
def test_options_that_do_not_fit_the_data_are_refused(options, message):
    assert message in problems(small_panel(), **options)


def test_data_that_are_not_annual_levels_are_refused():
    data = small_panel()
    assert "quarterly" in problems(Data(tuple(replace(s, start=Period.parse("1990Q1")) for s in data.samples)))
    assert "XAB, sector trade, are negative in 1993" in problems(edited(data, setting(3, 1, -1), "XAB", "trade"))
    assert "is 100 in 1995" in problems(edited(data, lambda values: values / [values[5, 0] / 100, 1]))
    assert "each with 6 years" in problems(small_panel(years=5))


def test_an_index_without_its_base_year_draws_a_warning():
    indexed = edited(small_panel(), lambda values: (values / [values[0, 0], 1])[1:10])
    assert "If it is an index" in messages(fit(indexed))
    assert "index" not in messages(fit(small_panel()))


def test_zero_hours_are_named_and_count_as_missing():
    zero, blank = (fit(edited(small_panel(), setting(7, 1, value), "XAB", "trade")) for value in (0, np.nan))
    assert zero.table().equals(blank.table())
    assert "warning: sector trade has zero hours in 1997" in messages(zero, "XAB")
    assert "no totals for 1997-1998" in messages(zero, "XAB")
    assert len(values_of(zero.table(), "hours_growth", "country", "period")["XAB"]) == 19 - 2
    assert worst_discrepancy(zero.table()) < 1e-10


def test_an_empty_sector_costs_a_country_no_totals_but_a_large_unknown_one_does():
    empty, unknown = (fit(edited(small_panel(), change, "XAB", "trade")) for change in (np.zeros_like, lambda _: None))
    assert "sector trade has zero hours in 1990-2009, and is left out" in messages(empty, "XAB")
    assert (values_of(empty.table(), "coverage", "country", "period") == 1).all()
    assert "XAB" in values_of(empty.table(), "mean_growth_gap", "country")
    assert "warning: no totals for 1991-2009" in messages(unknown, "XAB")
    assert "XAB" not in values_of(unknown.table(), "mean_growth_gap", "country")
    assert len(values_of(unknown.table(), "sector_hours_gap", "country", "variable", "period")["XAB"]) == 5 * 19


def test_a_country_or_sector_with_no_hours_at_all_is_named_and_changes_nothing_else():
    no_hours = setting(slice(None), 1, 0)
    for where, country, message in (
        ({"country": "XAB"}, "XAB", "zero hours in 1990-2009"),
        ({"sector": "trade"}, None, "sector trade is left out"),
    ):
        zero, dropped = (fit(edited(small_panel(), change, **where)) for change in (no_hours, lambda _: None))
        assert message in messages(zero, country)
        np.testing.assert_array_equal(zero.table()["estimate"], dropped.table()["estimate"])


def test_a_year_that_every_country_lacks_still_has_norms():
    table = fit(edited(small_panel(), setting(10, slice(None), np.nan))).table()
    assert len(values_of(table, "sector_hours_norm", "variable", "period")) == 6 * 19
    assert len(values_of(table, "hours_growth", "country", "period")) == 5 * 17


def test_building_an_anchor_unasked_is_a_warning():
    assert "warning: EA is not among the countries" in messages(fit(small_panel(), anchor="EA"))
    assert "info: the anchor is built" in messages(fit(small_panel()))


@pytest.mark.parametrize(
    ("anchor", "out_of_sample", "named"),
    [("EA", ["IRL", "GBR"], "IRL"), ("EA", ["GBR"], None), ("OECD", ["GBR"], "GBR"), ("DEU", ["IRL"], None)],
)
def test_an_aggregate_anchor_that_lets_a_country_back_in_is_a_warning(anchor, out_of_sample, named):
    data = small_panel((anchor, "IRL", "GBR", "FRA", "ITA"), years=10)
    found = messages(fit(data, anchor=anchor, out_of_sample=out_of_sample))
    assert re.findall("warning: 'out_of_sample' does not take (.*?) out of", found) == ([named] if named else [])


def test_what_the_bayesian_method_cannot_use_is_refused():
    assert "'em' has no effect" in problems(small_panel(), method="bayesian", em={"starts": 1})
    data = edited(small_panel(), lambda values: None, "XAA", "trade")
    assert "in sector trade, the anchor has no year" in problems(data, method="bayesian", anchor="XAA")
    assert problems(data, anchor="XAA") == problems(data, method="bayesian", anchor="built") == ""
