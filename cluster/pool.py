"""A pool of one-CPU actors behind the executor interface. Workers write to the store, so only outcomes come back.

An actor gets work only once it has started and passed inspection, so no work is stuck behind an actor that has nowhere
to run. The pool asks for more actors than the cluster has CPUs: the spare ones start when a node joins, and are the
demand that an autoscaler reacts to. Ray restarts and retries nothing; the dispatcher decides that.
"""

import logging
import math
import pickle
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from cluster import worker
from tasks.problems import RefusedError
from tasks.running.execution import Outcome, WorkItem
from tasks.stopping import HaltedError
from tasks.store.objects import FIRST_CONTACT_SECONDS
from tasks.store.records import Usage

ray.cloudpickle.register_pickle_by_value(worker)

_WAIT_SECONDS = 0.5
_RECOUNT_SECONDS = 2.0
_RETIRE_SECONDS = 60.0  # an unneeded actor is kept this long, since the next stage or round may want it
_SURVEY_SECONDS = 120.0
_LEAST_SPARE = 8
_START_ATTEMPTS = 3

_log = logging.getLogger("macrofleet")


@dataclass
class _Actor:
    handle: Any
    since: float  # when it was asked to join, fell idle, or was given its item
    key: str = ""  # of its item
    node: str = ""


class ActorPool:
    def __init__(self, briefing: worker.Briefing, limit: int | None, task_timeout: float | None = None) -> None:
        self._briefing, self._limit, self._timeout = briefing, limit or math.inf, task_timeout or math.inf
        self._actor_class = ray.remote(num_cpus=1)(worker.Worker)
        self._joining: dict[Any, _Actor] = {}  # by the reference to its reply
        self._idle: list[_Actor] = []
        self._busy: dict[Any, _Actor] = {}
        self._unfit_nodes: set[str] = set()
        self._failed_starts = 0
        self._has_worked = False
        self._cpus, self._counted = 0, -math.inf
        self._complain_at = time.monotonic() + _RETIRE_SECONDS

    def survey(self) -> None:
        """Refuse the cluster if any node with CPUs is unfit. One that is slow or dies is inspected when it joins."""
        nodes = [node["NodeID"] for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
        strategies = [NodeAffinitySchedulingStrategy(node, soft=False) for node in nodes]
        scouts = [
            self._actor_class.options(num_cpus=0, scheduling_strategy=s).remote(self._briefing) for s in strategies
        ]
        replies, problems = [scout.inspect.remote(FIRST_CONTACT_SECONDS) for scout in scouts], []
        for reply in ray.wait(replies, num_returns=len(replies), timeout=_SURVEY_SECONDS)[0] if replies else ():
            try:
                problems.append(ray.get(reply)[-1])
            except ray.exceptions.RayActorError:
                continue
        for scout in scouts:
            ray.kill(scout)
        if any(problems):
            raise RefusedError(*sorted(filter(None, problems)))

    def start(self, tasks: int) -> None:
        """Start workers for the tasks ahead, though few of them are ready yet."""
        self._resize(min(tasks, self._count_cpus()))

    def close(self) -> None:
        for actor in (*self._joining.values(), *self._idle, *self._busy.values()):
            ray.kill(actor.handle)

    def free_slots(self, waiting: int) -> int:
        self._resize(len(self._busy) + waiting)
        return min(waiting, len(self._idle))

    def submit(self, item: WorkItem) -> None:
        actor = self._idle.pop()
        actor.since, actor.key, self._has_worked = time.monotonic(), item.key, True
        self._busy[actor.handle.run.remote(pickle.dumps(item))] = actor

    def collect(self, tick: Callable[[], None]) -> list[Outcome]:
        outcomes, awaited = [], [*self._busy, *self._joining]
        ray.wait(awaited, timeout=_WAIT_SECONDS)
        for reply in ray.wait(awaited, num_returns=len(awaited), timeout=0)[0] if awaited else ():
            if reply in self._busy:
                outcomes.append(self._finish(self._busy.pop(reply), reply))
            else:
                self._admit(self._joining.pop(reply), reply)
        if any(outcome.status == "lost" for outcome in outcomes):
            # The idle ones may have gone with the same node. An item sent to them would be charged for their deaths.
            while self._idle:
                self._invite(self._idle.pop().handle)
        now = time.monotonic()
        for reply in [reply for reply, actor in self._busy.items() if now - actor.since > self._timeout]:
            outcomes.append(self._time_out(self._busy.pop(reply)))
        if self._idle or self._busy or outcomes:
            self._complain_at = now + _RETIRE_SECONDS
        elif now > self._complain_at:
            _log.warning("Waiting for a free CPU. The cluster has %d in all.", self._cpus)
            self._complain_at = now + 10 * _RETIRE_SECONDS
        return outcomes

    def _count_cpus(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            self._cpus, self._counted = int(ray.cluster_resources().get("CPU", 0)), time.monotonic()
        return self._cpus

    def _resize(self, demand: int) -> None:
        cpus = self._count_cpus()
        wanted = int(min(demand, self._limit, cpus + max(cpus, _LEAST_SPARE)))
        surplus = len(self._joining) + len(self._idle) + len(self._busy) - wanted
        elsewhere = {"ray.io/node-id": f"!in({','.join(self._unfit_nodes)})"} if self._unfit_nodes else None
        for _ in range(-surplus):
            self._invite(self._actor_class.options(label_selector=elsewhere).remote(self._briefing))
        stale = time.monotonic() - _RETIRE_SECONDS
        for _ in range(surplus):
            last = next(reversed(self._joining), None)
            if last is not None and self._joining[last].since < stale:
                ray.kill(self._joining.pop(last).handle)
            elif len(self._idle) > demand - len(self._busy) and self._idle[0].since < stale:
                ray.kill(self._idle.pop(0).handle)
            else:
                break

    def _invite(self, handle: Any) -> None:
        self._joining[handle.join.remote()] = _Actor(handle, time.monotonic())

    def _admit(self, actor: _Actor, reply: Any) -> None:
        """An unfit node is left out while others work. With no other, the run ends."""
        try:
            node_id, actor.node, problem = ray.get(reply)
        except ray.exceptions.RayError as error:
            ray.kill(actor.handle)
            self._failed_starts += 1
            # A lost node fails each of its actors once. More than that is no accident.
            if self._failed_starts >= _START_ATTEMPTS * max(self._cpus, _LEAST_SPARE):
                self._give_up_if_alone(f"Workers keep dying as they start. The last one said: {error}")
            return
        if problem is None:
            actor.since, self._failed_starts = time.monotonic(), 0
            self._idle.append(actor)
            return
        ray.kill(actor.handle)
        self._give_up_if_alone(problem)
        if node_id not in self._unfit_nodes:
            _log.warning("%s It is left out of this run.", problem)
        self._unfit_nodes.add(node_id)

    def _give_up_if_alone(self, problem: str) -> None:
        if not (self._idle or self._busy):
            raise HaltedError(problem) if self._has_worked else RefusedError(problem)

    def _finish(self, actor: _Actor, reply: Any) -> Outcome:
        try:
            outcome = ray.get(reply)
        except ray.exceptions.RayError as error:
            ray.kill(actor.handle)
            reason = "ran out of memory" if isinstance(error, ray.exceptions.OutOfMemoryError) else "died"
            return Outcome(actor.key, "lost", f"its worker {reason}", _usage(actor), traceback=str(error))
        actor.since = time.monotonic()
        self._idle.append(actor)
        return outcome

    def _time_out(self, actor: _Actor) -> Outcome:
        ray.kill(actor.handle)
        reason = f"it passed the time limit of {self._timeout:g} s. Run again to go on, or raise --task-timeout"
        return Outcome(actor.key, "failed", reason, _usage(actor))


def _usage(actor: _Actor) -> Usage:
    """What the driver knows of an attempt whose worker can no longer say."""
    return {"node": actor.node, "started": time.time() - (time.monotonic() - actor.since), "finished": time.time()}
