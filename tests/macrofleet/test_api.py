import gc
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import macrofleet
from estimators.models.tvp_var.estimator import TvpVar
from tests.support.studies import small_panel, write_study

SETTINGS = {
    "options": {"lags": 1, "horizon": 2, "forecast_horizon": 2},
    "mcmc": {"chains": 2, "warmup": 20, "draws": 100, "max_rhat": 10, "min_ess": 0},
    "seed": 7,
}


def test_fit_gives_a_manifests_numbers_and_leaves_nothing_behind(tmp_path):
    changes = {"analyses.var.countries": ["XAB"]}
    run = macrofleet.run(
        write_study(tmp_path), store=tmp_path / "store", set=changes, executor="inline", progress=False
    )
    fitted = macrofleet.fit("tvp_var", small_panel(), ["y1", "y2"], countries=["XAB"], **SETTINGS)
    pd.testing.assert_frame_equal(*(result.estimates.drop(columns="analysis") for result in (fitted, run)))
    scratch = Path(fitted._stored.store.location)
    del fitted
    gc.collect()
    assert not scratch.exists()


def test_bad_input_and_total_failure_raise(monkeypatch):
    with pytest.raises(macrofleet.RefusedError, match="no column 'y9'"):
        macrofleet.fit("tvp_var", small_panel(), ["y1", "y9"], **SETTINGS)
    monkeypatch.setattr(TvpVar, "prepare", lambda *_: 1 / 0)
    with pytest.raises(RuntimeError, match="XAA: prepare failed"):
        macrofleet.fit("tvp_var", small_panel(), ["y1", "y2"], **SETTINGS)


def test_draws_are_those_behind_the_estimates(awkward_run):
    draws = awkward_run.draws(country="XAB")
    assert {array.shape[:2] for array in draws.values()} == {(2, 100)}
    expected = awkward_run.table("estimates", country="XAB", quantity="headline_response")["estimate"]
    np.testing.assert_allclose(draws["headline_response"].mean(axis=(0, 1)), expected)
    assert awkward_run.draws("coefficient", country="XAB")["coefficient"].shape[:2] == (2, 25)
    with pytest.raises(macrofleet.RefusedError, match="3 fits with draws match"):
        awkward_run.draws()


def test_plots_show_the_rows_asked_for(awkward_run, awkward_names):
    keys = {"country": "XAB", "variable": awkward_names[0]}
    (axes,) = awkward_run.plot("volatility", **keys).axes
    rows = awkward_run.table("estimates", quantity="volatility", **keys)
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), rows["q50"])
    assert axes.lines[0].get_xdata()[0] == 1975.25
    assert len(awkward_run.plot("cumulative_irf", country="XAA").axes) == 4
    assert len(awkward_run.plot("probability_of_fall").axes[0].get_yticks()) == 3
    with pytest.raises(macrofleet.RefusedError, match="Did you mean 'irf'"):
        awkward_run.plot("irfs")


def test_a_users_own_tasks_module_works_beside_ours(tmp_path):
    write_study(tmp_path)
    (tmp_path / "tasks.py").write_text("MINE = 42\n")
    (tmp_path / "script.py").write_text(
        "import tasks, macrofleet\n"
        "run = macrofleet.run('small.yaml', executor='inline', set={'analyses.var.countries': 'XAA'})\n"
        "import tasks as again\n"
        "print(tasks.MINE, again.MINE, run.status, len(run.tasks))\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True).split() == [
        "42",
        "42",
        "done",
        "4",
    ]
