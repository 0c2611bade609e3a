"""How one file was understood, for a person to check before trusting it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.periods import FREQUENCY_NAMES, describe_runs
from tasks.inputs.loading import Context, Loaded, load_source
from tasks.inputs.panel import Panel
from tasks.inputs.reading.clashes import UnchosenError
from tasks.inputs.source import Source


@dataclass(frozen=True)
class Inspection:
    source: Source  # with a variable for each code of the `unchosen` dimensions
    loaded: Loaded
    unchosen: dict[str, list[str]]

    @property
    def variables(self) -> list[str]:
        panel = self.loaded.panel
        return [name for name in panel.columns if name not in panel.text_columns]

    def describe(self) -> dict[str, Any]:
        panel = self.loaded.panel
        return {
            "file": panel.name,
            **panel.account,
            "unchosen": self.unchosen,
            "frequency": FREQUENCY_NAMES[panel.start.frequency],
            "first": str(panel.start),
            "last": str(panel.start + (panel.length - 1)),
            "countries": panel.countries,
            "sectors": sorted({sector for _, sector in panel.units if sector is not None}),
            "variables": self.variables,
            "text_columns": sorted(panel.text_columns),
            "coverage": _coverage(panel, self.variables),
            "warnings": list(self.loaded.warnings),
            "problems": [fault for (name, _), fault in panel.faults.items() if name not in panel.text_columns],
        }


def inspect(source: Source) -> Inspection:
    """Load a file. Where a manifest would have to choose between series, keep them all, so that they can be shown."""
    unchosen: dict[str, list[str]] = {}
    context = Context(".")
    while True:
        try:
            return Inspection(source, load_source(source, context), unchosen)
        except UnchosenError as refusal:
            if set(refusal.dimensions) <= set(source.variables or ()):
                raise
            unchosen |= refusal.dimensions
            source = source.model_copy(update={"variables": refusal.variables})


def _coverage(panel: Panel, variables: Sequence[str]) -> list[dict[str, Any]]:
    """One entry for each series that has any values."""
    entries = []
    for name, block in zip(panel.columns, panel.values, strict=True):
        for (country, sector), values in zip(panel.units, block, strict=True):
            if name in variables and (present := np.flatnonzero(~np.isnan(values))).size:
                holes = present[0] + np.flatnonzero(np.isnan(values[present[0] : present[-1]]))
                entries.append(
                    {"variable": name, "country": country, "sector": sector}
                    | {"first": str(panel.start + present[0]), "last": str(panel.start + present[-1])}
                    | {"values": present.size, "gaps": describe_runs([panel.start + t for t in holes])}
                    | {"lowest": float(values[present].min()), "highest": float(values[present].max())}
                )
    return entries
