"""Awkward data: what is refused, what is left out, and what the user is told."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from estimators.data import Data
from estimators.models.ces_panel.checks import data_notes
from estimators.models.ces_panel.levels.normalised import normalise
from estimators.models.ces_panel.panel import usable_panel
from estimators.models.ces_panel.simulate import simulate
from estimators.periods import Period
from tasks.inputs.panel import sample_frame
from tasks.planning.plan import make_plan
from tasks.problems import RefusedError

MANIFEST = """\
name: shares
data:
  panel: {path: panel.csv}
analyses:
  ces:
    estimator: ces_panel
    series: {output: output, labour: labour, capital: capital, labour_share: labour_share}
"""


@pytest.fixture
def table():
    """Four simulated countries, 1987 to 1998. XAC starts in 1991."""
    samples = simulate(np.random.default_rng(0), ["XAA", "XAB", "XAC", "XAD"], 12).data.samples
    return pd.concat(map(sample_frame, samples), ignore_index=True)


@pytest.fixture
def plan(tmp_path):
    def fit_of(table, *assignments):
        table.to_csv(tmp_path / "panel.csv", index=False)
        (tmp_path / "shares.yaml").write_text(MANIFEST)
        (fit,) = make_plan(tmp_path / "shares.yaml", None, assignments).fits
        return fit

    return fit_of


def at(table, country, *years):
    return (table["country"] == country) & table["period"].astype(int).isin(years)


@pytest.mark.parametrize("share", [0.0, 1.0, 1.2, -0.3, 64.0])
def test_a_share_outside_the_unit_interval_is_refused(table, plan, share):
    table.loc[at(table, "XAB", 1990), "labour_share"] = share
    with pytest.raises(RefusedError, match=f"XAB: 'labour_share' is {share:g} in 1990, and a share lies between"):
        plan(table)


def test_per_cent_is_recognised_and_the_advice_works(table, plan):
    table["labour_share"] *= 100
    with pytest.raises(RefusedError, match=r"XAA: 'labour_share' is [\d.]+ in 1987, which looks like per cent"):
        plan(table)
    plan(table, "analyses.ces.series.labour_share=labour_share / 100")


def test_a_level_must_be_positive(table, plan):
    table.loc[at(table, "XAD", 1996, 1997), "capital"] = -1.0
    with pytest.raises(RefusedError, match=r"XAD: 'capital' is -1 in 1996, and must be positive .* 1996-1997"):
        plan(table)


def test_a_country_without_the_reference_year_is_left_out_and_named(table, plan):
    fit = plan(table, "analyses.ces.options={form: levels, reference_year: 1989}")
    (note,) = data_notes(fit.data, fit.options)
    assert (note.level, note.country) == ("warning", "XAC")
    assert "lacks the reference year 1989 (it has 1991-1998)" in note.message
    assert normalise(fit.data, 1989).countries == ["XAA", "XAB", "XAD"]


def test_a_reference_year_that_too_few_have_is_refused_with_a_better_one(table, plan):
    with pytest.raises(RefusedError, match=r"year 2005 .* XAA, XAB, XAC, XAD lack.* 4 countries have 1991"):
        plan(table, "analyses.ces.options={form: levels, reference_year: 2005}")


def test_a_gap_drops_its_own_years_and_shifts_no_other(table, plan):
    whole = normalise(plan(table).data, 1995).packed()
    table.loc[at(table, "XAA", 1989), "capital"] = np.nan
    fit = plan(table[~at(table, "XAA", 1990)])
    np.testing.assert_array_equal(normalise(fit.data, 1995).packed().rows, np.delete(whole.rows, [2, 3], axis=0))
    (note,) = data_notes(fit.data, fit.options)
    assert note.country == "XAA"
    assert note.message.startswith("1989-1990: missing")


def test_a_share_that_stands_still_is_pointed_out(table, plan):
    table.loc[at(table, "XAB", 1987, 1988, 1989, 1990), "labour_share"] = 0.6
    fit = plan(table)
    (note,) = data_notes(fit.data, fit.options)
    assert (note.level, note.country) == ("warning", "XAB")
    assert "constant in 1987-1990" in note.message


def test_quarters_and_tiny_panels_are_refused(table, plan):
    fit = plan(table)
    quarterly = Data(tuple(replace(sample, start=Period.parse("1994Q1")) for sample in fit.data.samples))
    assert "annual data" in fit.estimator.check(quarterly, fit.options)[0]
    with pytest.raises(RefusedError, match="at least 3 countries, and this has 2"):
        plan(table, "analyses.ces.countries=[XAA, XAB]")
    with pytest.raises(RefusedError, match="has 4 years"):
        plan(table, "analyses.ces.sample.start=1995")


def test_the_changes_form_needs_no_reference_year(table, plan):
    fit = plan(table, "analyses.ces.options.reference_year=2005")
    assert fit.options.form == "changes"
    assert len(usable_panel(fit.data, fit.options).countries) == 4
    assert data_notes(fit.data, fit.options) == []


def test_a_share_that_never_moves_is_left_out_and_named(table, plan):
    table.loc[table["country"] == "XAB", "labour_share"] = 0.6
    fit = plan(table)
    (note,) = data_notes(fit.data, fit.options)
    assert (note.level, note.country) == ("warning", "XAB")
    assert "left out of the panel, because its labour share is the same in all of 1987-1998" in note.message
    table.loc[table["country"] == "XAA", "labour_share"] = 0.5
    with pytest.raises(RefusedError, match=r"3 countries whose labour share changes .* XAA, XAB lack"):
        plan(table)


@pytest.mark.parametrize(
    ("options", "form"),
    [
        ("{}", "changes"),
        ("{reference_year: 1995, priors: {rho: 1}}", "changes"),
        ("{equations: system}", "levels"),
        ("{searches: 300}", "levels"),
        ("{capital_share: capital_share}", "levels"),
        ("{form: levels}", "levels"),
    ],
)
def test_an_option_of_the_levels_form_chooses_it(table, plan, options, form):
    chosen = plan(table, f"analyses.ces.options={options}").options
    assert chosen.form == form
    assert ("searches" in chosen.model_dump()) == (form == "levels")
    assert type(chosen)(**chosen.model_dump()) == chosen


def test_the_changes_form_refuses_an_option_that_it_would_ignore(table, plan):
    with pytest.raises(RefusedError, match="the changes form has no 'equations'"):
        plan(table, "analyses.ces.options={form: changes, equations: prices}")
