"""The paper's three steps: the surprises in Δu, a median-unbiased λ0, and maximum likelihood with λ0 held."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError
from estimators.data import Array, Sample
from estimators.growth.options import UNEMPLOYMENT_CHANGE
from estimators.kernels.filters.univariate_smoother import smooth_states
from estimators.models.okun.instruments import surprises
from estimators.models.okun.likelihood import SIGNED, Likelihood, Specification
from estimators.models.okun.model import MA_NAMES, OKUN, Regression
from estimators.models.okun.optimise import SAME_MAXIMUM, Box, Maximum, Objective, climb, climb_from_each
from estimators.models.okun.options import Options
from estimators.models.okun.stock_watson import exp_wald, median_unbiased_drift, prewhiten

_SEARCH_PAIRS = 16  # of paths, while searching from each start
_WORTH_REFINING = 2.0  # how far a maximum found with so few paths may fall short of the best
_ON_BOUNDARY = 1e-3  # the log-likelihood that may be lost by moving a coordinate to its boundary


class Fit(NamedTuple):
    surprise: Array  # (T,), or empty without the correction
    exp_wald: float  # NaN if λ0 was given
    drift: float  # Stock and Watson's λ, or NaN
    lambda0: float
    point: Array
    on_boundary: Array
    spread: Array  # (k, directions): each column is one standard error long, and they are uncorrelated
    agreeing_starts: int
    failures: Array  # the steps that did not reach a maximum, in words

    def specification(self, sample: Sample, options: Options) -> Specification:
        regression = Regression.of(sample, options, self.surprise if self.surprise.size else None)
        return Specification(regression, options.ma_order, self.lambda0, options.volatility == "stochastic")


def instrument_values(sample: Sample, options: Options) -> Array:
    return np.column_stack([sample[name] for name in options.instrument_series])


def estimate(sample: Sample, options: Options, rng: Generator) -> Fit:
    converged, surprise = {}, None
    if options.instrument_series:
        change, instruments = sample[UNEMPLOYMENT_CHANGE], instrument_values(sample, options)
        surprise, converged["the instrument regression"] = surprises(change, instruments)
    first_stage = Specification(Regression.of(sample, options, surprise), options.ma_order, None, stochastic=False)

    lambda0, statistic, drift = options.lambda0, np.nan, np.nan
    if lambda0 is None:
        _, best, _ = _maximise(first_stage, options, rng)
        converged["the first stage for lambda0"] = best.converged
        statistic, drift, lambda0 = _median_unbiased(first_stage, best.point)

    specification = replace(first_stage, lambda0=lambda0, stochastic=options.volatility == "stochastic")
    likelihood, best, agreeing = _maximise(specification, options, rng)
    point, on_boundary = _settle_boundaries(likelihood, best, specification)
    spread, curved = _spread(likelihood, point, on_boundary, specification)
    converged["the likelihood"] = best.converged and curved
    failures = np.array([step for step, done in converged.items() if not done], dtype=str)
    surprise = np.empty(0) if surprise is None else surprise
    return Fit(surprise, statistic, drift, lambda0, point, on_boundary, spread, agreeing, failures)


def _maximise(specification: Specification, options: Options, rng: Generator) -> tuple[Objective, Maximum, int]:
    """The likelihood, its maximum, and how many starts led there. Each start is followed with few paths at first."""
    starts, box = specification.starts(options.starts, rng), specification.box
    pairs = options.draws // 2 if specification.stochastic else 0
    normals = rng.standard_normal((pairs, len(specification.regression.growth)))
    likelihood = Likelihood(specification, normals)
    if specification.stochastic:
        rough = climb_from_each(Likelihood(specification, normals[:_SEARCH_PAIRS]), starts, box, slope=0.02)
        maxima: list[Maximum] = []
        for i, found in enumerate(rough):
            if i and rough[i - 1].value - found.value < SAME_MAXIMUM:
                maxima.append(maxima[-1])
            elif found.value >= rough[0].value - _WORTH_REFINING:
                maxima.append(climb(likelihood, found.point, box, slope=0.005))
            else:
                break
    else:
        maxima = climb_from_each(likelihood, starts, box)
    best = max(maxima, key=lambda maximum: maximum.value)
    if not np.isfinite(best.value):
        raise EstimationError(
            f"the likelihood could not be computed from any of {options.starts} starts. Growth may be an exact "
            "function of the other series, or on an extreme scale: check the series' expressions."
        )
    return likelihood, best, sum(best.value - maximum.value < SAME_MAXIMUM for maximum in maxima)


def _median_unbiased(first_stage: Specification, point: Array) -> tuple[float, float, float]:
    """The exp-Wald statistic, Stock and Watson's λ, and λ0 = (λ / T) √((1 + Σφ²) / (1 - ρ²)).

    The break is sought in growth less the Okun term, the dummies and the correction.
    """
    parameters, regression = first_stage.parameters(point), first_stage.regression
    system, (periods, k) = first_stage.system(parameters), regression.regressors.shape
    states = smooth_states(system, np.full(periods, parameters.sigma), np.zeros((0, *system.design.shape)))[0]
    correction = np.convolve(parameters.sigma * system.shock_mean[:, -1], [1, *parameters.ma])[:periods]
    rest = regression.growth - (regression.regressors * states[:, :k])[:, OKUN:].sum(axis=1) - correction
    whitened = prewhiten(rest)
    statistic = exp_wald(whitened)
    if np.isnan(statistic):
        raise EstimationError("the break test for lambda0 is singular: the first stage fits exactly. Set 'lambda0'.")
    drift = median_unbiased_drift(statistic)
    rescaling = np.sqrt((1 + parameters.ma @ parameters.ma) / (1 - parameters.rho**2))
    return statistic, drift, float(drift / len(whitened) * rescaling)


def _settle_boundaries(likelihood: Objective, best: Maximum, specification: Specification) -> tuple[Array, Array]:
    """Move each coordinate to its boundary if the likelihood is as high there, and mark those moved."""
    point, limit = best.point.copy(), specification.box.limit
    on_boundary = np.zeros(len(point), dtype=bool)
    for i, name in enumerate(specification.names):
        point[i] = abs(point[i]) if name in SIGNED else point[i]
        trial = point.copy()
        nearer_zero = name in SIGNED and point[i] < limit[i] / 2
        trial[i] = 0.0 if nearer_zero else np.copysign(limit[i], point[i])
        if name != "sigma" and likelihood(trial) > best.value - _ON_BOUNDARY:
            point, on_boundary[i] = trial, True
    return point, on_boundary


def held_coordinates(names: list[str], on_boundary: Array) -> Array:
    """Those with no standard error. At a unit root the other reflection coefficients need not be identified."""
    is_ma = np.isin(names, MA_NAMES)
    return on_boundary | (is_ma & on_boundary[is_ma].any())


def _spread(
    likelihood: Objective, point: Array, on_boundary: Array, specification: Specification
) -> tuple[Array, bool]:
    """A factor of the inverse Hessian, and whether there is one. A standard deviation at zero adds its own column."""
    from statsmodels.tools.numdiff import approx_hess3

    box = specification.box
    axes = np.diag(box.step)[:, ~held_coordinates(specification.names, on_boundary)]
    hessian = approx_hess3(np.zeros(axes.shape[1]), lambda move: -likelihood(point + axes @ move), epsilon=0.1)
    if not (np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[0] > 0):
        return np.empty((len(point), 0)), False
    columns = [axes @ np.linalg.cholesky(np.linalg.inv(hessian))]
    columns += [_reach(likelihood, point, int(i), box) for i in np.flatnonzero(on_boundary & (point == 0))]
    return np.column_stack(columns), True


def _reach(likelihood: Objective, point: Array, coordinate: int, box: Box) -> Array:
    """The move along one coordinate that lowers the log-likelihood by a half, as one standard error would."""
    axis, level = np.eye(len(point))[coordinate], likelihood(point) - 0.5
    inside, outside = 1e-3 * box.step[coordinate], box.limit[coordinate]
    for _ in range(10):
        middle = np.sqrt(inside * outside)
        inside, outside = (middle, outside) if likelihood(point + middle * axis) > level else (inside, middle)
    return inside * axis
