"""`run --full`: computing everything again without touching what is stored.

An edition is a label that enters every task key. A full run opens a new one, and later runs of the study build on it.
"""

from dataclasses import replace

from tasks.planning.plan import Plan
from tasks.store.objects import Store
from tasks.store.runs import list_runs


def choose_edition(store: Store, study: str, fresh: str | None = None) -> str:
    """That of the study's last finished run. A full run takes `fresh`, unless there is an unfinished one to resume."""
    for run in reversed(list_runs(store, study)):
        if (start := run.start_if_sound) is None:
            continue
        if run.end:
            return fresh or start["edition"]
        if fresh and start["full"]:
            return start["edition"]
    return fresh or ""


def in_edition(plan: Plan, edition: str) -> Plan:
    return replace(plan, fits=[replace(fit, edition=edition) for fit in plan.fits]) if edition else plan
