"""The samples laid on one grid of countries, sectors and years, with a note for whatever had to be left out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators.aggregates import is_aggregate
from estimators.data import Array, Data
from estimators.models.sector_norms.options import Options
from estimators.periods import Period, describe_runs
from estimators.results import Note

NOMINAL = "nominal_value_added"
MIN_GROWTH_RATES = 5  # of one series: fewer say nothing of its trend or its variance


@dataclass(frozen=True)
class Grid:
    """The data as given."""

    countries: list[str]
    sectors: list[str]
    years: Array
    series: dict[str, Array]


@dataclass(frozen=True)
class SectorPanel:
    """Positive levels, missing in the same cells, over the sectors and years of the countries that shape the norms."""

    countries: list[str]
    sectors: list[str]
    years: Array
    value_added: Array
    hours: Array
    in_sample: Array  # (country,)
    anchor: int | None  # its place among the countries, or None if one is to be built
    empty: Array  # (country, sector): known to produce nothing and to employ nobody
    notes: list[Note]

    @property
    def periods(self) -> list[str]:
        """The years that have growth rates."""
        return [str(year) for year in self.years[1:]]


def describe_years(years: Array) -> str:
    return describe_runs([Period(int(year), 1) for year in years])


def lay_out(data: Data, sectors: Sequence[str] | None) -> Grid:
    countries = sorted({sample.country for sample in data.samples})
    sectors = list(sectors or sorted({str(sample.sector) for sample in data.samples}))
    years = np.arange(min(s.start.ordinal for s in data.samples), max(s.end.ordinal for s in data.samples) + 1)
    series = {name: np.full((len(countries), len(sectors), len(years)), np.nan) for name in data.samples[0].names}
    for sample in data.samples:
        if sample.sector in sectors:
            first = sample.start.ordinal - years[0]
            cells = countries.index(sample.country), sectors.index(sample.sector), slice(first, first + len(sample))
            for name, values in series.items():
                values[cells] = sample[name]
    return Grid(countries, sectors, years, series)


def build_panel(data: Data, options: Options) -> SectorPanel:
    grid = lay_out(data, options.sectors)
    value_added = _at_base_prices(grid, options.base_year) if NOMINAL in grid.series else grid.series["value_added"]
    hours = grid.series["hours"]
    usable = (value_added > 0) & (hours > 0)
    usable &= (usable[..., 1:] & usable[..., :-1]).sum(axis=2, keepdims=True) >= MIN_GROWTH_RATES
    empty = (hours == 0).any(axis=2) & ~((hours > 0) | (value_added > 0)).any(axis=2)

    aggregates = [country for country in grid.countries if is_aggregate(country) and country != options.anchor]
    in_sample = ~np.isin(grid.countries, [*options.out_of_sample, *aggregates]) & usable.any(axis=(1, 2))
    sectors, seen = (np.asarray(usable[in_sample].any(axis=axes)) for axes in ((0, 2), (0, 1)))
    years = np.maximum.accumulate(seen) & np.maximum.accumulate(seen[::-1])[::-1]

    notes = [
        Note("info", "an aggregate is measured against the norms, but does not shape them.", c) for c in aggregates
    ]
    for s in np.flatnonzero(~sectors):
        notes.append(
            Note("warning", f"sector {grid.sectors[s]} is left out: no country in the sample has data for it.")
        )
    unpriced = np.asarray(np.isnan(value_added).all(axis=2) & (grid.series["value_added"] > 0).any(axis=2))
    for c, country in enumerate(grid.countries):
        losses = [
            f"sector {grid.sectors[s]} {loss}"
            for s in np.flatnonzero(sectors)
            if (loss := _loss(value_added[c, s], hours[c, s], usable[c, s], unpriced[c, s], grid.years))
        ]
        if losses:
            notes.append(Note("warning", f"{'; '.join(losses)}.", country))
        if (beyond := usable[c].any(axis=0) & ~years).any():
            notes.append(Note("info", f"there are no norms for {describe_years(grid.years[beyond])}.", country))

    value_added, hours = (np.where(usable, levels, np.nan)[:, sectors][..., years] for levels in (value_added, hours))
    anchor = next((c for c in np.flatnonzero(in_sample).tolist() if grid.countries[c] == options.anchor), None)
    names = [name for name, kept in zip(grid.sectors, sectors, strict=True) if kept]
    return SectorPanel(
        grid.countries, names, grid.years[years], value_added, hours, in_sample, anchor, empty[:, sectors], notes
    )


def _at_base_prices(grid: Grid, base_year: int | None) -> Array:
    """Volumes scaled to equal nominal value added in one year, so that a country's sectors can be added."""
    volume, nominal = grid.series["value_added"], grid.series[NOMINAL]
    prices = np.divide(nominal, volume, out=np.full_like(volume, np.nan), where=volume > 0)
    levels = np.empty_like(volume)
    for c, priced in enumerate((prices > 0).sum(axis=1)):
        fullest = np.flatnonzero(priced == priced.max())
        base = fullest[len(fullest) // 2] if base_year is None else base_year - grid.years[0]
        levels[c] = volume[c] * prices[c, :, base, None]
    return levels


def _loss(value_added: Array, hours: Array, usable: Array, unpriced: bool, years: Array) -> str | None:
    """What is lost of one series, and why. A late start, an early end and a missing cell are ordinary."""
    causes = [
        f"{cause} in {describe_years(years[found])}"
        for cause, found in (("zero hours", hours == 0), ("no positive value added", (value_added <= 0) & (hours > 0)))
        if found.any()
    ]
    if usable.any():
        return f"has {' and '.join(causes)}, which count as missing" if causes else None
    if unpriced:
        return "has no nominal value added in the base year, and is left out"
    if causes:
        return f"has {' and '.join(causes)}, and is left out"
    if (np.isnan(value_added) | np.isnan(hours)).all():
        return "has no year with both value added and hours, and is left out"
    return f"has fewer than {MIN_GROWTH_RATES} yearly growth rates, and is left out"
