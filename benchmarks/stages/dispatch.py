"""What a task costs the dispatching thread, with 10 to 1,000 of them under way.

One machine cannot hold 1,000 workers, so one Ray actor stands in for them all. The dispatcher, the pool, the tasks and
Ray's calls are real. The actor answers the oldest call whenever a new one comes, so tasks end one at a time, which is
the dearest way.
"""

import asyncio
import json
import pickle
import statistics
import time
from collections import deque
from functools import cache
from typing import Any

from benchmarks.stages.large_runs import plan_of_vars
from cluster.local import local_ray
from tasks.planning.fit import Fit
from tasks.planning.ledger import Ledger
from tasks.running.dispatcher import Dispatcher
from tasks.running.execution import Outcome, WorkItem
from tasks.running.progress import Progress
from tasks.store.objects import Store

_SIZES = (10, 100, 1000)
_ROUNDS = 3
_TASKS = 1000  # that are timed, once every worker is busy


class _EnoughError(Exception):
    pass


def measure(location: str) -> None:
    with local_ray(1):
        rounds = [{workers: _milliseconds(Store(location), workers) for workers in _SIZES} for _ in range(_ROUNDS)]
    print(json.dumps({workers: statistics.median(costs[workers] for costs in rounds) for workers in _SIZES}))


def _milliseconds(store: Store, workers: int) -> float:
    import ray

    from cluster.pool.actors import RayActors
    from cluster.pool.pool import ActorPool
    from cluster.pool.vocabulary import Inspection, Need, Node, Nodes

    class Many:
        def __init__(self) -> None:
            self._waiting: deque[asyncio.Event] = deque()

        async def run(self, key: str, item: bytes) -> Outcome:
            self._waiting.append(turn := asyncio.Event())
            if len(self._waiting) >= workers:
                self._waiting.popleft().set()
            await turn.wait()
            return Outcome(key, "computed", "finished", record={"reason": "finished", "usage": {}, "files": {}})

    many = ray.remote(num_cpus=0, max_concurrency=2 * workers)(Many).remote()

    class StandIns(RayActors):
        def nodes(self) -> Nodes:
            return {f"node{n}": Node(10, 100_000) for n in range(workers // 10)}

        def start(self, need: Need) -> None:
            pass

        def kill(self, handle: Any) -> None:
            pass

        def join(self, handle: Any, token: object) -> None:
            self._await(ray.put(tuple(Inspection("node0", "node0", None))), token)

        def run(self, handle: Any, item: WorkItem, token: object) -> None:
            self._await(many.run.remote(item.key, pickle.dumps(item)), token)

    marks = {}

    def watch(progress: Progress) -> None:
        if progress.finished in (100, 100 + _TASKS):
            marks[progress.finished] = time.thread_time()
        if progress.finished == 100 + _TASKS:
            raise _EnoughError

    pool = ActorPool(StandIns(None), workers, private=True)
    try:
        Dispatcher(Ledger(store), lambda _: pool, watch).run_fits(_fits())
    except _EnoughError:
        pool.close()
        ray.kill(many)
    return 1000 * (marks[100 + _TASKS] - marks[100]) / _TASKS


@cache
def _fits() -> list[Fit]:
    """Enough to keep every worker busy for as long as tasks are timed."""
    return plan_of_vars("dispatch", 100, 22).fits
