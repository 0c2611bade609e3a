"""The large-sample distribution of the three statistics when nothing breaks (Andrews 1993).

The Wald path tends to |B(π)|² / (π (1 - π)), for a Brownian bridge B with one dimension for each restriction. Each
standardised dimension is a Gaussian AR(1) in π, so only the dates between the trimmed ends are drawn.
"""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.breaks import wald_statistics
from estimators.kernels.compiler import kernel
from estimators.kernels.normals import fill_normal
from estimators.kernels.types import Matrix

_GRID = 1000  # steps from π = 0 to 1, as behind the tables of Hansen (1997)


@kernel
def simulate_null(restrictions: int, trim: float, replications: int, rng: Generator) -> Matrix:
    """Draws (replications, 3) of the sup-, exp- and mean-Wald statistics."""
    first = round(trim * _GRID)
    dates = _GRID - 2 * first + 1
    kept, fresh = np.zeros(dates), np.ones(dates)
    for t in range(1, dates):
        square = (first + t - 1) * (_GRID - first - t) / ((first + t) * (_GRID - first - t + 1))
        kept[t], fresh[t] = math.sqrt(square), math.sqrt(1.0 - square)
    draws, shocks, path = np.empty((replications, 3)), np.empty(dates), np.empty(dates)
    for r in range(replications):
        for dimension in range(restrictions):
            fill_normal(rng, shocks)
            bridge = 0.0
            for t in range(dates):
                bridge = kept[t] * bridge + fresh[t] * shocks[t]
                path[t] = bridge * bridge + (path[t] if dimension else 0.0)
        draws[r, 0], draws[r, 1], draws[r, 2] = wald_statistics(path)
    return draws
