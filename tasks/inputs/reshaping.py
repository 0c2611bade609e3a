"""Whole panels renamed, cut down and joined."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from estimators.periods import FREQUENCY_NAMES, Period
from tasks.inputs import limits
from tasks.inputs.countries import UNNAMED
from tasks.inputs.panel import Panel
from tasks.inputs.reading.assembly import Unit
from tasks.inputs.reading.settings import KEYS
from tasks.inputs.text import fold, in_yaml
from tasks.problems import RefusedError, suggest


def rename(panels: Sequence[Panel], changes: Mapping[str, str]) -> list[Panel]:
    """A file's only variable also answers to `value`."""
    changes = {old: new for old, new in changes.items() if new not in KEYS}
    if len(panels) == 1 and len(panels[0].columns) == 1:
        changes = {
            panels[0].columns[0] if fold(old) in ("value", "obs_value") else old: new for old, new in changes.items()
        }
    require_variables(panels, list(changes), "rename")
    renamed = []
    for panel in panels:
        own = {panel.column_named(old): new for old, new in changes.items()}
        renamed.append(_with_columns(panel, {name: own.get(name, name) for name in panel.columns}))
    return renamed


def keep_columns(panels: Sequence[Panel], names: Sequence[str]) -> list[Panel]:
    require_variables(panels, names, "columns")
    kept = (
        {found: found for name in names if (found := panel.column_named(name)) in panel.columns} for panel in panels
    )
    return [_with_columns(panel, own) for panel, own in zip(panels, kept, strict=True) if own]


def for_every_country(panel: Panel) -> Panel:
    if len(panel.units) > 1:
        countries = panel.countries
        fix = (
            f"Keep one with 'filter: {{country: {in_yaml(countries[0])}}}'"
            if countries[1:]
            else "Keep one sector with 'filter'"
        )
        raise RefusedError(
            f"{panel.name} has several series of each variable, so 'country: all' cannot tell which to give. {fix}."
        )
    unit: Unit = (UNNAMED, None)
    faults = {(name, unit): fault for (name, _), fault in panel.faults.items()}
    return replace(panel, units=(unit,), faults=faults, is_common=True)


def join(panels: Sequence[Panel], name: str) -> Panel:
    """Every country, period and variable of any part. A part without sectors holds for each sector of its country."""
    if len(panels) == 1:
        return panels[0]
    finer = [panel for panel in panels if panel.start.frequency > 1]
    if finer:
        _check_one_frequency(finer)
        frequency = finer[0].start.frequency
        panels = [_repeat_years(panel, frequency) if panel.start.frequency == 1 else panel for panel in panels]
    _check_joinable(panels)
    own_units = {unit for panel in panels if not panel.is_common for unit in panel.units} or {(UNNAMED, None)}
    sectoral = {unit for unit in own_units if unit[1] is not None}
    units = sorted(sectoral or own_units)
    columns = list(dict.fromkeys(column for panel in panels for column in panel.columns))
    start = min(panel.start for panel in panels)
    length = max(panel.start.ordinal + panel.length for panel in panels) - start.ordinal
    limits.check_cells(len(units) * length, len(columns), name)
    values = np.full((len(columns), len(units), length), np.nan)
    faults: dict[tuple[str, Unit], str] = {}
    for part, panel in enumerate(panels):
        positions = {unit: n for n, unit in enumerate(panel.units)}
        found = [positions.get(unit, positions.get((unit[0], None), 0 if panel.is_common else -1)) for unit in units]
        targets = np.flatnonzero(np.array(found) >= 0)
        origins, offset = np.array(found)[targets], panel.start.ordinal - start.ordinal
        for column, title in enumerate(panel.columns):
            window = values[columns.index(title), :, offset : offset + panel.length]
            old, new = window[targets], panel.values[column, origins]
            if (clashes := np.argwhere(~np.isnan(old) & ~np.isnan(new) & (old != new))).size:
                n, t = clashes[0]
                earlier = " or ".join(other.name for other in panels[:part] if title in other.columns)
                raise RefusedError(
                    f"'{title}' of {units[targets[n]][0]} in {panel.start + t} is {new[n, t]} in {panel.name}, but "
                    f"{old[n, t]} in {earlier}. Give one another name with 'rename', or drop it with 'columns'."
                )
            window[targets] = np.where(np.isnan(new), old, new)
            for target, origin in zip(targets, origins, strict=True):
                if fault := panel.faults.get((title, panel.units[origin])):
                    faults[title, units[target]] = fault
    text = frozenset().union(*(panel.text_columns for panel in panels))
    annual = frozenset().union(*(panel.annual_columns for panel in panels))
    common = all(panel.is_common for panel in panels)
    return Panel(
        name, start, tuple(columns), tuple(units), values, faults, text, annual_columns=annual, is_common=common
    )


def _repeat_years(panel: Panel, frequency: int) -> Panel:
    """An annual panel on quarters or months, each of which holds its year's figure."""
    limits.check_cells(len(panel.units) * panel.length * frequency, len(panel.columns), panel.name)
    return replace(
        panel,
        start=Period(panel.start.ordinal * frequency, frequency),
        values=np.repeat(panel.values, frequency, axis=2),
        annual_columns=frozenset(panel.columns),
    )


def _check_one_frequency(panels: Sequence[Panel]) -> None:
    first = panels[0]
    for panel in panels[1:]:
        if panel.start.frequency != first.start.frequency:
            one, other = (FREQUENCY_NAMES[part.start.frequency] for part in (first, panel))
            raise RefusedError(
                f"{first.name} is {one} and {panel.name} is {other}. "
                "Add 'convert: {to: quarterly, by: mean}', or by sum or last."
            )


def _check_joinable(panels: Sequence[Panel]) -> None:
    annual = {name: panel for panel in panels for name in panel.annual_columns - panel.text_columns}
    for panel in panels:
        if both := sorted(annual.keys() & set(panel.columns) - panel.annual_columns):
            raise RefusedError(
                f"'{both[0]}' is annual in {annual[both[0]].name}, but not in {panel.name}. Give one another name "
                "with 'rename', or add 'convert: {to: annual, by: mean}', or by sum or last."
            )
    own = [panel for panel in panels if not panel.is_common]
    unnamed = [panel for panel in own if UNNAMED in panel.groups]
    if 0 < len(unnamed) < len(own):
        raise RefusedError(
            f"{unnamed[0].name} names no country, so it joins no other's rows. Set its 'country', or give its series "
            "to every country with 'country: all'."
        )


def require_variables(panels: Sequence[Panel], names: Sequence[str], setting: str) -> None:
    for name in names:
        if not any(panel.column_named(name) in panel.columns for panel in panels):
            known = [column for panel in panels for column in panel.columns]
            subject = f"{panels[0].name} has no" if len(panels) == 1 else "no part has a"
            raise RefusedError(f"{subject} variable '{name}' for '{setting}'. {suggest(name, known)}")


def _with_columns(panel: Panel, names: dict[str, str]) -> Panel:
    """Only the variables in `names`, under the new names given there."""
    columns = tuple(names.values())
    if len(set(columns)) < len(columns):
        twice = next(name for name in columns if columns.count(name) > 1)
        raise RefusedError(f"'rename' leaves {panel.name} with two variables named '{twice}'. Choose another name.")
    positions = {name: n for n, name in enumerate(panel.columns)}
    return replace(
        panel,
        columns=columns,
        values=panel.values if tuple(names) == panel.columns else panel.values[[positions[name] for name in names]],
        faults={(names[name], unit): fault for (name, unit), fault in panel.faults.items() if name in names},
        text_columns=frozenset(names[name] for name in panel.text_columns if name in names),
        annual_columns=frozenset(names[name] for name in panel.annual_columns if name in names),
    )
