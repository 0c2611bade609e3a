"""A rough model q of the posterior on the unbounded scale: a mixture with one skewed Student t for each peak.

Peak k turns a standard t vector u into a position x:

    y = centre + L u,    x = pivot + width sinh(asinh y + skew),  coordinate by coordinate
"""

import math
from typing import NamedTuple

from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import dot
from estimators.kernels.linalg import solve_lower
from estimators.kernels.resampling import normalise_weights
from estimators.kernels.types import Matrix, Tensor, Vector

DEGREES = 8


class Proposal(NamedTuple):
    weight: Vector  # (peaks,)
    pivot: Matrix  # (peaks, d), like the next three
    width: Matrix
    lean: Matrix  # sinh(skew)
    centre: Matrix
    factor: Tensor  # L (peaks, d, d)


@kernel
def place(proposal: Proposal, k: int, u: Vector, position: Vector) -> None:
    d = len(u)
    for i in range(d):
        y, lean = proposal.centre[k, i] + dot(proposal.factor, (k * d + i) * d, u, 0, i + 1), proposal.lean[k, i]
        bent = y * math.sqrt(1 + lean * lean) + lean * math.sqrt(1 + y * y)
        position[i] = proposal.pivot[k, i] + proposal.width[k, i] * bent


@kernel
def weigh(proposal: Proposal, position: Vector, standard: Matrix, shares: Vector) -> float:
    """log q(position), up to a constant. Fills in each peak's u in `standard` (peaks, d), and its share of q."""
    for k in range(len(shares)):
        u, log_slope, slope = standard[k], math.log(proposal.weight[k]), 1.0
        for i in range(len(u)):
            z, lean = (position[i] - proposal.pivot[k, i]) / proposal.width[k, i], proposal.lean[k, i]
            root, upright = math.sqrt(1 + z * z), math.sqrt(1 + lean * lean)
            u[i] = z * upright - lean * root - proposal.centre[k, i]
            slope *= (upright - lean * z / root) / (proposal.width[k, i] * proposal.factor[k, i, i])
            if not 1e-100 < slope < 1e100:
                log_slope, slope = log_slope + math.log(slope), 1.0
        solve_lower(proposal.factor[k], u)
        shares[k] = log_slope + math.log(slope) + log_student(u)
    weights, log_mean, _ = normalise_weights(shares)
    for k in range(len(shares)):
        shares[k] = weights[k]
    return log_mean


@kernel
def log_student(u: Vector) -> float:
    return -0.5 * (DEGREES + len(u)) * math.log(DEGREES + dot(u, 0, u, 0, len(u)))
