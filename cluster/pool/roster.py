"""The cluster's nodes, and which of them a run uses."""

import logging
from collections.abc import Collection

from cluster.pool.placement import STRIKE_SECONDS, STRIKES, USUAL_MB, at_most_a_node
from cluster.pool.vocabulary import Inspection, Nodes

_log = logging.getLogger("macrofleet")


class Roster:
    """An unfit node failed inspection, and is out for the whole run. A sick one keeps failing tasks."""

    def __init__(self) -> None:
        self.alive: Nodes = {}
        self.usable: Nodes = {}
        self.unfit: dict[str, str] = {}  # the problem, by the node's id
        self.left_out: frozenset[str] = frozenset()
        self.usual_mb = USUAL_MB
        self.places = 0  # for usual workers
        self._names: dict[str, str] = {}
        self._sick: set[str] = set()

    def inspected(self, inspection: Inspection) -> None:
        self._names[inspection.node_id] = inspection.node
        if inspection.problem and inspection.node_id not in self.unfit:
            _log.warning("%s It is left out of this run.", inspection.problem)
            self.unfit[inspection.node_id] = inspection.problem
            self.update(self.alive, self._sick)

    def update(self, alive: Nodes, sick: Collection[str]) -> None:
        for node_id in set(sick) - self._sick:
            message = "Node %s has failed %d tasks. It is left out for up to %.0f minutes."
            _log.warning(message, self._names[node_id], STRIKES, STRIKE_SECONDS / 60)
        self.alive, self._sick = alive, set(sick)
        self.left_out = frozenset({*self.unfit, *sick})
        self.usable = {node_id: node for node_id, node in alive.items() if node_id not in self.left_out}
        # An autoscaler may not know a kind of node's memory until one is up, and would start none for such a request.
        self.usual_mb = at_most_a_node(USUAL_MB, self.usable) if self.usable else 0
        self.places = sum(min(node.cpus, node.memory_mb // max(self.usual_mb, 1)) for node in self.usable.values())
