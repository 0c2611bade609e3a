"""What an executor does, and the inline one. Ray's actors call the same `execute`."""

import pickle
import resource
import socket
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, Protocol

from threadpoolctl import ThreadpoolController

from estimators.contract import EstimationError
from tasks.running.perform import WorkItem as WorkItem
from tasks.running.perform import perform
from tasks.stopping import HaltedError
from tasks.store.objects import DamagedError, Store, StoreError
from tasks.store.records import (
    Completion,
    Usage,
)
from tasks.store.work import FinishedElsewhereError, WorkFolder

# Estimators read no files. So these come from the kernel cache, the scratch folder or the installation.
_FAULTS_OF_A_NODE = (OSError, ImportError, EOFError, pickle.UnpicklingError)


@dataclass(frozen=True)
class Outcome:
    """How one attempt ended.

    reused    another process finished the task first
    damaged   one of its inputs is corrupt
    lost      the worker died, or met a fault of its node
    """

    key: str
    status: Literal["computed", "reused", "failed", "damaged", "lost"]
    reason: str
    usage: Usage = field(default_factory=lambda: Usage())
    traceback: str | None = None
    record: Completion | None = None  # the completion record, which saves the driver a request
    culprit: str | None = None  # the key of the task that owns the damaged input
    fault: Literal["node", "memory"] | None = None  # of a lost attempt: what another worker may not meet
    excused: bool = False  # the executor has a remedy for the fault, so the attempt does not count


class Executor(Protocol):
    def free_slots(self, waiting: int) -> int:
        """How many of the `waiting` items can start now. An executor that can grow or shrink takes this as its cue."""

    def submit(self, item: WorkItem) -> None: ...

    def collect(self, tick: Callable[[], None]) -> list[Outcome]:
        """Wait a short while for outcomes. Call `tick` now and then if the wait is long."""


class InlineExecutor:
    """One item at a time, in this process."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._item: WorkItem | None = None

    def free_slots(self, waiting: int) -> int:
        return min(waiting, int(self._item is None))

    def submit(self, item: WorkItem) -> None:
        self._item = item

    def collect(self, tick: Callable[[], None]) -> list[Outcome]:
        item, self._item = self._item, None
        return [] if item is None else [execute(item, self._store, tick)]


def execute(
    item: WorkItem, store: Store, on_checkpoint: Callable[[], None] = lambda: None, node: str | None = None
) -> Outcome:
    """Run an item to its completion record. Whatever goes wrong in it becomes its outcome."""
    started, cpu = time.time(), time.process_time()

    def usage() -> Usage:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Usage(
            node=node or socket.gethostname(),
            started=started,
            finished=time.time(),
            cpu_seconds=time.process_time() - cpu,
            peak_memory_mb=peak,
        )

    try:
        folder = WorkFolder(store, item.key)
        folder.ensure_unfinished()
        with _thread_pools().limit(limits=1):  # BLAS sums in another order on more threads
            reason, details = perform(item, folder, on_checkpoint)
        record = folder.complete(reason, details, usage())
        return Outcome(item.key, "computed", record["reason"], usage(), record=record)
    except FinishedElsewhereError as other:
        return Outcome(item.key, "reused", other.record["reason"], other.record["usage"], record=other.record)
    except DamagedError as damage:
        return Outcome(item.key, "damaged", f"{damage.name} is damaged", usage(), culprit=damage.key)
    except StoreError as error:
        return Outcome(item.key, "lost", str(error), usage(), fault="node")
    except EstimationError as error:
        return Outcome(item.key, "failed", str(error), usage())
    except HaltedError:  # from `on_checkpoint`: it concerns the run, not this item
        raise
    except MemoryError:
        return Outcome(item.key, "lost", "it ran out of memory", usage(), traceback.format_exc(), fault="memory")
    except _FAULTS_OF_A_NODE as error:
        reason = f"its node failed it ({type(error).__name__}: {error})"
        return Outcome(item.key, "lost", reason, usage(), traceback.format_exc(), fault="node")
    except Exception as error:
        return Outcome(item.key, "failed", f"{type(error).__name__}: {error}", usage(), traceback.format_exc())


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, which must be loaded to be found)

    return ThreadpoolController()
