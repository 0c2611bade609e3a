"""The clean data form: `country`, `period`, optionally `sector`, and one column per variable."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import pandas as pd

from estimators.data import Array, Sample
from estimators.periods import FREQUENCY_NAMES
from tasks.inputs.countries import country_code
from tasks.inputs.reading.assembly import Observations, observe
from tasks.inputs.reading.formats.frames import frame_grid
from tasks.inputs.reading.layouts.finding import find_table
from tasks.inputs.reading.layouts.table import Table
from tasks.inputs.reading.settings import Reading
from tasks.inputs.text import matching
from tasks.problems import RefusedError


@dataclass(frozen=True)
class History:
    """One country's (or sector's) values, laid on the panel's unbroken run of periods."""

    panel: "Panel"
    unit: int

    def column(self, name: str) -> Array:
        """A series of the panel's own frequency."""
        if name in self.panel.annual_columns:
            frequency = FREQUENCY_NAMES[self.panel.start.frequency]
            raise RefusedError(
                f"'{name}' is annual, among {frequency} data. Make it {frequency} with chow_lin({name}, INDICATOR), "
                "or add 'convert: {to: annual, by: mean}' to the data source."
            )
        return self.figures(name)

    def figures(self, name: str) -> Array:
        """Any column. An annual one has the year's figure in each of its periods."""
        panel = self.panel
        if fault := panel.faults.get((name, panel.units[self.unit])):
            raise RefusedError(fault)
        return panel.values[panel.columns.index(name), self.unit].copy()


@dataclass(frozen=True)
class Panel(Observations):
    annual_columns: frozenset[str] = frozenset()  # joined to quarters or months from an annual source
    is_common: bool = False  # its one unit stands for every country of a join

    @classmethod
    def from_table(cls, table: Table, name: str, reading: Reading) -> Self:
        return cls(**vars(observe(table, name, reading)))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str, reading: Reading | None = None) -> Self:
        """Read a frame as a file would be read. An index of whole numbers holds the row numbers that messages give."""
        reading = reading or Reading()
        return cls.from_table(find_table([frame_grid(frame, name)], name, reading), name, reading)

    @property
    def length(self) -> int:
        return self.values.shape[2]

    @cached_property
    def groups(self) -> dict[str, dict[str | None, int]]:
        """Positions in `units`, by country and then sector."""
        groups: dict[str, dict[str | None, int]] = {}
        for position, (country, sector) in enumerate(self.units):
            groups.setdefault(country, {})[sector] = position
        return groups

    @property
    def countries(self) -> list[str]:
        return list(self.groups)

    def histories(self, country: str) -> dict[str | None, History]:
        """By sector, which is None where the data have none."""
        return {sector: History(self, unit) for sector, unit in self.groups[country].items()}

    def country_named(self, label: str) -> str:
        """The panel's own label for DE, deu or Germany."""
        return label if label in self.groups else country_code(label) or _only(label, self.countries)

    def column_named(self, name: str) -> str:
        """The panel's own spelling of a variable: `real_gdp` finds 'Real GDP', if it can mean nothing else."""
        return _only(name, self.columns)


def sample_frame(sample: Sample) -> pd.DataFrame:
    """A sample in the clean form."""
    sector = {} if sample.sector is None else {"sector": sample.sector}
    values = {name: sample[name] for name in sample.names}
    return pd.DataFrame({"country": sample.country, **sector, "period": sample.periods, **values})


def _only(name: str, names: list[str] | tuple[str, ...]) -> str:
    found = matching(name, names)
    return found[0] if len(found) == 1 else name
