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
EURO = "analyses.euro_sectors"


def notes_of(run, country):
    notes = run.table("notes").fillna("")
    return " ".join(notes.loc[notes["country"] == country, "message"])


def test_euro_sectors(shared, tmp_path):
    run = run_inline("euro-sectors", tmp_path, f"{EURO}.options.em.starts=1", data_dir=shared / "data")
    table, across = run.table("estimates"), run.table("cross_country")
    assert run.status == "done"
    assert worst_discrepancy(table) < 1e-10
    assert "no values of 'hours_ths'" in notes_of(run, "BEL")
    assert "no totals" in notes_of(run, "MLT")
    assert "MLT" in values_of(table, "sector_hours_gap", "country", "variable", "period")

    lag = across[(across["quantity"] == "mean_within_gap") & across["variable"].isna()].squeeze()
    assert (lag["n_countries"], lag["missing"]) == (17, "BEL")
    gaps = values_of(table, "mean_within_gap", "country")
    assert gaps["ITA"] < -0.3 < gaps["EA"] < 0.3 < gaps["IRL"]


def test_the_search_finds_a_higher_maximum_than_plain_em_on_eurostat(shared):
    (fit,) = make_plan("euro-sectors", str(shared / "data")).fits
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
