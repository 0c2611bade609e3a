"""Each country's rows: its gaps, their decomposition, their means over time, and whether and where it lags."""

import numpy as np

from estimators.data import Array, Arrays
from estimators.models.sector_norms.decomposition import Decomposition, Shares, coverage, decompose, shares_of
from estimators.models.sector_norms.options import SURE_LAG, Options
from estimators.models.sector_norms.panel import SectorPanel, describe_years
from estimators.periods import parse_window
from estimators.results import Labels, Result

_GAPS = {"growth_gap": "growth", "within_gap": "productivity", "hours_gap": "hours"}  # and what each is a lag in


class CountryRows:
    """Adds rows to `result` from draws of trend growth. A point estimate is a single draw, and gets no band."""

    def __init__(self, result: Result, trends: SectorPanel, options: Options) -> None:
        self._result = result
        self._panel = trends
        self._options = options
        self._shares = shares_of(trends)
        years = trends.years[1:]
        self.window = np.full(len(years), True)
        if options.average_over:
            first, last = parse_window(options.average_over)
            self.window = (years >= first.ordinal) & (years <= last.ordinal)
        self.covered = coverage(trends)  # (country, year), like the two below
        self.reported = self.covered >= options.min_coverage
        self.averaged = self.reported & self.window
        self._spans = np.array([describe_years(years[used]) for used in self.averaged])

    def add_observed(self, gap: Array) -> None:
        """The mean of `gap` (country, year), for the countries that have it in every year of their mean gaps."""
        for c in np.flatnonzero(self.averaged.any(axis=1)):
            mean = gap[c, self.averaged[c]].mean()
            self._result.add_point(
                "mean_observed_gap", mean, country=self._panel.countries[c], span=str(self._spans[c])
            )

    def add(self, places: list[int], rates: Arrays, norms: Arrays) -> None:
        """For the countries at `places`: `rates` (draw, country, sector, year) and `norms` (draw, sector, year)."""
        norms = {measure: draws[:, None] for measure, draws in norms.items()}
        shares = Shares(*(values[places] for values in self._shares))
        countries, sectors, periods = self._names(places), self._panel.sectors, self._panel.periods
        for measure, draws in rates.items():
            known = np.where(np.isnan(shares.hours), np.nan, draws)
            for name, values in (("growth", known), ("gap", known - norms[measure])):
                self._add(f"sector_{measure}_{name}", values, country=countries, variable=sectors, period=periods)

        parts = decompose(Shares(*(np.where(self.reported[places, None], s, np.nan) for s in shares)), rates, norms)
        for name, values in parts.totals.items():
            self._add(name, values, country=countries, period=periods)
        for name, values in parts.by_sector.items():
            self._add(name, values, country=countries, variable=sectors, period=periods)

        spans = self._spans[places]
        for span in dict.fromkeys(filter(None, spans.tolist())):
            self._add_means(parts, places, spans == span, span)

    def _add_means(self, parts: Decomposition, places: list[int], alike: Array, span: str) -> None:
        """For those of `places` that are `alike` in averaging over `span`."""
        places = np.array(places)[alike].tolist()
        countries, sectors, used = self._names(places), self._panel.sectors, self.averaged[places[0]]
        for name in (*_GAPS, "between"):
            yearly = parts.by_sector[name][:, alike][..., used]
            means = np.where(np.isnan(yearly).all(axis=-1), np.nan, np.nansum(yearly, axis=-1) / used.sum())
            total = np.nansum(means, axis=-1)
            self._add(f"mean_{name}", total, headline=True, country=countries, span=span)
            self._add(f"mean_{name}", means, country=countries, variable=sectors, span=span)
            if name in _GAPS:
                self._add_lags(_GAPS[name], total, means, countries, span)

    def _add_lags(self, measure: str, total: Array, means: Array, countries: list[str], span: str) -> None:
        """From draws of a mean gap, `total` (draw, country), and of the sectors' parts of it."""
        add_point, sectors = self._result.add_point, self._panel.sectors
        gap = total.mean(axis=0)
        lagging = gap < -self._options.min_shortfall
        if self._options.method == "bayesian":
            name, chance = f"{measure}_lag_probability", _chance_below_zero(total)
            add_point(name, chance, country=countries, span=span)
            add_point(name, _chance_below_zero(means), country=countries, variable=sectors, span=span)
            lagging &= chance >= SURE_LAG
        shares = 100 * means.mean(axis=0) / np.where(lagging, gap, np.nan)[:, None]
        add_point(f"{measure}_shortfall_share", shares, country=countries, variable=sectors, span=span)

    def _add(self, quantity: str, draws: Array, *, headline: bool = False, **keys: Labels) -> None:
        if self._options.method == "bayesian":
            self._result.add_draws(quantity, draws[None], monitor=False, headline=headline, **keys)
        else:
            self._result.add_point(quantity, draws[0], None, **keys)

    def _names(self, places: list[int]) -> list[str]:
        return [self._panel.countries[c] for c in places]


def _chance_below_zero(draws: Array) -> Array:
    """NaN where there is no gap to be unsure of: a missing one, or the anchor's own."""
    return np.where(np.ptp(draws, axis=0) > 0, (draws < 0).mean(axis=0), np.nan)
