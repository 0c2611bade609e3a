"""Whole runs on the Eurostat and EU KLEMS files."""

import numpy as np
import pytest

from estimators.models.sector_norms.components import fit_components, norm_panels
from estimators.models.sector_norms.options import Em
from estimators.models.sector_norms.panel import build_panel
from estimators.models.sector_norms.trend import trend_panel
from tasks.planning.plan import make_plan
from tasks.problems import RefusedError
from tests.support.sectors import values_of, worst_discrepancy
from tests.support.studies import run_inline

KLEMS = """\
name: klems
data:
  klems: {path: euklems2009_sectors.csv}
analyses:
  norms:
    estimator: sector_norms
    countries: [AUS, DEU, EST, HUN, JPN, LTU, SWE]
    series: {value_added: va_volume_index, hours: hours_mn}
    options:
      sectors: [AtB, C, D, E, F, G, H, I, J, K, L, M, N, O, P]
      nominal_value_added: va_nominal
      anchor: built
      em: {starts: 1}
"""
EURO, LEAD = "analyses.euro_sectors", "analyses.euro_sector_gaps"


def notes_of(run, country):
    notes = run.table("notes").fillna("")
    return " ".join(notes.loc[notes["country"] == country, "message"])


def test_euro_sectors(shared, tmp_path):
    """The lead analysis with the built anchor, and the replication."""
    changes = (
        f"{LEAD}.variants={{full: {{}}}}",
        f"{EURO}.variants={{paper_anchor: {{options: {{anchor: EA}}}}}}",
        f"{EURO}.options.em.starts=1",
    )
    run = run_inline("euro-sectors", tmp_path, *changes, data_dir=shared / "data")
    lead, table = (run.table("estimates", analysis=[name]) for name in ("euro_sector_gaps", "euro_sectors"))
    across = run.table("cross_country", analysis=["euro_sectors"])
    assert run.status == "done"
    assert worst_discrepancy(table) < 1e-10
    assert "does not take IRL, MLT out of the anchor EA" in notes_of(run, "")
    assert "no values of 'hours_ths'" in notes_of(run, "BEL")
    assert "no totals" in notes_of(run, "MLT")
    assert "MLT" in values_of(table, "sector_hours_gap", "country", "variable", "period")

    lag = across[(across["quantity"] == "mean_within_gap") & across["variable"].isna()].squeeze()
    assert (lag["n_countries"], lag["missing"], lag["span"]) == (17, "BEL", "2001-2021")
    gaps = values_of(table, "mean_within_gap", "country")
    assert gaps["ITA"] < -0.3 < gaps["EA"] < 0.3 < gaps["IRL"]

    # Greece's trend growth is 1.17 points below the euro area's. Its real estate adds hours, and loses no output.
    assert values_of(table, "mean_growth_gap", "country")["GRC"] == pytest.approx(-1.17, abs=0.1)
    assert abs(values_of(table, "growth_shortfall_share", "country", "variable")["GRC", "L"]) < 3
    chances = values_of(lead, "growth_lag_probability", "country")
    assert list(chances.index[chances > 0.9]) == ["ITA"]
    assert values_of(lead, "mean_observed_gap", "country")["GRC"] == pytest.approx(-1.17, abs=0.2)


def test_the_search_finds_a_higher_maximum_than_plain_em_on_eurostat(shared):
    fits = make_plan("euro-sectors", str(shared / "data")).fits
    (fit,) = (fit for fit in fits if (fit.analysis, fit.variant) == ("euro_sectors", "paper_anchor"))
    panel = norm_panels(trend_panel(build_panel(fit.data, fit.options), 11))["productivity"]
    searched, plain = (fit_components(*panel, Em(starts=starts), np.random.default_rng(0)) for starts in (2, 1))
    assert searched.log_likelihood[-1] > plain.log_likelihood[-1] + 1


def test_klems_with_late_starts_empty_sectors_and_no_anchor(shared, tmp_path):
    (tmp_path / "klems.yaml").write_text(KLEMS)
    run = run_inline(tmp_path / "klems.yaml", tmp_path / "store", data_dir=shared / "data")
    table = run.table("estimates")
    assert run.status == "done"
    assert worst_discrepancy(table) < 1e-10
    years = values_of(table, "productivity_growth", "country", "period").groupby("country").size()
    assert years.to_dict() == {"AUS": 37, "DEU": 37, "EST": 12, "HUN": 15, "JPN": 33, "LTU": 12, "SWE": 37}
    assert "the anchor is built" in notes_of(run, "")
    assert "EA is not among" not in notes_of(run, "")
    assert "sector P has zero hours in 1970-1993" in notes_of(run, "SWE")
    assert "sector P has no year with both" in notes_of(run, "JPN")


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("options.sectors=null", "TOTAL is a total; C lies inside B-E"),
        ("countries=[EA, BEL, DEU, FRA, IRL, MLT]", "BEL: .* no values of 'hours_ths'"),
    ],
)
def test_eurostat_traps_are_refused_by_name(shared, assignment, message):
    with pytest.raises(RefusedError, match=message):
        make_plan("euro-sectors", str(shared / "data"), [f"{EURO}.{assignment}"])
