"""What the pool knows of a cluster, and all that it asks of one."""

from collections.abc import Collection, Mapping
from typing import Any, Literal, NamedTuple, Protocol

from tasks.running.execution import WorkItem

Fault = Literal["node", "memory", "death"]  # the last is a worker's death with no known cause


class Node(NamedTuple):
    cpus: int
    memory_mb: int


Nodes = Mapping[str, Node]  # by id


class Need(NamedTuple):
    """What a worker must have, beside one CPU."""

    memory_mb: int
    avoid: frozenset[str] = frozenset()  # ids of nodes


class Inspection(NamedTuple):
    node_id: str
    node: str  # its name
    problem: str | None  # why it must be given no task


class Death(NamedTuple):
    out_of_memory: bool
    message: str


class Demand(NamedTuple):
    """What a run tells the others on its cluster."""

    wants: int
    holds: int
    beat: int  # goes up for as long as its driver lives


class Actors(Protocol):
    def nodes(self) -> Nodes:
        """Those that are alive and have CPUs."""

    def survey(self) -> list[Inspection]:
        """Of each node that answers in time."""

    def start(self, need: Need) -> Any:
        """Ask for an actor, and return its handle. It starts when there is room."""

    def join(self, handle: Any, token: object) -> None:
        """Its reply will be an `Inspection`."""

    def run(self, handle: Any, item: WorkItem, token: object) -> None:
        """Its reply will be an `Outcome`."""

    def replies(self, timeout: float) -> list[tuple[Any, Any]]:
        """Each call that has ended: its token, and its reply or a `Death`. Waits for the first."""

    def kill(self, handle: Any) -> None: ...

    def exchange(self, run: str, demand: Demand) -> dict[str, Demand]:
        """Post a run's demand, and return every run's."""

    def withdraw(self, runs: Collection[str]) -> None:
        """Take these runs' demands down."""
