"""Wrote store.tar.gz and stored.json. It works only with commit 1beb07d first on the import path."""

import io
import json
import socket
import tarfile
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

from cluster.executors import open_executor
from tasks.plan import make_plan
from tasks.run import run_plan
from tasks.store.objects import Store

import macrofleet
from estimators import chains

HERE = Path(__file__).parent
socket.gethostname = lambda: "node"


def run(store, *assignments):
    plan = make_plan(HERE / "stored.yaml", None, assignments)
    return run_plan(plan, Store(store), partial(open_executor, "inline", None), lambda progress: None)


def interrupted(*arguments, segments=chains.segments):
    """Ctrl-C after a chain's first checkpoint."""
    yield next(segments(*arguments))
    raise KeyboardInterrupt


with tempfile.TemporaryDirectory() as store:
    finished = macrofleet.open_run(run(store).id, store=store)
    chains.segments = interrupted
    with suppress(KeyboardInterrupt):
        run(store, "analyses.var.mcmc.checkpoint_every=30")

    names = ("estimates", "tests", "cross_country", "tasks", "notes", "inputs", "headlines", "truth")
    draws = finished.draws("volatility", analysis="var", country="XAA")["volatility"]
    facts = {
        "rows": {name: len(finished.table(name)) for name in names},
        "sum_of_estimates": finished.estimates.groupby("analysis")["estimate"].sum().to_dict(),
        "extended_draws": {"shape": draws.shape, "sum": draws.sum()},
    }
    (HERE / "stored.json").write_text(json.dumps(facts, indent=1) + "\n")
    with tarfile.open(HERE / "store.tar.gz", "w:gz") as archive:
        for path in sorted(path for path in Path(store).rglob("*") if path.is_file()):
            member = tarfile.TarInfo(str(path.relative_to(store)))
            member.size = path.stat().st_size
            archive.addfile(member, io.BytesIO(path.read_bytes()))
