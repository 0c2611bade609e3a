"""The log-likelihood as a function of the coordinates that the optimiser moves."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.kernels.filters.univariate import System, log_likelihoods
from estimators.models.okun.importance import Density
from estimators.models.okun.model import MA_NAMES, SLOPE, Parameters, Regression, moving_average
from estimators.models.okun.nais import fit_density, log_of_mean, weighted_paths
from estimators.models.okun.optimise import Box

# The likelihood is even in these two, so they may pass through zero, and a bound there cannot trap the optimiser.
SIGNED = ("lambda1", "vol_of_vol")
_LIMIT_AND_STEP = {
    "sigma": (np.inf, 0.1),  # with a bound on everything, L-BFGS-B would take its first step all the way to one
    "lambda1": (20.0, 0.08),
    "vol_of_vol": (1.0, 0.03),
    "rho": (0.95, 0.06),
} | dict.fromkeys(MA_NAMES, (0.9999, 0.05))


@dataclass(frozen=True)
class Specification:
    """What is estimated. A point holds log σ_1, λ1, ω, the reflection coefficients of φ, and ρ, as far as they apply.

    With `lambda0` None, long-run growth is a constant: the first stage, equation (19).
    """

    regression: Regression
    ma_order: int
    lambda0: float | None
    stochastic: bool

    @property
    def names(self) -> list[str]:
        volatility = ["vol_of_vol"] if self.stochastic else []
        correction = [] if self.regression.surprise is None else ["rho"]
        return ["sigma", "lambda1", *volatility, *MA_NAMES[: self.ma_order], *correction]

    @property
    def box(self) -> Box:
        return Box(*np.array([_LIMIT_AND_STEP[name] for name in self.names]).T)

    def parameters(self, point: Array) -> Parameters:
        values = dict(zip(self.names, point.tolist(), strict=True))
        return Parameters(
            sigma=float(np.exp(values["sigma"])),
            lambda0=self.lambda0 or 0.0,
            lambda1=abs(values["lambda1"]),
            vol_of_vol=abs(values.get("vol_of_vol", 0.0)),
            ma=moving_average(np.array([values[name] for name in MA_NAMES[: self.ma_order]])),
            rho=values.get("rho", 0.0),
        )

    def system(self, parameters: Parameters) -> System:
        system = self.regression.system(parameters)
        system.diffuse[SLOPE] = self.lambda0 is not None
        return system

    def starts(self, count: int, rng: Generator) -> Array:
        """One typical point, and the rest scattered over all that is plausible."""
        growth = self.regression.growth
        changes = np.diff(growth[~np.isnan(growth)])
        sigma = np.log(np.abs(changes).mean())
        typical = {"sigma": sigma, "lambda1": 0.1, "vol_of_vol": 0.1, "phi": 0.6}
        scattered = {
            "sigma": sigma + rng.uniform(-0.7, 0.3, count),
            "lambda1": np.geomspace(0.02, 1.0, count),
            "vol_of_vol": rng.permutation(np.geomspace(0.03, 0.3, count)),
            "phi": rng.permutation(np.linspace(0.1, 0.95, count)),
        }
        points = np.column_stack([scattered.get(name, rng.uniform(-0.4, 0.4, count)) for name in self.names])
        points[count // 2] = [typical.get(name, 0.0) for name in self.names]
        return points


class Likelihood:
    """Exact under constant volatility. Otherwise simulated, always from the same `normals` (n, T), so it is smooth."""

    def __init__(self, specification: Specification, normals: Array) -> None:
        self._specification, self._normals = specification, normals
        self._latest: Density | None = None

    def __call__(self, point: Array) -> float:
        parameters = self._specification.parameters(point)
        system, sigma, vol_of_vol = self._specification.system(parameters), parameters.sigma, parameters.vol_of_vol
        if vol_of_vol == 0:
            value = log_likelihoods(system, np.full((1, len(system.design)), sigma))[0]
        else:
            with np.errstate(all="ignore"):  # the optimiser's trial points may be absurd, and then get NaN
                density, settled = fit_density(system, sigma, vol_of_vol, self._latest)
                self._latest = density if settled else None
                value = log_of_mean(weighted_paths(system, density, sigma, vol_of_vol, self._normals)[1], 2).value
        return float(value) + self._specification.regression.log_jacobian
