"""Feeding an executor: each fit's next tasks as they become ready, the longest first."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from tasks.planning.fit import Fit, Task
from tasks.planning.ledger import Ledger
from tasks.running.execution import Executor, InlineExecutor, Outcome, WorkItem
from tasks.running.progress import Progress, ProgressMeter
from tasks.running.ready_queue import ReadyQueue
from tasks.running.retries import Retries
from tasks.summaries.cross_country import Comparison


class Dispatcher:
    """Runs what the store lacks. The executor is opened only once there is something for it to do."""

    def __init__(
        self, ledger: Ledger, open_executor: Callable[[int], Executor], watch: Callable[[Progress], None]
    ) -> None:
        self.ledger = ledger
        self.outcomes: dict[str, Outcome] = {}
        self.attempts: Counter[str] = Counter()
        self._open_executor = open_executor
        self._executor: Executor | None = None
        self._queue = ReadyQueue()
        self._active: dict[str, WorkItem] = {}  # queued or running
        self._waits = _Waits()
        self._retries = Retries(ledger)
        self._meter = ProgressMeter(ledger.store, watch)

    def run_fits(self, fits: Collection[Fit]) -> None:
        self.ledger.read_ahead(fits, finished_too=True)
        for fit in fits:
            self._advance(fit)
        if self._queue and self._executor is None:
            self._executor = self._open_executor(self._meter.total)
            self._meter.start_clock()
        if self._executor:
            self._drain(self._executor)

    def run_comparisons(self, comparisons: Iterable[Comparison]) -> None:
        """On the workers if there are any. A run that needed none does not start them for this."""
        for comparison in comparisons:
            if self.ledger.record(comparison.key) is None:
                self._enqueue(comparison, 0.0)
        self._drain(self._executor or InlineExecutor(self.ledger.store))

    def failure(self, key: str) -> Outcome | None:
        outcome = self.outcomes.get(key)
        return outcome if outcome and outcome.status == "failed" else None

    def _advance(self, fit: Fit) -> None:
        standing = self.ledger.standing(fit)
        for task in standing.unfinished:
            self._meter.expect(task)
        seconds_by_stage = {task.kind: task.seconds for task in standing.unfinished}  # chains run side by side
        for task in standing.ready:
            self._enqueue(task, sum(seconds_by_stage.values()))
            if task.key in self._active:
                self._waits.add(fit, task.key)

    def _enqueue(self, item: WorkItem, seconds_to_end: float) -> None:
        if item.key not in self._active and not self.failure(item.key):
            self._active[item.key] = item
            self._queue.push(item, seconds_to_end)

    def _drain(self, executor: Executor) -> None:
        while self._active:
            for _ in range(executor.free_slots(len(self._queue))):
                item = self._queue.pop()
                self.attempts[item.key] += 1
                if isinstance(item, Task):
                    self._meter.started(item)
                executor.submit(item)
            self._meter.tick()
            for outcome in executor.collect(self._meter.tick):
                self._settle(outcome)

    def _settle(self, outcome: Outcome) -> None:
        item = self._active.pop(outcome.key)
        self._queue.ended(item)
        if outcome.record is None:
            outcome = self._retries.review(outcome)
        else:
            self.ledger.enter(item.key, outcome.record)
        for_good = outcome.status not in ("lost", "damaged")
        if for_good:
            self.outcomes[item.key] = replace(outcome, record=None)  # the ledger has it
        if isinstance(item, Task):
            self._meter.stopped(item, for_good=for_good, failed=outcome.status == "failed")
            for fit in self._waits.release(item.key):
                if outcome.record is None or not self._waits.holds(fit):
                    self._advance(fit)
            self._meter.report(f"{item} {outcome.status}" + ("" if outcome.record else f": {outcome.reason}"))
        elif outcome.status == "lost":
            self._enqueue(item, 0.0)


class _Waits:
    """Which fits wait for which tasks. Fits with equal content share theirs."""

    def __init__(self) -> None:
        self._fits: defaultdict[str, list[Fit]] = defaultdict(list)
        self._keys: defaultdict[Fit, set[str]] = defaultdict(set)

    def add(self, fit: Fit, key: str) -> None:
        if key not in self._keys[fit]:
            self._keys[fit].add(key)
            self._fits[key].append(fit)

    def release(self, key: str) -> list[Fit]:
        """The fits that were waiting for this task."""
        fits = self._fits.pop(key, [])
        for fit in fits:
            self._keys[fit].remove(key)
        return fits

    def holds(self, fit: Fit) -> bool:
        return bool(self._keys[fit])
