"""Whole-or-absent objects, and the checksummed records that vouch for them. docs/store.md gives the layout."""

import errno
import hashlib
import json
import logging
import os
import random
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from multiprocessing.pool import AsyncResult, ThreadPool
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from tasks.problems import BusyError, RefusedError
from tasks.store.disk import Disk
from tasks.store.filesystem import open_location

if TYPE_CHECKING:
    from tasks.store.s3 import Bucket

FORMAT_VERSION = 1
FIRST_CONTACT_SECONDS = 3.0  # the patience for a store that has yet to show that it works

_PATIENCE = "MACROFLEET_STORE_PATIENCE"
_BUSY_SECONDS = 30.0  # at first contact, for a server that answers but is busy
_LONGEST_PAUSE = 5.0
_LONGEST_INDENTED = 2**20  # bytes of a record. Indenting takes many times its size in memory
_FULL = (errno.ENOSPC, errno.EDQUOT)

Record = TypeVar("Record", bound=Mapping[str, object])  # one of those in `records`
Item = TypeVar("Item")
Value = TypeVar("Value")

_log = logging.getLogger("macrofleet")


class StoreError(RefusedError):
    """The store cannot be used, and waiting did not help or would not."""


class DamagedError(Exception):
    """An object is missing or does not match the digest in its record."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name

    @property
    def key(self) -> str:
        """Of the task that owns the object."""
        return self.name.split("/")[1]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def digest_of(value: Any) -> str:
    """The digest of any JSON value."""
    return digest(json.dumps(value, sort_keys=True).encode())


def shared_settings() -> dict[str, str]:
    """The store settings that other processes of a run take from this one if they have none. Never a credential."""
    endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
    settings = {"AWS_ENDPOINT_URL": endpoint}
    settings |= {name: os.environ.get(name) for name in ("AWS_REGION", "AWS_DEFAULT_REGION", _PATIENCE)}
    return {name: value for name, value in settings.items() if value}


class Store:
    """Names are relative to the root. Only the location is pickled, so each process finds its own credentials.

    A call that meets an outage or a full disk tries again for `patience` seconds, and then raises `StoreError`.
    """

    def __init__(self, location: str | Path) -> None:
        filesystem, self._root = open_location(str(location))
        self.is_local = "file" in filesystem.protocol
        self.location = self._root if self.is_local else f"s3://{self._root}"
        self._medium: Disk | Bucket = Disk()
        if not self.is_local:
            from tasks.store import s3

            self._medium = s3.Bucket(filesystem)
        try:
            self.patience = float(os.environ.get(_PATIENCE) or 600)
        except ValueError:
            raise RefusedError(f"{_PATIENCE} is '{os.environ[_PATIENCE]}'. Set it to a number of seconds.") from None

    def __reduce__(self) -> tuple[type["Store"], tuple[str]]:
        return Store, (self.location,)

    def waiting_at_most(self, seconds: float) -> "Store":
        """The same store and connections, with less patience."""
        other = Store.__new__(Store)
        vars(other).update(vars(self), patience=min(self.patience, seconds))
        return other

    def exists(self) -> bool:
        """Whether there is a store here. Refuses one that cannot be reached, or that this release cannot read."""
        content = self.waiting_at_most(FIRST_CONTACT_SECONDS)._fetch("store.json")
        if content is None:
            return False
        try:
            version = json.loads(content)["format"]
        except (ValueError, KeyError, TypeError):
            raise RefusedError(
                f"{self.uri('store.json')} does not state a format. If this is a macrofleet store, remove that file "
                "and the next run writes it again. Otherwise use another --store."
            ) from None
        if version != FORMAT_VERSION:
            raise RefusedError(
                f"The store at {self.location} has format {version}, and this release reads format {FORMAT_VERSION}. "
                "Upgrade macrofleet, or use another --store."
            )
        return True

    def create(self) -> None:
        if not self.exists():
            content = json.dumps({"format": FORMAT_VERSION}).encode()
            self.waiting_at_most(FIRST_CONTACT_SECONDS).write("store.json", content)

    def uri(self, name: str) -> str:
        return f"{self.location}/{name}"

    def write(self, name: str, content: bytes) -> str:
        """Store bytes in one step. Returns their digest."""
        self.persist("written", lambda: self._medium.put(self._path(name), content))
        return digest(content)

    def upload(self, name: str, file: Path) -> None:
        """Store a local file in one step, without holding it in memory."""
        self.persist("written", lambda: self._medium.put(self._path(name), file))

    def read(self, name: str, expected_digest: str) -> bytes:
        content = self._fetch(name)
        if content is None or digest(content) != expected_digest:
            raise DamagedError(name)
        return content

    def read_range(self, name: str, start: int, stop: int) -> bytes:
        """Part of an object, which the caller must check against a digest."""

        def get() -> bytes:
            try:
                return self._medium.get_range(self._path(name), start, stop)
            except FileNotFoundError:
                raise DamagedError(name) from None

        return self.persist("read", get)

    def write_record(self, name: str, record: Record) -> Record:
        """Write a record, unless a sound one is there already. Returns the one that stands."""
        standing = self.read_record(name, type(record))
        return self.replace_record(name, record) if standing is None else standing

    def replace_record(self, name: str, record: Record) -> Record:
        """For the few records that are meant to change. Returns it as a reader will see it."""
        text = json.dumps(record)
        plain, indent = json.loads(text), 1 if len(text) <= _LONGEST_INDENTED else None
        del text
        self.write(name, json.dumps(plain | {"checksum": digest_of(plain)}, indent=indent).encode())
        return plain

    def read_record(self, name: str, kind: type[Record]) -> Record | None:
        """None if the record is absent, or cut short or altered: either way its work counts as not done."""
        try:
            record = json.loads(self._fetch(name) or b"null")
        except ValueError:
            return None
        is_sound = isinstance(record, dict) and record.pop("checksum", None) == digest_of(record)
        return cast(Record, record) if is_sound else None

    def children(self, folder: str) -> list[str]:
        return sorted(self.persist("read", lambda: self._medium.children(self._path(folder))))

    def sizes(self, folder: str) -> dict[str, int]:
        """The name and bytes of every object under a folder, at any depth."""
        found = self.persist("read", lambda: self._medium.sizes(self._path(folder)))
        return {path.removeprefix(f"{self._root}/"): size for path, size in found.items()}

    def remove(self, name: str) -> None:
        self.remove_all([name])

    def remove_all(self, names: Sequence[str], before_each_try: Callable[[], None] = lambda: None) -> None:
        """In as few requests as may be. `before_each_try` may raise, if removing them is no longer safe."""

        def delete(batch: Sequence[str]) -> None:
            before_each_try()
            self._medium.delete([self._path(name) for name in batch])

        size = self._medium.deleted_at_once
        for first in range(0, len(names), size):
            self.persist("written", partial(delete, names[first : first + size]))

    def prune(self, folder: str) -> None:
        """Remove a folder, if it holds no object."""
        self._medium.prune(self._path(folder))

    def each(self, request: Callable[[Item], Value], items: Iterable[Item], at_once: int = 0) -> Iterator[Value]:
        """Like `map`, but with several requests under way where that is faster. `at_once` limits them, if large."""
        threads = min(self._medium.threads, at_once or self._medium.threads)
        if threads == 1:
            yield from map(request, items)
            return
        under_way: deque[AsyncResult[Value]] = deque()
        # Unlike an executor's, these threads do not keep an interrupted process alive while they wait out an outage.
        with ThreadPool(threads) as pool:
            for item in items:
                under_way.append(pool.apply_async(request, (item,)))
                if len(under_way) >= 2 * threads:
                    yield under_way.popleft().get()
            while under_way:
                yield under_way.popleft().get()

    def persist(self, verb: str, action: Callable[[], Value]) -> Value:
        """Repeat `action`, with growing pauses, for as long as it meets a fault that may pass."""
        began, pause, warned = time.monotonic(), 0.2, False
        while True:
            try:
                return action()
            except OSError as error:
                passing = isinstance(error, ConnectionError | TimeoutError) or error.errno in (*_FULL, errno.ESTALE)
                fault = f"The store at {self.location} cannot be {verb} ({error.strerror or error})."
                busy_at_first = isinstance(error, BusyError) and self.patience == FIRST_CONTACT_SECONDS
                patience = _BUSY_SECONDS if busy_at_first else self.patience
                left = began + patience - time.monotonic()
                if not passing or left <= 0:
                    raise StoreError(f"{fault} {self._way_out(error)}") from None
            if not warned and patience > FIRST_CONTACT_SECONDS:
                _log.warning("%s Trying again for up to %.0f s.", fault, patience)
                warned = True
            # Workers that failed together should not all come back together.
            time.sleep(min(left, pause * random.uniform(0.5, 1)))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _way_out(self, error: OSError) -> str:
        if error.errno in _FULL:
            return "Free some space, or use another --store."
        if self.is_local:
            return "Check the path and its permissions, or use another --store."
        if isinstance(error, PermissionError):
            return "Check that this process has credentials that may list, read, write and delete there."
        return "Check the bucket's name, AWS_ENDPOINT_URL and the network."

    def _fetch(self, name: str) -> bytes | None:
        def get() -> bytes | None:
            try:
                return self._medium.get(self._path(name))
            except FileNotFoundError:
                return None

        return self.persist("read", get)

    def _path(self, name: str) -> str:
        return f"{self._root}/{name}"
