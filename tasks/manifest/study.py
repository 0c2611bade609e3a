"""Reading a manifest, and layering an analysis's settings for one variant and country."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from estimators import registry
from estimators.contract import TextFile
from estimators.schedule import Mcmc
from estimators.settings import Settings
from tasks.inputs.source import ORIGINS
from tasks.manifest.document import Document, KeyPath, document_of, read_document
from tasks.manifest.includes import Home, Includer, find_manifest, home_of
from tasks.manifest.model_files import ModelSource
from tasks.manifest.schema import Layer, Manifest
from tasks.manifest.validation import validate
from tasks.problems import Problems, RefusedError


@dataclass(frozen=True)
class Resolved:
    """An analysis's settings for one variant and country."""

    layer: Layer
    options: Settings | None  # None if they were too broken to check the data against
    mcmc: Mcmc
    files: Sequence[Path] = ()  # beside its model file, and read by it


@dataclass(frozen=True)
class Study:
    """A manifest as far as it is valid. What was wrong with it is in the `Problems` it was read with."""

    manifest: Manifest
    document: Document
    own_home: Home
    homes: dict[KeyPath, Home]  # of the included entries

    def home(self, section: str, name: str) -> Home:
        return self.homes.get((section, name), self.own_home)

    def resolve(self, name: str, variant: str | None, country: str | None, problems: Problems) -> Resolved:
        """Later layers win: the analysis, then the variant, then the country's override."""
        analysis, base = self.manifest.analyses[name], ("analyses", name)
        layers: dict[KeyPath, Layer] = {base: analysis}
        if variant is not None:
            layers[(*base, "variants", variant)] = analysis.variants[variant]
        if country is not None:
            layers[(*base, "overrides", country)] = analysis.overrides[country]
        merged: dict[str, Any] = {}
        for layer in layers.values():
            merged = _merge(merged, layer.model_dump(include=set(Layer.model_fields), exclude_unset=True))

        def complain(path: KeyPath, message: str) -> None:
            written = next((at for at in reversed(layers) if (*at, *path) in self.document.origins), base)
            problems.add(f"{self.document.place((*written, *path))}: {message}")

        estimator = registry.load(analysis.estimator)
        given = merged.get("options", {})
        unread, models = Problems(), {}
        for key, option in estimator.options_type.model_fields.items():
            if TextFile in (option.annotation, *get_args(option.annotation)) and isinstance(given.get(key), str):
                with unread.gather():
                    models[key] = ModelSource(given[key], self.home(*base).folder)
                    given[key] = models[key].text_file()
        options = None
        if not unread.found:
            options = validate(estimator.options_type, given, lambda path, text: complain(("options", *path), text))
        for key, model in models.items():
            if options is not None and not model.is_built_in:
                with unread.gather():
                    whole = given[key].model_copy(update={"files": estimator.files_read(options, model.fetch)})
                    options = options.model_copy(update={key: whole})
        for message in unread.found:
            complain(("options", "model"), message)
        wanted = estimator.mcmc_defaults | merged.get("mcmc", {})
        mcmc = validate(Mcmc, wanted, lambda path, text: complain(("mcmc", *path), text))
        beside = [path for model in models.values() for path in model.read]
        return Resolved(
            validate(Layer, merged, complain) or analysis, None if unread.found else options, mcmc or Mcmc(), beside
        )

    def files_beside_models(self, problems: Problems) -> list[Path]:
        """Those that any fit reads: included files, steady-state files, saved values and data."""
        found: list[Path] = []
        for name, analysis in self.manifest.analyses.items():
            for variant in analysis.variants or [None] if analysis.estimator in registry.ESTIMATORS else ():
                for country in (None, *analysis.overrides):
                    found += self.resolve(name, variant, country, problems).files
        return list(dict.fromkeys(found))


def read_study(
    reference: str | Path | Mapping[str, Any],
    assignments: Sequence[str],
    problems: Problems,
    supplied: Collection[str] = (),
) -> Study:
    """Read a manifest: a path, a built-in name or the values. Raises only if nothing in it can be checked further.

    The data sources named in `supplied` come from memory. They need no entry, and an entry's own origin is dropped.
    """
    path = None if isinstance(reference, Mapping) else find_manifest(reference)
    document = read_document(path) if path else document_of(reference)  # type: ignore[arg-type]
    early = [text for text in assignments if text.partition("=")[0].strip() in ("include", "seed")]
    _assign(document, early, problems)
    homes = Includer().expand(document, path)
    _assign(document, [text for text in assignments if text not in early], problems)
    for name in supplied:
        sources = document.values["data"] = document.values.get("data") or {}
        if isinstance(sources, dict) and isinstance(entry := sources.get(name) or {}, dict):
            sources[name] = {key: value for key, value in entry.items() if key not in ORIGINS}
    document.values.setdefault("name", name_from(path.stem) if path else "study")
    manifest = validate(Manifest, document.values, lambda at, text: problems.add(f"{document.place(at)}: {text}"))
    if manifest is None:
        raise RefusedError(*problems.found)
    return Study(manifest, document, home_of(path), homes)


def name_from(stem: str) -> str:
    """A file's name as a valid name of a study."""
    return re.sub(r"[^A-Za-z0-9._-]+", "-", stem).strip("-._")[:80] or "study"


def _assign(document: Document, assignments: Sequence[str], problems: Problems) -> None:
    for assignment in assignments:
        with problems.gather():
            document.assign(assignment)


def _merge(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    """Mappings merge key by key, anything else replaces, and null takes a key away."""
    merged = dict(below)
    for key, value in above.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict):
            merged[key] = _merge(merged[key] if isinstance(merged.get(key), dict) else {}, value)
        else:
            merged[key] = value
    return merged
