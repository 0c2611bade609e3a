"""Choosing where tasks run."""

import secrets
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

from cluster.local import local_ray
from cluster.session import attached_ray
from estimators.kernels.cache_location import cache_root
from tasks.problems import RefusedError
from tasks.running.execution import Executor, InlineExecutor
from tasks.software import installed
from tasks.store.objects import Store, StoreError, shared_settings
from tasks.store.records import Probe


def check_executor(kind: str, address: str | None = None, task_timeout: float | None = None) -> None:
    if kind == "inline" and (address or task_timeout):
        raise RefusedError(
            f"{'--address' if address else '--task-timeout'} needs Ray's workers, and the inline executor has none. "
            "Leave out one of the two."
        )


@contextmanager
def open_executor(
    kind: str,
    workers: int | None,
    store: Store,
    tasks: int,
    *,
    address: str | None = None,
    task_timeout: float | None = None,
) -> Iterator[Executor]:
    """This process, a private local Ray, or the cluster at `address`. `workers` None takes every CPU."""
    check_executor(kind, address, task_timeout)
    if kind == "inline":
        yield InlineExecutor(store)
        return
    # A local Ray's processes start in a private home. Workers need the real one for credentials and compiled kernels.
    environment = {} if address else {"HOME": str(Path.home()), "MACROFLEET_CACHE_DIR": str(cache_root())}
    with attached_ray(address) if address else local_ray(workers), _marker(store) as marker:
        from cluster.pool.actors import RayActors
        from cluster.pool.pool import ActorPool
        from cluster.worker import Briefing

        actors = RayActors(Briefing(store.location, marker, installed(), environment, shared_settings()))
        limit = workers if address else max(1, sum(node.cpus for node in actors.nodes().values()))
        restore = partial(_restore_marker, store, marker)
        with closing(ActorPool(actors, limit, task_timeout, private=not address, restore_marker=restore)) as pool:
            if address:
                pool.survey()
            pool.start(tasks)
            yield pool


@contextmanager
def _marker(store: Store) -> Iterator[str]:
    """A record by which a worker tells the driver's store from another at the same path."""
    name = f"probes/{secrets.token_hex(8)}.json"
    store.replace_record(name, {})
    try:
        yield name
    finally:
        with suppress(StoreError):  # then gc removes it
            store.waiting_at_most(0).remove(name)


def _restore_marker(store: Store, name: str) -> bool:
    """Whether it had gone, as it may if the run was taken for dead."""
    if store.read_record(name, Probe) is not None:
        return False
    store.replace_record(name, Probe())
    return True
