"""A Rao-Blackwellised particle filter for a `System` whose log scale is a random walk:

    σ_t = σ_1 exp(h_t),    h_1 = 0,    h_t = h_{t-1} + ω ζ_t,    ζ_t ~ N(0, 1)

A particle is a path of h. It carries its own Kalman filter, so the states are integrated out exactly. A step of h is
proposed from the random walk times exp(b_t h - c_t h² / 2), and b = c = 0 gives the bootstrap filter.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.filters.univariate import (
    GAIN,
    INNOVATION,
    PRECISION,
    System,
    advance,
    find_structure,
    start_filters,
)
from estimators.kernels.lanes import WIDTH
from estimators.kernels.normals import fill_normal
from estimators.kernels.resampling import normalise_weights, resample_systematic
from estimators.kernels.types import Matrix, Tensor, Vector

_RESAMPLE_BELOW = 0.75  # the effective share of the particles


class Particles(NamedTuple):
    log_likelihood: float  # its exponential is unbiased
    effective_size: Vector  # (T,)
    mean: Matrix  # (T, m): the states given the observations so far, NaN while they are diffuse
    variance: Matrix
    tails: Matrix  # (T, 2): the predicted chances of a lower and of a higher observation, zero if there is no forecast


@kernel
def filter_particles(
    system: System,
    sigma: float,
    vol_of_vol: float,
    linear: Vector,
    curvature: Vector,
    look_ahead: bool,
    count: int,
    rng: Generator,
) -> Particles:
    """Run `count` particles, rounded up to whole lanes, with the proposal b = `linear` and c = `curvature` >= 0.

    With `look_ahead`, b_t and c_t stand for all observations from t on, and resampling favours the particles that suit
    them (Scharth and Kohn 2016). That gives a far more precise likelihood, and leaves the states and tails unset.
    """
    (periods, m), blocks, structure = system.design.shape, (count + WIDTH - 1) // WIDTH, find_structure(system)
    count = blocks * WIDTH
    bank, spare = start_filters(system, blocks, sigma), start_filters(system, blocks, sigma)
    scale, record = np.zeros((blocks, 1, WIDTH)), np.zeros((0 if look_ahead else blocks, 1, GAIN + 3 * m, WIDTH))
    h, normals, log_weights, outlook = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    effective_size, mean, variance = np.zeros(periods), np.zeros((periods, m)), np.zeros((periods, m))
    tails, log_likelihood = np.zeros((periods, 2)), 0.0
    for t in range(periods):
        if t > 0:
            fill_normal(rng, normals)
            shrink = 1.0 / (1.0 + vol_of_vol * vol_of_vol * curvature[t])
            root, log_root = math.sqrt(shrink), 0.5 * math.log(shrink)
            for p in range(count):
                shock = vol_of_vol * shrink * (linear[t] - curvature[t] * h[p]) + root * normals[p]
                log_weights[p] += log_root + 0.5 * (normals[p] * normals[p] - shock * shock)
                h[p] += vol_of_vol * shock
        for p in range(count):
            scale[p // WIDTH, 0, p % WIDTH] = sigma * math.exp(h[p])
        densities = advance(system, structure, bank, scale, t, record)
        if not look_ahead:
            _add_tails(record, log_weights, tails[t])

        b = c = 0.0
        if look_ahead and t + 1 < periods:
            shrink = 1.0 / (1.0 + vol_of_vol * vol_of_vol * curvature[t + 1])
            b, c = shrink * linear[t + 1], shrink * curvature[t + 1]
        for p in range(count):
            log_weights[p] += densities[p]
            outlook[p] = log_weights[p] + (b - 0.5 * c * h[p]) * h[p]
        weights, log_mean, effective_size[t] = normalise_weights(outlook)
        log_likelihood += log_mean
        if not look_ahead:
            _add_moments(record, weights, mean[t], variance[t])
            for i in range(m):
                if structure.unknown[t, i]:
                    mean[t, i] = variance[t, i] = math.nan

        if effective_size[t] < _RESAMPLE_BELOW * count:
            parents = resample_systematic(weights, count, rng.random())
            for p in range(count):
                normals[p] = h[parents[p]]
                log_weights[p] = -(b - 0.5 * c * normals[p]) * normals[p]
                for row in range(m + m * m):
                    spare[p // WIDTH, row, p % WIDTH] = bank[parents[p] // WIDTH, row, parents[p] % WIDTH]
            h, normals, bank, spare = normals, h, spare, bank
        else:
            for p in range(count):
                log_weights[p] -= log_mean
    return Particles(log_likelihood, effective_size, mean, variance, tails)


@kernel
def _add_tails(record: Tensor, log_weights: Vector, tails: Vector) -> None:
    """Each tail is summed on its own, so that a tiny one is not lost in one minus the other."""
    for p in range(len(log_weights)):
        block, lane = p // WIDTH, p % WIDTH
        innovation, precision = record[block, 0, INNOVATION, lane], record[block, 0, PRECISION, lane]
        if precision > 0.0:
            weight = math.exp(log_weights[p]) / len(log_weights)
            beyond, side = 0.5 * math.erfc(abs(innovation) * math.sqrt(0.5 * precision)), int(innovation > 0.0)
            tails[side] += weight * beyond
            tails[1 - side] += weight * (1.0 - beyond)


@kernel
def _add_moments(record: Tensor, weights: Vector, mean: Vector, variance: Vector) -> None:
    m = len(mean)
    for p in range(len(weights)):
        for i in range(m):
            mean[i] += weights[p] * record[p // WIDTH, 0, GAIN + m + i, p % WIDTH]
    for p in range(len(weights)):
        for i in range(m):
            distance = record[p // WIDTH, 0, GAIN + m + i, p % WIDTH] - mean[i]
            variance[i] += weights[p] * (record[p // WIDTH, 0, GAIN + 2 * m + i, p % WIDTH] + distance * distance)
