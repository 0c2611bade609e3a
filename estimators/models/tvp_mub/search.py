"""Finding the λ at which half of the simulated statistics exceed the data's, and at other shares its limits."""

import math
from dataclasses import dataclass, field

import numpy as np

from estimators.chains import generator
from estimators.data import Array
from estimators.models.tvp_mub.options import Options
from estimators.models.tvp_mub.regression import Regression
from estimators.models.tvp_mub.replicate import replicate
from estimators.results import QUANTILES

TESTS = ("exp_wald", "sup_wald")
LIMITS = {name: level for name, level in QUANTILES.items() if name != "q50"}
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


def limits_on_grid(tallies: Array, options: Options) -> Array:
    """Inverts each test: confidence limits (LIMITS, tests), with NaN for one that is not found."""
    shares = np.where(tallies[:, KEPT] == options.replications, exceeding_shares(tallies), np.nan)
    reached = np.array([shares >= level for level in LIMITS.values()])
    return np.where(reached.any(axis=2), options.grid[reached.argmax(axis=2)], np.nan)


def bisect(experiment: Experiment) -> tuple[Array, Array]:
    """Tallies (grid, 4), and confidence limits (LIMITS, tests) with NaN for one that is not found.

    The tallies are of every batch at the two points that enclose each estimate, and zero elsewhere. Limits need less
    precision than the estimate, and get a tenth of the batches.
    """
    options = experiment.options
    search = _Bisection(experiment)
    batches, top = len(options.batches), options.grid_points - 1
    complete = np.zeros((options.grid_points, 4), dtype=np.int64)
    limits = np.empty((len(LIMITS), len(TESTS)))
    for test in range(len(TESTS)):
        above = search.first_past(0, top, test, 0.5, batches)
        for point in (above - 1, above):
            complete[point] = sum(search.tally(batch, point) for batch in range(batches))
        for row, level in enumerate(LIMITS.values()):
            low, high = (-1, above) if level < 0.5 else (above - 2, top)
            limits[row, test] = search.limit(low, high, test, level, math.ceil(batches / 10))
    return complete, limits


@dataclass(frozen=True)
class _Bisection:
    experiment: Experiment
    known: dict[tuple[int, int], Array] = field(default_factory=dict)

    def tally(self, batch: int, point: int) -> Array:
        if (batch, point) not in self.known:
            self.known[batch, point] = self.experiment.tally(batch, self.experiment.options.grid[point : point + 1])[0]
        return self.known[batch, point]

    def first_past(self, low: int, high: int, test: int, level: float, batches: int) -> int:
        """The first grid point after `low` at which the exceeding share reaches `level`, or `high` if none before."""
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self._is_past(middle, test, level, batches) else (middle, high)
        return high

    def limit(self, low: int, high: int, test: int, level: float, batches: int) -> float:
        """NaN if the share has not reached `level` by `high`, or does so only where too many series explode to tell."""
        options = self.experiment.options
        if level > 0.5 and not self._is_past(high, test, level, batches):
            return math.nan
        point = self.first_past(low, high, test, level, batches)
        return options.grid[point] if self.tally(0, point)[KEPT] == options.batches[0] else math.nan

    def _is_past(self, point: int, test: int, level: float, batches: int) -> bool:
        """Far from the crossing, the first batch or two settle it. A λ that runs out of calm series is past a limit."""
        lead = kept = 0.0
        for batch in range(batches):
            tally = self.tally(batch, point)
            if level != 0.5 and tally[KEPT] < self.experiment.options.batches[batch]:
                return True
            lead += tally[test] - level * tally[KEPT]
            kept += tally[KEPT]
            if abs(lead) > _DECISIVE * math.sqrt(level * (1 - level) * kept):
                break
        return lead >= 0
