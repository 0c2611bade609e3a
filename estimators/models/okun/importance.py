"""The Gaussian importance density of h_t = log(σ_t / σ_1): its random walk times Π exp(b_t h_t - c_t h_t² / 2).

Nothing here divides by ω or by c, so the density passes smoothly into constant volatility, and across gaps.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector


class Density(NamedTuple):
    linear: Vector  # b (T,)
    curvature: Vector  # c >= 0
    linear_ahead: Vector  # the same for period t and all later ones together, as a function of h_t
    curvature_ahead: Vector
    mean: Vector
    sd: Vector


@kernel
def tilt(linear: Vector, curvature: Vector, vol_of_vol: float) -> Density:
    """Integrate backwards, which leaves h a Markov chain, and then take its moments forwards."""
    periods, square = len(linear), vol_of_vol * vol_of_vol
    linear_ahead, curvature_ahead = np.zeros(periods), np.zeros(periods)
    b = c = 0.0
    for t in range(periods - 1, -1, -1):
        shrink = 1.0 / (1.0 + square * c)
        b, c = linear[t] + shrink * b, curvature[t] + shrink * c
        linear_ahead[t], curvature_ahead[t] = b, c
    mean, sd, variance = np.zeros(periods), np.zeros(periods), 0.0
    for t in range(1, periods):
        shrink = 1.0 / (1.0 + square * curvature_ahead[t])
        variance = shrink * (shrink * variance + square)
        mean[t], sd[t] = shrink * (mean[t - 1] + square * linear_ahead[t]), math.sqrt(variance)
    return Density(linear, curvature, linear_ahead, curvature_ahead, mean, sd)


@kernel
def draw_paths(density: Density, sigma: float, vol_of_vol: float, normals: Matrix) -> tuple[Matrix, Vector]:
    """An antithetic pair of paths of σ (2 n, T) for each row of `normals` (n, T), and their log ratios (2 n,).

    The ratio is a path's density under the random walk to that under `density`.
    """
    pairs, periods = normals.shape
    centre, drift, pull, root = np.zeros(periods), np.zeros(periods), np.zeros(periods), np.zeros(periods)
    constant, centre[0] = 0.0, sigma
    for t in range(1, periods):
        shrink = 1.0 / (1.0 + vol_of_vol * vol_of_vol * density.curvature_ahead[t])
        centre[t], root[t] = sigma * math.exp(density.mean[t]), math.sqrt(shrink)
        pull[t] = vol_of_vol * shrink * density.curvature_ahead[t]
        drift[t] = vol_of_vol * shrink * density.linear_ahead[t] - pull[t] * density.mean[t - 1]
        constant += 0.5 * (math.log(shrink) - drift[t] * drift[t])
    scales, log_ratios = np.empty((2 * pairs, periods)), np.empty(2 * pairs)
    for pair in range(pairs):
        deviation, even, odd = 0.0, constant, 0.0
        scales[2 * pair, 0] = scales[2 * pair + 1, 0] = sigma
        for t in range(1, periods):
            shock = root[t] * normals[pair, t] - pull[t] * deviation  # the random walk's own shock is drift ± this
            deviation += vol_of_vol * shock
            even += 0.5 * (normals[pair, t] * normals[pair, t] - shock * shock)
            odd += drift[t] * shock
            factor = math.exp(deviation)
            scales[2 * pair, t], scales[2 * pair + 1, t] = centre[t] * factor, centre[t] / factor
        log_ratios[2 * pair], log_ratios[2 * pair + 1] = even - odd, even + odd
    return scales, log_ratios
