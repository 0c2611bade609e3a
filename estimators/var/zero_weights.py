"""The importance weights of rotations drawn under zero restrictions (Arias, Rubio-Ramírez and Waggoner 2018).

    w = det(J J')^½ / Π_j det(F_j (I - Σ_{i<j} q_i q_i') F_j')^½

The search for rotations gives the denominator. J is the derivative of the restricted responses with respect to the
structural parameters A₀ = L⁻ᵀ and A₊ = B A₀. A response φ' l, with l a column of L and G its derivative with respect to
B, has derivatives G L for A₊ and -(B'G + l φ') L for A₀.
"""

from collections.abc import Sequence

import numpy as np

from estimators.data import Array
from estimators.var.posterior import VarDraws
from estimators.var.responses import impulse_responses
from estimators.var.restrictions import LONG_RUN, Restriction


def log_jacobian(var: VarDraws, zeros: Sequence[Restriction], names: Sequence[str], shocks: Sequence[str]) -> Array:
    """log det(J J')^½ (draws,), for constant parameters whose impact has `shocks` as its first columns."""
    impact, slopes = var.impact[:, 0], var.equations[:, 0, :, 1:]
    unit = np.broadcast_to(np.eye(var.n), var.impact.shape).copy()
    horizon = max(0, *(zero.horizon for zero in zeros))
    moving_average = impulse_responses(var.coefficient, unit, 0, 1, horizon)[0].transpose(2, 3, 0, 1)
    derivatives = []
    for zero in zeros:
        row, column = names.index(zero.series), impact[:, :, shocks.index(zero.shock)]
        by_slope = np.zeros((len(var), var.lags, var.n, var.n))  # lag, lagged series, equation
        if zero.horizon == LONG_RUN:
            total = var.long_run_multiplier()[:, 0]
            by_impact = total[:, row]
            by_slope += np.einsum("dbc,dc,da->dba", total, column, by_impact)[:, None]
        else:
            summed = moving_average.cumsum(axis=0) if zero.cumulative else moving_average
            response = np.einsum("hdbc,dc->hdb", moving_average, column)
            by_impact = summed[zero.horizon, :, row]
            for lag in range(min(var.lags, zero.horizon)):
                rest = zero.horizon - lag
                by_slope[:, lag] = np.einsum("hdb,hda->dba", response[:rest][::-1], summed[:rest, :, row])
        by_lagged = by_slope.reshape(len(var), -1, var.n)
        by_current = -(slopes @ by_lagged + column[:, :, None] * by_impact[:, None, :])
        derivatives.append((np.concatenate([by_current, by_lagged], axis=1) @ impact).reshape(len(var), -1))
    jacobian = np.stack(derivatives, axis=1)
    return np.linalg.slogdet(jacobian @ jacobian.mT)[1] / 2
