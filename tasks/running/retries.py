"""Whether to try again after an attempt that brought back no completion record."""

from collections import Counter
from dataclasses import replace

from tasks.planning.ledger import Ledger
from tasks.running.execution import Outcome
from tasks.store.work import WorkFolder

MAX_ATTEMPTS = 3


class Retries:
    """A task is given up once it has come to grief `MAX_ATTEMPTS` times at the same place.

    So a chain that moves on between losses, as on spot instances, may lose any number of workers.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._setbacks: Counter[tuple[str, str | int]] = Counter()  # by task, and the damaged input or the step reached

    def review(self, outcome: Outcome) -> Outcome:
        """The outcome that stands. One that is still `lost` or `damaged` is to be tried again."""
        key = outcome.key
        self._ledger.forget(key)
        if record := self._ledger.record(key):  # only the reply was lost
            return Outcome(key, "computed", record["reason"], record["usage"], record=record)
        if outcome.status == "failed" or outcome.excused:
            return outcome
        if outcome.culprit:
            self._ledger.withdraw_if_damaged(outcome.culprit)
        place = outcome.culprit or max(WorkFolder(self._ledger.store, key).checkpoints(), default=0)
        self._setbacks[key, place] += 1
        if self._setbacks[key, place] < MAX_ATTEMPTS:
            return outcome
        return replace(outcome, status="failed", reason=f"{outcome.reason}, on each of {MAX_ATTEMPTS} attempts")
