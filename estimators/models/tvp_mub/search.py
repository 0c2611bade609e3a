"""Finding the λ at which half of the simulated statistics exceed the data's."""

from dataclasses import dataclass, field

import numpy as np

from estimators.chains import generator
from estimators.data import Array
from estimators.models.tvp_mub.options import Options
from estimators.models.tvp_mub.regression import Regression
from estimators.models.tvp_mub.replicate import replicate

TESTS = ("exp_wald", "sup_wald")
KEPT, DISCARDED = 2, 3  # the columns of a tally, after one for each test
_DECISIVE = 5.0  # standard errors


@dataclass(frozen=True)
class Experiment:
    """Batch b has the same shocks wherever it runs and at every λ, so both searches see the same numbers."""

    regression: Regression
    statistics: Array  # the data's, one for each of TESTS
    seed: int
    options: Options

    def tally(self, batch: int, drifts: Array) -> Array:
        """Counts (drifts, 4): each test's statistics that exceed the data's, then the series kept and discarded."""
        size = self.options.batches[batch]
        draws, discarded = replicate(self.regression, drifts, size, generator(self.seed, batch))
        return np.column_stack(
            [(draws >= self.statistics).sum(axis=1), np.isfinite(draws[..., 0]).sum(axis=1), discarded]
        )


def exceeding_shares(tallies: Array) -> Array:
    """(tests, grid). NaN where no series was kept."""
    return tallies[:, :KEPT].T / np.where(tallies[:, KEPT] > 0, tallies[:, KEPT], np.nan)


def crossing(shares: Array) -> int:
    """Where `shares` first reach a half, or the point before if nearer. If they never do, the last one known."""
    if not (reached := np.flatnonzero(shares >= 0.5)).size:
        return int(np.flatnonzero(~np.isnan(shares))[-1])
    point = int(reached[0])
    return point - int(point > 0 and 0.5 - shares[point - 1] <= shares[point] - 0.5)


def bisect(experiment: Experiment) -> Array:
    """Tallies (grid, 4) of every batch at the two points that enclose each estimate, and zeros elsewhere."""
    search = _Bisection(experiment, np.zeros((experiment.options.grid_points, 4), dtype=np.int64))
    complete = np.zeros_like(search.tallies)
    for test in range(len(TESTS)):
        low, high = 0, len(complete) - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if search.is_past(middle, test) else (middle, high)
        for point in (low, high):
            while search.extend(point):
                pass
            complete[point] = search.tallies[point]
    return complete


@dataclass(frozen=True)
class _Bisection:
    experiment: Experiment
    tallies: Array
    batches_done: dict[int, int] = field(default_factory=dict)

    def extend(self, point: int) -> bool:
        """Add the next batch at a grid point. False if none is left."""
        options, batch = self.experiment.options, self.batches_done.get(point, 0)
        if batch == len(options.batches):
            return False
        self.tallies[point] += self.experiment.tally(batch, options.grid[point : point + 1])[0]
        self.batches_done[point] = batch + 1
        return True

    def is_past(self, point: int, test: int) -> bool:
        """Whether most statistics exceed the data's. Far from the estimate, the first batch or two settle that."""
        while True:
            exceeding, replications = self.tallies[point, [test, KEPT]]
            lead = 2 * exceeding - replications
            if abs(lead) > _DECISIVE * np.sqrt(replications) or not self.extend(point):
                return bool(lead >= 0)
