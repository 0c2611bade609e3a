"""Estimates from the whole sample: equations (22) and (23), with the uncertainty of the parameters added."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.growth.windows import Span
from estimators.kernels.filters.univariate import System
from estimators.kernels.filters.univariate_smoother import smooth_states
from estimators.kernels.resampling import resample_systematic
from estimators.models.okun.likelihood import Specification
from estimators.models.okun.model import LEVEL
from estimators.models.okun.nais import fit_density

_SMOOTHED_PATHS = 256  # the states vary little from one path of σ to the next, so a resample of the paths will do

Spans = list[Span]


class Moments(NamedTuple):
    mean: Array
    variance: Array

    @property
    def sd(self) -> Array:
        return np.sqrt(self.variance)


class Smoothed(NamedTuple):
    states: Moments  # (T, m)
    changes: Moments  # of long-run growth over each span
    log_volatility: Moments  # (T,)


def smooth(system: System, scales: Array, weights: Array, spans: Spans, rng: Generator) -> Smoothed:
    """Average over the paths of σ in `scales` (n, T), by the law of total variance."""
    chosen, counts = np.unique(resample_systematic(weights, _SMOOTHED_PATHS, rng.random()), return_counts=True)
    states, changes = zip(*(_given_volatility(system, scales[path], spans) for path in chosen), strict=True)
    logs = np.log(scales)
    mean = weights @ logs
    return Smoothed(_mixture(states, counts), _mixture(changes, counts), Moments(mean, weights @ (logs - mean) ** 2))


def widen(smoothed: Smoothed, specification: Specification, point: Array, spread: Array, spans: Spans) -> Smoothed:
    """Add the variance due to the parameters, from a standard error to each side along every column of `spread`.

    Without it the band of a coefficient whose drift is estimated at zero, or of σ_1, would be far too narrow.
    """
    limit = specification.box.limit
    centre = _at_central_volatility(specification, point, spans)
    extra = [np.zeros_like(moments.variance) for moments in centre]
    for move in (*spread.T, *-spread.T):
        moved = _at_central_volatility(specification, np.clip(point + move, -limit, limit), spans)
        for total, here, there in zip(extra, centre, moved, strict=True):
            total += (there.variance - here.variance + (there.mean - here.mean) ** 2) / 2
    pairs = zip(smoothed, extra, strict=True)
    return Smoothed(*(Moments(moments.mean, moments.variance + np.maximum(more, 0)) for moments, more in pairs))


def _at_central_volatility(specification: Specification, point: Array, spans: Spans) -> Smoothed:
    parameters = specification.parameters(point)
    system = specification.system(parameters)
    density, _ = fit_density(system, parameters.sigma, parameters.vol_of_vol)
    log_volatility = Moments(np.log(parameters.sigma) + density.mean, density.sd**2)
    return Smoothed(*_given_volatility(system, np.exp(log_volatility.mean), spans), log_volatility)


def _given_volatility(system: System, scale: Array, spans: Spans) -> tuple[Moments, Moments]:
    contrasts = np.zeros((len(spans), *system.design.shape))
    for weights, (first, last) in zip(contrasts, spans, strict=True):
        weights[[first, last], LEVEL] = -1.0, 1.0
    mean, variance, change_variance = smooth_states(system, scale, contrasts)
    return Moments(mean, variance), Moments((contrasts * mean).sum(axis=(1, 2)), change_variance)


def _mixture(parts: tuple[Moments, ...], counts: Array) -> Moments:
    means, variances = map(np.array, zip(*parts, strict=True))
    mean = np.tensordot(counts / counts.sum(), means, 1)
    return Moments(mean, np.tensordot(counts / counts.sum(), variances + (means - mean) ** 2, 1))
