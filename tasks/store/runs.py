"""Stored runs: finding them and reading them."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tasks.problems import RefusedError, suggest
from tasks.store.blocks import CheckedFile, describe_object
from tasks.store.leases import is_live, read_claim, study_of
from tasks.store.names import run_of
from tasks.store.objects import DamagedError, Store
from tasks.store.pieces import TableReader
from tasks.store.records import (
    Claim,
    Json,
    Latest,
    RunEnd,
    RunStart,
    RunStop,
)
from tasks.store.tables import to_frame

EXIT_STATUS = {"done": 0, "failed": 1, "not_converged": 3}


@dataclass(frozen=True)
class StoredRun:
    store: Store
    id: str
    _readers: dict[str, TableReader] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __reduce__(self) -> tuple[type["StoredRun"], tuple[Store, str]]:
        return StoredRun, (self.store, self.id)

    @property
    def study(self) -> str:
        return study_of(self.id)

    @cached_property
    def start_if_sound(self) -> RunStart | None:
        return self.store.read_record(self.path("run.json"), RunStart)

    @property
    def start(self) -> RunStart:
        """What the run set out to do: manifest, sources, fits and versions."""
        if self.start_if_sound is None:
            raise RefusedError(f"The record of run {self.id} is damaged. Run the study again: finished work is reused.")
        return self.start_if_sound

    @cached_property
    def end(self) -> RunEnd | None:
        """How it ended. None while it runs, or if it died."""
        return self.store.read_record(self.path("done.json"), RunEnd)

    @cached_property
    def stop(self) -> RunStop | None:
        """Why it gave up, if it had the chance to say."""
        return self.store.read_record(self.path("stopped.json"), RunStop)

    @cached_property
    def claim(self) -> Claim | None:
        """The last renewal of its lease, unless it gave the lease back."""
        return read_claim(self.store, self.id)

    @property
    def status(self) -> str:
        """One of `EXIT_STATUS` if it has finished. Otherwise `running`, `stopped` or `crashed`."""
        if self.end is None:
            if self.claim and is_live(self.claim):
                return "running"
            vars(self).pop("end")  # it may have finished between the two reads
        return self.end["status"] if self.end else "stopped" if self.stop else "crashed"

    def path(self, name: str) -> str:
        return f"runs/{self.id}/{name}"

    @property
    def ending(self) -> RunEnd:
        """`end`, for whatever needs a finished run."""
        if self.end is None:
            raise RefusedError(f"Run {self.id} has not finished, so it has no tables. Wait for it, or run it again.")
        return self.end

    def pieces(
        self, name: str, columns: Sequence[str] | None = None, /, **wanted: Sequence[str | int]
    ) -> Iterator[pa.Table]:
        """The rows whose columns have one of the `wanted` values, some whole fits at a time."""
        with self._reading(name) as reader:
            yield from reader.pieces(wanted, columns)

    def empty(self, name: str) -> pa.Table:
        """The table's columns, with no row."""
        with self._reading(name) as reader:
            return reader.empty

    def arrow(self, name: str, /, **wanted: Sequence[str | int]) -> pa.Table:
        return pa.concat_tables(list(self.pieces(name, **wanted)) or [self.empty(name)])

    def table(self, name: str, /, **wanted: Sequence[str | int]) -> pd.DataFrame:
        return to_frame(self.arrow(name, **wanted))

    def require(self, name: str, /, **wanted: Sequence[str | int]) -> None:
        """Refuse a value that no row of the table has, and name the nearest one."""
        for column, values in wanted.items():
            for value in values:
                if next(self.pieces(name, [column], **{column: [value]}), None) is None:
                    found = (pc.unique(piece[column]).drop_null().to_pylist() for piece in self.pieces(name, [column]))
                    known = dict.fromkeys(str(other) for others in found for other in others)
                    raise RefusedError(f"Run {self.id} has no {column} '{value}'. {suggest(str(value), known)}")

    @contextmanager
    def _reading(self, name: str) -> Iterator[TableReader]:
        file, ending = f"{name}.parquet", self.ending
        if file not in ending["files"]:
            raise RefusedError(f"Run {self.id} has no table '{name}'. {suggest(name, self.table_locations)}")
        try:
            if name not in self._readers:
                path, blocks = self.path(file), ending.get("blocks", {}).get(file)
                blocks = blocks or describe_object(self.store, path, ending["files"][file])
                self._readers[name] = TableReader(name, CheckedFile(self.store, path, blocks))
            yield self._readers[name]
        except DamagedError:
            raise RefusedError(
                f"'{name}' of run {self.id} is damaged. Run the study again: finished work is reused."
            ) from None

    @property
    def table_locations(self) -> dict[str, str]:
        files = self.end["files"] if self.end else {}
        return {
            name.removesuffix(".parquet"): self.store.uri(self.path(name))
            for name in files
            if name.endswith(".parquet")
        }

    @property
    def report_location(self) -> str | None:
        return (
            self.store.uri(self.path("report.html"))
            if "report.html" in self.store.children(f"runs/{self.id}")
            else None
        )

    def overview(self) -> Json:
        """What `--json` prints."""
        return {
            "run": self.id,
            "study": self.study,
            "status": self.status,
            "started": self.start_if_sound and self.start_if_sound["started"],
            "seconds": self.end and self.end["seconds"],
            "tasks": self.end and self.end["tasks"],
            "tables": self.table_locations,
        }


def new_run_id(study: str) -> str:
    """The study's name, the start time and a random suffix. Milliseconds keep back-to-back runs in order."""
    now = datetime.now(UTC)
    return f"{study}-{now:%Y%m%dT%H%M%S}{now.microsecond // 1000:03}-{secrets.token_hex(2)}"


def later_runs(run: StoredRun) -> list[StoredRun]:
    """Those of its study that read their data after it did, oldest first."""
    return [other for other in list_runs(run.store, run.study) if _age(other.id) > _age(run.id)]


def mark_latest(run: StoredRun) -> StoredRun:
    """Point the study at this complete run, or at a later one if there is one. Returns the one that stands.

    The pointer cannot be written on a condition, and a process may freeze for any time before its write. So whoever
    writes looks again afterwards, and mends the pointer if a later run has finished meanwhile.
    """

    def newest_complete(since: StoredRun) -> StoredRun | None:
        return next((r for r in reversed(later_runs(since)) if r.end and r.end["status"] != "failed"), None)

    newest = newest_complete(run) or run
    while True:
        ending = newest.ending
        # Paths start at the store's root, so that a store can be moved.
        tables = {n.removesuffix(".parquet"): newest.path(n) for n in ending["files"] if n.endswith(".parquet")}
        pointer = Latest(run=newest.id, status=ending["status"], finished=ending["finished"], tables=tables)
        run.store.replace_record(f"studies/{run.study}/latest.json", pointer)
        if (later := newest_complete(newest)) is None:
            return newest
        newest = later


def latest_complete(store: Store, study: str) -> str | None:
    """The id of the study's latest run in which no task failed."""
    pointer = store.read_record(f"studies/{study}/latest.json", Latest)
    return pointer["run"] if pointer else None


def list_runs(store: Store, study: str | None = None) -> list[StoredRun]:
    """Oldest first. Runs are found by their objects, since some S3 servers go on listing a folder that is empty."""
    ids = sorted(filter(None, set(map(run_of, store.sizes("runs")))), key=_age)
    return [StoredRun(store, run_id) for run_id in ids if study in (None, study_of(run_id))]


def _age(run_id: str) -> list[str]:
    """Sorts ids by their time."""
    return run_id.rsplit("-", 2)[1:]


def find_run(store: Store, reference: str, *, prefer_finished: bool = True) -> StoredRun:
    """By id, by a unique start of one, by a study's name (its latest finished run), or `latest`."""
    runs = list_runs(store) if store.exists() else []
    if not runs:
        raise RefusedError(f"There is no run in {store.location}. Name the right store with --store.")
    if named := [run for run in runs if reference in ("latest", run.study)]:
        return next((run for run in reversed(named) if not prefer_finished or run.end), named[-1])
    matches = [run for run in runs if run.id.startswith(reference)]
    if len(matches) != 1:
        cause = f"{len(matches)} runs start with" if matches else "No run is named"
        raise RefusedError(f"{cause} '{reference}' in {store.location}. `macrofleet runs` lists them.")
    return matches[0]
