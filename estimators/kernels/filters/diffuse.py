"""The Gaussian likelihood of a time-invariant state-space model from any start, an exactly diffuse one included.

    (s_t, y_t - mean) = S s_{t-1} + w_t,    w_t ~ N(0, N)

as in `stationary`. In the first period the left side has the covariance P + κ B'B, where κ → ∞. Series are taken one
at a time, and each that B still bears on uses up one of its directions (Koopman and Durbin 2000, section 4).
"""

import math

import numpy as np

from estimators.kernels.blocks import blank, product, transposed
from estimators.kernels.compiler import kernel
from estimators.kernels.filters.stationary import SINGULAR_BELOW, joint_covariance
from estimators.kernels.lanes import add_scaled, dot
from estimators.kernels.lyapunov import DOUBLINGS
from estimators.kernels.types import Matrix, Vector

_DIFFUSE_ABOVE = 1e-12  # of a series' diffuse variance, where B starts with orthonormal rows


@kernel
def orthonormalise(rows: Matrix, count: int, m: int) -> None:
    """Gram-Schmidt, twice over, so that rows[:count, :m] are orthonormal. Any further columns follow along."""
    width = rows.shape[1]
    for i in range(count):
        for _ in range(2):
            for j in range(i + 1):
                overlap = dot(rows, i * width, rows, j * width, m)
                add_scaled(rows, i * width, rows, j * width, width, -overlap if j < i else 1 / math.sqrt(overlap) - 1)


@kernel
def unit_root_space(transition: Matrix, guess: Matrix, m: int) -> Matrix:
    """Orthonormal rows that span what T does not shrink. `guess` (roots, m) does so for a T nearby.

    Ever higher powers of T are applied to the guess, until T maps the span into itself.
    """
    roots, across = len(guess), transposed(transition)
    basis, power = blank(roots, m), across
    for i in range(roots):
        for k in range(m):
            basis[i, k] = guess[i, k]
    for _ in range(DOUBLINGS):
        basis = product(basis, power, m)
        orthonormalise(basis, roots, m)
        image = product(basis, across, m)
        outside = product(product(image, transposed(basis), m), basis, roots)
        add_scaled(outside, 0, image, 0, image.size, -1.0)
        if not dot(outside, 0, outside, 0, outside.size) > 1e-22:
            break
        power = product(power, power, m)
    return basis


@kernel
def diffuse_likelihood(
    system: Matrix, noise: Matrix, joint: Matrix, diffuse: Matrix, m: int, mean: Vector, data: Matrix, presample: int
) -> float:
    """The log-likelihood of `data` (T, p) after the first `presample` periods, or NaN if the model is singular.

    `joint` is P and `diffuse` is B, both padded and both overwritten. A diffuse observation counts as the density of
    its diffuse variance alone. NaN in `data` is missing.
    """
    (periods, p), width = data.shape, len(system)
    across, state = transposed(system), blank(min(p, 1), width)
    gain, before = np.zeros((1, width)), np.zeros((1, width))
    deviance = 0.0
    for t in range(periods):
        if t:
            joint = joint_covariance(system, noise, joint, m)
            state, diffuse = product(state, across, m), product(diffuse, across, m)
        for j in range(p):
            if math.isnan(data[t, j]):
                continue
            at, error = m + j, data[t, j] - mean[j] - state[0, m + j]
            variance, diffuse_variance = joint[at, at], 0.0
            for k in range(width):
                before[0, k], gain[0, k] = joint[at, k], 0.0
            for i in range(len(diffuse)):
                diffuse_variance += diffuse[i, at] * diffuse[i, at]
            if diffuse_variance > _DIFFUSE_ABOVE:
                for i in range(len(diffuse)):
                    add_scaled(gain, 0, diffuse, i * width, width, diffuse[i, at] / diffuse_variance)
                for i in range(len(diffuse)):
                    add_scaled(diffuse, i * width, gain, 0, width, -diffuse[i, at])
                for i in range(m + p):
                    add_scaled(joint, i * width, gain, 0, width, variance * gain[0, i] - before[0, i])
                term = math.log(2 * math.pi * diffuse_variance)
            elif variance > SINGULAR_BELOW * noise[at, at] and variance > 0.0:
                add_scaled(gain, 0, before, 0, width, 1.0 / variance)
                term = math.log(2 * math.pi * variance) + error * error / variance
            else:
                return math.nan
            for i in range(m + p):
                add_scaled(joint, i * width, before, 0, width, -gain[0, i])
            add_scaled(state, 0, gain, 0, width, error)
            if t >= presample:
                deviance += term
    return -0.5 * deviance
