"""What the store already holds of a fit, and so what it needs next."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from tasks.planning.fit import Fit, Task
from tasks.store.objects import Store
from tasks.store.records import (
    Completion,
    Json,
)
from tasks.store.work import WorkFolder


@dataclass(frozen=True)
class Standing:
    """A fit in its current round. It is finished once it has a `summary`."""

    round: int
    ready: list[Task]  # can run now
    unfinished: list[Task]  # those, and the ones that wait for them
    summary: Completion | None = None


class Ledger:
    """Completion records, each read from the store once, and kept without the bulk that only workers need."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._records: dict[str, Completion | None] = {}
        self._views: dict[str, list[Json]] = {}  # by their text: most fits of an analysis declare the same

    def record(self, key: str) -> Completion | None:
        if key not in self._records:
            record = WorkFolder(self.store, key).completion()
            self._records[key] = record and self._slim(record)
        return self._records[key]

    def read_ahead(self, fits: Iterable[Fit], *, finished_too: bool = False) -> None:
        """Fetch the records that `standing` needs, many at once. `finished_too` adds those behind stored summaries."""

        def read(fit: Fit) -> None:
            last = self.standing(fit).round
            for task in fit.tasks(last) if finished_too else ():
                self.record(task.key)

        for _ in self.store.each(read, fits):
            pass

    def enter(self, key: str, record: Completion) -> None:
        self._records[key] = self._slim(record)

    def forget(self, key: str) -> None:
        self._records.pop(key, None)

    def withdraw_if_damaged(self, key: str) -> bool:
        """Make a task run again if a file of its own is damaged. A late report of damage since mended does nothing."""
        self.forget(key)
        return WorkFolder(self.store, key).withdraw_if_damaged()

    def verify(self, fit: Fit) -> None:
        """Read all that is stored of a fit. If any of it is damaged or gone, the fit is unfinished again."""
        last = self.standing(fit).round
        folders = [WorkFolder(self.store, task.key) for task in fit.tasks(last)]
        unsound = list(self.store.each(lambda f: f.withdraw_if_damaged() or f.completion() is None, folders))
        if any(unsound):
            folders[-1].withdraw()
        for folder in folders:
            self.forget(folder.key)

    def standing(self, fit: Fit) -> Standing:
        round_ = 0
        while (summary := self.record(fit.summary(round_).key)) is not None:
            if fit.shortfall(summary) is None or round_ + 1 == len(fit.draws_by_round):
                return Standing(round_, [], [], summary)
            round_ += 1
        stages = [[fit.preparation], *(fit.chains(earlier) for earlier in range(round_ + 1)), [fit.summary(round_)]]
        stages = [[task for task in stage if self.record(task.key) is None] for stage in stages]
        return Standing(round_, next(stage for stage in stages if stage), [task for stage in stages for task in stage])

    def _slim(self, record: Completion) -> Completion:
        if "views" not in record:  # it is no summary
            return {"reason": record["reason"], "usage": record["usage"], "files": {}}
        views = self._views.setdefault(json.dumps(record["views"]), record["views"])
        return {**record, "views": views, "trace": []}
