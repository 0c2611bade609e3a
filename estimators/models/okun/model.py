"""Equations (17), (18) and (26) in state-space form."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from estimators.data import Array, Sample
from estimators.growth.options import GROWTH, UNEMPLOYMENT_CHANGE
from estimators.kernels.filters.univariate import System
from estimators.models.okun.options import Options
from estimators.periods import parse_window

LEVEL, SLOPE, OKUN, DUMMIES = range(4)  # the states: after the dummies' coefficients come q for the moving average
MA_NAMES = ("phi", "phi2", "phi3")


class Parameters(NamedTuple):
    sigma: float  # σ_1
    lambda0: float
    lambda1: float  # per `Regression.unit` of Δu
    vol_of_vol: float
    ma: Array
    rho: float


@dataclass(frozen=True)
class Regression:
    """The data of one fit. Δu is divided by `unit`, so that no tolerance depends on how it is measured."""

    growth: Array  # NaN where either series is missing
    regressors: Array  # (T, 3 + dummies): the design of the states before the moving average's
    unit: float
    dummies: tuple[str, ...]
    surprise: Array | None = None  # e*, NaN where there is none

    @classmethod
    def of(cls, sample: Sample, options: Options, surprise: Array | None = None) -> Self:
        """Dummies that touch no observation are left out."""
        change = sample[UNEMPLOYMENT_CHANGE]
        growth = np.where(np.isnan(change), np.nan, sample[GROWTH])
        observed = ~np.isnan(growth)
        unit = float(np.sqrt(np.mean(change[observed] ** 2))) or 1.0
        pulses = {dummy_name(window): pulse(sample, window) for window in options.dummies}
        pulses = {name: values for name, values in pulses.items() if (values & observed).any()}
        columns = [np.ones(len(sample)), np.zeros(len(sample)), -np.nan_to_num(change) / unit, *pulses.values()]
        return cls(growth, np.column_stack(columns), unit, tuple(pulses), surprise)

    @property
    def log_jacobian(self) -> float:
        """Turns the likelihood of `system` into that with Δu in its own units, since β1 is diffuse."""
        return -float(np.log(self.unit))

    def system(self, parameters: Parameters) -> System:
        """The j-th moving-average state is what the shocks before t add to the error of period t + j - 1."""
        (periods, k), ma = self.regressors.shape, parameters.ma
        m = k + len(ma)
        design, transition = np.zeros((periods, m)), np.zeros((m, m))
        design[:, :k], design[:, k : k + 1] = self.regressors, 1.0
        transition[:k, :k], transition[k:, k:], transition[LEVEL, SLOPE] = np.eye(k), np.eye(len(ma), k=1), 1.0
        initial = np.zeros((m, m))
        for lag in range(len(ma)):
            initial[k : m - lag, k : m - lag] += np.outer(ma[lag:], ma[lag:])

        loading = np.concatenate([np.zeros(k), ma, [1.0]])  # of ε_t
        mean, covariance = np.zeros((periods, m + 1)), np.outer(loading, loading)[None]
        if self.surprise is not None:
            known = ~np.isnan(self.surprise)
            mean = np.outer(np.where(known, parameters.rho * self.surprise, 0.0), loading)
            covariance = (1 - parameters.rho**2 * known)[:, None, None] * covariance
        covariance[:, SLOPE, SLOPE], covariance[:, OKUN, OKUN] = parameters.lambda0**2, parameters.lambda1**2
        return System(self.growth, design, transition, mean, covariance, initial, np.arange(m) < k)


def pulse(sample: Sample, window: str) -> Array:
    """Mark (T,) the periods of `window`."""
    (first, last), frequency = parse_window(window), sample.start.frequency
    ordinals = sample.start.ordinal + np.arange(len(sample))
    return (ordinals >= first.span(frequency)[0]) & (ordinals <= last.span(frequency)[1])


def dummy_name(window: str) -> str:
    first, last = parse_window(window)
    return str(first) if first == last else window


def moving_average(reflections: Array) -> Array:
    """The φ whose reflection coefficients these are. It is invertible exactly when they all lie inside (-1, 1)."""
    ma = np.array(reflections, dtype=np.float64)
    for order in range(1, len(ma)):
        ma[:order] += ma[order] * ma[:order][::-1]
    return ma
