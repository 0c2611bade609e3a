"""Integrating volatility out at the estimates, twice: by importance sampling, and by particle filter."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.data import Array, Sample
from estimators.kernels.filters.particles import filter_particles
from estimators.kernels.filters.univariate import System, filter_states, log_likelihoods
from estimators.kernels.resampling import normalise_weights
from estimators.models.okun.importance import Density
from estimators.models.okun.model import LEVEL, Parameters
from estimators.models.okun.nais import Estimate, fit_density, log_of_mean, weighted_paths
from estimators.models.okun.options import Options
from estimators.models.okun.smoothing import Moments
from estimators.results import Note, Result

_MORE_DRAWS = 16  # times those of the optimiser, and independent of them
_FILTERS = 16  # independent particle filters, whose scatter gives the Monte Carlo error
_DEGENERATE = 25  # effective draws or particles
_DISAGREEMENT = 4  # standard errors


class Integrated(NamedTuple):
    log_likelihood: Estimate
    scales: Array  # paths of σ (n, T)
    weights: Array
    one_sided: Moments  # of long-run growth
    residuals: Array  # (T,): independent standard normal if the model is right, and NaN where nothing was predicted


def with_constant_volatility(system: System, sigma: float) -> Integrated:
    scales = np.full((1, len(system.design)), sigma)
    filtered = filter_states(system, scales[0])
    return Integrated(
        Estimate(float(log_likelihoods(system, scales)[0]), 0.0),
        scales,
        np.ones(1),
        Moments(filtered.mean[:, LEVEL], filtered.variance[:, LEVEL]),
        filtered.innovation / np.sqrt(filtered.innovation_variance),
    )


def particle_likelihood(
    system: System, density: Density, sigma: float, vol_of_vol: float, particles: int, rng: Generator
) -> Estimate:
    arguments = system, sigma, vol_of_vol, density.linear_ahead, density.curvature_ahead, True, particles // _FILTERS
    return log_of_mean(np.array([filter_particles(*arguments, rng).log_likelihood for _ in range(_FILTERS)]))


def with_stochastic_volatility(
    result: Result, sample: Sample, system: System, parameters: Parameters, options: Options, rng: Generator
) -> Integrated:
    """Adds to `result` the tests and warnings that say how far the simulations can be trusted."""
    from scipy.special import ndtri

    sigma, vol_of_vol = parameters.sigma, parameters.vol_of_vol
    density, settled = fit_density(system, sigma, vol_of_vol)
    if not settled:
        message = "the importance density did not settle. Exclude the outliers, or set 'volatility: constant'."
        result.notes.append(Note("not_converged", message))
    normals = rng.standard_normal((_MORE_DRAWS * options.draws // 2, len(sample)))
    scales, log_weights = weighted_paths(system, density, sigma, vol_of_vol, normals)
    weights, _, effective = normalise_weights(log_weights)
    _report_weights(result, effective, len(weights))
    simulated = log_of_mean(log_weights, 2)
    _report_agreement(
        result, simulated, particle_likelihood(system, density, sigma, vol_of_vol, options.particles, rng)
    )

    run = filter_particles(system, sigma, vol_of_vol, density.linear, density.curvature, False, options.particles, rng)
    _report_particles(result, sample, run.effective_size, options.particles)
    lower, upper = run.tails.T
    size = -ndtri(np.clip(np.minimum(lower, upper), 1e-300, 0.5))
    residuals = np.where(lower + upper > 0, np.copysign(size, lower - upper), np.nan)
    return Integrated(simulated, scales, weights, Moments(run.mean[:, LEVEL], run.variance[:, LEVEL]), residuals)


def _report_weights(result: Result, effective: float, draws: int) -> None:
    result.add_test("importance_weights", effective, draws=draws)
    if effective / _MORE_DRAWS < _DEGENERATE:
        message = (
            f"the importance weights are degenerate: {effective / draws:.1%} of the draws are effective, about "
            f"{effective / _MORE_DRAWS:.0f} of the optimiser's. Raise 'draws', or exclude the outliers."
        )
        result.notes.append(Note("warning", message))


def _report_agreement(result: Result, simulated: Estimate, filtered: Estimate) -> None:
    from scipy.special import stdtr

    difference, error = simulated.value - filtered.value, float(np.hypot(simulated.error, filtered.error))
    p_value = float(2 * stdtr(_FILTERS - 1, -abs(difference) / error))
    result.add_test("likelihood_agreement", difference / error, p_value, difference=difference)
    if abs(difference) > _DISAGREEMENT * error:
        message = (
            f"importance sampling and the particle filter differ by {difference:.2f} in log-likelihood, with a Monte "
            f"Carlo error of {error:.2f}. Raise 'draws' and 'particles', or exclude the outliers."
        )
        result.notes.append(Note("warning", message))


def _report_particles(result: Result, sample: Sample, effective: Array, particles: int) -> None:
    fewest, period = float(effective.min()), sample.periods[effective.argmin()]
    result.add_test("particle_weights", fewest, period=period, draws=particles)
    if fewest < _DEGENERATE:
        message = (
            f"the particle weights are degenerate: {fewest:.0f} of {particles} are effective in {period}, so the "
            "one-sided estimates just after it are imprecise. Raise 'particles', or exclude the outliers."
        )
        result.notes.append(Note("warning", message))
