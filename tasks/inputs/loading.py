"""From a data source to its panel, with a record of where every byte came from."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import pandas as pd

from tasks.inputs import reshaping
from tasks.inputs.conversion import convert, refuse_daily
from tasks.inputs.generated import simulate, us_macro
from tasks.inputs.live.services import BASES, address_of
from tasks.inputs.live.vintages import Vintages, vintage_date
from tasks.inputs.locations import file_name, is_address, locate, read_file
from tasks.inputs.panel import Panel
from tasks.inputs.reading.formats.detection import read_grids
from tasks.inputs.reading.layouts.finding import find_table
from tasks.inputs.reading.layouts.table import Table
from tasks.inputs.recipes import Recipe, recipes
from tasks.inputs.source import ORIGINS, Source
from tasks.problems import Problems, RefusedError


@dataclass(frozen=True)
class Context:
    """What loading needs beyond the entry itself."""

    folder: str  # relative paths start here
    seed: int = 0
    vintages: Vintages = field(default_factory=Vintages)
    use_recipes: bool = False  # for a built-in manifest that was given no folder of files


@dataclass(frozen=True)
class Loaded:
    panel: Panel
    origin: dict[str, Any]  # recorded with the run
    truth: pd.DataFrame | None = None  # present exactly when the data are simulated
    warnings: tuple[str, ...] = ()  # become notes of the run


def load_source(source: Source, context: Context) -> Loaded:
    loaded = _load_part(source, context)
    refuse_daily(loaded.panel)
    return loaded


def _load_part(source: Source, context: Context) -> Loaded:
    """It may still be daily, for a `convert` beside the join to finish."""
    if context.use_recipes and (recipe := recipes().get(source.path or "")) and recipe.live:
        return _finish([_follow(recipe, recipe.live, source, context)], source)
    if source.join is None and len(source.fred or ()) < 2:
        return _finish([_load_one(source, context)], source)
    problems, parts = Problems(), []
    for part in source.parts():
        with problems.gather():
            parts.append(_load_part(part, context))
    problems.refuse_if_any()
    return replace(_finish(parts, source), origin={"parts": [part.origin for part in parts]})


def load_frame(frame: pd.DataFrame, name: str, source: Source) -> Loaded:
    panel = Panel.from_frame(frame, f"the frame '{name}'", source)
    origin = {"frame": True, "sha256": hashlib.sha256(panel.values.tobytes()).hexdigest()}
    loaded = _finish([Loaded(panel, origin, warnings=panel.warnings)], source)
    refuse_daily(loaded.panel)
    return loaded


def _finish(parts: Sequence[Loaded], source: Source) -> Loaded:
    panels = reshaping.rename([part.panel for part in parts], source.rename)
    if source.columns is not None:
        panels = reshaping.keep_columns(panels, source.columns)
    if source.convert is not None:
        panels = convert(panels, source.convert)
    if source.is_common:
        panels = [reshaping.for_every_country(panel) for panel in panels]
    for panel in panels if len(panels) > 1 else ():
        refuse_daily(panel)
    names = list(dict.fromkeys(panel.name for panel in panels))
    panel = reshaping.join(panels, f"the join of {', '.join(names[:3])}{' and others' * (len(names) > 3)}")
    truths = [part.truth for part in parts if part.truth is not None]
    said = [*(part.warnings for part in parts), *(part.warnings for part in panels)]
    warnings = tuple(dict.fromkeys(chain.from_iterable(said)))
    return Loaded(panel, parts[0].origin, pd.concat(truths) if truths else None, warnings)


def _load_one(source: Source, context: Context) -> Loaded:
    if source.simulate is not None:
        frame, truth = simulate(source.simulate, context.seed)
        origin = {"simulated": True, **source.simulate.model_dump(exclude_none=True)}
        return Loaded(Panel.from_frame(frame, "the simulated data", source), origin, truth)
    if source.dataset is not None:
        return Loaded(Panel.from_frame(us_macro(), source.dataset, source), {"dataset": source.dataset})
    if source.path is not None:
        location = locate(source.path, context.folder)
        return (
            _load_live(location, file_name(location), source, context)
            if is_address(location)
            else _load_file(location, source)
        )
    for service in BASES:
        if request := getattr(source, service):
            key = request if isinstance(request, str) else request[0]
            return _load_live(address_of(service, key), f"{service} {key.partition('/')[0]}", source, context)
    raise RefusedError(f"a data source needs one of {', '.join(map(repr, ORIGINS))}. Add one.")


def _load_file(location: str, source: Source) -> Loaded:
    name = file_name(location) if "://" in location else location.rpartition("/")[2]
    try:
        content = read_file(location)
    except FileNotFoundError:
        fix = "Correct the path, or name its folder with --data-dir."
        if name in recipes():
            fix = f"{recipes()[name].get} Save it under that name, and name its folder with --data-dir."
        raise RefusedError(f"{location} does not exist. {fix}") from None
    panel = Panel.from_table(_table(content, name, source), name, source)
    return Loaded(panel, {"path": location, "sha256": hashlib.sha256(content).hexdigest()}, warnings=panel.warnings)


def _load_live(address: str, name: str, source: Source, context: Context) -> Loaded:
    table, record = context.vintages.read(address, lambda content: _table(content, name, source))
    panel = Panel.from_table(table, name, source)
    warnings = (*context.vintages.warnings(address), *panel.warnings)
    if not context.vintages.offline:
        return Loaded(panel, dict(record), warnings=warnings)
    stale = f"{name} was not refreshed (--offline). This is its vintage of {vintage_date(record)}."
    return Loaded(panel, dict(record) | {"offline": True}, warnings=(stale, *warnings))


def _table(content: bytes, name: str, source: Source) -> Table:
    return find_table(read_grids(content, name, source), name, source)


def _follow(recipe: Recipe, live: Source, source: Source, context: Context) -> Loaded:
    """The live series in place of a built-in study's file, filtered as that file would have been."""
    try:
        loaded = load_source(live.over({"filter": source.filter}), replace(context, use_recipes=False))
    except RefusedError as refusal:
        more = f" {len(refusal.problems) - 1} more of its parts failed too." * (len(refusal.problems) > 1)
        raise RefusedError(
            f"{refusal.problems[0]}{more} These live series stand in for {recipe.file}: to use that file, name its "
            f"folder with --data-dir. {recipe.get}"
        ) from None
    panel = replace(recipe.with_derived(loaded.panel), name=f"the live stand-in for {recipe.file}")
    return replace(
        loaded, panel=panel, warnings=(f"live series stand in for {recipe.file}. {recipe.differs}", *loaded.warnings)
    )
