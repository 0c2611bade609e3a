"""What a run would compute or reuse, and why."""

from collections.abc import Sequence

from estimators.data import Sample
from tasks.planning.editions import choose_edition, in_edition
from tasks.planning.fit import Fit, Task
from tasks.planning.forecast import memory_mb, stored_bytes
from tasks.planning.ledger import Ledger, Standing
from tasks.planning.plan import Plan
from tasks.store.objects import Store
from tasks.store.records import (
    Json,
)
from tasks.store.runs import list_runs
from tasks.store.work import WorkFolder

_CHANGES = {
    "data": "its data changed",
    "options": "its options changed",
    "seed": "the seed changed",
    "code": "the numerical code changed",
    "mcmc": "its chain settings changed",
    "quantities": "the quantities to keep changed",
}


def explain(plan: Plan, store: Store, *, full: bool = False) -> list[Json]:
    """One entry a fit, and one for each skipped country. Writes nothing."""
    store.exists()
    plan = in_edition(plan, choose_edition(store, plan.manifest.name, fresh="unused" if full else None))
    ledger = Ledger(store)

    def look(fit: Fit) -> tuple[Standing, bool]:
        standing = ledger.standing(fit)
        chains = (task for task in standing.ready if task.kind == "chain")
        return standing, any(WorkFolder(store, task.key).checkpoints() for task in chains)

    entries: list[Json] = []
    runs = (run.start_if_sound for run in reversed(list_runs(store, plan.manifest.name)))
    last_fits = next((start["fits"] for start in runs if start), [])
    earlier = {(fit["analysis"], fit["variant"], fit["country"]): fit["fingerprint"] for fit in last_fits}
    for fit, (standing, started) in zip(plan.fits, store.each(look, plan.fits), strict=True):
        todo, samples = len(standing.unfinished), fit.data.samples
        reason = "stored already"
        if todo:
            reason = _why(fit, earlier.get((fit.analysis, fit.variant, fit.country)), standing.round)
            reason = "--full computes everything" if full else reason
            reason += "; resumes from checkpoints" if started else ""
        entries.append(
            dict(fit.labels)
            | {"sample": _span(samples)}
            | {"action": "compute" if todo else "reuse", "reason": reason}
            | {"compute": todo, "reuse": len(fit.tasks(standing.round)) - todo}
            | {"forecast": _forecast(standing.unfinished)}
        )
    for (analysis, variant, country), reason in plan.skipped.items():
        labels: Json = {"analysis": analysis, "country": country, "variant": variant}
        nothing = {"compute": 0, "reuse": 0, "forecast": _forecast([])}
        entries.append(labels | {"sample": None, "action": "skip", "reason": reason} | nothing)
    return entries


def total_forecast(entries: list[Json]) -> dict[str, float]:
    """Time and bytes add up. The memory is that of the hungriest task."""
    forecasts = [entry["forecast"] for entry in entries]
    return {
        "cpu_seconds": round(sum(forecast["cpu_seconds"] for forecast in forecasts), 2),
        "peak_memory_mb": max((forecast["peak_memory_mb"] for forecast in forecasts), default=0),
        "bytes": sum(forecast["bytes"] for forecast in forecasts),
    }


def _forecast(tasks: list[Task]) -> dict[str, float]:
    return {
        "cpu_seconds": round(sum(task.seconds for task in tasks), 2),
        "peak_memory_mb": round(max(map(memory_mb, tasks), default=0)),
        "bytes": round(sum(map(stored_bytes, tasks))),
    }


def _why(fit: Fit, earlier: dict[str, str] | None, round_: int) -> str:
    if round_:
        return f"its chains are extended to {fit.draws_by_round[round_]} draws"
    if earlier is None:
        return "new"
    changes = [text for part, text in _CHANGES.items() if earlier.get(part) != fit.fingerprint.get(part)]
    return "; ".join(changes) or "the last run did not finish it"


def _span(samples: Sequence[Sample]) -> str:
    return f"{min(s.start for s in samples)}-{max(s.end for s in samples)}" if any(map(len, samples)) else "no data"
