"""The actor. It outlives its tasks, so it imports and loads each kernel once.

Ray puts the user's working folder first on a worker's import path, where a tasks.py would hide our own package, and a
node may have another release of macrofleet or none. So this module travels by value, and imports the rest only after
clearing the way.
"""

import logging
import os
import pickle
import secrets
import socket
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ray

_PACKAGES = ("cluster", "tasks", "estimators", "manifests")


@dataclass(frozen=True)
class Briefing:
    """What a driver tells its workers. It holds no credential."""

    store: str
    marker: str  # a record that the driver has just written there
    software: dict[str, str]
    environment: dict[str, str]
    defaults: dict[str, str]  # for variables that the node does not set


class Worker:
    def __init__(self, briefing: Briefing) -> None:
        os.environ.update(briefing.defaults | dict(os.environ) | briefing.environment)
        sys.path[:] = [entry for entry in sys.path if not _hides_our_packages(Path(entry))]
        self._briefing = briefing
        self._node_id = ray.get_runtime_context().get_node_id()
        self._node = f"{socket.gethostname()}/{self._node_id[:8]}"
        self._store: Any = None
        logging.getLogger("macrofleet").addHandler(_ToDriver())

    def inspect(self, patience: float) -> tuple[str, str, str | None]:
        """The node's id and name, and why it must be given no task, if there is a reason."""
        try:
            problem = (None if self._store else self._software_problem()) or self._store_problem(patience)
        except ImportError as error:
            problem = f"macrofleet cannot be imported ({error}). Install the driver's release on every node."
        return self._node_id, self._node, problem and f"Node {self._node}: {problem}"

    def join(self) -> tuple[str, str, str | None]:
        """Inspect, and do the slow imports now, so that they count towards no task's time."""
        node_id, node, problem = self.inspect(patience=float("inf"))
        if problem is None:
            import tasks.running.execution  # noqa: F401
        return node_id, node, problem

    def run(self, pickled_item: bytes) -> Any:
        from tasks.running.execution import execute

        return execute(pickle.loads(pickled_item), self._store, node=self._node)

    def _software_problem(self) -> str | None:
        from tasks.software import differences, installed

        if found := differences(installed(), self._briefing.software):
            return f"its code differs from the driver's: it has {found}. Use one image or install for every node."
        return None

    def _store_problem(self, patience: float) -> str | None:
        from tasks.problems import RefusedError
        from tasks.store.objects import Store
        from tasks.store.records import Probe

        try:
            self._store = self._store or Store(self._briefing.store)
            store = self._store.waiting_at_most(patience)
            if store.read_record(self._briefing.marker, Probe) is None:
                fix = "Use s3://, or a folder that every node mounts" if store.is_local else "Check AWS_ENDPOINT_URL"
                return f"it cannot see the driver's store, {store.location}. {fix}."
            probe = f"probes/{secrets.token_hex(8)}.json"
            store.replace_record(probe, Probe())
            store.remove(probe)
        except RefusedError as refusal:
            return str(refusal)
        return None


class _ToDriver(logging.Handler):
    """A worker that waits for the store says so to the driver, whose own small writes may be getting through."""

    def emit(self, record: logging.LogRecord) -> None:
        from ray._private import utils, worker

        from cluster.session import FROM_WORKER

        own = worker.global_worker
        utils.push_error_to_driver(own, "macrofleet", FROM_WORKER + record.getMessage(), own.current_job_id)


def _hides_our_packages(folder: Path) -> bool:
    if (folder / "macrofleet" / "cli.py").is_file():
        return False
    return any((folder / f"{name}.py").is_file() or (folder / name / "__init__.py").is_file() for name in _PACKAGES)
