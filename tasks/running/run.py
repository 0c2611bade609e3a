"""A whole run: record what it uses, compute what the store lacks, and gather the tables."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from datetime import UTC, datetime
from functools import partial

from tasks.planning.editions import choose_edition, in_edition
from tasks.planning.ledger import Ledger
from tasks.planning.plan import Plan
from tasks.problems import RefusedError
from tasks.running.dispatcher import Dispatcher
from tasks.running.execution import Executor
from tasks.running.gather import Gatherer
from tasks.running.progress import Progress
from tasks.running.retries import MAX_ATTEMPTS
from tasks.running.snapshot import record_start
from tasks.stopping import HaltedError, stop_on_signals
from tasks.store.leases import Lease, wait_for_collector
from tasks.store.objects import DamagedError, Store, StoreError
from tasks.store.records import (
    ClaimProgress,
    RunEnd,
    RunResults,
    RunStop,
)
from tasks.store.runs import StoredRun, later_runs, mark_latest, new_run_id

# Given the store and the number of tasks ahead, beyond which more workers are no use.
OpenExecutor = Callable[[Store, int], AbstractContextManager[Executor]]


def run_plan(
    plan: Plan,
    store: Store,
    open_executor: OpenExecutor,
    watch: Callable[[Progress], None],
    *,
    full: bool = False,
    verify: bool = False,
    run_id: str | None = None,
) -> StoredRun:
    """Run a study under its lease. `full` reuses nothing; `verify` first reads all that would be reused.

    Raises `RefusedError` before any work. After that, `HaltedError` or `SignalledError` (a `KeyboardInterrupt`) means
    that the run stopped cleanly, and that the same call resumes it.
    """
    began, run = time.monotonic(), StoredRun(store, run_id or new_run_id(plan.manifest.name))
    store.create()
    with stop_on_signals(), Lease(store, run.id) as lease:

        def report(progress: Progress) -> None:
            lease.check()
            lease.progress = ClaimProgress(
                running=progress.running, failed=progress.failed, seconds_left=progress.seconds_left
            )
            watch(progress)

        try:
            edition = choose_edition(store, run.study, fresh=run.id if full else None)
            plan = in_edition(plan, edition)
            start = partial(record_start, run, plan, started=_now(), full=full, edition=edition)
            inputs = store.persist("written", start)  # its scratch files need space too
            # Any gc that starts from here on finds this run's keys, and spares them.
            wait_for_collector(store)
            results = _compute(run, plan, open_executor, report, verify)
            results["files"] |= inputs["files"]
            results["blocks"] |= inputs["blocks"]
            ending: RunEnd = {**results, "finished": _now(), "seconds": round(time.monotonic() - began, 3)}
            _finish(run, ending, lease)
        except BaseException as error:
            _record_stop(run, error)
            if isinstance(error, StoreError):
                raise HaltedError(str(error)) from None
            raise
    return StoredRun(store, run.id)


def _finish(run: StoredRun, ending: RunEnd, lease: Lease) -> None:
    lease.check()
    # The lease sees a successor only while that is still running.
    if lease.has_lapsed and (successors := later_runs(run)):
        raise HaltedError(f"Its lease ran out, and run {successors[-1].id} has taken over.")
    run.store.write_record(run.path("done.json"), ending)
    if ending["status"] != "failed" and (latest := mark_latest(StoredRun(run.store, run.id))).id != run.id:
        logging.getLogger("macrofleet").warning("latest.json stays at run %s, which read its data later.", latest.id)


def _compute(
    run: StoredRun, plan: Plan, open_executor: OpenExecutor, watch: Callable[[Progress], None], verify: bool
) -> RunResults:
    ledger = Ledger(run.store)
    for fit in plan.fits if verify else ():
        ledger.verify(fit)
    damaged: Counter[str] = Counter()
    with ExitStack() as stack:
        dispatcher = Dispatcher(ledger, lambda tasks: stack.enter_context(open_executor(run.store, tasks)), watch)
        while True:
            dispatcher.run_fits(plan.fits)
            gatherer = Gatherer(plan, dispatcher, run)
            dispatcher.run_comparisons(gatherer.comparisons.values())
            try:
                return run.store.persist("written", gatherer.write_tables)  # its scratch files need space too
            except DamagedError as damage:
                # Mending one summary at a time would gather the tables once for each that is damaged.
                found = [key for key in gatherer.summaries.values() if ledger.withdraw_if_damaged(key)]
                ledger.withdraw_if_damaged(damage.key)
                damaged.update({damage.key, *found})
                if max(damaged.values()) > MAX_ATTEMPTS:
                    raise HaltedError(
                        f"{run.store.uri(damage.name)} is damaged each time it is written. Check the storage."
                    ) from None


def _record_stop(run: StoredRun, error: BaseException) -> None:
    if isinstance(error, KeyboardInterrupt):
        reason = "It was told to stop, by Ctrl-C, SIGTERM or `macrofleet stop`."
    else:
        reason = str(error) if isinstance(error, HaltedError | RefusedError) else f"{type(error).__name__}: {error}"
    with suppress(StoreError):  # the store may be what stopped it
        run.store.waiting_at_most(0).write_record(run.path("stopped.json"), RunStop(stopped=_now(), reason=reason))


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
