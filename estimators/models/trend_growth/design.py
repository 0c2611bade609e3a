"""From a sample and the options to the sampler's data, its prior and a first state."""

import numpy as np
from numpy.random import Generator

from estimators.data import Array, Sample
from estimators.growth.options import GROWTH, UNEMPLOYMENT_CHANGE
from estimators.models.trend_growth.options import LABOUR_FORCE_GROWTH, Options
from estimators.models.trend_growth.records import Design, Prior, State
from estimators.models.trend_growth.seasonality import is_seasonal, seasonally_adjusted

_WINSORISED = 0.025  # of Δu at each end, so that 2020 does not set its autoregression
# The prior of the labour force's steps, relative to output's. Its trend is demography, which moves slowly. With the
# same prior, a series with little noise, such as one from the national accounts, gets a trend that follows cycles.
_LABOUR_FORCE_STEP = 1 / 3


def build_design(sample: Sample, options: Options) -> Design:
    series, frequency = [sample[GROWTH]], sample.start.frequency
    if options.labour_force_growth:
        labour = sample[LABOUR_FORCE_GROWTH]
        series.append(seasonally_adjusted(labour, frequency) if is_seasonal(labour, frequency) else labour)
    change = sample[UNEMPLOYMENT_CHANGE]
    observed = ~np.isnan(series) & ~np.isnan(change)
    return Design(np.where(observed, series, 0.0), observed, *change_distribution(change))


def change_distribution(change: Array) -> tuple[Array, Array]:
    """The mean and sd (T + 2,) of Δu (T,), with one more period at each end.

    A missing value has the distribution that a stationary AR(1) gives it, given its one or two known neighbours. With
    neither it is no observation's lead or lag, and is never drawn.
    """
    clipped = np.clip(change, *np.nanquantile(change, [_WINSORISED, 1 - _WINSORISED]))
    centre, variance = np.nanmean(clipped), np.nanvar(clipped)
    rho = np.nansum((clipped[1:] - centre) * (clipped[:-1] - centre)) / np.nansum((clipped - centre) ** 2)

    padded = np.pad(change, 2, constant_values=np.nan)
    own, neighbours = padded[1:-1], np.array([padded[:-2], padded[2:]]) - centre
    known = (~np.isnan(neighbours)).sum(axis=0)
    shrinkage = np.where(known == 2, 1 / (1 + rho**2), 1.0)
    mean = centre + rho * shrinkage * np.nansum(neighbours, axis=0)
    sd = np.sqrt(variance * (1 - rho**2) * shrinkage)
    return np.where(np.isnan(own), mean, own), np.where(np.isnan(own) & (known > 0), sd, 0.0)


def build_prior(options: Options, frequency: int) -> Prior:
    """In per cent a year. The walks' steps are stated for a quarter, and grow with the root of a period's length."""
    equations, step = len(options.explained_series), float(np.sqrt(4 / frequency))
    return Prior(
        coefficient_mean=np.array([[3.0, 0.5, 0.5, 0.5], [1.0, 0.0, 0.0, 0.0]])[:equations],
        coefficient_sd=np.tile([5.0, 1.0, 1.0, 1.0], (equations, 1)),
        trend_sd=options.trend_prior_sd * step * np.array([1.0, _LABOUR_FORCE_STEP])[:equations],
        vol_of_vol_sd=0.2 * step,
        persistence_sd=0.3,
        level_mean=1.5,
        level_sd=2.0,
        student=options.errors == "student",
        degrees_shape=2.0,
        degrees_rate=0.1,
        fewest_degrees=2.0,
    )


def first_state(design: Design, prior: Prior, rng: Generator) -> State:
    """Scattered about as widely as the prior."""
    equations, periods = design.y.shape
    level = prior.level_mean + rng.standard_normal((equations, 1))
    return State(
        coefficients=rng.normal(prior.coefficient_mean, prior.coefficient_sd),
        trend_sd=np.abs(rng.normal(0, prior.trend_sd, equations)),
        walks=np.zeros((equations, periods)),
        change=np.tile(design.change_mean, (equations, 1)),
        persistence=rng.uniform(-0.5, 0.5, size=(equations,)),
        vol_of_vol=np.abs(rng.normal(0, prior.vol_of_vol_sd, equations)),
        log_variance=np.tile(level, periods),
        degrees=prior.fewest_degrees + rng.gamma(prior.degrees_shape, 1 / prior.degrees_rate, size=(equations,)),
        inflation=np.ones((equations, periods)),
    )
