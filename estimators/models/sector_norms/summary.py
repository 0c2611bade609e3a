"""Result rows of `sector_norms`: the norms, each country's decomposition, and who lags where."""

import numpy as np

from estimators.data import Array
from estimators.models.sector_norms.checks import find_doubts
from estimators.models.sector_norms.components import Components, sector_growth
from estimators.models.sector_norms.decomposition import Decomposition, coverage, decompose
from estimators.models.sector_norms.options import BUILT, Em, Options
from estimators.models.sector_norms.panel import SectorPanel, describe_years
from estimators.models.sector_norms.views import NARROW_BANDS, views
from estimators.periods import parse_window
from estimators.results import Note, Result

_SHORTFALLS = {
    "growth_gap": "growth_shortfall_share",
    "within_gap": "productivity_shortfall_share",
    "hours_gap": "hours_shortfall_share",
}


def summarise(trends: SectorPanel, fits: dict[str, Components], options: Options) -> Result:
    result = Result(notes=[*find_doubts(trends, options), *_anchor_notes(trends, options), *trends.notes])
    result.notes.append(Note("info", NARROW_BANDS))
    result.views = views(trends.sectors, options, max(len(fit.log_likelihood) for fit in fits.values()))
    countries, sectors, periods = trends.countries, trends.sectors, _periods(trends)

    norms = {measure: fit.mean[: len(sectors)] for measure, fit in fits.items()}
    for measure, rates in sector_growth(trends).items():
        _add_components(result, trends, measure, fits[measure])
        _add_convergence(result, measure, fits[measure], options.em)
        for name, values in (("growth", rates), ("gap", rates - norms[measure])):
            result.add_point(f"sector_{measure}_{name}", values, country=countries, variable=sectors, period=periods)

    covered = coverage(trends)
    reported = covered >= options.min_coverage
    result.add_point("coverage", covered, country=countries, period=periods)
    result.notes += _coverage_notes(trends, covered, options.min_coverage)
    parts = decompose(trends.value_added, trends.hours, norms["productivity"], norms["hours"])
    for name, values in parts.totals.items():
        result.add_point(name, np.where(reported, values, np.nan), country=countries, period=periods)
    for name, values in parts.by_sector.items():
        shown = np.where(reported[:, None], values, np.nan)
        result.add_point(name, shown, country=countries, variable=sectors, period=periods)
    _add_shortfalls(result, trends, parts, reported, options)
    return result


def _periods(panel: SectorPanel) -> list[str]:
    return [str(year) for year in panel.years[1:]]


def _add_components(result: Result, panel: SectorPanel, measure: str, fit: Components) -> None:
    sectors, periods = panel.sectors, _periods(panel)
    countries = [name for name, shapes in zip(panel.countries, panel.in_sample, strict=True) if shapes]
    norms, effects = slice(len(sectors)), slice(len(sectors), len(sectors) + len(countries))
    observed = ~np.isnan(sector_growth(panel)[measure][panel.in_sample]).all(axis=1)
    result.add_point(f"sector_{measure}_norm", fit.mean[norms], fit.sd[norms], variable=sectors, period=periods)
    effect = np.where(observed, fit.mean[effects], np.nan)
    result.add_point(f"country_{measure}_effect", effect, fit.sd[effects], country=countries, period=periods)
    result.add_point(f"{measure}_shock_variance", fit.shock_variance[norms], variable=sectors)
    result.add_point(f"{measure}_shock_variance", fit.shock_variance[effects], country=countries)
    noise = fit.noise_variance[: len(countries)]
    result.add_point(f"{measure}_noise_variance", noise, country=countries, variable=sectors)


def _add_convergence(result: Result, measure: str, fit: Components, em: Em) -> None:
    path, change, at_boundary = fit.log_likelihood, float(fit.change), int(fit.at_boundary)
    result.add_point("log_likelihood", path, variable=measure, horizon=range(len(path)))
    converged = change < em.tolerance
    result.add_test(
        "em_convergence",
        change,
        variable=measure,
        stop_reason="converged" if converged else "iteration cap",
        iterations=len(path) - 1,
        log_likelihood=float(path[-1]),
        at_boundary=at_boundary,
        maxima=1 + len(fit.distances),
    )
    if len(fit.distances):
        message = (
            f"for {measure}, the norms are those of the highest of {1 + len(fit.distances)} local maxima found. At the "
            f"others they differ by up to {fit.distances.max():.2g} percentage points (root mean square)."
        )
        result.notes.append(Note("info", message))
    if not converged:
        message = (
            f"EM for {measure} stopped at its cap of {em.max_iterations} iterations, with a variance still moving by a "
            f"share of {change:.2g} a step (target {em.tolerance:g}). Raise 'em.max_iterations'."
        )
        result.notes.append(Note("not_converged", message))
    elif at_boundary:
        count = np.isfinite(fit.noise_variance).sum() + len(fit.shock_variance)
        message = (
            f"for {measure}, the likelihood would take {at_boundary} of {count} variances to zero, and only the "
            "regularisation holds them above it. A series without noise fixes its norm or country effect by itself."
        )
        result.notes.append(Note("warning", message))


def _add_shortfalls(
    result: Result, panel: SectorPanel, parts: Decomposition, reported: Array, options: Options
) -> None:
    """Each country's mean gaps and, where one is a shortfall, the per cent of it that each sector accounts for."""
    years, used = panel.years[1:], reported
    if window := options.average_over:
        first, last = parse_window(window)
        inside = (years >= first.ordinal) & (years <= last.ordinal)
        used = reported & inside
        for c in np.flatnonzero(reported.any(axis=1) & (used != inside).any(axis=1)):
            message = f"its mean gaps over {window} lack {describe_years(years[inside & ~used[c]])}."
            result.notes.append(Note("warning", message, panel.countries[c]))
    count = np.where(used.any(axis=1), used.sum(axis=1), np.nan)
    for gap, share in _SHORTFALLS.items():
        cells = used[:, None] & ~np.isnan(parts.by_sector[gap])
        means = np.where(cells.any(axis=2), parts.by_sector[gap].sum(axis=2, where=cells), np.nan) / count[:, None]
        total = parts.totals[gap].sum(axis=1, where=used) / count
        result.add_point(f"mean_{gap}", total, country=panel.countries)
        result.add_point(f"mean_{gap}", means, country=panel.countries, variable=panel.sectors)
        shortfall = np.where(total < -options.min_shortfall, total, np.nan)[:, None]
        result.add_point(share, 100 * means / shortfall, country=panel.countries, variable=panel.sectors)


def _anchor_notes(panel: SectorPanel, options: Options) -> list[Note]:
    if panel.anchor is not None:
        return []
    members = ", ".join(np.array(panel.countries)[panel.in_sample])
    built = f"the anchor is built from the growth rates of {members}, weighted by their hours."
    if options.anchor == BUILT:
        return [Note("info", built)]
    way_out = f"Add {options.anchor} to the analysis, or set 'anchor: {BUILT}' if this is what you want."
    return [Note("warning", f"{options.anchor} is not among the countries, so {built} {way_out}")]


def _coverage_notes(panel: SectorPanel, covered: Array, least: float) -> list[Note]:
    notes, years = [], panel.years[1:]
    for country, shares in zip(panel.countries, covered, strict=True):
        if (withheld := shares < least).any():
            message = (
                f"no totals for {describe_years(years[withheld])}, when the sectors with data are at most "
                f"{shares[withheld].max():.0%} of the economy ('min_coverage' is {least:g}). Their own gaps are stored."
            )
            notes.append(Note("info" if (shares >= least).any() else "warning", message, country))
        if (partial := (shares >= least) & (shares < 1)).any():
            message = (
                f"the totals for {describe_years(years[partial])} leave out sectors without data, which are up to "
                f"{1 - shares[partial].min():.1%} of the economy."
            )
            notes.append(Note("info", message, country))
    return notes
