"""The historical decomposition: the data as a sum of what each shock has contributed."""

import math

import numpy as np

from estimators.kernels.blocks import blank, solve_in_place
from estimators.kernels.compiler import kernel
from estimators.kernels.types import Mask, Matrix, Tensor
from estimators.var.types import Paths


@kernel
def decompose(values: Matrix, observed: Mask, coefficient: Paths, impact: Paths) -> Tensor:
    """Split `values` (lags + T, n) into each shock's contribution and, last, the baseline: (draws, T, n, n + 1).

    The baseline follows the constants from the initial values. An unobserved period's shocks are unknown, so
    whatever data it has go to the baseline, and the decomposition starts afresh after the gap. A singular impact
    matrix gives NaN.
    """
    draws, dates, n, _ = impact.shape
    periods = len(observed)
    k = coefficient.shape[2] // n
    lags = (k - 1) // n
    baseline = n
    parts = np.zeros((draws, lags + periods, n, n + 1))
    system = blank(n, n)
    shocks = blank(n, min(n, 1))  # the residuals, until the system is solved. A literal 1 would compile `blank` again
    for d in range(draws):
        for now in range(lags + periods):
            t = now - lags
            if t < 0 or not observed[t]:
                for i in range(n):
                    for shock in range(n):
                        parts[d, now, i, shock] = math.nan if math.isnan(values[now, i]) else 0.0
                    parts[d, now, i, baseline] = values[now, i]
                continue
            date = min(t, dates - 1)
            for i in range(n):
                parts[d, now, i, baseline] = coefficient[d, date, i * k]
                residual = values[now, i] - coefficient[d, date, i * k]
                for lag in range(lags):
                    for j in range(n):
                        slope = coefficient[d, date, i * k + 1 + lag * n + j]
                        residual -= slope * values[now - 1 - lag, j]
                        for part in range(n + 1):
                            parts[d, now, i, part] += slope * parts[d, now - 1 - lag, j, part]
                shocks[i, 0] = residual
                for shock in range(n):
                    system[i, shock] = impact[d, date, i, shock]
            solved = solve_in_place(system, shocks, n)
            for i in range(n):
                for shock in range(n):
                    parts[d, now, i, shock] += impact[d, date, i, shock] * shocks[shock, 0] if solved else math.nan
    return parts[:, lags:]
