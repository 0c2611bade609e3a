"""The independent random numbers of one Metropolis step.

All are made from a fixed count of standard normals. Several posteriors can then share a chain's generator, and take
their numbers in one array, without the draws depending on how the steps are cut into calls.
"""

import math
from typing import NamedTuple

from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import dot
from estimators.kernels.types import Vector
from estimators.structural.proposal import DEGREES

_SCALAR_NORMALS = 4  # one for each uniform, and two for the log uniform


class Noise(NamedTuple):
    xi: Vector  # (d,) standard normal
    chi_square: float  # with ν + d degrees of freedom
    from_peak: float  # uniform: draws the peak that the position belongs to
    to_peak: float  # uniform: draws the peak to land at
    log_uniform: float  # accepts or rejects


def normals_per_step(d: int) -> int:
    return d + (DEGREES + d) + _SCALAR_NORMALS


@kernel
def noise_from(normals: Vector, d: int) -> Noise:
    """Each of the `normals_per_step(d)` normals serves one field, in the order of the fields."""
    squares = DEGREES + d
    from_peak, to_peak, first, second = normals[d + squares :]
    return Noise(
        xi=normals[:d],
        chi_square=dot(normals, d, normals, d, squares),
        from_peak=_upper_tail(from_peak),
        to_peak=_upper_tail(to_peak),
        log_uniform=-0.5 * (first**2 + second**2),  # half a χ²(2) is a standard exponential
    )


@kernel
def _upper_tail(normal: float) -> float:
    """P(Z > normal), which is uniform on (0, 1)."""
    return 0.5 * math.erfc(normal / math.sqrt(2.0))
