"""The prior density of a parameter vector, and the map to the unbounded scale on which it is searched and sampled.

`priors` has a row for each parameter, with the columns that `COLUMNS` names.
"""

import math

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector

# The columns of the table of priors. From CONSTANT on they are those of `priors.Density`.
LOWER, UPPER, UNIT, CONSTANT, ORIGIN, A, END, B, K, POWER = COLUMNS = range(10)


@kernel
def log_prior(priors: Matrix, theta: Vector) -> float:
    """The sum of constant + a log(x - origin) + b log(end - x) + k |x - origin|^power, or -∞ outside the bounds."""
    total = 0.0
    for i in range(len(priors)):
        if not priors[i, LOWER] <= theta[i] <= priors[i, UPPER]:
            return -math.inf
        above = theta[i] - priors[i, ORIGIN]
        total += priors[i, CONSTANT]
        if priors[i, A] != 0:
            total += priors[i, A] * math.log(above)
        if priors[i, B] != 0:
            total += priors[i, B] * math.log(priors[i, END] - theta[i])
        if priors[i, K] != 0:
            total += priors[i, K] * abs(above) ** priors[i, POWER]
    return total if math.isfinite(total) else -math.inf


@kernel
def is_thin_tailed(priors: Matrix, i: int) -> bool:
    """Whether prior `i` falls off at least exponentially, as the normal, gamma and Weibull do."""
    return priors[i, K] != 0 and priors[i, POWER] > 0


@kernel
def constrain(priors: Matrix, position: Vector, theta: Vector) -> float:
    """Fill `theta` from its unbounded `position`, and return log |dθ / d position|.

    Two bounds call for a logit, and none for a change of scale. One calls for a logarithm; but under a thin-tailed
    prior that would skew the posterior, so the map is then a softplus, which straightens out away from the bound.
    """
    total = 0.0
    for i in range(len(priors)):
        lower, upper = priors[i, LOWER], priors[i, UPPER]
        unit = priors[i, UNIT]
        z = position[i]
        if math.isfinite(lower) and math.isfinite(upper):
            odds = math.exp(-abs(z))
            gap = (upper - lower) * odds / (1 + odds)
            theta[i] = upper - gap if z > 0 else lower + gap
            total += math.log(gap / (1 + odds))
        elif math.isfinite(lower) or math.isfinite(upper):
            if is_thin_tailed(priors, i):
                softplus = max(z, 0.0) + math.log1p(math.exp(-abs(z)))
                gap = unit * softplus
                total += math.log(unit) + z - softplus
            else:
                gap = math.exp(z)
                total += z
            theta[i] = lower + gap if math.isfinite(lower) else upper - gap
        else:
            theta[i] = unit * z
            total += math.log(unit)
    return total
