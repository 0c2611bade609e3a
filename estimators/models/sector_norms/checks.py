"""Reasons to refuse a `sector_norms` fit before any work, and doubts that do not justify refusing it."""

import numpy as np

from estimators.data import Array, Data
from estimators.models.sector_norms.options import BUILT, Em, Options
from estimators.models.sector_norms.panel import (
    MIN_GROWTH_RATES,
    NOMINAL,
    Grid,
    SectorPanel,
    build_panel,
    describe_years,
    lay_out,
)
from estimators.models.sector_norms.partition import find_overlaps
from estimators.periods import FREQUENCY_NAMES, parse_window
from estimators.results import Note

_GIVE_LEVELS = f"Set option '{NOMINAL}' to the column of value added at current prices"


def find_problems(data: Data, options: Options) -> list[str]:
    if other := {sample.start.frequency for sample in data.samples} - {1}:
        return [f"the data are {FREQUENCY_NAMES[other.pop()]}, but sector_norms needs years. Add them up to years."]
    everything = lay_out(data, None)
    if problems := _unknown_names(everything, options):
        return problems
    grid = lay_out(data, options.sectors)
    problems = find_overlaps(everything, grid.sectors) + _bad_levels(grid, options)
    if problems:
        return problems
    panel = build_panel(data, options)
    return _too_little(panel, options) or _unfit_for_bayesian(panel, options)


def find_doubts(panel: SectorPanel, options: Options) -> list[Note]:
    """An index whose base year is outside the sample shows only in that its sectors are suspiciously alike."""
    notes = []
    if options.nominal_value_added is None and len(panel.sectors) > 4:
        output, hours = (np.ma.masked_invalid(np.log(x)).std(axis=1) for x in (panel.value_added, panel.hours))
        if np.ma.median(output / hours) < 1 / 3:
            doubt = "'value_added' is about as large in every sector, though hours are not. If it is an index, the"
            notes.append(Note("warning", f"{doubt} sectors' weights are wrong. {_GIVE_LEVELS}."))
    if alike := [name for name, equal in zip(panel.countries, _all_equal(panel.hours), strict=True) if equal.any()]:
        doubt = f"in some year, every sector of {', '.join(alike)} has the same 'hours'. If they are an index, the"
        notes.append(Note("warning", f"{doubt} sectors' weights are wrong. Give hours in levels."))
    return notes


def _unknown_names(grid: Grid, options: Options) -> list[str]:
    # The default anchor may be absent, and is then built. Any other was asked for by name.
    anchor = [] if options.anchor in (BUILT, Options().anchor) else [options.anchor]
    problems = [
        f"option '{key}' names {name}, which has no data in this analysis. Choose from {', '.join(known)}."
        for key, names, known in (
            ("sectors", options.sectors or (), grid.sectors),
            ("out_of_sample", options.out_of_sample, grid.countries),
            ("anchor", anchor, grid.countries),
        )
        for name in names
        if name not in known
    ]
    if twice := sorted({name for name in options.sectors or () if (options.sectors or ()).count(name) > 1}):
        problems.append(f"option 'sectors' names {', '.join(twice)} twice. Name each sector once.")
    if options.anchor in options.out_of_sample:
        problems.append(f"{options.anchor} is the anchor, which shapes the norms. Take it out of 'out_of_sample'.")
    return problems


def _bad_levels(grid: Grid, options: Options) -> list[str]:
    hours, problems = grid.series["hours"], []
    if negative := np.argwhere((hours < 0).any(axis=2)).tolist():
        c, s = negative[0]
        more = f", as in {len(negative) - 1} more series" if negative[1:] else ""
        problems.append(
            f"'hours' of {grid.countries[c]}, sector {grid.sectors[s]}, are negative in "
            f"{describe_years(grid.years[hours[c, s] < 0])}{more}. Give levels, not logarithms or growth rates."
        )
    if NOMINAL not in grid.series:
        if indexed := np.argwhere(_all_equal(grid.series["value_added"]) & ~_all_equal(hours)).tolist():
            c, t = indexed[0]
            problems.append(
                f"'value_added' is an index (every sector of {grid.countries[c]} is "
                f"{np.nanmax(grid.series['value_added'][c, :, t]):g} in {grid.years[t]}), so its sectors cannot be "
                f"weighted or added. {_GIVE_LEVELS}."
            )
        if options.base_year is not None:
            problems.append(f"option 'base_year' has no effect alone. {_GIVE_LEVELS}, or remove it.")
    elif options.base_year is not None:
        priced = ((grid.series[NOMINAL] > 0) & (grid.series["value_added"] > 0))[..., grid.years == options.base_year]
        if lacking := [name for name, cells in zip(grid.countries, priced, strict=True) if not cells.any()]:
            problems.append(
                f"the sample has no value added of {', '.join(lacking)} in the base year {options.base_year}. "
                "Choose another 'base_year', or remove it to use each country's middle year."
            )
    return problems


def _all_equal(levels: Array) -> Array:
    """Where (country, year) two or more sectors have data, and all have the same."""
    known = levels > 0
    highest, lowest = levels.max(axis=1, where=known, initial=0), levels.min(axis=1, where=known, initial=np.inf)
    return (known.sum(axis=1) > 1) & (highest < lowest * (1 + 1e-6))


def _too_little(panel: SectorPanel, options: Options) -> list[str]:
    shaping = [name for c, name in enumerate(panel.countries) if panel.in_sample[c] and c != panel.anchor]
    if len(shaping) < 2 or len(panel.sectors) < 2:
        return [
            f"the norms need two sectors and two countries besides the anchor, each with {MIN_GROWTH_RATES + 1} years "
            f"of positive value added and hours. There are [{', '.join(panel.sectors)}] and [{', '.join(shaping)}]. "
            "Widen 'countries', 'sectors' or 'sample', or shorten 'out_of_sample'."
        ]
    problems = []
    if panel.anchor is None and options.anchor in panel.countries:
        problems.append(
            f"the anchor {options.anchor} has no sector with {MIN_GROWTH_RATES + 1} years of positive value added and "
            f"hours. Choose another 'anchor', or set it to '{BUILT}'."
        )
    if options.average_over:
        first, last = parse_window(options.average_over)
        if (
            {first.frequency, last.frequency} != {1}
            or last.ordinal <= panel.years[0]
            or first.ordinal > panel.years[-1]
        ):
            problems.append(
                f"option 'average_over' is {options.average_over}, but growth is known for the years "
                f"{describe_years(panel.years[1:])}. Choose among those."
            )
    return problems


def _unfit_for_bayesian(panel: SectorPanel, options: Options) -> list[str]:
    if options.method != "bayesian":
        return []
    problems = []
    if options.em != Em():
        problems.append("option 'em' has no effect with 'method: bayesian'. Remove it, or set 'method: em'.")
    known = ~np.isnan(np.diff(panel.hours))
    in_common = known & (known[panel.in_sample].any(axis=0) if panel.anchor is None else known[panel.anchor])
    unmatched = np.asarray(known.any(axis=2) & ~in_common.any(axis=2))
    for s in np.flatnonzero(unmatched.any(axis=0)):
        countries = ", ".join(np.array(panel.countries)[unmatched[:, s]])
        problems.append(
            f"in sector {panel.sectors[s]}, the anchor has no year of growth in common with {countries}, so "
            "'method: bayesian' has no gap to measure. Choose another 'anchor', or leave out the sector or the country."
        )
    return problems
