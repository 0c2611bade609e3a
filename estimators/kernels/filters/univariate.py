"""The exact diffuse Kalman filter for one observed series whose shocks share a scale σ_t:

    α_{t+1} = T α_t + η_t,    y_t = z_t' α_t + ε_t,    (η_t, ε_t) ~ N(σ_t μ_t, σ_t² Ω_t),    α_1 ~ N(0, σ_1² P_1)

η_t and ε_t may be correlated, so an MA(q) error takes q states. The states marked `diffuse` start with no prior at all.
Simulated likelihoods and particle filters run one model under many paths of σ, so the filter takes a path in each SIMD
lane. It skips the zeros of T.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.kernels.compiler import kernel
from estimators.kernels.filters.univariate_diffuse import diffuse_gains
from estimators.kernels.lanes import WIDTH, divide, load, multiply_add, splat, store
from estimators.kernels.types import Mask, Matrix, Tensor, Vector

# The rows of one period's record. After them come m each of gains, filtered means and filtered variances.
INNOVATION, VARIANCE, PRECISION, GAIN = range(4)
_LOG_TWO_PI = math.log(2 * math.pi)


class System(NamedTuple):
    observations: Vector  # y (T,), NaN where missing
    design: Matrix  # z (T, m), finite throughout
    transition: Matrix  # T (m, m)
    shock_mean: Matrix  # μ (T, m + 1), with ε last
    shock_covariance: Tensor  # Ω (T, m + 1, m + 1), or (1, m + 1, m + 1) if it is constant
    initial_covariance: Matrix  # P_1 (m, m)
    diffuse: Mask  # (m,)


class Structure(NamedTuple):
    """What all paths of σ share. A sparse map is a list of (target, source) positions and a list of factors."""

    diffuse_variance: Vector
    diffuse_gain: Matrix
    unknown: Mask
    mean_map: NDArray[np.int64]  # a -> T a
    mean_factors: Vector
    covariance_map: NDArray[np.int64]  # P -> the lower triangle of T P T'
    covariance_factors: Vector


class Filtered(NamedTuple):
    """Estimates from the observations up to each period. NaN where there is none yet, or no ordinary observation."""

    innovation: Vector  # (T,)
    innovation_variance: Vector
    mean: Matrix  # (T, m)
    variance: Matrix


def filter_states(system: System, scale: Vector) -> Filtered:
    """The filter under one path of σ (T,)."""
    periods, m = system.design.shape
    structure, record = find_structure(system), np.zeros((1, periods, GAIN + 3 * m, WIDTH))
    lanes = np.repeat(scale, WIDTH).reshape(1, periods, WIDTH)
    advance(system, structure, start_filters(system, 1, float(scale[0])), lanes, 0, record)
    rows = record[0, :, :, 0]
    errors = np.where(rows[:, PRECISION] > 0, rows[:, [INNOVATION, VARIANCE]].T, np.nan)
    return Filtered(
        errors[0],
        errors[1],
        np.where(structure.unknown, np.nan, rows[:, GAIN + m : GAIN + 2 * m]),
        np.where(structure.unknown, np.nan, rows[:, GAIN + 2 * m :]),
    )


@kernel
def log_likelihoods(system: System, scales: Matrix) -> Vector:
    """The diffuse log-likelihood (n,) under each path of σ in `scales` (n, T).

    An observation spent on a diffuse state adds -(log 2π + log F∞) / 2, as in statsmodels. KFAS leaves out the 2π.
    """
    structure, values = find_structure(system), np.zeros(len(scales))
    lanes, no_record = np.empty((1, scales.shape[1], WIDTH)), np.zeros((0, 0, 0, 0))
    for first in range(0, len(scales), WIDTH):
        bank = load_paths(system, scales, first, lanes)
        block = advance(system, structure, bank, lanes, np.int64(0), no_record)
        for lane in range(min(WIDTH, len(scales) - first)):
            values[first + lane] = block[lane]
    return values


@kernel
def find_structure(system: System) -> Structure:
    transition = system.transition
    m, count = len(transition), 0
    mean_map, mean_factors = np.zeros((m * m, 2), np.int64), np.zeros(m * m)
    for i in range(m):
        for k in range(m):
            if transition[i, k] != 0.0:
                mean_map[count, 0], mean_map[count, 1], mean_factors[count] = i, k, transition[i, k]
                count += 1
    covariance_map, covariance_factors, pairs = np.zeros((count * count, 2), np.int64), np.zeros(count * count), 0
    for one in range(count):
        for other in range(count):
            if mean_map[one, 0] >= mean_map[other, 0]:
                for side in range(2):
                    covariance_map[pairs, side] = mean_map[one, side] * m + mean_map[other, side]
                covariance_factors[pairs] = mean_factors[one] * mean_factors[other]
                pairs += 1
    variance, gain, unknown = diffuse_gains(system.observations, system.design, transition, system.diffuse)
    return Structure(
        variance, gain, unknown, mean_map, mean_factors[:count], covariance_map, covariance_factors[:pairs]
    )


@kernel
def start_filters(system: System, blocks: int | np.int64, scale: float) -> Tensor:
    """A bank (blocks, m + m², WIDTH) of filters before the first period: predicted means, then their covariances."""
    m = len(system.transition)
    bank = np.zeros((blocks, m + m * m, WIDTH))
    for block in range(blocks):
        for i in range(m):
            for j in range(m):
                for lane in range(WIDTH):
                    bank[block, m + i * m + j, lane] = scale * scale * system.initial_covariance[i, j]
    return bank


@kernel
def load_paths(system: System, scales: Matrix, first: int, lanes: Tensor) -> Tensor:
    """Put the paths from number `first` in `lanes` (1, T, WIDTH), repeating the last, and start their filters."""
    bank = start_filters(system, np.int64(1), 1.0)
    for lane in range(WIDTH):
        path = min(first + lane, len(scales) - 1)
        for t in range(scales.shape[1]):
            lanes[0, t, lane] = scales[path, t]
        for row in range(bank.shape[1]):
            bank[0, row, lane] *= scales[path, 0] * scales[path, 0]
    return bank


@kernel
def advance(
    system: System, structure: Structure, bank: Tensor, scale: Tensor, first: int | np.int64, record: Tensor
) -> Vector:
    """Take the filters of `bank` through the periods from `first` for which `scale` (blocks, span, WIDTH) has σ.

    Returns each filter's log-likelihood of those periods, and fills `record` (blocks, span, GAIN + 3 m, WIDTH) unless
    it is empty. With v the innovation, F its variance and C its covariance with the next state, a step is

        a <- T a + σ μ + K v,    P <- T P T' + σ² Ω - K C' - (C - K F) K'

    where K = C / F makes the last term vanish, except in a diffuse period, when K = T P∞ z / F∞.
    """
    m = len(system.transition)
    if m == 4:  # the usual size is compiled as a constant, which unrolls the loops and saves a quarter of the time
        return _advance(system, structure, bank, scale, first, record, 4)
    return _advance(system, structure, bank, scale, first, record, m)


@kernel
def _advance(
    system: System, structure: Structure, bank: Tensor, scale: Tensor, first: int | np.int64, record: Tensor, m: int
) -> Vector:
    y, design, _, shock_mean, shock_covariance, _, _ = system
    diffuse_variance, diffuse_gain, _, mean_map, mean_factors, covariance_map, covariance_factors = structure
    blocks, span, _ = scale.shape
    zero, one, minus = splat(0.0), splat(1.0), splat(-1.0)
    with_state, with_next, gain = np.empty((m, WIDTH)), np.empty((m, WIDTH)), np.empty((m, WIDTH))  # P z, C, diffuse K
    next_mean, next_covariance = np.zeros((m, WIDTH)), np.zeros((m * m, WIDTH))
    scalars, total = np.empty(2 * WIDTH), np.zeros(blocks * WIDTH)
    for block in range(blocks):
        mean = block * (m + m * m) * WIDTH
        covariance, squares, product, constant = mean + m * WIDTH, zero, one, 0.0
        for step in range(span):
            t = first + step
            now = t if len(shock_covariance) > 1 else 0
            observed, is_diffuse = not math.isnan(y[t]), diffuse_variance[t] > 0.0
            sigma = load(scale, (block * span + step) * WIDTH)
            square = multiply_add(sigma, sigma, zero)
            innovation = multiply_add(sigma, splat(-shock_mean[t, m]), splat(y[t]))
            variance = multiply_add(square, splat(shock_covariance[now, m, m]), zero)
            for i in range(m):
                along = zero
                for k in range(m):
                    along = multiply_add(load(bank, covariance + (i * m + k) * WIDTH), splat(design[t, k]), along)
                variance = multiply_add(along, splat(design[t, i]), variance)
                innovation = multiply_add(load(bank, mean + i * WIDTH), splat(-design[t, i]), innovation)
                store(with_state, i * WIDTH, along)
                store(with_next, i * WIDTH, multiply_add(square, splat(shock_covariance[now, m, i]), zero))
                store(next_mean, i * WIDTH, multiply_add(sigma, splat(shock_mean[t, i]), zero))

            precision = zero
            if not observed:
                innovation = zero
            elif is_diffuse:
                constant += _LOG_TWO_PI + math.log(diffuse_variance[t])
            else:
                constant += _LOG_TWO_PI
                precision, product = divide(one, variance), multiply_add(product, variance, zero)
                squares = multiply_add(multiply_add(innovation, precision, zero), innovation, squares)
            if step & 7 == 7:  # the variances are multiplied for as long as that is safe, to save on logarithms
                store(scalars, 0, product)
                for lane in range(WIDTH):
                    if not 1e-60 < scalars[lane] < 1e60:
                        total[block * WIDTH + lane] += math.log(scalars[lane])
                        scalars[lane] = 1.0
                product = load(scalars, 0)

            for entry in range(len(mean_factors)):
                to, of, factor = mean_map[entry, 0] * WIDTH, mean_map[entry, 1] * WIDTH, splat(mean_factors[entry])
                store(next_mean, to, multiply_add(factor, load(bank, mean + of), load(next_mean, to)))
                store(with_next, to, multiply_add(factor, load(with_state, of), load(with_next, to)))
            for entry in range(len(covariance_factors)):
                to, of = covariance_map[entry, 0] * WIDTH, covariance + covariance_map[entry, 1] * WIDTH
                factor = splat(covariance_factors[entry])
                store(next_covariance, to, multiply_add(factor, load(bank, of), load(next_covariance, to)))
            if is_diffuse:
                for i in range(m):
                    store(gain, i * WIDTH, zero)
                for entry in range(len(mean_factors)):
                    to, moved = mean_map[entry, 0] * WIDTH, mean_factors[entry] * diffuse_gain[t, mean_map[entry, 1]]
                    store(gain, to, multiply_add(splat(moved), one, load(gain, to)))
                for i in range(m):
                    excess = multiply_add(minus, load(with_next, i * WIDTH), zero)
                    excess = multiply_add(load(gain, i * WIDTH), variance, excess)
                    for j in range(i + 1):
                        to = (i * m + j) * WIDTH
                        value = multiply_add(excess, load(gain, j * WIDTH), load(next_covariance, to))
                        store(next_covariance, to, value)

            if len(record):
                at = (block * span + step) * (GAIN + 3 * m) * WIDTH
                store(record, at + INNOVATION * WIDTH, innovation)
                store(record, at + VARIANCE * WIDTH, variance)
                store(record, at + PRECISION * WIDTH, precision)
                for i in range(m):
                    along, to = load(with_state, i * WIDTH), at + (GAIN + i) * WIDTH
                    own = multiply_add(along, precision, splat(diffuse_gain[t, i]))
                    fall = multiply_add(own, variance, multiply_add(splat(-2.0), along, zero))
                    before = load(bank, covariance + (i * m + i) * WIDTH)
                    ordinary = multiply_add(load(with_next, i * WIDTH), precision, zero)
                    store(record, to, load(gain, i * WIDTH) if is_diffuse else ordinary)
                    store(record, to + m * WIDTH, multiply_add(own, innovation, load(bank, mean + i * WIDTH)))
                    store(record, to + 2 * m * WIDTH, multiply_add(own, fall, before))

            for i in range(m):
                own = load(gain, i * WIDTH) if is_diffuse else multiply_add(load(with_next, i * WIDTH), precision, zero)
                store(bank, mean + i * WIDTH, multiply_add(own, innovation, load(next_mean, i * WIDTH)))
                own = multiply_add(minus, own, zero)
                for j in range(i + 1):
                    to = (i * m + j) * WIDTH
                    value = multiply_add(square, splat(shock_covariance[now, i, j]), load(next_covariance, to))
                    value = multiply_add(own, load(with_next, j * WIDTH), value)
                    store(bank, covariance + to, value)
                    store(bank, covariance + (j * m + i) * WIDTH, value)
                    store(next_covariance, to, zero)
        store(scalars, 0, product)
        store(scalars, WIDTH, squares)
        for lane in range(WIDTH):
            at = block * WIDTH + lane
            total[at] = -0.5 * (total[at] + math.log(scalars[lane]) + scalars[WIDTH + lane] + constant)
    return total
