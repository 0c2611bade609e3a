"""The pool's workers, each of which is joining, idle or busy."""

from dataclasses import dataclass
from typing import Any

from cluster.pool.vocabulary import Actors, Need
from tasks.running.execution import WorkItem


@dataclass(eq=False)
class Member:
    handle: Any
    need: Need  # what it asked for
    since: float  # when it was asked to join, fell idle, or was given its item
    last_needed: float  # when it last ran an item that a usual worker could not have
    node_id: str = ""
    node: str = ""
    is_needed: bool = False  # whether it is running such an item

    def suits(self, need: Need) -> bool:
        return self.need.memory_mb >= need.memory_mb and self.node_id not in need.avoid


class Crew:
    """Each group is in the order of arrival, so its first member is the one that has been in it longest."""

    def __init__(self, actors: Actors) -> None:
        self._actors = actors
        self.joining: dict[Member, None] = {}
        self.idle: dict[Member, None] = {}
        self.busy: dict[Member, WorkItem] = {}

    def __len__(self) -> int:
        return len(self.joining) + self.at_work

    @property
    def at_work(self) -> int:
        return len(self.idle) + len(self.busy)

    def hire(self, need: Need, now: float) -> Member:
        member = Member(self._actors.start(need), need, now, now)
        self.inspect(member, now)
        return member

    def inspect(self, member: Member, now: float) -> None:
        self._move(member, now)
        self.joining[member] = None
        self._actors.join(member.handle, member)

    def rest(self, member: Member, now: float) -> None:
        self._move(member, now)
        self.idle[member] = None

    def assign(self, member: Member, item: WorkItem, now: float) -> None:
        self._move(member, now)
        self.busy[member] = item
        self._actors.run(member.handle, item, member)

    def release(self, *members: Member) -> None:
        for member in members:
            self._move(member, member.since)
            self._actors.kill(member.handle)

    def _move(self, member: Member, now: float) -> None:
        member.since = now
        for group in (self.joining, self.idle, self.busy):
            group.pop(member, None)
