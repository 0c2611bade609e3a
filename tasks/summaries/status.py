"""How far a run has come, from the store alone, so that the answer outlives the driver."""

from datetime import UTC, datetime

from tasks.planning.fit import shortfall
from tasks.store.objects import Store
from tasks.store.records import (
    Json,
    PlannedFit,
    TaskKeys,
)
from tasks.store.runs import StoredRun, latest_complete
from tasks.store.work import WorkFolder


def run_status(run: StoredRun) -> Json:
    """The run's overview. An unfinished run adds `reason`, `driver`, `progress` and `fits`."""
    status = run.overview() | {"latest_complete": latest_complete(run.store, run.study)}
    if run.end:
        return status
    planned = run.start_if_sound["fits"] if run.start_if_sound else []
    fits = list(run.store.each(lambda fit: _fit_status(run.store, fit), planned))
    progress = {count: sum(fit[count] for fit in fits) for count in ("tasks_stored", "tasks", "steps_stored", "steps")}
    driver = None
    if claim := run.claim:
        seen = datetime.fromtimestamp(claim["renewed"], UTC).isoformat(timespec="seconds")
        driver = {"host": claim["host"], "pid": claim["pid"], "last_seen": seen}
        if status["status"] == "running":
            progress |= claim["progress"]
    return status | {"reason": run.stop and run.stop["reason"], "driver": driver, "progress": progress, "fits": fits}


def _fit_status(store: Store, fit: PlannedFit) -> Json:
    """Counts the rounds that the fit is known to need."""
    keys, mcmc = TaskKeys.of(fit), fit["mcmc"]
    is_stored = [WorkFolder(store, keys.preparation).completion() is not None]  # for each task
    reached = [0] * fit["chains"]  # each chain's step
    for round_ in keys.rounds:
        summary = WorkFolder(store, round_.summary).completion()
        is_stored.append(summary is not None)
        for chain, key in enumerate(round_.chains):
            folder = WorkFolder(store, key)
            finished = summary is not None or folder.completion() is not None
            reached[chain] = round_.last_step if finished else max(folder.checkpoints(), default=reached[chain])
            is_stored.append(finished)
        if summary is None or not (mcmc and shortfall(summary, mcmc["max_rhat"], mcmc["min_ess"])):
            break
    return {
        "analysis": fit["analysis"],
        "variant": fit["variant"],
        "country": fit["country"],
        "tasks_stored": sum(is_stored),
        "tasks": len(is_stored),
        "steps_stored": sum(reached),
        "steps": fit["chains"] * round_.last_step,
    }
