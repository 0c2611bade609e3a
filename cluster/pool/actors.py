"""The pool's calls to Ray. Ray restarts and retries nothing: the pool and the dispatcher decide that."""

import json
import pickle
import queue
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import ray
from ray.experimental import internal_kv
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from cluster import worker
from cluster.pool.vocabulary import Death, Demand, Inspection, Need, Node, Nodes
from tasks.running.execution import WorkItem
from tasks.store.objects import FIRST_CONTACT_SECONDS

ray.cloudpickle.register_pickle_by_value(worker)

_SURVEY_SECONDS = 120.0
_BOARD = b"macrofleet"  # the namespace, in the head's key-value table, in which runs post their demands
_PREFIX = b"demand/"


class RayActors:
    """Each call reports its own end to a queue. Waiting on all of them at once would cost time for every worker."""

    def __init__(self, briefing: worker.Briefing) -> None:
        self._briefing = briefing
        self._class = ray.remote(num_cpus=1)(worker.Worker)
        self._ended: queue.SimpleQueue[tuple[object, Any]] = queue.SimpleQueue()

    def nodes(self) -> Nodes:
        resources = {node["NodeID"]: node["Resources"] for node in ray.nodes() if node["Alive"]}
        return {
            node_id: Node(int(own["CPU"]), int(own.get("memory", 0) / 2**20))
            for node_id, own in resources.items()
            if own.get("CPU", 0) >= 1
        }

    def survey(self) -> list[Inspection]:
        places = (NodeAffinitySchedulingStrategy(node_id, soft=False) for node_id in self.nodes())
        scouts = [self._class.options(num_cpus=0, scheduling_strategy=at).remote(self._briefing) for at in places]
        calls, found = [scout.inspect.remote(FIRST_CONTACT_SECONDS) for scout in scouts], []
        for call in ray.wait(calls, num_returns=len(calls), timeout=_SURVEY_SECONDS)[0] if calls else ():
            with suppress(ray.exceptions.RayError):  # it is inspected again if it joins
                found.append(Inspection(*ray.get(call)))
        for scout in scouts:
            ray.kill(scout)
        return found

    def start(self, need: Need) -> Any:
        elsewhere = {"ray.io/node-id": f"!in({','.join(sorted(need.avoid))})"} if need.avoid else None
        return self._class.options(memory=need.memory_mb * 2**20, label_selector=elsewhere).remote(self._briefing)

    def join(self, handle: Any, token: object) -> None:
        self._await(handle.join.remote(), token)

    def run(self, handle: Any, item: WorkItem, token: object) -> None:
        self._await(handle.run.remote(pickle.dumps(item)), token)

    def replies(self, timeout: float) -> list[tuple[Any, Any]]:
        ended = []
        with suppress(queue.Empty):
            ended.append(self._ended.get(timeout=timeout))
            while True:
                ended.append(self._ended.get_nowait())
        return [(token, _reply(call)) for token, call in ended]

    def kill(self, handle: Any) -> None:
        ray.kill(handle)

    def exchange(self, run: str, demand: Demand) -> dict[str, Demand]:
        internal_kv._internal_kv_put(_PREFIX + run.encode(), json.dumps(demand), namespace=_BOARD)
        keys = internal_kv._internal_kv_list(_PREFIX, namespace=_BOARD)
        posted = {
            key.removeprefix(_PREFIX).decode(): internal_kv._internal_kv_get(key, namespace=_BOARD) for key in keys
        }
        return {name: Demand(*json.loads(text)) for name, text in posted.items() if text}

    def withdraw(self, runs: Collection[str]) -> None:
        for run in runs:
            internal_kv._internal_kv_del(_PREFIX + run.encode(), namespace=_BOARD)

    def _await(self, call: Any, token: object) -> None:
        # The callback also keeps `call` alive. Ray forgets a call to which nothing refers.
        call.future().add_done_callback(lambda future, _=call: self._ended.put((token, future)))


def _reply(future: Any) -> Any:
    if (error := future.exception()) is None:
        reply = future.result()
        return Inspection(*reply) if isinstance(reply, tuple) else reply
    # An actor that Ray's memory monitor kills between two calls is reported as merely dead, with this in the text.
    out_of_memory = isinstance(error, ray.exceptions.OutOfMemoryError) or "running low on memory" in str(error)
    return Death(out_of_memory, str(error))
