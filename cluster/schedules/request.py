"""What is to be scheduled, whichever scheduler it is for."""

import json
import os
import re
import zoneinfo
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cluster.schedules.cron import Cron
from tasks.inputs.locations import locate
from tasks.inputs.recipes import recipes
from tasks.manifest.includes import BUILT_IN, find_manifest
from tasks.manifest.study import Study, read_study
from tasks.problems import Problems, RefusedError, suggest
from tasks.store.objects import Store, digest_of
from tasks.store.records import Json

_LONGEST_NAME = 35  # Kubernetes' controllers append to it, and a RayJob's whole name may have 47 characters


@dataclass(frozen=True)
class Request:
    manifest: str
    cron: Cron
    store: str
    data_dir: str | None = None
    assignments: Sequence[str] = ()
    flags: Sequence[str] = ()  # further ones of `run` and `submit`
    address: str | None = None
    image: str | None = None
    timezone: str | None = None
    live: bool = False  # whether `data_dir` is only for the files that no agency serves
    chosen_name: str | None = None

    def __post_init__(self) -> None:
        if self.timezone and self.timezone not in (zones := zoneinfo.available_timezones()):
            raise RefusedError(
                f"--timezone: there is no zone '{self.timezone}'. {suggest(self.timezone, sorted(zones))}"
            )
        if self.chosen_name and not re.fullmatch(
            rf"[a-z]([a-z0-9-]{{0,{_LONGEST_NAME - 2}}}[a-z0-9])?", self.chosen_name
        ):
            raise RefusedError(f"--name: use up to {_LONGEST_NAME} small letters, digits and hyphens.")
        if any("\n" in word for word in self.arguments(self.manifest)):
            raise RefusedError("A scheduled command cannot hold a line break. Write each --set on one line.")

    @cached_property
    def study(self) -> Study:
        """The manifest's keys are checked. Its data are not read: they may not be there until the run."""
        problems = Problems()
        study = read_study(self.manifest, self.assignments, problems)
        problems.refuse_if_any()
        return study

    @cached_property
    def files_beside_models(self) -> list[Path]:
        """Faults in the options are left for the run to report."""
        return [Path(os.path.normpath(path)) for path in self.study.files_beside_models(Problems())]

    @property
    def manifest_file(self) -> Path | None:
        """None if it is built in."""
        path = find_manifest(self.manifest)
        return None if path.parent == BUILT_IN else path

    @property
    def submits(self) -> bool:
        return (self.address or "").startswith(("http://", "https://"))

    @property
    def uses_s3(self) -> bool:
        return any("s3://" in text for text in (self.store, self.data_dir or "", *(path for _, path in self.files())))

    @property
    def workers(self) -> int | None:
        return int(self.flags[self.flags.index("--workers") + 1]) if "--workers" in self.flags else None

    @property
    def name(self) -> str:
        """It differs between two schedules of a study, and stays when the manifest, image or workers change."""
        if self.chosen_name:
            return self.chosen_name
        study = self.study.manifest.name
        what = [study, str(self.cron), self.timezone, Store(self.store).location, self.data_dir, self.live]
        suffix = digest_of([*what, list(self.assignments), "--full" in self.flags])[:6]
        stem = re.sub("[^a-z0-9]+", "-", f"macrofleet-{study}".lower())
        return f"{stem[: _LONGEST_NAME - len(suffix) - 1].rstrip('-')}-{suffix}"

    def files(self) -> Iterator[tuple[str, str]]:
        """Each data file that the run will read: its source's name, and where it will be looked for."""
        for name, source in self.study.manifest.data.items():
            home = self.study.home("data", name)
            for path in _paths(source.model_dump(exclude_unset=True)):
                if not (home.built_in and (self.live or not self.data_dir) and _is_served_live(path)):
                    yield name, locate(path, self.data_dir or str(home.folder))

    def arguments(self, manifest: str) -> list[str]:
        """What follows `macrofleet`, given where the manifest will be."""
        data_dir = None if self.live else self.data_dir
        named = [("--store", Store(self.store).location), ("--data-dir", data_dir), ("--address", self.address)]
        named += [("--set", assignment) for assignment in (*self.assignments, *self._pinned_files())]
        options = [word for flag, value in named if value for word in (flag, value)]
        return [*(["submit", manifest, "--wait"] if self.submits else ["run", manifest]), *options, *self.flags]

    def _pinned_files(self) -> Iterator[str]:
        """--data-dir would turn every live source off. So with `live`, each other file is named in full instead."""
        if not (self.live and self.data_dir):
            return
        folder = self.data_dir if "://" in self.data_dir else str(Path(self.data_dir).expanduser().absolute())
        for name, source in self.study.manifest.data.items():
            values, built_in = source.model_dump(exclude_unset=True), self.study.home("data", name).built_in
            for key, moved in _in_folder(values, folder, keep_live=built_in).items():
                if moved != values[key]:
                    yield f"data.{name}.{key}={json.dumps(moved, ensure_ascii=False)}"


def _paths(source: Json) -> list[str]:
    joined = [path for part in source.get("join") or () for path in _paths(part)]
    return [source["path"], *joined] if source.get("path") else joined


def _in_folder(source: Json, folder: str, *, keep_live: bool) -> Json:
    moved = dict(source)
    if source.get("path") and not (keep_live and _is_served_live(source["path"])):
        moved["path"] = locate(source["path"], folder)
    if source.get("join"):
        moved["join"] = [_in_folder(part, folder, keep_live=keep_live) for part in source["join"]]
    return moved


def _is_served_live(path: str) -> bool:
    return path in recipes() and recipes()[path].live is not None
