"""Result rows and notes of `sector_norms`, by either method."""

import numpy as np

from estimators.data import Array
from estimators.models.sector_norms.anchor import anchor_notes
from estimators.models.sector_norms.bayesian import Posterior
from estimators.models.sector_norms.checks import find_doubts
from estimators.models.sector_norms.components import Components, sector_growth
from estimators.models.sector_norms.country_rows import CountryRows
from estimators.models.sector_norms.options import Em, Options
from estimators.models.sector_norms.panel import SectorPanel, describe_years
from estimators.models.sector_norms.views import em_views, views
from estimators.results import Note, Result


def summarise_em(trends: SectorPanel, fits: dict[str, Components], options: Options) -> Result:
    result, rows = _begin(trends, options)
    result.notes.append(Note("info", "EM gives point estimates only. 'method: bayesian' gives bands."))
    result.views += em_views(max(len(fit.log_likelihood) for fit in fits.values()))
    for measure, fit in fits.items():
        _add_components(result, trends, measure, fit)
        _add_convergence(result, measure, fit, options.em)
    rows.add(
        list(range(len(trends.countries))),
        {measure: rates[None] for measure, rates in sector_growth(trends).items()},
        {measure: fit.mean[None, : len(trends.sectors)] for measure, fit in fits.items()},
    )
    return result


def summarise_posterior(trends: SectorPanel, posterior: Posterior, options: Options) -> Result:
    result, rows = _begin(trends, options)
    for measure, norms in posterior.norms.items():
        result.add_draws(f"sector_{measure}_norm", norms[None], variable=trends.sectors, period=trends.periods)
    rows.add_observed(posterior.observed_gap)
    for c, rates in posterior.countries():
        rows.add([c], {measure: draws[:, None] for measure, draws in rates.items()}, posterior.norms)
    return result


def _begin(trends: SectorPanel, options: Options) -> tuple[Result, CountryRows]:
    """What depends on the data alone."""
    result = Result(notes=[*find_doubts(trends, options), *anchor_notes(trends, options), *trends.notes])
    result.views = views(trends.sectors, options)
    rows = CountryRows(result, trends, options)
    result.add_point("coverage", rows.covered, country=trends.countries, period=trends.periods)
    result.notes += _coverage_notes(trends, rows.covered, options.min_coverage)
    if options.average_over:
        lacking = rows.window & ~rows.averaged
        for c in np.flatnonzero(rows.reported.any(axis=1) & lacking.any(axis=1)):
            message = f"its mean gaps over {options.average_over} lack {describe_years(trends.years[1:][lacking[c]])}."
            result.notes.append(Note("warning", message, trends.countries[c]))
    return result, rows


def _add_components(result: Result, panel: SectorPanel, measure: str, fit: Components) -> None:
    sectors, periods = panel.sectors, panel.periods
    countries = [name for name, shapes in zip(panel.countries, panel.in_sample, strict=True) if shapes]
    norms, effects = slice(len(sectors)), slice(len(sectors), len(sectors) + len(countries))
    observed = ~np.isnan(sector_growth(panel)[measure][panel.in_sample]).all(axis=1)
    result.add_point(f"sector_{measure}_norm", fit.mean[norms], variable=sectors, period=periods)
    effect = np.where(observed, fit.mean[effects], np.nan)
    result.add_point(f"country_{measure}_effect", effect, country=countries, period=periods)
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
