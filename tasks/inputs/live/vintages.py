"""Every download is kept in the store, under its date.

    vintages/ADDRESS/DIGEST.data    a reply as it was served, or from FRED's API as CSV; each is stored once
    vintages/ADDRESS/TIME.json      when it was fetched, and which reply that gave; written last

ADDRESS is a digest of the address without its credentials.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import TypeVar

from tasks.inputs.live.coverage import missing_countries
from tasks.inputs.live.services import service_of
from tasks.inputs.locations import identity, public
from tasks.problems import RefusedError
from tasks.store.objects import DamagedError, Store, digest
from tasks.store.records import (
    Vintage,
)

T = TypeVar("T")


@dataclass
class Vintages:
    """The live data of one plan. However many sources name an address, it is fetched once."""

    store: Store | None = None
    offline: bool = False
    _replies: dict[str, tuple[bytes, Vintage]] = field(default_factory=dict)
    _failures: dict[str, str] = field(default_factory=dict)  # by address, or by host

    def read(self, address: str, parse: Callable[[bytes], T]) -> tuple[T, Vintage]:
        """The parsed reply and its record. A reply that `parse` refuses, such as an error page, is never kept."""
        if address not in self._replies:
            self._replies[address] = self._stored(address) if self.offline else self._fetch(address)
        content, record = self._replies[address]
        try:
            parsed = parse(content)
        except RefusedError as refusal:
            raise RefusedError(f"{refusal}{'' if self.offline else self._offer(address)}") from None
        if not self.offline:
            self._keep(address, content, record)
        return parsed, record

    def warnings(self, address: str) -> tuple[str, ...]:
        """About a reply that has been read."""
        if not (missing := missing_countries(address, self._replies[address][0])):
            return ()
        return (f"{public(address)} asks for {', '.join(missing)}, but the reply has none of that. Check the key.",)

    def _fetch(self, address: str) -> tuple[bytes, Vintage]:
        from tasks.inputs.live.download import DownloadError, download  # httpx is slow to import
        from tasks.inputs.live.fred import fetch_series

        host = public(address).split("/")[2]
        if not (cause := self._failures.get(address) or self._failures.get(host)):
            try:
                content, asked = fetch_series(address) if service_of(address) == "fred" else (download(address), "")
            except DownloadError as error:
                cause = self._failures[host if error.host_down else address] = str(error)
            else:
                now = datetime.now(UTC).isoformat(timespec="microseconds")
                return content, {"address": public(asked or address), "vintage": now, "sha256": digest(content)}
        raise RefusedError(f"{public(address)} could not be fetched: {cause}.{self._offer(address)}")

    def _offer(self, address: str) -> str:
        record = self._latest(address)
        return f" With --offline, the vintage of {vintage_date(record)} would be used." if record else ""

    def _stored(self, address: str) -> tuple[bytes, Vintage]:
        if self.store is None or (record := self._latest(address)) is None:
            raise RefusedError(f"The store has no vintage of {public(address)}. Run once without --offline.")
        try:
            return self.store.read(f"{_folder(address)}/{record['sha256']}.data", record["sha256"]), record
        except DamagedError:
            raise RefusedError(
                f"The vintage of {public(address)} from {vintage_date(record)} is damaged. Run without --offline."
            ) from None

    def _latest(self, address: str) -> Vintage | None:
        if self.store is None or not self.store.exists():
            return None
        names = (name for name in reversed(self.store.children(_folder(address))) if name.endswith(".json"))
        return next(
            filter(None, (self.store.read_record(f"{_folder(address)}/{name}", Vintage) for name in names)), None
        )

    def _keep(self, address: str, content: bytes, record: Vintage) -> None:
        if self.store is None:
            return
        name, moment = f"{_folder(address)}/{record['sha256']}.data", datetime.fromisoformat(record["vintage"])
        self.store.create()
        try:
            self.store.read(name, record["sha256"])
        except DamagedError:
            self.store.write(name, content)
        self.store.write_record(f"{_folder(address)}/{moment:%Y%m%dT%H%M%S%f}.json", record)


def vintage_date(record: Vintage) -> str:
    return f"{datetime.fromisoformat(record['vintage']):%Y-%m-%d %H:%M} UTC"


def _folder(address: str) -> str:
    return f"vintages/{digest(identity(address).encode())[:32]}"
