"""How far a run has come, and how long it has left, from each task's forecast duration."""

import itertools
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from tasks.planning.fit import Task
from tasks.store.objects import Store, StoreError
from tasks.store.work import WorkFolder

_TICK_SECONDS = 1.0
_LOOKS_PER_TICK = 4  # at chains' checkpoints, in turn, so that progress costs the same on any number of workers
_LEAST_FRACTION = 0.05  # of the work, before the time left is worth guessing


@dataclass(frozen=True)
class Progress:
    finished: int
    total: int  # of the tasks to compute; it grows when chains are extended
    fraction: float  # of the expected work
    seconds_left: float | None
    running: int
    oldest: str | None  # the task that has been running longest
    event: str | None = None  # what has just happened, if anything
    failed: int = 0


class ProgressMeter:
    """Is told what happens to tasks, and passes a `Progress` to `watch`."""

    def __init__(self, store: Store, watch: Callable[[Progress], None]) -> None:
        self._store = store.waiting_at_most(0)  # progress is not worth waiting out an outage for
        self._watch = watch
        self._expected = _Tally()  # every task met so far that has to be computed
        self._ended = _Tally()
        self._failed = 0
        self._running: dict[str, Task] = {}
        self._checkpointed: dict[str, float] = {}  # forecast seconds that each running chain has done, stalest first
        self._checkpointed_seconds = 0.0  # their sum
        self._began = self._last_tick = time.monotonic()

    @property
    def total(self) -> int:
        return len(self._expected.keys)

    def start_clock(self) -> None:
        self._began = time.monotonic()

    def expect(self, task: Task) -> None:
        self._expected.add(task)

    def started(self, task: Task) -> None:
        self._running[task.key] = task
        if task.kind == "chain":
            self._checkpointed[task.key] = 0.0

    def stopped(self, task: Task, *, for_good: bool, failed: bool) -> None:
        del self._running[task.key]
        self._checkpointed_seconds -= self._checkpointed.pop(task.key, 0.0)
        if for_good:
            self._ended.add(task)
        if failed:
            self._failed += 1

    def tick(self) -> None:
        """Report, unless that has just been done."""
        if self.total and time.monotonic() - self._last_tick >= _TICK_SECONDS:
            self._look_at_checkpoints()
            self._last_tick = time.monotonic()
            self.report()

    def report(self, event: str | None = None) -> None:
        done = self._ended.seconds + self._checkpointed_seconds
        fraction = min(done / self._expected.seconds, 1.0) if self._expected.seconds else 0.0
        elapsed = time.monotonic() - self._began
        left = elapsed * (1 - fraction) / fraction if fraction > _LEAST_FRACTION else None
        oldest = next(map(str, self._running.values()), None)
        finished, running = len(self._ended.keys), len(self._running)
        self._watch(Progress(finished, self.total, fraction, left, running, oldest, event, self._failed))

    def _look_at_checkpoints(self) -> None:
        """Checkpoints are the chains' progress reports."""
        with suppress(StoreError):
            for key in list(itertools.islice(self._checkpointed, _LOOKS_PER_TICK)):
                task = self._running[key]
                step = max(WorkFolder(self._store, key).checkpoints(), default=task.steps.start)
                self._checkpointed_seconds -= self._checkpointed.pop(key)  # so that it goes to the back
                self._checkpointed[key] = task.seconds * (step - task.steps.start) / max(len(task.steps), 1)
                self._checkpointed_seconds += self._checkpointed[key]


class _Tally:
    """Tasks, each counted once, and the sum of their forecast durations."""

    def __init__(self) -> None:
        self.keys: set[str] = set()
        self.seconds = 0.0

    def add(self, task: Task) -> None:
        if task.key not in self.keys:
            self.keys.add(task.key)
            self.seconds += task.seconds
