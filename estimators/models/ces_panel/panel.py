"""From samples to the normalised, unbalanced panel."""

from dataclasses import dataclass

import numpy as np

from estimators.data import Array, Data, Sample
from estimators.models.ces_panel.layout import SupplyPanel

SERIES = ("output", "labour", "capital", "labour_share")


@dataclass(frozen=True)
class Normalised:
    """The countries that can be fitted, on common years. A year that lacks any series is NaN in all of them."""

    countries: list[str]
    years: Array  # (T,)
    reference: int  # the position of the reference year
    output: Array  # (N, T), log relative to the reference year
    inputs: Array  # (N, T, 2), the same for labour and capital
    shares: Array  # (N, T, 2)

    @property
    def observed(self) -> Array:
        return ~np.isnan(self.output)

    @property
    def ends(self) -> tuple[Array, Array]:
        """The positions (N,) of each country's first and last year."""
        return self.observed.argmax(axis=1), len(self.years) - 1 - self.observed[:, ::-1].argmax(axis=1)

    @property
    def log_shares(self) -> Array:
        """w and r (N, T, 2)."""
        return np.log(self.shares / self.shares[:, [self.reference]])

    @property
    def delta(self) -> Array:
        return 1 - self.shares[:, self.reference, 0]

    def change(self, series: Array) -> Array:
        """From each country's first year to its last, for `series` (N, T, ...)."""
        (first, last), each = self.ends, np.arange(len(self.countries))
        return series[each, last] - series[each, first]

    @property
    def input_growth(self) -> Array:
        """Each country's mean yearly growth of labour and capital (N, 2)."""
        first, last = self.ends
        return self.change(self.inputs) / (last - first)[:, None]

    def packed(self) -> SupplyPanel:
        used = self.observed & (np.arange(len(self.years)) != self.reference)
        country, year = np.nonzero(used)
        rows = [year - self.reference, self.output[used], self.inputs[used], self.log_shares[used], self.delta[country]]
        yearly_growth = np.ma.masked_invalid(np.diff(self.inputs, axis=1)).mean(axis=0)
        return SupplyPanel(
            rows=np.ascontiguousarray(np.column_stack(rows)),
            year=np.ascontiguousarray(year),
            bounds=np.r_[0, np.cumsum(used.sum(axis=1))],
            reference=self.reference,
            country_covariate=_standardise(self.input_growth),
            year_covariate=_standardise(yearly_growth),
        )


def complete_years(sample: Sample) -> Array:
    return sample.start.ordinal + np.flatnonzero(~np.isnan(sample.values).any(axis=1))


def is_usable(sample: Sample, reference_year: int) -> bool:
    years = complete_years(sample)
    return reference_year in years and len(years) > 1


def normalise(data: Data, reference_year: int) -> Normalised:
    samples = [sample for sample in data.samples if is_usable(sample, reference_year)]
    complete = [complete_years(sample) for sample in samples]
    years = np.arange(min(own[0] for own in complete), max(own[-1] for own in complete) + 1)
    values = np.full((len(samples), len(years), len(SERIES) + 1), np.nan)
    for row, sample, own in zip(values, samples, complete, strict=True):
        capital_share = sample["capital_share"] if "capital_share" in sample.names else 1 - sample["labour_share"]
        columns = np.column_stack([*(sample[name] for name in SERIES), capital_share])
        row[own - years[0]] = columns[own - sample.start.ordinal]
    reference = reference_year - int(years[0])
    logs = np.log(values[..., :3] / values[:, [reference], :3])
    countries = [sample.country for sample in samples]
    return Normalised(countries, years, reference, logs[..., 0], logs[..., 1:], values[..., 3:])


def _standardise(columns: Array) -> Array:
    """A masked entry, or a column that does not vary, becomes zero: it shifts no prior."""
    masked = np.ma.asarray(columns)
    spread = np.ma.masked_less(masked.std(axis=0), 1e-10)
    return np.ascontiguousarray(((masked - masked.mean(axis=0)) / spread).filled(0.0))
