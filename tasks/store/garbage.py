"""`gc`: removing old runs, and the work that no remaining run needs.

It takes its lease before it reads anything, and a run writes its keys before it looks for that lease. So either gc sees
a run's keys, or the run waits until gc is done.

It removes only what macrofleet wrote. That takes a name of ours, and for a task also a witness: a run that lists its
key, or a sound record in its folder. Other tools name folders by digests too.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from tasks.problems import RefusedError
from tasks.store.leases import COLLECTOR, Lease, claims, is_live
from tasks.store.names import is_probe, run_of, task_of
from tasks.store.objects import Store
from tasks.store.records import Json, Probe
from tasks.store.runs import StoredRun, latest_complete, list_runs, new_run_id
from tasks.store.work import WorkFolder

_Sizes = dict[str, int]  # bytes, by the object's name


@dataclass
class Garbage:
    kept_runs: list[str] = field(default_factory=list)
    runs: list[str] = field(default_factory=list)
    tasks: list[str] = field(default_factory=list)
    objects: _Sizes = field(default_factory=dict)  # those of the above, and loose ends
    foreign: list[str] = field(default_factory=list)  # somebody else's files among ours, which stay

    def overview(self) -> Json:
        removed = {"runs": self.runs, "tasks": len(self.tasks), "objects": len(self.objects)}
        removed |= {"bytes": sum(self.objects.values()), "paths": sorted(self.objects)}
        return {"kept_runs": self.kept_runs, "removed": removed, "foreign": sorted(self.foreign)}


def collect_garbage(
    store: Store, *, keep: int | None = None, keep_days: float | None = None, dry_run: bool = False
) -> Garbage:
    """Keep each study's last `keep` finished runs, and all of the last `keep_days`. With neither, keep every run."""
    if not store.exists():
        raise RefusedError(f"There is no store at {store.location}. Name the right one with --store.")
    if dry_run:
        return _find(store, keep, keep_days)
    with Lease(store, new_run_id(COLLECTOR)) as lease:

        def require_lease() -> None:
            if lease.has_lapsed:
                raise RefusedError("gc lost its lease, so a run may have started since it looked. Run it again.")

        garbage = _find(store, keep, keep_days)
        # However this is interrupted, no completion record outlives its files, and no file of a run its run.json.
        stages: list[list[str]] = [[], [], []]
        for name in garbage.objects:
            stages[{"done.json": 0, "run.json": 2}.get(name.rpartition("/")[2], 1)].append(name)
        for names in stages:
            store.remove_all(names, before_each_try=require_lease)
        for folder in (*(f"runs/{run}" for run in garbage.runs), *(f"work/{key}" for key in garbage.tasks)):
            store.prune(folder)
    return garbage


def _find(store: Store, keep: int | None, keep_days: float | None) -> Garbage:
    # In this order: a run has its lease before it has a folder, and its done.json before it gives the lease back.
    runs = list_runs(store)
    leases = claims(store)
    running = {run.id for run in runs if run.id in leases and is_live(leases[run.id])}
    for _ in store.each(lambda run: (run.start_if_sound, run.end), runs):
        pass
    # A driver that is only frozen or cut off comes back, and goes on unless a later run of its study has begun.
    newest = {run.study: run for run in runs}.values()
    active = running | {run.id for run in newest if run.id in leases and run.end is None}
    kept = active | set(_kept(store, runs, keep, keep_days))

    garbage = Garbage()
    run_files = _by_owner(store.sizes("runs"), run_of, garbage)
    keys = {run.id: _keys(run) for run in runs}
    for run in runs:
        files = run_files.get(run.id, {})
        if run.id in kept:
            _require_known_needs(run, files)
            garbage.kept_runs.append(run.id)
        else:
            garbage.runs.append(run.id)
            garbage.objects |= files

    def keys_of(run_ids: Iterable[str]) -> set[str]:
        return {key for run_id in run_ids for key in keys.get(run_id, ())}

    work = _by_owner(store.sizes("work"), task_of, garbage)
    needed = keys_of(kept)
    unneeded = {key: files for key, files in work.items() if key not in needed}
    if active:  # a run cannot name its cross-country summaries in advance
        unneeded = {key: files for key, files in unneeded.items() if not any("/cross_country." in n for n in files)}
    _add_tasks(garbage, store, unneeded, listed=keys_of(keys))
    _add_leftovers(garbage, store, {key: work[key] for key in (needed - keys_of(active)) & work.keys()})

    if not active:
        probes = {name: size for name, size in store.sizes("probes").items() if is_probe(name)}
        garbage.objects |= {name: size for name, size in probes.items() if store.read_record(name, Probe) is not None}
    dead = {f"leases/{holder}.json" for holder, claim in leases.items() if holder not in kept and not is_live(claim)}
    garbage.objects |= {name: size for name, size in store.sizes("leases").items() if name in dead}
    return garbage


def _add_tasks(garbage: Garbage, store: Store, unneeded: dict[str, _Sizes], listed: set[str]) -> None:
    def is_ours(key: str) -> bool:
        records = (name for name in unneeded[key] if name.endswith(".json"))
        return key in listed or any(store.read_record(name, dict) is not None for name in records)

    for (key, files), ours in zip(unneeded.items(), store.each(is_ours, unneeded), strict=True):
        if ours:
            garbage.tasks.append(key)
            garbage.objects |= files
        else:
            garbage.foreign += files


def _add_leftovers(garbage: Garbage, store: Store, at_rest: dict[str, _Sizes]) -> None:
    """A finished task needs only what its record lists."""
    folders = [
        WorkFolder(store, key)
        for key, files in at_rest.items()
        if any(name.endswith(".partial") or "/checkpoint-" in name for name in files)
    ]
    for folder, record in zip(folders, store.each(WorkFolder.completion, folders), strict=True):
        if record:
            wanted = {folder.path(name) for name in (*record["files"], "done.json")}
            garbage.objects |= {name: size for name, size in at_rest[folder.key].items() if name not in wanted}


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


def _keys(run: StoredRun) -> set[str]:
    fits = run.start_if_sound["fits"] if run.start_if_sound else []
    comparisons = run.end["comparisons"] if run.end else []
    return {key for fit in fits for key in fit["keys"]} | set(comparisons)


def _require_known_needs(run: StoredRun, files: _Sizes) -> None:
    has_begun = run.path("run.json") in files or run.path("done.json") in files
    if has_begun and run.start_if_sound is None:
        raise RefusedError(
            f"The record of run {run.id} is damaged, so the work that it needs is unknown. "
            f"Restore {run.store.uri(run.path('run.json'))}, or remove that run's folder."
        )


def _by_owner(sizes: _Sizes, owner_of: Callable[[str], str | None], garbage: Garbage) -> dict[str, _Sizes]:
    """Objects by their run or task. Those that have none are noted as foreign."""
    owned: defaultdict[str, _Sizes] = defaultdict(dict)
    for name, size in sizes.items():
        if owner := owner_of(name):
            owned[owner][name] = size
        else:
            garbage.foreign.append(name)
    return dict(owned)
