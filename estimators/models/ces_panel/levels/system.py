"""The three equations, and the linear model that touches them at one point.

With z = ρ (v - u) and h(z) = log(1 - δ + δ exp z), output is u + h(z) / ρ. Replacing h by its tangent c + s z gives

    y = (1 - s) u + s v + c / ρ + e_Y,

where s is the model's capital share. The shares pin z down whatever ρ is, so the tangent stays accurate when ρ moves a
long way, even across zero. For ξ = (α_L, λ_L, α_K, λ_K, 1, 1 / ρ), a country's -2 log likelihood is then
ξ'(A + ρ² B)ξ, exactly so at the point of contact. A is the output form and B the share form.
"""

import math

import numpy as np

from estimators.kernels.compiler import kernel
from estimators.kernels.linalg import cross_product
from estimators.kernels.types import Matrix, Vector
from estimators.models.ces_panel.levels.layout import (
    CAPITAL,
    CAPITAL_GROWTH,
    CAPITAL_LOADING,
    CAPITAL_SHARE,
    DELTA,
    LABOUR,
    LABOUR_GROWTH,
    LABOUR_LOADING,
    LABOUR_SHARE,
    OUTPUT,
    RHO,
    TIME,
    SupplyPanel,
)

TANGENT_SLOPE, TANGENT_OFFSET, FIT_COLUMNS = 3, 4, 5  # a fit (O, 5) holds e_Y, e_W and e_R, then s and c
_FORM = 8  # six columns, padded to whole lanes


@kernel
def evaluate(panel: SupplyPanel, i: int, own: Matrix, factor: Matrix, fit: Matrix) -> None:
    """Fill in country i's rows of `fit`."""
    rows, rho = panel.rows, own[i, RHO]
    for o in range(panel.bounds[i], panel.bounds[i + 1]):
        t = panel.year[o]
        labour = rows[o, LABOUR] + own[i, LABOUR_GROWTH] * rows[o, TIME] + own[i, LABOUR_LOADING] * factor[t, 0]
        capital = rows[o, CAPITAL] + own[i, CAPITAL_GROWTH] * rows[o, TIME] + own[i, CAPITAL_LOADING] * factor[t, 1]
        z = rho * (capital - labour)
        excess = rows[o, DELTA] * math.expm1(z)
        h, share = math.log1p(excess), (rows[o, DELTA] + excess) / (1.0 + excess)
        fit[o, 0] = rows[o, OUTPUT] - labour - h / rho
        fit[o, 1] = rows[o, LABOUR_SHARE] - rho * (labour - rows[o, OUTPUT])
        fit[o, 2] = rows[o, CAPITAL_SHARE] - rho * (capital - rows[o, OUTPUT])
        fit[o, TANGENT_SLOPE], fit[o, TANGENT_OFFSET] = share, h - share * z


@kernel
def sum_of_squares(fit: Matrix, equation: int) -> float:
    total = 0.0
    for o in range(len(fit)):
        total += fit[o, equation] * fit[o, equation]
    return total


@kernel
def output_form(panel: SupplyPanel, i: int, factor: Matrix, fit: Matrix, weight: Vector) -> Matrix:
    """A, for the tangent in `fit`. `weight` (3,) is one over each error's standard deviation."""
    rows, first = panel.rows, panel.bounds[i]
    design = np.zeros((panel.bounds[i + 1] - first, _FORM))
    for n in range(len(design)):
        o = first + n
        capital = weight[0] * fit[o, TANGENT_SLOPE]
        labour = weight[0] - capital
        design[n, 0], design[n, 1] = labour * rows[o, TIME], labour * factor[panel.year[o], 0]
        design[n, 2], design[n, 3] = capital * rows[o, TIME], capital * factor[panel.year[o], 1]
        design[n, 4] = labour * rows[o, LABOUR] + capital * rows[o, CAPITAL] - weight[0] * rows[o, OUTPUT]
        design[n, 5] = weight[0] * fit[o, TANGENT_OFFSET]
    return cross_product(design)


@kernel
def share_form(panel: SupplyPanel, i: int, factor: Matrix, weight: Vector) -> Matrix:
    """B, which needs no tangent."""
    rows, first = panel.rows, panel.bounds[i]
    design = np.zeros((2 * (panel.bounds[i + 1] - first), _FORM))
    for n in range(len(design)):
        o, j = first + n // 2, n % 2
        design[n, 2 * j] = weight[1 + j] * rows[o, TIME]
        design[n, 2 * j + 1] = weight[1 + j] * factor[panel.year[o], j]
        design[n, 4] = weight[1 + j] * (rows[o, LABOUR + j] - rows[o, OUTPUT])
        design[n, 5] = -weight[1 + j] * rows[o, LABOUR_SHARE + j]
    return cross_product(design)


@kernel
def energy(output: Matrix, shares: Matrix, own: Matrix, i: int, descent: Vector) -> float:
    """ξ'(A + ρ² B)ξ / 2 for country i. `descent` (4,) receives minus its gradient in α and λ."""
    rho, total = own[i, RHO], 0.0
    for j in range(6):
        row = output[j, 4] + output[j, 5] / rho + rho * (rho * shares[j, 4] + shares[j, 5])
        for k in range(4):
            row += (output[j, k] + rho * rho * shares[j, k]) * own[i, k]
        if j < 4:
            descent[j] = -row
        total += row * (own[i, j] if j < 4 else 1.0 if j == 4 else 1.0 / rho)
    return 0.5 * total


@kernel
def log_normal(lower: Matrix, whitened: Vector, point: Vector) -> float:
    """The log density at `point`, less its constant, of the normal with precision L L' and mean L'⁻¹ whitened."""
    determinant, squares = 1.0, 0.0
    for j in range(len(lower)):
        gap = -whitened[j]
        for k in range(j, len(lower)):
            gap += lower[k, j] * point[k]
        determinant *= lower[j, j]
        squares += gap * gap
    return math.log(determinant) - 0.5 * squares


@kernel
def copy_rows(source: Matrix, target: Matrix, first: int, stop: int) -> None:
    for row in range(first, stop):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
