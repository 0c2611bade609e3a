"""The posterior of a historical decomposition, as bars that add up to the data and lie inside their own bands.

Means add up, but a few explosive draws can put them anywhere. Medians are robust, but do not add up. So every part is
taken at one common quantile: the one at which the parts sum to the data. Of all bars that add up, these have the least
expected absolute error. Each draw has a part at or below its bar and one at or above, so with m parts the quantile lies
between 1/m and 1 - 1/m: inside the 68% band up to six parts, and inside the 90% band up to twenty.
"""

import numpy as np

from estimators.data import Array
from estimators.results import QUANTILES


def describe_contributions(parts: Array, totals: Array) -> dict[str, Array]:
    """Value columns (T, n, m) for draws `parts` (draws, T, n, m), each of which sums to `totals` (T, n)."""
    ordered = np.sort(np.moveaxis(parts, 0, -1), axis=-1)
    last = ordered.shape[-1] - 1
    values = {name: _at_rank(ordered, np.full(totals.shape, level * last)) for name, level in QUANTILES.items()}
    spread = (values["q84"] - values["q16"]) / 2
    return {"estimate": _at_rank(ordered, _rank_that_adds_up(ordered, totals)), "sd": spread} | values


def _rank_that_adds_up(ordered: Array, totals: Array) -> Array:
    """(T, n), with a fraction: the sum of the parts' k-th smallest draws rises with k, and passes the total."""
    sums = ordered.sum(axis=2)
    below = np.maximum((sums < totals[..., None]).sum(axis=-1, keepdims=True) - 1, 0)
    above = np.minimum(below + 1, sums.shape[-1] - 1)
    low, high = (np.take_along_axis(sums, rank, axis=-1)[..., 0] for rank in (below, above))
    fraction = np.divide(totals - low, high - low, out=np.zeros_like(low), where=high > low)
    return below[..., 0] + fraction.clip(0, 1)


def _at_rank(ordered: Array, rank: Array) -> Array:
    """Every part (T, n, m) at `rank` (T, n), interpolating between the draws on either side."""
    position = rank[..., None, None]
    low, high = (np.take_along_axis(ordered, round_(position).astype(int), axis=-1) for round_ in (np.floor, np.ceil))
    return (low + position % 1 * (high - low))[..., 0]
