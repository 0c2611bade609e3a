"""Damped and regularised EM for the variances of an information-form system.

    target = (expected sum of squares) / count + τ,    variance ← λ variance + (1 - λ) target

Adding τ is the exact M step for the log likelihood less the penalty Σ count τ / (2 variance), and a damped step still
goes uphill in each variance. So that penalised likelihood never falls, and damping moves none of its stationary points.
"""

import math

from estimators.kernels.compiler import kernel
from estimators.kernels.filters.information import Smoothed, System, smooth
from estimators.kernels.types import Vector


@kernel
def iterate(
    system: System, smoothed: Smoothed, damping: float, regularisation: float, tolerance: float, path: Vector
) -> tuple[int, float]:
    """Update `system.variances` in place, at most len(path) - 1 times. `smoothed` ends at the last estimate.

    `path` gets the log likelihood before each update and after the last. Returns the number of updates, and the
    largest share by which one more, undamped, would move a variance: a test that heavy damping cannot pass early.
    """
    variances, squares, counts = system.variances, smoothed.squares, smoothed.counts
    updates = 0
    while True:
        path[updates] = smooth(system, smoothed)
        if not math.isfinite(path[updates]):
            return updates, math.nan
        change = 0.0
        for i in range(len(variances)):
            change = max(change, abs((squares[i] / counts[i] + regularisation) / variances[i] - 1.0))
        if change < tolerance or updates == len(path) - 1:
            return updates, change
        for i in range(len(variances)):
            variances[i] = damping * variances[i] + (1.0 - damping) * (squares[i] / counts[i] + regularisation)
        updates += 1
