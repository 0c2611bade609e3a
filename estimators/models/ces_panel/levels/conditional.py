"""One country's five parameters given everything else, in the tangent model of `system`.

Given ρ, that model is a normal regression in α and λ, so they can be integrated out. What remains is a density of ρ
alone, with every mode at its true weight and no ridge to follow. It is tabulated over the whole range of ρ.

Very near zero the table can show a peak that is not there: the tangent's offset c / ρ grows large, and acts as a
regressor that the model does not have. Such proposals are rejected, so callers bar cells to avoid wasting them.
"""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import WIDTH, dot, load, multiply_add, splat, store
from estimators.kernels.linalg import cholesky, solve_lower, solve_lower_transposed
from estimators.kernels.types import Matrix, Vector
from estimators.models.ces_panel.factor_laws import INTERCEPT, SLOPE, SPREAD
from estimators.models.ces_panel.levels.layout import RHO, State, SupplyPanel
from estimators.models.ces_panel.levels.system import log_normal, output_form, share_form

# A mode is about as narrow as it is near zero, so cells widen with |ρ|. They reach from ρ = -4.7 to 1.
CELLS, _CELLS_ABOVE_ZERO, _FINEST = 128, 54, 0.03
WORK = 26 * CELLS  # a 5 by 5 form in every cell, and a spare row
_STEP = math.asinh(1 / _FINEST) / _CELLS_ABOVE_ZERO
EDGES = _FINEST * np.sinh(_STEP * (np.arange(CELLS + 1) - (CELLS - _CELLS_ABOVE_ZERO)))
_CENTRES, WIDTHS = (EDGES[1:] + EDGES[:-1]) / 2, np.diff(EDGES)
_INVERSES = 1 / _CENTRES
_DEPTH = 20.0  # no cell's energy counts as more than this above the lowest, so that any cell can be left


@kernel
def output_form_with_priors(panel: SupplyPanel, state: State, i: int, fit: Matrix, weight: Vector) -> Matrix:
    form = output_form(panel, i, state.factor, fit, weight)
    for j in range(4):
        mean = state.group[j, INTERCEPT] + state.group[j, SLOPE] * panel.country_covariate[i, j // 2]
        precision = 1.0 / (state.group[j, SPREAD] * state.group[j, SPREAD])
        form[j, j] += precision
        form[j, 4] -= precision * mean
        form[4, j] -= precision * mean
        form[4, 4] += precision * mean * mean
    return form


@kernel
def share_form_with_prior(panel: SupplyPanel, state: State, i: int, weight: Vector) -> Matrix:
    """The share form acts on ρ ξ = (..., ρ, 1), so it takes the prior of ρ."""
    form = share_form(panel, i, state.factor, weight)
    mean, precision = state.group[RHO, INTERCEPT], 1.0 / (state.group[RHO, SPREAD] * state.group[RHO, SPREAD])
    form[4, 4] += precision
    form[4, 5] -= precision * mean
    form[5, 4] -= precision * mean
    form[5, 5] += precision * mean * mean
    return form


@kernel
def tabulate(output: Matrix, shares: Matrix, barred: Vector, work: Vector, density: Vector) -> None:
    """The density (CELLS,) of ρ in each cell. `barred` is zero, or infinite to leave a cell next to nothing.

    Eliminating α and λ from the form leaves the least energy in its corner, and the determinant in its pivots. Entry
    (j, k) of every cell's form lies in one stretch of `work`, so that cells are worked on in lanes.
    """
    zero, one, corner, spare = splat(0.0), splat(1.0), 24 * CELLS, 25 * CELLS
    for j in range(5):
        for k in range(j + 1):
            constant, square = output[j, k], shares[j, k]
            inverse = linear = inverse_square = 0.0
            if j == 4:
                inverse, linear = output[k, 5], shares[k, 5]
            if k == 4:
                constant, inverse, linear, inverse_square = (
                    constant + shares[5, 5],
                    2 * inverse,
                    2 * linear,
                    output[5, 5],
                )
            for c in range(0, CELLS, WIDTH):
                rho, reciprocal = load(_CENTRES, c), load(_INVERSES, c)
                value = multiply_add(multiply_add(splat(square), rho, splat(linear)), rho, splat(constant))
                value = multiply_add(multiply_add(splat(inverse_square), reciprocal, splat(inverse)), reciprocal, value)
                store(work, (5 * j + k) * CELLS + c, value)
    for c in range(0, CELLS, WIDTH):
        store(density, c, one)
    for pivot in range(4):
        for c in range(CELLS):
            work[spare + c] = -1.0 / work[6 * pivot * CELLS + c]
        for c in range(0, CELLS, WIDTH):
            store(density, c, multiply_add(load(density, c), load(work, spare + c), zero))
        for j in range(pivot + 1, 5):
            for k in range(pivot + 1, j + 1):
                for c in range(0, CELLS, WIDTH):
                    ratio = multiply_add(load(work, (5 * j + pivot) * CELLS + c), load(work, spare + c), zero)
                    entry = (5 * j + k) * CELLS + c
                    store(work, entry, multiply_add(ratio, load(work, (5 * k + pivot) * CELLS + c), load(work, entry)))
    least = math.inf
    for c in range(CELLS):
        work[corner + c] += barred[c]
        least = min(least, work[corner + c])
    for c in range(CELLS):
        height = 0.5 * (work[corner + c] - least)
        density[c] = math.sqrt(density[c]) * (math.exp(-height) if height < _DEPTH else math.exp(-_DEPTH))
    scale = 1.0 / dot(density, 0, WIDTHS, 0, CELLS)
    for c in range(CELLS):
        density[c] *= scale


@kernel
def bar_near_zero(radius: float) -> Vector:
    barred = np.empty(CELLS)
    for c in range(CELLS):
        barred[c] = math.inf if abs(_CENTRES[c]) < radius else 0.0
    return barred


@kernel
def draw_rho(density: Vector, rng: Generator) -> float:
    cell, left = 0, rng.random()
    while cell < CELLS - 1 and left >= density[cell] * WIDTHS[cell]:
        left -= density[cell] * WIDTHS[cell]
        cell += 1
    return EDGES[cell] + WIDTHS[cell] * rng.random()


@kernel
def log_rho_density(density: Vector, rho: float) -> float:
    cell = math.floor(math.asinh(rho / _FINEST) / _STEP) + CELLS - _CELLS_ABOVE_ZERO
    return math.log(density[cell]) if 0 <= cell < CELLS else -math.inf


@kernel
def given_rho(output: Matrix, shares: Matrix, own: Matrix, i: int, draw: np.bool_, rng: Generator) -> float:
    """The log density of country i's α and λ given its ρ. With `draw`, they are first drawn from it."""
    rho, lower, whitened, point = own[i, RHO], np.empty((4, 4)), np.empty(4), own[i]
    for j in range(4):
        whitened[j] = -(output[j, 4] + output[j, 5] / rho + rho * (rho * shares[j, 4] + shares[j, 5]))
        for k in range(j + 1):
            lower[j, k] = output[j, k] + rho * rho * shares[j, k]
    cholesky(lower)
    solve_lower(lower, whitened)
    if draw:
        for j in range(4):
            point[j] = whitened[j] + rng.standard_normal()
        solve_lower_transposed(lower, point)
    return log_normal(lower, whitened, point)
