"""What each item needs of a worker, and which nodes to leave out, from the faults so far.

A fault may be the node's or the item's. It counts against the node unless the item has failed on another too, and
counts again once the item has succeeded somewhere else. So an item that fails everywhere condemns no node.
"""

import math
from collections import Counter
from dataclasses import dataclass, field

from cluster.pool.vocabulary import Fault, Need, Nodes
from tasks.planning import forecast
from tasks.planning.fit import Task
from tasks.running.execution import WorkItem

USUAL_MB = 768  # what a worker asks for, unless an item needs more
STRIKES = 3  # items that must fail on a node before it is left out
STRIKE_SECONDS = 600.0  # then a fault is forgotten, and the node gets another chance


@dataclass
class _Setback:
    node_id: str
    fault: Fault
    memory_mb: int  # that the worker had asked for
    time: float


@dataclass
class _History:
    """Of one item."""

    setbacks: list[_Setback] = field(default_factory=list)
    memory_mb: int = 0
    avoid: set[str] = field(default_factory=set)


class Placement:
    def __init__(self, patience: float) -> None:
        """An item that has met a fault of each node there is waits `patience` seconds for a new node."""
        self._patience = patience
        self._histories: dict[str, _History] = {}
        self._proven: list[tuple[str, _Setback]] = []  # of items that then succeeded elsewhere, with their keys
        self._measured_mb: dict[tuple[str, str], float] = {}  # by analysis and kind, where the forecast proved too low

    def need(self, item: WorkItem, nodes: Nodes, now: float) -> Need:
        memory = forecast.PROCESS_MB
        if isinstance(item, Task):
            memory = max(forecast.memory_mb(item), self._measured_mb.get((item.fit.analysis, item.kind), 0))
        if (history := self._histories.get(item.key)) is None:
            return Need(at_most_a_node(_rounded_up(memory), nodes) if memory > USUAL_MB else USUAL_MB)
        memory = at_most_a_node(max(_rounded_up(memory), history.memory_mb), nodes)
        untried = any(node.memory_mb >= memory and name not in history.avoid for name, node in nodes.items())
        first_of_a_node = next((setback.time for setback in history.setbacks if setback.fault == "node"), -math.inf)
        waits = now - first_of_a_node < self._patience
        return Need(memory, frozenset(history.avoid) if untried or waits else frozenset())

    def failed(self, item: WorkItem, node_id: str, memory_mb: int, fault: Fault, nodes: Nodes, now: float) -> bool:
        """Note a fault. Returns whether its known cause will be gone in the next attempt, so that it need not count."""
        history = self._histories.setdefault(item.key, _History())
        is_new_node = node_id not in history.avoid
        history.setbacks.append(_Setback(node_id, fault, memory_mb, now))
        # One death is usually an accident. A second may be the kernel's out-of-memory killer, which leaves no word.
        deaths = sum(setback.fault == "death" for setback in history.setbacks)
        if fault == "memory" or (fault == "death" and deaths == 2):
            history.memory_mb = 2 * memory_mb
        if fault != "death" or deaths >= 2:
            history.avoid.add(node_id)
        need = self.need(item, nodes, now)
        goes_elsewhere = is_new_node and bool(need.avoid)
        return fault != "death" and (goes_elsewhere or (fault == "memory" and need.memory_mb > memory_mb))

    def succeeded(self, item: WorkItem, node_id: str, peak_mb: float) -> None:
        if (history := self._histories.pop(item.key, None)) is None:
            return
        for setback in history.setbacks:
            if setback.fault != "node" and peak_mb > setback.memory_mb and history.memory_mb:
                if isinstance(item, Task):  # it did need more, and so will its like
                    kind = item.fit.analysis, item.kind
                    self._measured_mb[kind] = max(peak_mb, self._measured_mb.get(kind, 0))
            elif setback.node_id != node_id:
                self._proven.append((item.key, setback))

    def sick_nodes(self, nodes: Nodes, now: float) -> set[str]:
        """Never all of `nodes`. Running out of memory counts only once it is proven not to be the item's doing."""
        self._proven = [(key, setback) for key, setback in self._proven if now - setback.time < STRIKE_SECONDS]
        suspected = [
            (key, setback)
            for key, history in self._histories.items()
            if len({setback.node_id for setback in history.setbacks}) == 1
            for setback in history.setbacks
            if setback.fault != "memory" and now - setback.time < STRIKE_SECONDS
        ]
        strikes = Counter(node_id for _, node_id in {(key, s.node_id) for key, s in (*self._proven, *suspected)})
        sick = {node_id for node_id in nodes if strikes[node_id] >= STRIKES}
        return sick if len(sick) < len(nodes) else set()


def at_most_a_node(memory_mb: int, nodes: Nodes) -> int:
    """A request that no node can meet would wait for ever. With the whole of the largest, the item has its chance."""
    return min(memory_mb, max((node.memory_mb for node in nodes.values()), default=memory_mb))


def _rounded_up(memory_mb: float) -> int:
    """To one of a few sizes, half as large again each, so that a worker suits many items."""
    steps = max(0, math.ceil(math.log(memory_mb / USUAL_MB, 1.5)))
    return math.ceil(USUAL_MB * 1.5**steps)
