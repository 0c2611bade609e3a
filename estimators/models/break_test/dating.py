"""When was the break? A confidence set, from testing every date against the best one.

The statistic is the residual sum of squares with the break at a date, over the least at any date: a likelihood ratio
(Eo and Morley 2015). Its distribution is bootstrapped anew from the fit at each date. So the set may come in pieces,
and where the data show no break it covers most of the sample.
"""

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.models.break_test.segments import Stretches, single_break_squares
from estimators.models.break_test.several import fitted_values
from estimators.sieve import p_value, sieve_errors


def date_p_values(stretches: Stretches, outcome: Array, replications: int, rng: Generator) -> Array:
    """For a new regime from each of the rows `shortest`, ..., T - `shortest`."""
    dates = range(len(outcome) - 2 * stretches.shortest + 1)
    seed = int(rng.integers(2**62))  # every date gets the same shocks, so that chance does not cut up the set
    return np.array(
        [date_p_value(stretches, outcome, date, replications, np.random.default_rng(seed)) for date in dates]
    )


def date_p_value(stretches: Stretches, outcome: Array, date: int, replications: int, rng: Generator) -> float:
    """For a new regime from row `shortest` + `date`."""

    def ratios(outcomes: Array) -> Array:
        squares = single_break_squares(stretches, outcomes)
        return squares[:, date] / squares.min(axis=1)

    outcome = outcome - stretches.basis @ (stretches.basis.T @ outcome)
    fitted = fitted_values(stretches, outcome, [0, stretches.shortest + date, len(outcome)])
    null = [ratios(fitted + errors) for errors in sieve_errors(outcome - fitted, replications, rng)]
    return float(p_value(np.concatenate(null), ratios(outcome[None])[0]))
