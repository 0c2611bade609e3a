"""Simulated outputs and labour shares on real inputs and years, for the coverage of `ces_panel`.

Every design has log σ ~ N(m, 0.35²) with m ~ N(-0.1, 0.2²), α_L ~ N(0.017, 0.005²) and α_K ~ N(-0.013, 0.007²), and
shares that sum to one. Each returns the data and the true ρ (N,). The real panel must have no holes.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from estimators.data import Array, Data, Sample
from estimators.models.ces_panel.panel import SERIES, AnnualPanel
from estimators.models.ces_panel.simulate import autoregression
from estimators.periods import Period

Design = Callable[[AnnualPanel, Generator], tuple[Data, Array]]


def yearly_changes(
    real: AnnualPanel, rng: Generator, *, placebo: bool = False, rough: bool = False, feedback: float = 0.0
) -> tuple[Data, Array]:
    """The changes form with φ = 1.

    `placebo` makes every elasticity one. `rough` gives the shocks Student's tails with four degrees of freedom, halves
    them after 1990 and removes a tenth of the years. `feedback` is the correlation of the share's shock with the
    country's own capital deepening.
    """
    n, years = real.output.shape
    rho, growth = _countries(n, rng)
    if placebo:
        rho = np.zeros(n)
    factor = np.hstack(
        [autoregression(rng, years - 1, phi, np.array([sd])) for phi, sd in ((0.55, 0.004), (0.5, 0.013))]
    )
    common = rng.normal(1, [0.8, 0.4], (n, 1, 2)) * factor
    shocks = rng.multivariate_normal([0, 0], [[1, 0.48], [0.48, 1]], (n, years - 1))
    deepening = np.diff(real.capital_per_labour)
    if feedback:
        own = deepening - np.nanmean(deepening, axis=1, keepdims=True)
        own /= np.nanstd(own, axis=1, keepdims=True)
        shocks[..., 1] = np.sqrt(1 - feedback**2) * shocks[..., 1] + feedback * own
    if rough:
        shocks *= np.sqrt(2 / rng.chisquare(4, (n, years - 1, 1))) * np.where(real.years[1:, None] > 1990, 0.7, 1.4)
    noise = common + shocks * [0.013, 0.05] * rng.lognormal(0, 0.33, (n, 1, 2))

    first_odds = real.log_odds[np.arange(n), real.ends[0], None]
    share = expit(-first_odds - _cumulate(rho[:, None] * (deepening + np.diff(growth)) + noise[..., 1]))
    mean_share = (share[:, 1:] + share[:, :-1]) / 2
    labour, capital = np.moveaxis(np.diff(real.inputs, axis=1) + growth[:, None], -1, 0)
    output = _cumulate(mean_share * labour + (1 - mean_share) * capital + noise[..., 0])
    if rough:
        output[rng.random(output.shape) < 0.1] = np.nan
    return _data(real, output, share), rho


def exact_ces(real: AnnualPanel, rng: Generator) -> tuple[Data, Array]:
    """The paper's CES, normalised in 1995, with two augmenting factors and white errors in every year."""
    n, years = real.output.shape
    rho, growth = _countries(n, rng)
    factor = autoregression(rng, years, 0.4, np.array([0.01, 0.02]))
    effective = real.inputs + np.cumsum(growth[:, None] + rng.normal(1, 0.4, (n, 1, 2)) * factor, axis=1)
    reference = real.years == 1995
    labour, capital = np.moveaxis(effective - effective[:, reference], -1, 0)
    tilt, delta = rho[:, None] * (capital - labour), 1 - real.shares[:, reference, 0]
    output = labour + np.log1p(delta * np.expm1(tilt)) / rho[:, None] + rng.normal(0, 0.01, tilt.shape)
    odds = real.log_odds[:, reference] + tilt + rng.normal(0, 0.04, tilt.shape)
    return _data(real, output, expit(-odds)), rho


DESIGNS: dict[str, Design] = {
    "The changes form, with φ = 1": yearly_changes,
    "The paper's exact CES": exact_ces,
    "Fat tails, a fall in volatility, and holes": partial(yearly_changes, rough=True),
    "Placebo: every elasticity is one": partial(yearly_changes, placebo=True),
    "Share shocks that correlate at -0.1 with capital deepening": partial(yearly_changes, feedback=-0.1),
}


def _countries(n: int, rng: Generator) -> tuple[Array, Array]:
    """ρ (N,), and α_L and α_K (N, 2)."""
    log_elasticity = rng.normal(rng.normal(-0.1, 0.2), 0.35, n)
    return 1 - np.exp(-log_elasticity), rng.normal([0.017, -0.013], [0.005, 0.007], (n, 2))


def _cumulate(changes: Array) -> Array:
    """Levels (N, T) that stay at zero until each country's first change."""
    return np.pad(np.nancumsum(changes, axis=1), ((0, 0), (1, 0)))


def _data(real: AnnualPanel, log_output: Array, share: Array) -> Data:
    values, start = np.dstack([np.exp(log_output), np.exp(real.inputs), share]), Period(int(real.years[0]), 1)
    return Data(tuple(Sample(name, start, SERIES, own) for name, own in zip(real.countries, values, strict=True)))
