"""Expiring leases: one run of a study at a time, and no run that starts while `gc` is removing things.

Not every S3 server honours a conditional write, so none is used. A contender writes a claim under its own name and then
lists the claims. Of two that do so, at least one sees the other, and whoever sees another steps back. All this asks of
the store is that a listing shows what has been written.
"""

import logging
import os
import random
import socket
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Self

from tasks.problems import RefusedError
from tasks.stopping import HaltedError
from tasks.store.objects import FIRST_CONTACT_SECONDS, Store, StoreError
from tasks.store.records import (
    Claim,
    ClaimProgress,
)

LEASE_SECONDS = 60.0
RENEW_SECONDS = 5.0
COLLECTOR = "_gc"  # stands where a study's name would, and no study can have it

_log = logging.getLogger("macrofleet")


def study_of(holder: str) -> str:
    """An id is the study's name, the start time and a random suffix."""
    return holder.rsplit("-", 2)[0]


def read_claim(store: Store, holder: str) -> Claim | None:
    return store.read_record(f"leases/{holder}.json", Claim)


def claims(store: Store, study: str | None = None) -> dict[str, Claim]:
    """By holder, live or not."""
    holders = [name.removesuffix(".json") for name in store.children("leases") if name.endswith(".json")]
    found = {holder: read_claim(store, holder) for holder in holders if study in (None, study_of(holder))}
    return {holder: claim for holder, claim in found.items() if claim}


def is_live(claim: Claim) -> bool:
    """A holder on this machine is known to be dead as soon as its process is gone. Any other must expire."""
    if claim["machine"] == _machine():
        try:
            os.kill(claim["pid"], 0)
        except ProcessLookupError:
            return False
        except PermissionError:
            pass  # it is there, and belongs to another user
    return time.time() < claim["expires"]


def wait_for_collector(store: Store) -> None:
    announced = False
    while any(map(is_live, claims(store, COLLECTOR).values())):
        if not announced:
            _log.warning("Waiting for `macrofleet gc` to finish in %s.", store.location)
        announced = True
        time.sleep(RENEW_SECONDS / 5)


class Lease:
    """Held inside a `with` block, and renewed by a thread. Each renewal publishes `progress`."""

    def __init__(self, store: Store, holder: str) -> None:
        self._store, self._holder, self._name = store, holder, f"leases/{holder}.json"
        self.progress: ClaimProgress = {}
        self._expires = 0.0
        self._lapsed = False
        self._successor: str | None = None
        self._fault: tuple[float, StoreError] | None = None  # since when renewals have failed, and how
        self._released = threading.Event()
        self._renewer = threading.Thread(target=self._keep_renewing, daemon=True)

    def __enter__(self) -> Self:
        try:
            self._acquire(self._store.waiting_at_most(FIRST_CONTACT_SECONDS))
        except BaseException:
            self._remove()
            raise
        self._renewer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._renewer.join()
        self._remove()

    @property
    def has_lapsed(self) -> bool:
        """Whether others have had cause, at any time, to take the holder for dead."""
        return self._lapsed or time.time() > self._expires

    def check(self) -> None:
        """Raise if the holder should not go on."""
        if self._successor:
            raise HaltedError(f"Its lease ran out, and {self._successor} has taken over.")
        if (fault := self._fault) and time.monotonic() - fault[0] > self._store.patience:
            raise HaltedError(str(fault[1]))

    def _acquire(self, store: Store) -> None:
        """A rival that renews is alive, and wins. One that does not is waited out."""
        first_seen: dict[str, float] = {}
        while True:
            self._write(store, held=False)
            if not (rivals := self._rivals(store)):
                self._write(store, held=True)
                return
            store.remove(self._name)
            for rival, claim in rivals.items():
                if not claim["held"]:
                    continue
                if rival not in first_seen:
                    _log.warning("%s holds the lease. Waiting to see whether it is alive.", _describe(rival, claim))
                if first_seen.setdefault(rival, claim["expires"]) != claim["expires"]:
                    raise RefusedError(
                        f"{_describe(rival, claim)} is still at work in {store.location}. Wait for it, or stop it."
                    )
            time.sleep(random.uniform(0.02, 0.2) * RENEW_SECONDS)

    def _keep_renewing(self) -> None:
        store = self._store.waiting_at_most(0)
        unchecked = False  # whether it has expired since the rivals were last looked at
        while not self._released.wait(RENEW_SECONDS):
            try:
                expired_at = self._expires
                self._lapsed = self.has_lapsed  # before the renewal hides it
                self._write(store, held=True)
                if unchecked := unchecked or time.time() > expired_at:
                    self._lapsed = True
                    if rivals := self._rivals(store):
                        self._successor = _describe(*rivals.popitem())
                        return
                unchecked, self._fault = False, None
            except StoreError as error:
                if self._fault is None:
                    _log.warning("%s Trying again for up to %.0f s.", error, self._store.patience)
                self._fault = self._fault or (time.monotonic(), error)

    def _write(self, store: Store, *, held: bool) -> None:
        now = time.time()
        claim = Claim(
            held=held,
            host=socket.gethostname(),
            machine=_machine(),
            pid=os.getpid(),
            renewed=now,
            expires=now + LEASE_SECONDS,
            progress=self.progress,
        )
        store.replace_record(self._name, claim)
        self._expires = claim["expires"]

    def _rivals(self, store: Store) -> dict[str, Claim]:
        found = claims(store, study_of(self._holder))
        return {holder: claim for holder, claim in found.items() if holder != self._holder and is_live(claim)}

    def _remove(self) -> None:
        with suppress(StoreError):  # then it expires
            self._store.waiting_at_most(0).remove(self._name)


def _describe(holder: str, claim: Claim) -> str:
    who = "Another `macrofleet gc`" if study_of(holder) == COLLECTOR else f"Run {holder}"
    return f"{who} (process {claim['pid']} on {claim['host']})"


@cache
def _machine() -> str:
    """Equal for processes that can see each other's ids. Containers may share a host name and still not."""
    try:
        return (
            f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()}/{Path('/proc/self/ns/pid').stat().st_ino}"
        )
    except OSError:
        return socket.gethostname()
