"""Moves of the two factor paths, whole and together.

Given each country's constants, the precision of the cumulated paths ties only years that are close, or that lie on both
sides of a hole. Factor j in year t has position 2 t + j, and row p of the lower triangle starts in column `start[p]`.
So a draw takes time in proportion to the observations.
"""

import math

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector
from estimators.models.ces_panel.changes.layout import (
    ERROR_CORRELATION,
    ERROR_PERSISTENCE,
    LOG_OUTPUT_SD,
    LOG_SHARE_SD,
    OUTPUT,
    OUTPUT_LOADING,
    SHARE,
    SHARE_LOADING,
    Observations,
    Prior,
    State,
)
from estimators.models.ces_panel.changes.whitening import CARRY, CONSTANT, SCALE, shock_precision, whitening
from estimators.models.ces_panel.factor_laws import PERSISTENCE, SLOPE, SPREAD

Starts = NDArray[np.int64]


@kernel
def draw_factors(panel: Observations, residual: Matrix, state: State, prior: Prior, rng: Generator) -> None:
    """Draw the constants, then each law's slope and spread with its path following them, then both paths.

    Only changes in a path matter, so it is held still in one year. The constants would then pin the other years'
    distance from that one, so it is a different year in each sweep.
    """
    factor, years = state.factor, len(state.factor)
    held = int(years * rng.random())
    start = np.empty(2 * years, dtype=np.int64)
    for p in range(2 * years):
        start[p] = max(0, 2 * (p // 2 - 2))  # an AR(1) in growth ties levels two years apart
    precision, shift = np.zeros((2 * years, 2 * years)), np.zeros(2 * years)
    _add_likelihood(panel, residual, state, precision, start, shift, rng)
    for j in range(2):
        _draw_law_with_path(
            factor, j, held, panel.year_covariate, state.dynamics, prior.factor_sd, precision, start, shift, rng
        )
    _add_prior(factor, panel.year_covariate, state.dynamics, precision, shift)
    _draw_step(precision, start, shift, held, rng)
    for j in range(2):
        origin = factor[0, j] + shift[j]
        for t in range(years):
            factor[t, j] = factor[t, j] + shift[2 * t + j] - origin


@kernel
def _add_likelihood(
    panel: Observations, residual: Matrix, state: State, precision: Matrix, start: Starts, shift: Vector, rng: Generator
) -> None:
    """Draw each country's two constants. Given them, add its precision and gradient for a step in the paths."""
    own, correlation = state.own, state.error[ERROR_CORRELATION]
    table = whitening(state.error[ERROR_PERSISTENCE], panel.longest_gap)
    for i in range(len(own)):
        first, stop = panel.bounds[i], panel.bounds[i + 1]
        output_constant = share_constant = 0.0
        squares = table[0, CONSTANT] ** 2
        for o in range(first + 1, stop):
            gap = panel.gap[o]
            carry, weight = table[gap, CARRY], table[gap, SCALE] * table[gap, CONSTANT]
            output_constant += weight * (residual[o, OUTPUT] - carry * residual[o - 1, OUTPUT])
            share_constant += weight * (residual[o, SHARE] - carry * residual[o - 1, SHARE])
            squares += table[gap, CONSTANT] ** 2
        output_noise = rng.standard_normal()
        share_noise = correlation * output_noise + math.sqrt(1.0 - correlation**2) * rng.standard_normal()
        output_constant = (output_constant + output_noise * math.exp(own[i, LOG_OUTPUT_SD]) * squares**0.5) / squares
        share_constant = (share_constant + share_noise * math.exp(own[i, LOG_SHARE_SD]) * squares**0.5) / squares

        output, both, share = shock_precision(own[i, LOG_OUTPUT_SD], own[i, LOG_SHARE_SD], correlation)
        on_output, on_share = own[i, OUTPUT_LOADING], own[i, SHARE_LOADING]
        f_f, f_h, h_h = on_output * output * on_output, on_output * both * on_share, on_share * share * on_share
        output_before = share_before = 0.0
        for o in range(first, stop):
            gap = panel.gap[o]
            now, before = 2 * panel.year[o], 2 * (panel.year[o] - gap)  # the same in a first year, which has no carry
            carry, weight = table[gap, CARRY], table[gap, SCALE] ** 2
            output_error, share_error = residual[o, OUTPUT] - output_constant, residual[o, SHARE] - share_constant
            output_shock, share_shock = output_error - carry * output_before, share_error - carry * share_before
            output_before, share_before = output_error, share_error
            pull_f = weight * on_output * (output * output_shock + both * share_shock)
            pull_h = weight * on_share * (both * output_shock + share * share_shock)
            for p, load in ((now, 1.0), (before, -carry)):
                shift[p] += load * pull_f
                shift[p + 1] += load * pull_h
                precision[p, p] += load * load * weight * f_f
                precision[p + 1, p] += load * load * weight * f_h
                precision[p + 1, p + 1] += load * load * weight * h_h
            precision[now, before] -= carry * weight * f_f
            precision[now, before + 1] -= carry * weight * f_h
            precision[now + 1, before] -= carry * weight * f_h
            precision[now + 1, before + 1] -= carry * weight * h_h
            if before < start[now]:
                start[now] = start[now + 1] = before


@kernel
def _draw_law_with_path(
    factor: Matrix,
    j: int,
    held: int,
    covariate: Matrix,
    dynamics: Matrix,
    prior_sd: float,
    precision: Matrix,
    start: Starts,
    shift: Vector,
    rng: Generator,
) -> None:
    """Draw factor j's slope, then its spread, with its standardised shocks held. `shift` is kept up to date."""
    years = len(factor)
    direction, product = np.zeros(2 * years), np.empty(2 * years)
    for entry in (SLOPE, SPREAD):
        direction[j] = 0.0
        for t in range(1, years):
            deviation = factor[t, j] - factor[t - 1, j] - dynamics[j, SLOPE] * covariate[t - 1, j]
            growth = covariate[t - 1, j] if entry == SLOPE else deviation / dynamics[j, SPREAD]
            direction[2 * t + j] = direction[2 * t - 2 + j] + growth
        origin = direction[2 * held + j]
        for t in range(years):
            direction[2 * t + j] -= origin
        for p in range(2 * years):
            total = precision[p, p] * direction[p]
            for k in range(start[p], p):
                total += precision[p, k] * direction[k]
                product[k] += precision[p, k] * direction[p]
            product[p] = total
        curvature = 1.0 / (prior_sd * prior_sd)
        gradient = -dynamics[j, entry] * curvature
        for p in range(2 * years):
            curvature += direction[p] * product[p]
            gradient += direction[p] * shift[p]
        step = gradient / curvature + rng.standard_normal() / math.sqrt(curvature)
        dynamics[j, entry] += step
        for t in range(years):
            factor[t, j] += step * direction[2 * t + j]
        for p in range(2 * years):
            shift[p] -= step * product[p]
    dynamics[j, SPREAD] = abs(dynamics[j, SPREAD])


@kernel
def _add_prior(factor: Matrix, covariate: Matrix, dynamics: Matrix, precision: Matrix, shift: Vector) -> None:
    for j in range(2):
        phi, before = dynamics[j, PERSISTENCE], 0.0
        for t in range(1, len(factor)):
            now = factor[t, j] - factor[t - 1, j] - dynamics[j, SLOPE] * covariate[t - 1, j]
            scale = (1.0 if t > 1 else math.sqrt(1.0 - phi * phi)) / dynamics[j, SPREAD]
            carry = phi if t > 1 else 0.0
            shock = scale * (now - carry * before)
            loads = (scale, -scale * (1.0 + carry), scale * carry)  # on this year's level, and on the two before
            for a in range(min(3, t + 1)):
                shift[2 * (t - a) + j] -= loads[a] * shock
                for b in range(a, min(3, t + 1)):
                    precision[2 * (t - a) + j, 2 * (t - b) + j] += loads[a] * loads[b]
            before = now


@kernel
def _draw_step(precision: Matrix, start: Starts, shift: Vector, held: int, rng: Generator) -> None:
    """Overwrite `shift` with a draw from N(P⁻¹ shift, P⁻¹), given that it is zero in the year `held`.

    P is overwritten by its Cholesky factor, with reciprocals on the diagonal. Zeros there leave the held year out.
    """
    for p in range(len(shift)):
        for k in range(start[p], p):
            rest = precision[p, k]
            for far in range(max(start[p], start[k]), k):
                rest -= precision[p, far] * precision[k, far]
            precision[p, k] = rest * precision[k, k]
            precision[p, p] -= precision[p, k] * precision[p, k]
            shift[p] -= precision[p, k] * shift[k]
        precision[p, p] = 0.0 if p // 2 == held else 1.0 / math.sqrt(precision[p, p])
        shift[p] *= precision[p, p]
    for p in range(len(shift) - 1, -1, -1):
        shift[p] = (shift[p] + rng.standard_normal()) * precision[p, p]
        for k in range(start[p], p):
            shift[k] -= precision[p, k] * shift[p]
