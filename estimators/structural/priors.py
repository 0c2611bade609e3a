"""Priors in Dynare's conventions. Every shape is a case of one density, which is all that the kernels know:

    log p(x) = constant + a log(x - origin) + b log(end - x) + k |x - origin|^power

Bounds cut a prior off without rescaling it, as in Dynare.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from estimators.dynare.contents import Estimated
from estimators.dynare.tokens import ModelError, nearest


class Density(NamedTuple):
    constant: float = 0.0
    origin: float = 0.0
    a: float = 0.0
    end: float = math.inf
    b: float = 0.0
    k: float = 0.0
    power: float = 1.0


class Prior(NamedTuple):
    name: str
    shape: str  # empty where the file gives none, for maximum likelihood
    mean: float
    sd: float
    lower: float
    upper: float
    density: Density

    def row(self, start: float) -> list[float]:
        """Its `prior_density.COLUMNS`. The unit is the one in which an unbounded parameter is searched for."""
        unit = self.sd if self.sd < math.inf else max(abs(start), 0.1)
        return [self.lower, self.upper, unit, *self.density]


def make_prior(name: str, given: Estimated, lower: float = -math.inf, upper: float = math.inf) -> Prior:
    """The prior of one line of `estimated_params`, for a quantity that by its nature lies within the two limits."""
    shape, mean, sd = given.shape, given.mean, given.sd
    low, high, density = -math.inf, math.inf, Density()
    if shape and shape not in _SHAPES:
        known = [f"{other}_pdf" for other in _SHAPES]
        advice = nearest(f"{shape}_pdf", known, f"Choose from {', '.join(known)}.")
        raise ModelError(f"the prior shape '{shape}_pdf' is not supported. {advice}", given.line)
    if shape == "uniform" and not math.isnan(given.third + given.fourth):
        mean, sd = (given.third + given.fourth) / 2, (given.fourth - given.third) / math.sqrt(12)
    if shape:
        try:
            if not (math.isfinite(mean) and sd > 0 and (sd < math.inf or shape.startswith("inv_gamma"))):
                raise ValueError
            low, high, density = _SHAPES[shape](mean, sd, given.third, given.fourth)
            if not math.isfinite(density.constant):
                raise ValueError
        except (ValueError, ArithmeticError):
            raise ModelError(
                f"no {shape} distribution for '{name}' has mean {mean:g} and standard deviation {sd:g}. Put the mean "
                "inside its range, and make the standard deviation positive and small enough to fit.",
                given.line,
            ) from None
    lower, upper = max(lower, low, _given(given.lower, lower)), min(upper, high, _given(given.upper, upper))
    if not lower < upper:
        raise ModelError(f"the bounds of '{name}' leave no room: {lower:g} to {upper:g}. Widen them.", given.line)
    return Prior(name, shape, mean, sd, lower, upper, density)


_Shape = tuple[float, float, Density]  # the ends of the support, and the density


def _given(value: float, default: float) -> float:
    return default if math.isnan(value) else value


def _above(mean: float, third: float) -> tuple[float, float]:
    """The start of a shifted distribution, and how far above it the mean lies."""
    origin = _given(third, 0.0)
    if not mean > origin:
        raise ValueError
    return origin, mean - origin


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-15, maxiter=500, disp=False))


def _normal(mean: float, sd: float, third: float, fourth: float) -> _Shape:
    density = Density(-math.log(sd * math.sqrt(2 * math.pi)), mean, k=-0.5 / sd**2, power=2)
    return _given(third, -math.inf), _given(fourth, math.inf), density


def _uniform(mean: float, sd: float, third: float, fourth: float) -> _Shape:
    low, high = (mean - math.sqrt(3) * sd, mean + math.sqrt(3) * sd) if math.isnan(third + fourth) else (third, fourth)
    return low, high, Density(-math.log(high - low))


def _beta(mean: float, sd: float, third: float, fourth: float) -> _Shape:
    (low, above), high = _above(mean, third), _given(fourth, 1.0)
    total, share = above * (high - mean) / sd**2 - 1, above / (high - low)
    if not total > 0:
        raise ValueError
    a, b = total * share, total * (1 - share)
    constant = math.lgamma(total) - math.lgamma(a) - math.lgamma(b) - (total - 1) * math.log(high - low)
    return low, high, Density(constant, low, a - 1, high, b - 1)


def _gamma(mean: float, sd: float, third: float, _: float) -> _Shape:
    low, above = _above(mean, third)
    shape, scale = (above / sd) ** 2, sd**2 / above
    return low, math.inf, Density(-math.lgamma(shape) - shape * math.log(scale), low, shape - 1, k=-1 / scale)


def _inverse_gamma_1(mean: float, sd: float, third: float, _: float) -> _Shape:
    """For a standard deviation whose square is inverse gamma, with scale s and ν degrees of freedom."""
    low, above = _above(mean, third)

    def scale(degrees: float) -> float:  # the s that gives this mean
        return 2 * above**2 * math.exp(2 * (math.lgamma(degrees / 2) - math.lgamma((degrees - 1) / 2)))

    degrees = (
        2.0 if sd == math.inf else _root(lambda v: scale(v) - (v - 2) * (sd**2 + above**2), 2, 10 + (above / sd) ** 2)
    )
    s = scale(degrees)
    constant = math.log(2) - math.lgamma(degrees / 2) + degrees / 2 * math.log(s / 2)
    return low, math.inf, Density(constant, low, -degrees - 1, k=-s / 2, power=-2)


def _inverse_gamma_2(mean: float, sd: float, third: float, _: float) -> _Shape:
    low, above = _above(mean, third)
    shape = 2 + (above / sd) ** 2
    scale = above * (shape - 1)
    return low, math.inf, Density(shape * math.log(scale) - math.lgamma(shape), low, -shape - 1, k=-scale, power=-1)


def _weibull(mean: float, sd: float, third: float, _: float) -> _Shape:
    low, above = _above(mean, third)
    shape = _root(
        lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - math.log1p((sd / above) ** 2), 0.05, 500
    )
    scale = above / math.gamma(1 + 1 / shape)
    density = Density(math.log(shape) - shape * math.log(scale), low, shape - 1, k=-(scale**-shape), power=shape)
    return low, math.inf, density


_SHAPES = {
    "beta": _beta,
    "gamma": _gamma,
    "normal": _normal,
    "uniform": _uniform,
    "inv_gamma": _inverse_gamma_1,
    "inv_gamma1": _inverse_gamma_1,
    "inv_gamma2": _inverse_gamma_2,
    "weibull": _weibull,
}
