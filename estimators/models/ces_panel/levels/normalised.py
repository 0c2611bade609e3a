"""The panel measured from the reference year."""

from dataclasses import dataclass

import numpy as np

from estimators.data import Array, Data
from estimators.models.ces_panel.levels.layout import SupplyPanel
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.panel import AnnualPanel, usable_panel


@dataclass(frozen=True)
class Normalised(AnnualPanel):
    """Log output and log inputs are zero in the reference year."""

    reference: int  # the position of that year

    @property
    def log_shares(self) -> Array:
        """w and r (N, T, 2)."""
        return np.log(self.shares / self.shares[:, [self.reference]])

    @property
    def delta(self) -> Array:
        return 1 - self.shares[:, self.reference, 0]

    def packed(self) -> SupplyPanel:
        used = self.observed & (np.arange(len(self.years)) != self.reference)
        country, year = np.nonzero(used)
        rows = [year - self.reference, self.output[used], self.inputs[used], self.log_shares[used], self.delta[country]]
        return SupplyPanel(
            rows=np.ascontiguousarray(np.column_stack(rows)),
            year=np.ascontiguousarray(year),
            bounds=np.r_[0, np.cumsum(used.sum(axis=1))],
            reference=self.reference,
            country_covariate=self.country_covariate,
            year_covariate=self.year_covariate,
        )


def normalise(data: Data, reference_year: int) -> Normalised:
    panel = usable_panel(data, Options(form="levels", reference_year=reference_year))
    reference = reference_year - int(panel.years[0])
    output, inputs = (logs - logs[:, [reference]] for logs in (panel.output, panel.inputs))
    return Normalised(panel.countries, panel.years, output, inputs, panel.shares, reference)
