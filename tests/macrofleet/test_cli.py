import subprocess
import sys

import pandas as pd
import pytest

from tests.support.studies import json_of, macrofleet, write_study


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    write_study(folder)
    return folder


@pytest.fixture(scope="module")
def first_run(folder):
    return macrofleet("run", "small.yaml", "--executor", "inline", "--json", cwd=folder)


def test_json_goes_to_standard_output_and_plain_progress_to_standard_error(first_run):
    printed = json_of(first_run)
    assert (printed["status"], printed["tasks"]) == ("done", {"computed": 12, "reused": 0, "failed": 0})
    tables = {name: pd.read_parquet(path) for name, path in printed["tables"].items()}
    assert list(tables["estimates"]) == [
        *("analysis", "country", "variant", "quantity", "variable", "shock", "period", "horizon"),
        *("estimate", "sd", "q05", "q16", "q50", "q84", "q95", "rhat", "ess_bulk", "span"),
    ]
    assert list(tables["tests"]) == [
        "analysis",
        "country",
        "variant",
        "test",
        "variable",
        "statistic",
        "p_value",
        "period",
    ]
    assert tables["tasks"][["node", "started", "finished", "attempts", "outcome", "reason"]].notna().all(axis=None)
    assert "12/12 tasks" in first_run.stderr
    assert " left]" in first_run.stderr
    assert "\x1b" not in first_run.stderr


def test_runs_show_and_plan_read_the_store(folder, first_run):
    run = json_of(first_run)["run"]
    assert run in macrofleet("runs", cwd=folder).stdout
    shown = macrofleet("show", run, cwd=folder).stdout
    assert all(text in shown for text in ("XAA", "pass through fall probability", "across countries", "highest R-hat"))
    rows = json_of(macrofleet("show", "small", "--quantity", "forecast", "--country", "XAB", "--json", cwd=folder))
    assert len(rows["estimates"]) == 4
    assert "0 tasks to compute, 12 to reuse" in macrofleet("plan", "small.yaml", cwd=folder).stdout


def test_missed_convergence_exits_with_3(folder, first_run):
    process = macrofleet("run", "small.yaml", "--set", "analyses.var.mcmc.max_rhat=1.0001", cwd=folder)
    assert process.returncode == 3
    assert "Not converged: var, XAA" in process.stdout


def test_a_refusal_exits_with_2_and_touches_nothing(folder):
    mistakes = ("--set", "analyses.var.series.y1=log(y1)", "--set", "seeds=1")
    process = macrofleet("run", "small.yaml", "--store", "untouched", "--json", *mistakes, cwd=folder)
    assert len(json_of(process, 2)["problems"]) > 1
    assert "Traceback" not in process.stderr
    assert not (folder / "untouched").exists()


def test_help_imports_nothing_heavy():
    code = "import sys, macrofleet.cli; print({'numpy', 'pandas', 'numba', 'ray'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
