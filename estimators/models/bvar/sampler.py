"""Metropolis-Hastings for the hyperparameters, with (B, Σ) drawn afresh at every kept step.

The chain moves in z, where θ = lower + (upper - lower) / (1 + exp(-z)): nearly a logarithm, but with no bound to hit.
Most proposals are independent Student-t draws around the mean, and their weights also give the marginal likelihood. The
rest are random-walk steps, which explore where that approximation is poor.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Mask, Matrix, Tensor, Vector
from estimators.models.bvar.conjugate import System, draw_parameters, log_marginal_likelihood

_INDEPENDENT = 0.8  # share of the proposals
_DEGREES = 6.0
_STEP = 2.38  # over the root of the dimension: Roberts, Gelman and Gilks (1997)


class Hyperprior(NamedTuple):
    """Each of the d free hyperparameters has a density ∝ θ^power (1 - θ)^complement exp(-rate θ) between its bounds."""

    theta: Vector  # (7,): the values of those that are not free
    free: NDArray[np.int64]  # (d,): positions in θ
    lower: Vector
    upper: Vector
    power: Vector
    complement: Vector
    rate: Vector
    log_mass: float  # of the product of those kernels


class Proposal(NamedTuple):
    """The chain's state is u, with z = centre + root u."""

    centre: Vector
    root: Matrix
    log_volume: float  # log |det root|


class Record(NamedTuple):
    theta: Matrix  # (draws, 7)
    deviation: Tensor  # (draws, n, k)
    impact: Tensor  # (draws, n, n)
    log_weight: Vector  # (draws,): posterior kernel over proposal density, or NaN after a random-walk proposal


@kernel
def log_hyperprior(prior: Hyperprior, theta: Vector) -> float:
    total = -prior.log_mass
    for i in range(len(prior.free)):
        value = theta[prior.free[i]]
        total += prior.power[i] * math.log(value) - prior.rate[i] * value
        if prior.complement[i] != 0.0:
            total += prior.complement[i] * math.log(1.0 - value)
    return total


@kernel
def log_target(
    system: System, prior: Hyperprior, proposal: Proposal, position: Vector, theta: Vector, factor: Matrix
) -> float:
    """The log posterior kernel of u = `position`. Leaves the free hyperparameters in `theta`, and F in `factor`."""
    log_jacobian = proposal.log_volume
    for i in range(len(position)):
        z = proposal.centre[i]
        for j in range(len(position)):
            z += proposal.root[i, j] * position[j]
        width = prior.upper[i] - prior.lower[i]
        theta[prior.free[i]] = prior.lower[i] + width / (1.0 + math.exp(-z))
        log_jacobian += math.log(width) - abs(z) - 2.0 * math.log1p(math.exp(-abs(z)))
    return log_marginal_likelihood(system, theta, factor) + log_hyperprior(prior, theta) + log_jacobian


@kernel
def _log_student(position: Vector) -> float:
    d, square = len(position), 0.0
    for value in position:
        square += value * value
    constant = math.lgamma((_DEGREES + d) / 2) - math.lgamma(_DEGREES / 2) - d / 2 * math.log(_DEGREES * math.pi)
    return constant - (_DEGREES + d) / 2 * math.log1p(square / _DEGREES)


@kernel
def run(
    system: System, prior: Hyperprior, proposal: Proposal, position: Vector, rng: Generator, kept: Mask, record: Record
) -> Vector:
    """Take a step from `position` for each entry of `kept`, and return where the chain ends."""
    d, size = len(position), len(system.fixed)
    position, trial = position.copy(), position.copy()
    theta, trial_theta = prior.theta.copy(), prior.theta.copy()
    factor, trial_factor = np.empty((size, size)), np.empty((size, size))
    current = log_target(system, prior, proposal, position, theta, factor)
    row = 0
    for keep in kept:
        log_weight = current
        if d:
            independent = rng.random() < _INDEPENDENT
            spread = math.sqrt(_DEGREES / (2.0 * rng.standard_gamma(_DEGREES / 2)) if independent else _STEP**2 / d)
            for i in range(d):
                trial[i] = (0.0 if independent else position[i]) + spread * rng.standard_normal()
            proposed = log_target(system, prior, proposal, trial, trial_theta, trial_factor)
            log_weight = proposed - _log_student(trial) if independent else math.nan
            log_ratio = log_weight - (current - _log_student(position)) if independent else proposed - current
            if math.log(rng.random()) < log_ratio:
                position, trial = trial, position
                theta, trial_theta = trial_theta, theta
                factor, trial_factor = trial_factor, factor
                current = proposed
        if keep:
            for i in range(len(theta)):
                record.theta[row, i] = theta[i]
            record.log_weight[row] = log_weight
            draw_parameters(factor, system.degrees, rng, record.deviation[row], record.impact[row])
            row += 1
    return position
