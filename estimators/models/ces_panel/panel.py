"""From samples to an unbalanced panel on common years, and what can be measured in it without a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logit

from estimators.data import Array, Data, Sample
from estimators.models.ces_panel.options import Options

SERIES = ("output", "labour", "capital", "labour_share")


@dataclass(frozen=True)
class AnnualPanel:
    """The countries that can be fitted. A year that lacks any series is NaN in all of them."""

    countries: list[str]
    years: Array  # (T,)
    output: Array  # (N, T), in logs
    inputs: Array  # (N, T, 2), the same for labour and capital
    shares: Array  # (N, T, 2)

    @cached_property
    def observed(self) -> Array:
        return ~np.isnan(self.output)

    @cached_property
    def capital_per_labour(self) -> Array:
        """k - l (N, T)."""
        return self.inputs[..., 1] - self.inputs[..., 0]

    @cached_property
    def log_odds(self) -> Array:
        """q (N, T): the log of capital's share over labour's."""
        return -logit(self.shares[..., 0])

    @property
    def ends(self) -> tuple[Array, Array]:
        """The positions (N,) of each country's first and last year."""
        return self.observed.argmax(axis=1), len(self.years) - 1 - self.observed[:, ::-1].argmax(axis=1)

    @property
    def elapsed(self) -> Array:
        """Years (N,) from each country's first to its last."""
        first, last = self.ends
        return last - first

    @property
    def spans(self) -> list[str]:
        return [f"{self.years[first]}-{self.years[last]}" for first, last in zip(*self.ends, strict=True)]

    def change(self, series: Array) -> Array:
        """From each country's first year to its last, for `series` (N, T, ...)."""
        (first, last), each = self.ends, np.arange(len(self.countries))
        return series[each, last] - series[each, first]

    def factor_change(self, factor: Array) -> Array:
        """The same (..., N, 2) for paths (..., T, 2) that all countries share."""
        first, last = self.ends
        return factor[..., last, :] - factor[..., first, :]

    @property
    def input_growth(self) -> Array:
        """Each country's mean yearly growth of labour and capital (N, 2)."""
        return self.change(self.inputs) / self.elapsed[:, None]

    @property
    def country_covariate(self) -> Array:
        """x of the priors across countries (N, 2)."""
        return _standardise(self.input_growth)

    @property
    def year_covariate(self) -> Array:
        """x of the factors' laws (T - 1, 2): each year's mean growth of labour and capital."""
        return _standardise(np.ma.masked_invalid(np.diff(self.inputs, axis=1)).mean(axis=0))

    def mean_shares(self, i: int) -> Array:
        """s̄: the mean of country i's labour share in each of its years and the one before."""
        share = self.shares[i, self.observed[i], 0]
        return (share[1:] + share[:-1]) / 2

    def tornqvist_residuals(self, i: int) -> Array:
        """z: the growth of country i's output beyond that of its inputs, from each of its years to the next."""
        seen, share = self.observed[i], self.mean_shares(i)
        labour, capital = np.diff(self.inputs[i, seen], axis=0).T
        return np.diff(self.output[i, seen]) - share * labour - (1 - share) * capital


def complete_years(sample: Sample) -> Array:
    return sample.start.ordinal + np.flatnonzero(~np.isnan(sample.values).any(axis=1))


def is_usable(sample: Sample, options: Options) -> bool:
    """The changes form cannot take a share that never moves: its error would shrink to nothing, without end."""
    years = complete_years(sample)
    if len(years) < 2:
        return False
    if options.form == "levels":
        return options.reference_year in years
    return bool(np.ptp(sample["labour_share"][years - sample.start.ordinal]) > 0)


def usable_panel(data: Data, options: Options) -> AnnualPanel:
    return align([sample for sample in data.samples if is_usable(sample, options)])


def align(samples: Sequence[Sample]) -> AnnualPanel:
    complete = [complete_years(sample) for sample in samples]
    years = np.arange(min(own[0] for own in complete), max(own[-1] for own in complete) + 1)
    values = np.full((len(samples), len(years), len(SERIES) + 1), np.nan)
    for row, sample, own in zip(values, samples, complete, strict=True):
        capital_share = sample["capital_share"] if "capital_share" in sample.names else 1 - sample["labour_share"]
        columns = np.column_stack([*(sample[name] for name in SERIES), capital_share])
        row[own - years[0]] = columns[own - sample.start.ordinal]
    logs = np.log(values[..., :3])
    return AnnualPanel([sample.country for sample in samples], years, logs[..., 0], logs[..., 1:], values[..., 3:])


def _standardise(columns: Array) -> Array:
    """A masked entry, or a column that does not vary, becomes zero: it shifts no prior."""
    masked = np.ma.asarray(columns)
    spread = np.ma.masked_less(masked.std(axis=0), 1e-10)
    return np.ascontiguousarray(((masked - masked.mean(axis=0)) / spread).filled(0.0))
