"""Promise 2: a store written by a release opens, whole.

v0_1_0/store.tar.gz is format 1. It was written by `PYTHONPATH=CHECKOUT python v0_1_0/make_store.py`, with CHECKOUT at
commit 1beb07d. That runs stored.yaml on simulated data, under the host name `node`, and then starts a second run and
interrupts it after a chain's first checkpoint. stored.json has what 0.1.0 itself read back. Neither is ever remade.
"""

import json
import re
import tarfile

import pandas as pd
import pytest

import macrofleet
from tests.support import studies
from tests.support.releases import RELEASES

FOLDER = RELEASES / "v0_1_0"
FACTS = json.loads((FOLDER / "stored.json").read_text())


@pytest.fixture
def store(tmp_path):
    with tarfile.open(FOLDER / "store.tar.gz") as archive:
        archive.extractall(tmp_path / "store", filter="data")
    return tmp_path / "store"


def printed(store, *arguments):
    process = studies.macrofleet(*arguments, "--store", store, cwd=store.parent)
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout) if "--json" in arguments else process.stdout


def assert_whole(run):
    assert {name: len(run.table(name)) for name in FACTS["rows"]} == FACTS["rows"]
    sums = run.estimates.groupby("analysis")["estimate"].sum().to_dict()
    assert sums == pytest.approx(FACTS["sum_of_estimates"], rel=1e-12)
    draws = run.draws("volatility", analysis="var", country="XAA")["volatility"]
    assert list(draws.shape) == FACTS["extended_draws"]["shape"]
    assert draws.sum() == pytest.approx(FACTS["extended_draws"]["sum"], rel=1e-12)


def test_it_names_no_host_or_path(store):
    for record in store.rglob("*.json"):
        assert not re.search(r'"/\w|://|"node": "(?!node")', record.read_text()), record
    assert set(macrofleet.open_run("kept", store=store).tasks["node"]) == {"node"}


def test_runs_status_and_show(store):
    finished, stopped = printed(store, "runs", "--json")["runs"]
    assert (finished["status"], stopped["status"]) == ("not_converged", "stopped")
    status = printed(store, "status", "--json")
    assert (status["run"], status["latest_complete"]) == (stopped["run"], finished["run"])
    assert sum(fit["steps_stored"] for fit in status["fits"] if fit["analysis"] == "var") == 30
    assert "told to stop" in printed(store, "status")
    assert "after 40 draws a chain" in " ".join(printed(store, "show", "kept").split())
    assert (
        len(printed(store, "show", "kept", "--quantity", "volatility", "--analysis", "var", "--json")["estimates"])
        == 92
    )


def test_the_report_and_the_exports(store):
    printed(store, "report", "kept", "--output", "report.html")
    report = (store.parent / "report.html").read_text()
    assert all(analysis in report for analysis in FACTS["sum_of_estimates"])
    assert "<svg" in report
    for kind in ("csv", "xlsx", "latex"):
        files = printed(store, "export", "kept", "--format", kind, "--output", kind).split()
        assert files
        assert all((store.parent / file).stat().st_size for file in files)
    assert len(pd.read_csv(store.parent / "csv/estimates.csv")) == FACTS["rows"]["estimates"]


def test_tables_plots_and_draws(store):
    run = macrofleet.open_run("kept", store=store)
    assert_whole(run)
    for analysis, rows in run.estimates.groupby("analysis"):
        quantity = rows["quantity"].value_counts().index[-1]
        assert run.plot(quantity, analysis=analysis).axes
    assert len(run.plot("volatility", analysis="var").axes) >= 2
    for analysis in ("supply", "cycle"):
        assert run.draws(analysis=analysis)


def test_a_new_run_is_compared_with_it_and_gc_keeps_what_each_needs(store):
    old = macrofleet.open_run("kept", store=store).id
    printed(store, "gc", "--json")
    assert_whole(macrofleet.open_run(old, store=store))

    with pytest.warns(RuntimeWarning, match="ESS"):
        new = macrofleet.run(FOLDER / "stored.yaml", store=store, executor="inline", progress=False)
    assert printed(store, "diff", old, new.id, "--json")["estimates"]["compared"] > 0.8 * FACTS["rows"]["estimates"]
    assert printed(store, "gc", "--keep", 2, "--json")["kept_runs"] == [old, new.id]
    assert_whole(macrofleet.open_run(old, store=store))

    assert printed(store, "gc", "--keep", 1, "--json")["removed"]["runs"] == [old]
    kept = {path.name for path in (store / "work").iterdir()}
    assert set(new.tasks["key"]) <= kept
    assert new.draws(analysis="var", country="XAA")
