"""Keeping the part of a table that a source asks for: `filter`, `prefer` and `recode`."""

from dataclasses import replace

import numpy as np

from tasks.inputs.countries import DATASTREAM, UNNAMED, country_code, country_codes
from tasks.inputs.reading.grid import Cells
from tasks.inputs.reading.layouts.table import Labels, Table
from tasks.inputs.reading.settings import Reading
from tasks.inputs.text import matching, some
from tasks.problems import RefusedError, suggest


def find_labels(table: Table, name: str, reading: Reading, setting: str) -> int:
    """The position of a column that a setting names: as a key, as the file does, or as `rename` does."""
    names = [labels.name for labels in table.labels]
    name = next((old for old, new in reading.rename.items() if new == name and name not in table.keys), name)
    if name in table.keys:
        return table.keys[name]
    if not (found := matching(name, names)):
        raise RefusedError(f"{table.grid.name} has no column '{name}' for '{setting}'. {suggest(name, names)}")
    return names.index(found[0])


def standardise(table: Table, reading: Reading, warnings: list[str]) -> Table:
    """Apply `recode`, and give every row a country in its ISO3 form."""
    labels, keys = list(table.labels), dict(table.keys)
    for name, changes in reading.recode.items():
        n = find_labels(table, name, reading, "recode")
        new = {found: to for old, to in changes.items() for found in matching(old, labels[n].cells.labels)}
        labels[n] = _relabel(labels[n], [new.get(label, label) for label in labels[n].cells.labels])
    if "country" not in keys:
        if reading.country is None:
            warnings.append(f"it names no country, so its data are labelled {UNNAMED}. Set 'country' to name one.")
        keys["country"] = len(labels)
        labels.append(
            Labels("country", Cells.of([reading.one_country or UNNAMED] * len(table.values)), along_rows=False)
        )
    places = labels[keys["country"]]
    recoded = {new for changes in reading.recode.values() for new in changes.values()}
    labels[keys["country"]] = _relabel(places, _place_codes(places.cells.labels, table, recoded, reading, warnings))
    for n in table.dimensions + ([keys["sector"]] if "sector" in keys else []):
        labels[n] = _relabel(labels[n], _one_spelling(labels[n].cells.labels))
    return replace(table, labels=labels, keys=keys)


def _place_codes(
    written: list[str], table: Table, recoded: set[str], reading: Reading, warnings: list[str]
) -> list[str]:
    """What `recode` gives is a country's usual name or code, whatever the file's own labels are."""
    spellings = _one_spelling([label.upper() if len(label) <= 3 else label for label in written])
    codes: list[str | None]
    if table.places == "regions":
        codes = [None] * len(written)
        if reading.places is None:
            warnings.append(
                f"{some(spellings, 6)} are read as regions. If they are countries, set 'places: countries'."
            )
    elif table.places == "datastream":
        codes = [DATASTREAM.get(label) if len(label) == 2 else country_code(label) for label in spellings]
        if reading.places is None:
            pairs = [f"{label} as {code or 'written'}" for label, code in zip(spellings, codes, strict=True)]
            warnings.append(f"its countries have Datastream's codes, and are read so: {some(pairs, 40)}.")
    else:
        codes = list(map(country_code, written)) if table.places == "countries" else country_codes(written)
    if table.places in ("regions", "datastream"):
        codes = [
            country_code(label) if label in recoded and len(label) > 2 else code
            for label, code in zip(written, codes, strict=True)
        ]
    return [code or spelling for code, spelling in zip(codes, spellings, strict=True)]


def apply_filters(table: Table, reading: Reading, warnings: list[str]) -> Table:
    own = {"country": [reading.one_country]} if reading.one_country else {}
    for setting, wishes in (("country", own), ("filter", reading.filter), ("prefer", reading.prefer)):
        for name, wanted in wishes.items():
            n = find_labels(table, name, reading, setting)
            present, ranks = table.labels[n].cells.labels, rank_labels(table, n, wanted)
            absent = [code for rank, code in enumerate(wanted) if rank not in ranks]
            if max(ranks) < 0:
                raise RefusedError(
                    f"{table.grid.name} has no {name} '{absent[0]}' for '{setting}'. {suggest(absent[0], present)}"
                )
            if absent and setting == "filter":
                warnings.append(f"'filter' asks for {name} {', '.join(absent)}, which it does not have.")
            table = keep_labels(table, n, [rank >= 0 for rank in ranks])
    return table


def rank_labels(table: Table, n: int, wanted: list[str]) -> list[int]:
    """For each distinct label, its place among those wanted, or -1."""
    present, ranks = table.labels[n].cells.labels, {}
    for rank, code in reversed(list(enumerate(wanted))):
        if n == table.keys["country"] and code not in present:
            code = country_code(code) or code
        # M-N and M_N may be two codes, so only their case and a number's trailing zeros are let pass.
        same = [label for label in present if label.casefold() == code.casefold() or _same_number(label, code)]
        for label in same if code not in present or _is_word(code) else [code]:
            ranks[label] = rank
    return [ranks.get(label, -1) for label in present]


def keep_labels(table: Table, n: int, by_label: list[bool]) -> Table:
    if all(by_label):
        return table
    along_rows, kept = table.labels[n].along_rows, np.flatnonzero(table.labels[n].spread(by_label))
    labels = [
        replace(other, cells=other.cells.take(kept)) if other.along_rows == along_rows else other
        for other in table.labels
    ]
    if not along_rows:
        return replace(table, labels=labels, values=[table.values[column] for column in kept])
    grid = replace(table.grid, columns=[]).take(kept)
    return replace(table, grid=grid, labels=labels, values=[column.take(kept) for column in table.values])


def _is_word(code: str) -> bool:
    """Y and y may be two variables, but 'Total' and 'total' are one label."""
    return len(code) > 2


def _same_number(one: str, other: str) -> bool:
    return one.removesuffix(".0") == other.removesuffix(".0")


def _relabel(labels: Labels, texts: list[str]) -> Labels:
    return labels if texts == labels.cells.labels else replace(labels, cells=labels.cells.relabel(texts))


def _one_spelling(labels: list[str]) -> list[str]:
    """Labels that differ only in case all take the first spelling."""
    first: dict[str, str] = {}
    return [first.setdefault(" ".join(label.casefold().split()), label) for label in labels]
