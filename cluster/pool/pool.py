"""A pool of one-CPU actors behind the executor interface. Workers write to the store, so only outcomes come back.

An actor gets work only once it has started and passed inspection, so no work is stuck behind an actor that has nowhere
to run. The pool asks for more actors than the cluster has room for: the spare ones start when a node joins, and are the
demand that an autoscaler reacts to.

An item that no idle worker suits, because it needs more memory or another node, is parked. One idle worker makes way
for an actor with just that need, and the item goes to the first worker that suits it.

An ordinary item costs the same however many workers there are. What depends on their number is done in `_review`.
"""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from time import monotonic

from cluster.pool.crew import Crew, Member
from cluster.pool.placement import USUAL_MB, Placement
from cluster.pool.roster import Roster
from cluster.pool.sharing import Sharing
from cluster.pool.vocabulary import Actors, Death, Fault, Inspection, Need, Nodes
from tasks.problems import RefusedError
from tasks.running.execution import Outcome, WorkItem
from tasks.stopping import HaltedError
from tasks.store.records import Usage

NEW_NODE_SECONDS = 300.0  # how long a run with no sound node waits for one, on a cluster that may grow

_WAIT_SECONDS = 0.5
_REVIEW_SECONDS = 2.0
_RETIRE_SECONDS = 60.0  # an unneeded actor is kept this long, since the next stage or round may want it
_DRAIN_SECONDS = 10.0  # if a large actor has not started by then, one worker's place was not enough
_LEAST_SPARE = 8
_START_ATTEMPTS = 3

_log = logging.getLogger("macrofleet")


@dataclass(eq=False)
class _Parked:
    item: WorkItem
    need: Need
    since: float
    site: str | None  # the node on which room is being made, if it needs much memory
    hired: Member | None = None


class ActorPool:
    def __init__(
        self,
        actors: Actors,
        limit: int | None,
        task_timeout: float | None = None,
        *,
        private: bool = False,
        restore_marker: Callable[[], bool] = lambda: False,
    ) -> None:
        """No node joins a `private` cluster. `restore_marker` writes the marker again if it is gone, and says so."""
        self._actors, self._restore_marker = actors, restore_marker
        self._limit, self._timeout = limit or math.inf, task_timeout or math.inf
        self._patience = 0.0 if private else NEW_NODE_SECONDS
        self._crew, self._roster = Crew(actors), Roster()
        self._placement, self._sharing = Placement(self._patience), Sharing(actors)
        self._parked: list[_Parked] = []
        self._usual = Need(0)  # what a worker asks for, unless it is for a parked item
        self._allowance = math.inf  # what other runs leave to this one
        self._reviewed = self._marker_restored = -math.inf
        self._last_hope = self._complained = monotonic()
        self._start_failures: list[str] = []  # since the last worker joined
        self._has_worked = False

    def survey(self) -> None:
        """Leave out the unfit nodes, and refuse a cluster whose nodes all are."""
        self._roster.update(self._actors.nodes(), ())
        found = self._actors.survey()
        problems = {inspection.node_id: inspection.problem for inspection in found if inspection.problem}
        if problems and self._actors.nodes().keys() <= problems.keys():
            raise RefusedError(*sorted(problems.values()))
        for inspection in found:
            self._roster.inspected(inspection)

    def start(self, tasks: int) -> None:
        """Start workers for the tasks ahead, though few of them are ready yet."""
        self._review(tasks)
        cpus, places = sum(node.cpus for node in self._roster.usable.values()), self._roster.places
        if places < min(tasks, cpus, self._limit):
            message = "There is memory for %d workers of %d MB, so only so many of the %d CPUs are used."
            _log.warning(message, places, self._roster.usual_mb, cpus)
        self._resize(min(tasks, places))

    def close(self) -> None:
        self._crew.release(*self._crew.joining, *self._crew.idle, *self._crew.busy)
        self._sharing.leave()

    def free_slots(self, waiting: int) -> int:
        demand = len(self._crew.busy) + len(self._parked) + waiting
        if monotonic() - self._reviewed > _REVIEW_SECONDS:
            self._review(demand)
        self._resize(demand)
        return min(waiting, len(self._crew.idle), self._room)

    def submit(self, item: WorkItem) -> None:
        need = self._need(item)
        if member := next((member for member in reversed(self._crew.idle) if member.suits(need)), None):
            self._assign(member, item, need)
        else:
            self._park(item, need)

    def collect(self, tick: Callable[[], None]) -> list[Outcome]:
        outcomes = []
        for member, reply in self._actors.replies(_WAIT_SECONDS):  # some are of members that have been released
            if member in self._crew.busy:
                outcomes.append(self._finish(member, reply))
            elif member in self._crew.joining:
                self._admit(member, reply)
        while (oldest := next(iter(self._crew.busy), None)) and monotonic() - oldest.since > self._timeout:
            reason = f"it passed the time limit of {self._timeout:g} s. Run again to go on, or raise --task-timeout"
            outcomes.append(Outcome(self._crew.busy[oldest].key, "failed", reason, _usage(oldest)))
            self._crew.release(oldest)
        return outcomes

    # How many workers there are

    @property
    def _room(self) -> int:
        """How many more items may run at once."""
        return int(max(0, min(self._limit, self._allowance, len(self._crew)) - len(self._crew.busy)))

    def _resize(self, demand: int) -> None:
        crew, places = self._crew, self._roster.places
        wanted = int(min(demand, self._limit, self._allowance, places + max(places, _LEAST_SPARE)))
        while len(crew) < wanted:
            crew.hire(self._usual, monotonic())
        stale = monotonic() - _RETIRE_SECONDS
        while len(crew) > wanted:
            urgent = len(crew) > self._allowance
            hired = (parked.hired for parked in self._parked)
            last_joining, first_idle = next(reversed(crew.joining), None), next(iter(crew.idle), None)
            if last_joining and (urgent or (last_joining.since < stale and last_joining not in hired)):
                crew.release(last_joining)
            elif first_idle and (urgent or (crew.at_work > demand and first_idle.since < stale)):
                crew.release(first_idle)
            else:
                break

    def _review(self, demand: int) -> None:
        self._reviewed = now = monotonic()
        self._judge_nodes(self._actors.nodes())
        wants = int(min(demand, self._limit))
        self._allowance = self._sharing.allowance(self._roster.places, wants, self._crew.at_work, now)
        for parked in self._parked:
            if (need := self._need(parked.item)) != parked.need or parked.site not in (None, *self._roster.usable):
                self._cancel_hire(parked)
                parked.need, parked.site = need, self._site_for(need)
            if parked.hired not in self._crew.joining and len(self._crew) < self._allowance:
                self._hire_for(parked)
        self._update_usual()
        for member in list(self._crew.idle):
            self._use(member)
        self._give_up_if_hopeless()

    def _judge_nodes(self, alive: Nodes) -> None:
        fit = {node_id: node for node_id, node in alive.items() if node_id not in self._roster.unfit}
        self._roster.update(alive, self._placement.sick_nodes(fit, monotonic()))

    def _update_usual(self) -> None:
        """An actor's place is chosen by what it asked for at first, so those that have yet to join ask again."""
        closed = self._roster.left_out | {parked.site for parked in self._parked if parked.site}
        if (usual := Need(self._roster.usual_mb, closed)) != self._usual:
            self._usual = usual
            hired = {parked.hired for parked in self._parked}
            self._crew.release(*(m for m in self._crew.joining if not m.node_id and m not in hired))

    def _give_up_if_hopeless(self) -> None:
        now, roster = monotonic(), self._roster
        problem = next(reversed(roster.unfit.values()), None) if not roster.usable else None
        # A lost node fails each of its actors once. More than that is no accident.
        if len(self._start_failures) >= _START_ATTEMPTS * max(roster.places, _LEAST_SPARE):
            problem = f"Workers keep dying as they start. The last one said: {self._start_failures[-1]}"
        if self._crew.at_work or problem is None:
            self._last_hope = now
        elif now - self._last_hope >= self._patience:
            waited = f" No sound node has joined in {self._patience:.0f} s." if self._patience else ""
            raise (HaltedError if self._has_worked else RefusedError)(problem + waited)
        if self._crew.busy:
            self._complained = now
        elif now - self._complained > _RETIRE_SECONDS:
            _log.warning("Waiting for a worker. The cluster's sound nodes have room for %d in all.", roster.places)
            self._complained = now + 9 * _RETIRE_SECONDS

    # Which worker gets which item

    def _need(self, item: WorkItem) -> Need:
        need = self._placement.need(item, self._roster.usable, monotonic())
        is_cramped = self._roster.usual_mb < USUAL_MB
        return need._replace(memory_mb=self._roster.usual_mb) if is_cramped else need

    def _assign(self, member: Member, item: WorkItem, need: Need) -> None:
        member.is_needed = need.memory_mb > self._roster.usual_mb
        self._has_worked = True
        self._crew.assign(member, item, monotonic())

    def _park(self, item: WorkItem, need: Need) -> None:
        parked = _Parked(item, need, monotonic(), self._site_for(need))
        self._parked.append(parked)
        idle = self._crew.idle
        if idle:
            self._crew.release(next((member for member in idle if member.node_id == parked.site), next(iter(idle))))
        self._update_usual()
        self._hire_for(parked)

    def _site_for(self, need: Need) -> str | None:
        """A node that is large enough, and if possible one with an idle worker."""
        if need.memory_mb <= self._roster.usual_mb:
            return None
        usable = self._roster.usable
        large = {name for name, node in usable.items() if node.memory_mb >= need.memory_mb and name not in need.avoid}
        return next((member.node_id for member in self._crew.idle if member.node_id in large), min(large, default=None))

    def _hire_for(self, parked: _Parked) -> None:
        need = parked.need._replace(avoid=parked.need.avoid | self._roster.left_out)
        parked.hired = self._crew.hire(need, monotonic())

    def _cancel_hire(self, parked: _Parked) -> None:
        if parked.hired and parked.hired in self._crew.joining:
            self._crew.release(parked.hired)

    def _use(self, member: Member) -> None:
        """Give an idle worker a parked item that it suits, or let it go if it is in the way."""
        now = monotonic()
        if member.node_id in self._roster.left_out or member.need.memory_mb < self._roster.usual_mb:
            self._crew.release(member)
        elif self._room and (parked := next((p for p in self._parked if member.suits(p.need)), None)):
            self._parked.remove(parked)
            self._cancel_hire(parked)
            self._assign(member, parked.item, parked.need)
            self._update_usual()
        else:
            blocks = any(p.site == member.node_id and now - p.since > _DRAIN_SECONDS for p in self._parked)
            too_large = member.need.memory_mb > self._roster.usual_mb and now - member.last_needed > _RETIRE_SECONDS
            if blocks or too_large:
                self._crew.release(member)

    # Replies

    def _admit(self, member: Member, reply: Inspection | Death) -> None:
        if isinstance(reply, Death):
            self._start_failures.append(reply.message[:1000])
            self._crew.release(member)
            return
        if reply.problem and self._restore_marker():
            self._marker_restored = monotonic()
        if reply.problem and member.since < self._marker_restored:  # it may have been blamed for that
            self._crew.inspect(member, monotonic())
            return
        if reply.node_id not in self._roster.alive:
            self._judge_nodes(self._actors.nodes())
        self._roster.inspected(reply)
        if not reply.problem:
            self._start_failures.clear()
        member.node_id, member.node, member.last_needed = reply.node_id, reply.node, monotonic()
        self._crew.rest(member, monotonic())
        self._use(member)
        self._update_usual()

    def _finish(self, member: Member, reply: Outcome | Death) -> Outcome:
        item = self._crew.busy[member]
        fault: Fault | None
        if isinstance(reply, Death):
            fault, cause = ("memory", "ran out of memory") if reply.out_of_memory else ("death", "died")
            outcome = Outcome(item.key, "lost", f"its worker {cause}", _usage(member), traceback=reply.message)
        else:
            fault, outcome = reply.fault, reply
        if fault:
            return replace(outcome, excused=self._note_fault(member, item, fault))
        if outcome.status == "computed":
            self._placement.succeeded(item, member.node_id, outcome.usage.get("peak_memory_mb", 0))
        if member.is_needed:
            member.last_needed = monotonic()
        self._crew.rest(member, monotonic())
        self._use(member)
        return outcome

    def _note_fault(self, member: Member, item: WorkItem, fault: Fault) -> bool:
        """The worker goes, whatever state it is in. Returns whether the attempt is excused."""
        now = monotonic()
        self._crew.release(member)
        excused = self._placement.failed(item, member.node_id, member.need.memory_mb, fault, self._roster.usable, now)
        self._judge_nodes(self._roster.alive)
        self._update_usual()
        # Idle workers may have gone with the same node. An item sent to them would be charged for their deaths.
        for other in [other for other in self._crew.idle if other.node_id == member.node_id]:
            self._crew.inspect(other, now)
        return excused


def _usage(member: Member) -> Usage:
    """What the driver knows of an attempt whose worker can no longer say."""
    return {"node": member.node, "started": time.time() - (monotonic() - member.since), "finished": time.time()}
