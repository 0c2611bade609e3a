"""The unobserved-components model of one panel of growth rates: its anchor, its state-space form and its fit."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError
from estimators.data import Array, Arrays
from estimators.kernels.filters.information import System, allocate, smooth
from estimators.models.sector_norms.anchor import build_anchor
from estimators.models.sector_norms.em import iterate
from estimators.models.sector_norms.options import Em
from estimators.models.sector_norms.panel import SectorPanel
from estimators.models.sector_norms.search import find_maxima
from estimators.models.sector_norms.trend import growth

INITIAL_VARIANCE = 100.0**2  # of a norm or country effect in the first year, in per cent squared


class Components(NamedTuple):
    """States are the sectors' norms and then the countries' effects.

    Their smoothed variances are not kept. Those take the noise to be independent over time and across series, but it is
    filtered, and the anchor is an average of the other rows. Bands from them would be a small part of the true width.
    """

    mean: Array  # (state, year)
    shock_variance: Array  # (state,)
    noise_variance: Array  # (country, sector)
    log_likelihood: Array  # at the start and after each iteration
    change: Array  # the largest share by which one more update would move a variance
    at_boundary: Array  # how many variances the likelihood would take to zero
    distances: Array  # root mean square distance of the norms from those at each lower maximum found


def sector_growth(trends: SectorPanel) -> Arrays:
    return {"productivity": growth(trends.value_added / trends.hours), "hours": growth(trends.hours)}


def norm_panels(trends: SectorPanel) -> dict[str, tuple[Array, int]]:
    """For each measure, the growth rates that shape its norms and the anchor's place: last, if it is built."""
    panels = {}
    for measure, all_rates in sector_growth(trends).items():
        rates = all_rates[trends.in_sample]
        if trends.anchor is None:
            built = build_anchor(rates, trends.hours[trends.in_sample])
            panels[measure] = np.concatenate([rates, built[None]]), len(rates)
        else:
            panels[measure] = rates, int(trends.in_sample[: trends.anchor].sum())
    return panels


def build_system(rates: Array, anchor: int) -> System:
    """One series for each country and sector with data, and starting values that favour none of them."""
    countries, sectors, _ = rates.shape
    country, sector = np.nonzero(~np.isnan(rates).all(axis=2))
    spread = max(float(np.nanvar(rates)), 1e-4)
    return System(
        observed=np.ascontiguousarray(rates[country, sector].T),
        pairs=np.column_stack([sector, sectors + country]).astype(np.uint64),
        walks=np.arange(sectors + countries) != sectors + anchor,
        variances=np.concatenate([np.full(len(country), spread), np.full(sectors + countries, spread / 10)]),
        initial_variance=INITIAL_VARIANCE,
    )


def fit_components(rates: Array, anchor: int, em: Em, rng: Generator) -> Components:
    system, lower = build_system(rates, anchor), []
    if em.starts > 1:
        highest, *lower = find_maxima(system, em.starts, rng)
        system = system._replace(variances=highest.variances)
    smoothed, path = allocate(system), np.empty(em.max_iterations + 1)
    iterations, change = iterate(system, smoothed, em.damping, em.regularisation, em.tolerance, path)
    if np.isnan(change):
        raise EstimationError(
            f"the smoother lost numerical precision in EM iteration {iterations}, when the variances ranged from "
            f"{system.variances.min():.2g} to {system.variances.max():.2g}. Raise 'em.regularisation', and look for "
            "series that repeat each other or jump by orders of magnitude."
        )
    series, states, sectors = len(system.pairs), len(system.walks), rates.shape[1]
    noise = np.full(rates.shape[:2], np.nan)
    noise[~np.isnan(rates).all(axis=2)] = system.variances[:series]
    return Components(
        mean=smoothed.mean[:, :states].T,
        shock_variance=system.variances[series:],
        noise_variance=noise,
        log_likelihood=path[: iterations + 1],
        change=np.array(change),
        at_boundary=np.array(_count_at_boundary(system, path[iterations])),
        distances=np.sqrt([np.mean((other.states - smoothed.mean)[:, :sectors] ** 2) for other in lower]),
    )


def _count_at_boundary(system: System, log_likelihood: float) -> int:
    """How many variances give a higher likelihood still at a hundredth of their estimate."""
    scratch, count = allocate(system), 0
    for position in range(len(system.variances)):
        variances = system.variances.copy()
        variances[position] /= 100
        count += smooth(system._replace(variances=variances), scratch) > log_likelihood
    return count
