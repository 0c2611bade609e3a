"""What is to be scheduled, whichever scheduler it is for."""

import json
import re
import zoneinfo
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cluster.schedules.cron import Cron
from tasks.inputs.locations import locate
from tasks.inputs.recipes import recipes
from tasks.inputs.source import Source
from tasks.manifest.includes import BUILT_IN, find_manifest
from tasks.manifest.study import Study, read_study
from tasks.problems import Problems, RefusedError, suggest
from tasks.store.objects import Store, digest_of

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
            for path in _paths(source).values():
                if not (home.built_in and (self.live or not self.data_dir) and _is_served_live(path)):
                    yield name, locate(path, self.data_dir or str(home.folder))

    def require_unserved_files(self) -> None:
        """Refuse a built-in study that would look in this folder for a file that no agency serves, and not find it."""
        absent = [
            f"{Path(path).name} has no live source, so every run would fail. Name its folder with --data-dir, "
            "and add --live to fetch the other series from the agencies."
            for name, path in self.files()
            if self.study.home("data", name).built_in and not self.data_dir
            if "://" not in path and not Path(path).exists()
        ]
        if absent:
            raise RefusedError(*dict.fromkeys(absent))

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
            for key, path in _paths(source).items():
                is_live = self.study.home("data", name).built_in and _is_served_live(path)
                if not is_live and (located := locate(path, folder)) != path:
                    yield f"data.{name}.{key}={json.dumps(located, ensure_ascii=False)}"


def _paths(source: Source) -> dict[str, str]:
    """By their keys within the source."""
    joined = enumerate(source.join or ())
    inner = {f"join.{position}.{key}": path for position, part in joined for key, path in _paths(part).items()}
    return inner | ({"path": source.path} if source.path else {})


def _is_served_live(path: str) -> bool:
    return path in recipes() and recipes()[path].live is not None
