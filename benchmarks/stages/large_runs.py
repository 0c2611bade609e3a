"""Large runs of VARs on simulated data."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy.signal import lfilter

from cluster.executors import open_executor
from macrofleet.report.page import write_report
from tasks.planning.fit import Task
from tasks.planning.plan import Plan, make_plan
from tasks.running.execution import InlineExecutor, Outcome, WorkItem, execute
from tasks.running.run import run_plan
from tasks.store.blocks import describe_file
from tasks.store.objects import Store
from tasks.store.pieces import write_pieces
from tasks.store.runs import StoredRun, find_run, new_run_id
from tasks.store.tables import keep_rows
from tasks.store.work import WorkFolder
from tasks.summaries.cross_country import Comparison, compare

_PERIODS = 160
_SHORT = {"warmup": 0, "draws": 20, "max_rhat": 1000, "min_ess": 0}


def plan_of_vars(name: str, countries: int, analyses: int = 1, chains: int = 1, **settings: Any) -> Plan:
    """Each analysis has a seed of its own, so that no two fits share a task."""
    rng, frames = np.random.default_rng(0), []
    periods = pd.period_range("1980Q1", periods=_PERIODS, freq="Q")
    for number in range(countries):
        values = lfilter([1], [1, -0.5], rng.standard_normal((_PERIODS, 3)), axis=0)
        code = f"X{chr(65 + number // 26)}{chr(65 + number % 26)}"
        frames.append(pd.DataFrame(values, columns=list("abc")).assign(country=code, period=periods))
    analysis = {"estimator": "tvp_var", "series": {c: c for c in "abc"}, "mcmc": _SHORT | {"chains": chains}} | settings
    manifest = {"name": name, "analyses": {f"simulated_{n}": analysis | {"seed": n} for n in range(analyses)}}
    return make_plan(manifest, frames={"simulated": pd.concat(frames)})


def run_many_countries(store: str, countries: str) -> None:
    plan = plan_of_vars("countries", int(countries), options={"lags": 2, "horizon": 24})
    _require_done(run_plan(plan, Store(store), partial(open_executor, "inline", None), lambda _: None))


def compare_again(store: str) -> None:
    run = find_run(Store(store), "latest")
    summaries = [(fit["country"], fit["summary"]) for fit in run.ending["fits"]]
    folder = WorkFolder(run.store, "again")
    compare(Comparison(summaries, None), folder)
    run.store.remove(folder.path("cross_country.parquet"))


class _StandIn(InlineExecutor):
    """Computes the first task of each sort, and gives every other a link to its folder. The driver cannot tell."""

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._originals: dict[object, str] = {}

    def collect(self, tick: Callable[[], None]) -> list[Outcome]:
        item, self._item = self._item, None
        if item is None:
            return []
        if self._originals.setdefault(_sort_of(item), item.key) == item.key:
            return [execute(item, self._store)]
        Path(self._store.uri(f"work/{item.key}")).symlink_to(self._originals[_sort_of(item)])
        record = WorkFolder(self._store, item.key).completion()
        return [Outcome(item.key, "computed", record["reason"], record["usage"], record=record)]


def _sort_of(item: WorkItem) -> object:
    return (item.kind, item.chain) if isinstance(item, Task) else None


def drive_many_fits(location: str, fits: str) -> None:
    settings = {"options": {"lags": 2, "horizon": 4}, "quantities": ["headline_change", "volatility"]}
    plan, store = plan_of_vars("fits", 100, int(fits) // 100, chains=4, **settings), Store(location)
    run = run_plan(plan, store, lambda *_: nullcontext(_StandIn(store)), lambda _: None)
    _require_done(run)
    write_report(run)


def multiply_run(source: str, target: str) -> None:
    """A run that has each of another's analyses ten times."""
    run, store = find_run(Store(source), "latest"), Store(target)
    store.create()
    Path(target, "work").symlink_to(Path(source, "work").resolve())
    copy, start, end = StoredRun(store, new_run_id("tenfold")), run.start, run.ending
    names = {f"{name}_{number}": name for number in range(10) for name in start["manifest"]["analyses"]}

    def pieces(table: str) -> Iterator[pa.Table]:
        whole = run.arrow(table)
        for new, old in names.items():
            rows = keep_rows(whole, analysis=[old])
            yield rows.set_column(0, "analysis", pa.repeat(new, len(rows)))

    def renamed(fits: list[Any]) -> list[Any]:
        return [fit | {"analysis": new} for new, old in names.items() for fit in fits if fit["analysis"] == old]

    files, blocks = {}, {}
    for table in run.table_locations.keys() - {"truth"}:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, f"{table}.parquet")
            write_pieces(path, run.empty(table).schema, pieces(table))
            files[path.name], blocks[path.name] = describe_file(path)
            store.upload(copy.path(path.name), path)
    analyses = {new: start["manifest"]["analyses"][old] for new, old in names.items()}
    manifest = start["manifest"] | {"analyses": analyses}
    store.write_record(copy.path("run.json"), start | {"fits": renamed(start["fits"]), "manifest": manifest})
    views = {new: end["views"][old] for new, old in names.items()}
    ending = end | {"fits": renamed(end["fits"]), "views": views, "files": files, "blocks": blocks}
    store.write_record(copy.path("done.json"), ending)


def _require_done(run: StoredRun) -> None:
    if run.status == "failed":
        raise RuntimeError(run.table("notes", level=["failed"])["message"].iloc[0])
