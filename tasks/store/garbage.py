"""`gc`: removing old runs, and the work that no remaining run needs.

It takes its lease before it reads anything, and a run writes its keys before it looks for that lease. So either gc sees
a run's keys, or the run waits until gc is done.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from tasks.problems import RefusedError
from tasks.store.leases import COLLECTOR, Lease, claims, is_live
from tasks.store.objects import Store
from tasks.store.records import (
    Completion,
    Json,
)
from tasks.store.runs import StoredRun, latest_complete, list_runs, new_run_id
from tasks.store.work import WorkFolder

_BATCH = 256


@dataclass
class Garbage:
    kept_runs: list[str] = field(default_factory=list)
    runs: list[str] = field(default_factory=list)
    tasks: list[str] = field(default_factory=list)
    objects: dict[str, int] = field(default_factory=dict)  # name and bytes: those of the above, and loose ends

    def overview(self) -> Json:
        removed = {"runs": self.runs, "tasks": len(self.tasks), "objects": len(self.objects)}
        return {"kept_runs": self.kept_runs, "removed": removed | {"bytes": sum(self.objects.values())}}


def collect_garbage(
    store: Store, *, keep: int | None = None, keep_days: float | None = None, dry_run: bool = False
) -> Garbage:
    """Keep each study's last `keep` finished runs, and all of the last `keep_days`. With neither, keep every run."""
    if not store.exists():
        raise RefusedError(f"There is no store at {store.location}. Name the right one with --store.")
    if dry_run:
        return _find(store, keep, keep_days)
    with Lease(store, new_run_id(COLLECTOR)) as lease:
        garbage = _find(store, keep, keep_days)
        # However this is interrupted, no completion record outlives its files, and no file of a run its run.json.
        stages: list[list[str]] = [[], [], []]
        for name in garbage.objects:
            stages[{"done.json": 0, "run.json": 2}.get(name.rpartition("/")[2], 1)].append(name)
        for batch in (names[at : at + _BATCH] for names in stages for at in range(0, len(names), _BATCH)):
            if lease.has_lapsed:
                raise RefusedError("gc lost its lease, so a run may have started since it looked. Run it again.")
            list(store.each(store.waiting_at_most(0).remove, batch))
        for folder in (*(f"runs/{run}" for run in garbage.runs), *(f"work/{key}" for key in garbage.tasks)):
            store.prune(folder)
    return garbage


def _find(store: Store, keep: int | None, keep_days: float | None) -> Garbage:
    # In this order: a run has its lease before it has a folder, and its done.json before it gives the lease back.
    runs, garbage = list_runs(store), Garbage()
    leases = claims(store)
    running = {holder for holder, claim in leases.items() if is_live(claim)} & {run.id for run in runs}
    kept = running | set(_kept(store, runs, keep, keep_days))
    run_files = _by_folder(store.sizes("runs"))
    needed: set[str] = set()
    in_use: set[str] = set()
    for run in runs:
        files = run_files.get(run.id, {})
        if run.id in kept:
            garbage.kept_runs.append(run.id)
            keys = _keys(run, files)
            needed |= keys
            in_use |= keys if run.id in running else set()
        else:
            garbage.runs.append(run.id)
            garbage.objects |= files

    with_checkpoints = {}
    for key, files in _by_folder(store.sizes("work")).items():
        if key in needed:
            if key not in in_use and any(name.endswith(".partial") or "/checkpoint-" in name for name in files):
                with_checkpoints[WorkFolder(store, key).path("")] = files
        # A run cannot name its cross-country summaries in advance, so all are spared while any is running.
        elif not (running and any("/cross_country." in name for name in files)):
            garbage.tasks.append(key)
            garbage.objects |= files
    records = store.each(lambda folder: store.read_record(f"{folder}done.json", Completion), with_checkpoints)
    for (folder, files), record in zip(with_checkpoints.items(), records, strict=True):
        if record:  # a finished task needs only what its record lists
            wanted = {folder + name for name in (*record["files"], "done.json")}
            garbage.objects |= {name: size for name, size in files.items() if name not in wanted}

    if not running:
        garbage.objects |= store.sizes("probes")
    dead = {f"leases/{holder}.json" for holder, claim in leases.items() if holder not in kept and not is_live(claim)}
    garbage.objects |= {name: size for name, size in store.sizes("leases").items() if name in dead}
    return garbage


def _kept(store: Store, runs: list[StoredRun], keep: int | None, keep_days: float | None) -> Iterable[str]:
    """Whatever the limits, that includes a study's last finished and last complete run, and any begun since."""
    if keep is None and keep_days is None:
        yield from (run.id for run in runs)
        return
    since = f"{datetime.now(UTC) - timedelta(days=keep_days or 0):%Y%m%dT%H%M%S}"
    newer: defaultdict[str, int] = defaultdict(int)  # finished runs, by study
    for run in reversed(runs):
        wanted = newer[run.study] == 0 or (run.end is not None and newer[run.study] < (keep or 0))
        if wanted or (keep_days and run.id.rsplit("-", 2)[1] >= since):
            yield run.id
        newer[run.study] += run.end is not None
    yield from filter(None, (latest_complete(store, study) for study in newer))


def _keys(run: StoredRun, files: dict[str, int]) -> set[str]:
    if run.start_if_sound is not None:
        comparisons = run.end["comparisons"] if run.end else []
        return {key for fit in run.start["fits"] for key in fit["keys"]} | set(comparisons)
    if run.path("run.json") in files or run.path("done.json") in files:
        raise RefusedError(
            f"The record of run {run.id} is damaged, so the work that it needs is unknown. "
            f"Restore {run.store.uri(run.path('run.json'))}, or remove that run's folder."
        )
    return set()  # it has not begun


def _by_folder(sizes: dict[str, int]) -> dict[str, dict[str, int]]:
    folders: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for name, size in sizes.items():
        folders[name.split("/")[1]][name] = size
    return dict(folders)
