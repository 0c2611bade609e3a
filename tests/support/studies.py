"""Small studies on simulated data, and ways to run them."""

import json
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd

from cluster.executors import open_executor
from estimators.models.tvp_var.simulate import simulate
from tasks.inputs.panel import sample_frame
from tasks.planning.plan import make_plan
from tasks.running.run import run_plan
from tasks.store.objects import Store

MANIFEST = """\
name: small
seed: 7
data:
  panel: {path: panel.csv}
analyses:
  var:
    estimator: tvp_var
    data: panel
    series:
      y1: y1
      y2: y2
    options: {lags: 1, horizon: 2, forecast_horizon: 2}
    mcmc: {chains: 2, warmup: 20, draws: 100, checkpoint_every: 40, max_rhat: 10, min_ess: 0}
"""
RESULT_TABLES = ("estimates", "tests", "cross_country")


def small_panel(countries=("XAA", "XAB", "XAC"), periods=40):
    samples = simulate(np.random.default_rng(0), countries, periods).data.samples
    return pd.concat(map(sample_frame, samples), ignore_index=True)


def write_study(folder, panel=None, manifest=MANIFEST):
    (small_panel() if panel is None else panel).to_csv(folder / "panel.csv", index=False)
    (folder / "small.yaml").write_text(manifest)
    return folder / "small.yaml"


def run_inline(manifest, store, *assignments, data_dir=None, watch=lambda progress: None):
    plan = make_plan(manifest, data_dir and str(data_dir), assignments)
    return run_plan(plan, Store(store), partial(open_executor, "inline", None), watch)


def assert_same_results(one, other):
    for name in RESULT_TABLES:
        assert one.arrow(name).equals(other.arrow(name)), name
    assert len(one.arrow("estimates"))


def macrofleet(*arguments, cwd, env=None):
    command = [sys.executable, "-m", "macrofleet", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=900, check=False)


def json_of(process, status=0):
    assert process.returncode == status, process.stderr
    return json.loads(process.stdout)
