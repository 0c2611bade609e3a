"""A model, its data and its priors, as the kernels take them and as the store keeps them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from estimators.data import Array, Arrays
from estimators.packing import pack, unpack
from estimators.structural import density
from estimators.structural.density import Equations, Evidence
from estimators.structural.prior_density import COLUMNS, LOWER, UNIT, UPPER, constrain, is_thin_tailed, log_prior
from estimators.structural.priors import Prior


@dataclass(frozen=True)
class Posterior:
    """`theta` is a vector of the estimated parameters, and a `position` is the same on the unbounded scale."""

    equations: Equations
    evidence: Evidence
    priors: Array

    @classmethod
    def build(cls, equations: Equations, evidence: Evidence, priors: Sequence[Prior], initial: Array) -> Self:
        rows = [prior.row(start) for prior, start in zip(priors, initial, strict=True)]
        return cls(equations, evidence, np.array(rows, dtype=np.float64).reshape(len(rows), len(COLUMNS)))

    @classmethod
    def unpack(cls, arrays: Arrays) -> Self:
        return cls(unpack(Equations, arrays), unpack(Evidence, arrays), np.array(arrays["priors"], order="C"))

    def pack(self) -> Arrays:
        return pack(self.equations) | pack(self.evidence) | {"priors": self.priors}

    def log_likelihood(self, theta: Array) -> float:
        return density.log_likelihood(self.equations, self.evidence, theta)[0]

    def log_prior(self, theta: Array) -> float:
        return log_prior(self.priors, theta)

    def log_kernel(self, theta: Array, weight: float = 1.0) -> float:
        """The log of the prior times the likelihood, which is raised to the power `weight`."""
        prior = self.log_prior(theta)
        return prior if prior == -math.inf else prior + weight * self.log_likelihood(theta)

    def log_density(self, position: Array, weight: float = 1.0) -> float:
        """The same as a density of the position, which peaks away from any bound."""
        theta = np.empty(len(position))
        return constrain(self.priors, position, theta) + self.log_kernel(theta, weight)

    def theta(self, position: Array) -> Array:
        theta = np.empty(len(position))
        constrain(self.priors, np.array(position), theta)
        return theta

    def position(self, theta: Array) -> Array:
        """The inverse of `constrain`. A value on a bound is moved just inside it."""
        lower, upper, unit = self.priors[:, [LOWER, UPPER, UNIT]].T
        margin = 1e-3 * np.minimum(unit, upper - lower)
        above, below = (np.where(gap > 0, gap, margin) for gap in (theta - lower, upper - theta))
        gap = np.minimum(above, below)
        sides = np.isfinite([lower, upper]).sum(axis=0)
        thin_tailed = [is_thin_tailed(self.priors, i) for i in range(len(theta))]
        with np.errstate(invalid="ignore"):
            one_sided = np.where(thin_tailed, gap / unit + np.log(-np.expm1(-gap / unit)), np.log(gap))
            return np.choose(sides, [theta / unit, one_sided, np.log(above) - np.log(below)])


def filtered(data: Array, presample: int, start: int = density.STATIONARY, first_date: float = 1.0) -> Evidence:
    """Data for the Kalman filter to score."""
    return Evidence(np.array(data, order="C"), presample, 0, np.zeros((0, 0)), 0, 0.0, start, first_date)
