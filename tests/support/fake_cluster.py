"""A cluster in simulated time, for the pool. As in Ray, an actor starts when a node has room, in the order asked."""

import heapq
import itertools
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from cluster.pool.pool import ActorPool
from cluster.pool.vocabulary import Inspection, Need, Node
from tasks.planning.plan import make_plan
from tasks.running.execution import execute
from tasks.running.run import run_plan
from tests.support.walk import registered

START_SECONDS = 2.0


@dataclass
class FakeNode:
    cpus: int = 1
    memory_mb: int = 8000
    up_at: float = 0.0
    problem: str | None = None  # that inspection finds


@dataclass(eq=False)
class FakeActor:
    need: Need
    node: str | None = None
    unanswered: list = field(default_factory=list)


class FakeCluster:
    """`work(item, actor)` gives the seconds that an attempt takes, and its reply."""

    def __init__(self, work=None, **nodes):
        self.work, self.all_nodes = work, nodes
        self.now, self.actors, self.board = 0.0, [], {}
        self.attempts = []  # item, node and memory asked for
        self.most_at_once = 0

    def nodes(self):
        return {name: Node(n.cpus, n.memory_mb) for name, n in self.all_nodes.items() if n.up_at <= self.now}

    def place(self):
        for actor in self.actors:
            if actor.node is None:
                actor.node = next((name for name in self.nodes() if self._has_room(name, actor.need)), None)
            while actor.node and actor.unanswered:
                actor.unanswered.pop()(self.inspection(actor.node))

    def inspection(self, name):
        return Inspection(name, name, self.all_nodes[name].problem)

    def _has_room(self, name, need):
        node, there = self.all_nodes[name], [actor.need.memory_mb for actor in self.actors if actor.node == name]
        return name not in need.avoid and len(there) < node.cpus and sum(there) + need.memory_mb <= node.memory_mb

    def run_study(self, study, *assignments, limit=None, **options):
        @contextmanager
        def open_pool(store, tasks):
            with closing(ActorPool(FakeActors(self), limit, **options)) as pool:
                pool.survey()
                pool.start(tasks)
                yield pool

        with registered():
            return run_plan(make_plan(study.manifest, None, assignments), study.store, open_pool, lambda _: None)


def really(study, item, actor, seconds=30.0):
    return seconds, execute(item, study.store, node=actor.node)


class FakeActors:
    """One run's view of a `FakeCluster`."""

    def __init__(self, cluster):
        self.cluster, self.nodes = cluster, cluster.nodes
        self._due, self._order, self._running = [], itertools.count(), set()

    def survey(self):
        return [self.cluster.inspection(name) for name in self.nodes()]

    def start(self, need):
        self.cluster.actors.append(FakeActor(need))
        return self.cluster.actors[-1]

    def join(self, handle, token):
        handle.unanswered.append(lambda inspection: self._reply_in(START_SECONDS, inspection, token))

    def run(self, handle, item, token):
        self.cluster.attempts.append((item, handle.node, handle.need.memory_mb))
        self._running.add(token)
        self.cluster.most_at_once = max(self.cluster.most_at_once, len(self._running))
        self._reply_in(*self.cluster.work(item, handle), token)

    def replies(self, timeout):
        cluster, ended = self.cluster, []
        cluster.place()
        cluster.now = max(cluster.now, min([cluster.now + timeout, *(due[0] for due in self._due[:1])]))
        assert cluster.now < 20_000, "the run is stuck"
        while self._due and self._due[0][0] <= cluster.now:
            ended.append(heapq.heappop(self._due)[2:])
            self._running.discard(ended[-1][0])
        return ended

    def kill(self, handle):
        self.cluster.actors.remove(handle)

    def exchange(self, run, demand):
        self.cluster.board[run] = demand
        return dict(self.cluster.board)

    def withdraw(self, runs):
        for run in runs:
            self.cluster.board.pop(run, None)

    def _reply_in(self, seconds, reply, token):
        heapq.heappush(self._due, (self.cluster.now + seconds, next(self._order), token, reply))
