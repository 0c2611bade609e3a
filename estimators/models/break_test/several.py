"""How many breaks? The tests of Bai and Perron (1998), with bootstrap p-values.

`ud_max` tests for any break at all. While the last test rejects, the next sets the best partition so far against the
best further cut of one of its regimes. Each bootstrap draws from the partition under test, and dates it afresh.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.models.break_test.segments import Stretches, best_partitions, residual_squares
from estimators.sieve import p_value, sieve_errors


class Breaks(NamedTuple):
    """With M the most breaks considered."""

    squares: Array  # (M + 1,): the least residual sum of squares with 0 to M breaks
    edges: Array  # (M + 1, M + 2): in row m, the first row of each regime, and then T
    sup_f: Array  # (M + 1,): no break against 1 to M, and last the largest of those, which is UDmax
    sup_f_p_values: Array
    one_more: Array  # (tests made,): 1 break against 2, 2 against 3, ...
    one_more_p_values: Array
    found: int


def count_breaks(
    stretches: Stretches, outcome: Array, most: int, significance: float, replications: int, rng: Generator
) -> Breaks:
    outcome = outcome - fitted_values(stretches, outcome, [0, len(outcome)])  # which keeps the running totals small
    squares, edges = best_partitions(residual_squares(stretches, outcome), stretches.shortest, most)

    def bootstrap(statistic: Callable[[Array], Array | float], breaks: int) -> tuple[Array | float, Array]:
        fitted = fitted_values(stretches, outcome, edges[breaks, : breaks + 2].tolist())
        batches = sieve_errors(outcome - fitted, replications, rng)
        null = np.array([statistic(fitted + errors) for batch in batches for errors in batch])
        observed = statistic(outcome)
        return observed, p_value(null, observed)

    sup_f, sup_f_p_values = bootstrap(partial(against_no_break, stretches, most), 0)
    found, further = int(sup_f_p_values[-1] <= significance), []
    while 0 < found < most and against_one_more(stretches, found, outcome) > 0:
        further.append(bootstrap(partial(against_one_more, stretches, found), found))
        if further[-1][1] > significance:
            break
        found += 1
    one_more, one_more_p_values = np.array(further).reshape(-1, 2).T
    return Breaks(squares, edges, np.asarray(sup_f), sup_f_p_values, one_more, one_more_p_values, found)


def fitted_values(stretches: Stretches, outcome: Array, edges: Sequence[int]) -> Array:
    regimes = [(stretches.basis[start:stop], outcome[start:stop]) for start, stop in pairwise(edges)]
    return np.concatenate([x @ np.linalg.lstsq(x, y)[0] for x, y in regimes])


def against_no_break(stretches: Stretches, most: int, outcome: Array) -> Array:
    """The Wald statistic of the best partition with m = 1 to `most` breaks, over m; and then the largest of them."""
    count, k = stretches.basis.shape
    squares, _ = best_partitions(residual_squares(stretches, outcome), stretches.shortest, most)
    breaks = np.arange(1, most + 1)
    statistics = (count - (breaks + 1) * k) / breaks * (squares[0] / squares[1:] - 1)
    return np.append(statistics, statistics.max())


def against_one_more(stretches: Stretches, breaks: int, outcome: Array) -> float:
    """The Wald statistic of the best cut to add to the best `breaks`. Zero if no regime is long enough to cut."""
    count, k = stretches.basis.shape
    table = residual_squares(stretches, outcome)
    squares, edges = best_partitions(table, stretches.shortest, breaks)
    gains = [table[start, stop] - (table[start] + table[:, stop]).min() for start, stop in pairwise(edges[breaks])]
    gain = max(*gains, 0.0)
    return float((count - (breaks + 2) * k) * gain / (squares[breaks] - gain))
