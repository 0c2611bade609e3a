"""Reading and writing a run's tables in pieces, with row groups and blocks made tiny."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from estimators.results import Result, View
from macrofleet.exports.delimited import write_csv
from macrofleet.report import page
from macrofleet.views.findings import findings
from tasks.planning.explain import explain, total_forecast
from tasks.planning.plan import make_plan
from tasks.problems import RefusedError
from tasks.store import blocks, pieces
from tasks.store.objects import Store
from tasks.store.runs import StoredRun
from tasks.summaries import cross_country, ranks
from tests.support.studies import assert_same_results
from tests.support.walk import Walk, WalkStudy, registered


def summarise(self, model, draws, rng):
    views = [
        View("Ends", "table", ["square", "mean"], where={"period": ["first", "last"]}, lead=True),
        View("Path", "path", ["mean"]),
    ]
    result = Result(views=views)
    result.add_draws("mean", draws["mean"], period=model.data.only.periods, headline=True)
    result.add_draws("square", draws["mean"] ** 2, period=model.data.only.periods)
    return result


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setattr(Walk, "summarise", summarise)
    return WalkStudy(tmp_path)


@pytest.fixture
def cut_up(study, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pieces, "_GROUP_BYTES", 1)
        patch.setattr(blocks, "BLOCK_BYTES", 500)
        patch.setattr(cross_country, "_SHARE_ROWS", 1500)
        patch.setattr(ranks, "_PIECE_ENTRIES", 50)
        return study.run()


def test_how_the_work_is_cut_up_changes_no_table_or_view(study, cut_up):
    whole = study.run(store=Store(study.folder / "other"))
    assert [len(list(run.pieces("estimates"))) for run in (whole, cut_up)] == [1, 3]
    assert_same_results(cut_up, whole)
    for one, other in zip(findings(cut_up), findings(whole), strict=True):
        pd.testing.assert_frame_equal(one.rows.reset_index(drop=True), other.rows.reset_index(drop=True))
        pd.testing.assert_frame_equal(one.across, other.across)
    plain = pd.read_parquet(cut_up.table_locations["estimates"]).query("country == 'XAB' and quantity == 'square'")
    assert list(cut_up.table("estimates", country=["XAB"], quantity=["square"])["estimate"]) == list(plain["estimate"])
    assert cut_up.table("estimates", country=["XAA"], period=["2019"]).empty


@pytest.mark.parametrize("has_blocks", [True, False])
def test_damage_is_found_in_whatever_is_read(study, cut_up, has_blocks):
    if not has_blocks:  # as release 0.1.0 wrote it
        study.store.replace_record(cut_up.path("done.json"), {k: v for k, v in cut_up.end.items() if k != "blocks"})
        assert len(StoredRun(study.store, cut_up.id).table("estimates", country=["XAA"])) == 20
    path = study.folder / "store" / cut_up.path("estimates.parquet")
    content = path.read_bytes()
    path.write_bytes(content[:300] + bytes([content[300] ^ 1]) + content[301:])
    with pytest.raises(RefusedError, match="is damaged"):
        StoredRun(study.store, cut_up.id).table("estimates", country=["XAA"])
    path.write_bytes(content[:-20])
    with pytest.raises(RefusedError, match="is damaged"):
        StoredRun(study.store, cut_up.id).table("estimates", country=["XAC"])


def test_one_country_is_read_without_the_others(study, cut_up, monkeypatch):
    reader, read = StoredRun(study.store, cut_up.id), []
    reader.empty("estimates")  # which reads the footer
    get = study.store.read_range
    monkeypatch.setattr(study.store, "read_range", lambda name, *span: read.append(span) or get(name, *span))
    assert len(reader.table("estimates", country=["XAA"])) == 20
    assert max(stop for _, stop in read) < cut_up.end["blocks"]["estimates.parquet"]["bytes"] / 3


def test_show_and_export_keep_to_a_country(study, cut_up):
    shown = study.ask("show", "--store", "store", "--quantity", "mean", "--json")["estimates"]
    assert len(shown) == 10 + 15 + 20
    assert "XAA" not in study.ask("show", "--store", "store", "--country", "XAB")
    files = study.ask("export", "--store", "store", "--country", "XAB", "--output", "one").split()
    assert files == [f"one/{name}.csv" for name in ("estimates", "tests", "notes", "tasks")]
    exported = pd.read_csv(study.folder / files[0], dtype=str)
    assert list(map(float, exported["estimate"])) == list(cut_up.table("estimates", country=["XAB"])["estimate"])
    with pytest.raises(RefusedError, match="has no country 'XAD'"):
        study.ask("export", "--store", "store", "--country", "XAD")


def test_csv_reads_back_exactly(tmp_path):
    numbers = [1.0, -0.0, 1 / 3, 1e-300, 1e22, -np.inf, np.nan]
    words = ["plain", 'a "quote", and a comma', "two\nlines", "=1+1", "ρ", None, "-"]
    table = pa.table({"number": numbers, "a, b": words, "flag": [True, None] + [False] * 5, "whole": [1.0] * 7})
    write_csv(tmp_path / "table.csv", [table.slice(0, 0), table.slice(0, 3), table.slice(3)])
    found = pd.read_csv(tmp_path / "table.csv", dtype={"number": str})
    np.testing.assert_array_equal(list(map(float, found["number"])), numbers)
    assert list(found["a, b"].fillna("")) == [*words[:3], "'=1+1", "ρ", "", "'-"]
    assert (found["flag"][0], found["whole"].dtype) == (True, float)


def test_a_report_keeps_to_its_limits_and_says_so(study, cut_up, monkeypatch, tmp_path):
    def report():
        return (tmp_path / page.write_report(cut_up, tmp_path / "report.html")).read_text()

    assert (report().count('class="panel"'), "Only the first fits" in report()) == (3, False)
    monkeypatch.setattr(page, "PANEL_BUDGET", 2)
    assert "1 more panels are left out" in report()
    monkeypatch.setattr(page, "MAX_VIEW_BYTES", 1)
    assert (report().count('class="panel"'), report().count("Only the first fits are shown")) == (1, 2)


def test_a_run_can_leave_its_report_for_later(study):
    printed = study.ask("run", "walk.yaml", "--store", "store", "--executor", "inline", "--no-report", "--json")
    assert (printed["status"], printed["report"]) == ("done", None)
    assert study.ask("report", "--store", "store").strip().endswith("report.html")


def test_naming_the_quantities_to_keep_repeats_only_the_summaries(study):
    everything = study.run()
    setting = f"analyses.simulated_walk.quantities={json.dumps(['square', 'maen'])}"
    with registered():
        entries = explain(make_plan(study.manifest, None, [setting]), study.store)
    assert {(entry["compute"], entry["reason"]) for entry in entries} == {(1, "the quantities to keep changed")}
    kept = study.run(setting)
    for name in ("estimates", "cross_country", "headlines"):
        assert kept.arrow(name).equals(everything.arrow(name, quantity=["square"]))
    assert "names 'maen', which this fit does not report. Did you mean 'mean'?" in kept.table("notes")["message"][0]


def test_the_forecast_counts_only_what_is_left_to_do(study):
    def forecast(*settings):
        with registered():
            return total_forecast(explain(make_plan(study.manifest, None, settings), study.store))

    chains, summaries = 2 * 400 * 0.001 * (10 + 15 + 20), 3 * 0.05 + 400 * 0.001 * (10 + 15 + 20)
    assert forecast()["cpu_seconds"] == pytest.approx(3 * 0.1 + chains + summaries)
    longer = forecast("analyses.simulated_walk.mcmc.draws=400000", "analyses.simulated_walk.mcmc.thin=1")
    assert longer["bytes"] > 3 * 2 * 400_000 * 64 * 8
    assert longer["peak_memory_mb"] > forecast()["peak_memory_mb"] + 2 * 400_000 * 64 * 8 / 2**20
    assert "Rough forecast: 54 s of CPU time" in study.ask("plan", "walk.yaml", "--store", "store")
    study.run()
    assert forecast() == {"cpu_seconds": 0, "peak_memory_mb": 0, "bytes": 0}


def test_countries_that_tie_share_their_ranks():
    draws = np.array([[3.0, 1.0], [2.0, 1.0], [2.0, 1.0]])
    expected = (np.array([[1, 0, 0], [0, 0.5, 0.5], [0, 0.5, 0.5]]) + 1 / 3) / 2
    np.testing.assert_allclose(ranks.rank_probabilities(draws), expected)
