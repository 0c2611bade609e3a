"""Where a sample is split, and whether the data show a break there."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.break_bootstrap import null_paths
from estimators.contract import EstimationError
from estimators.data import Array, Sample
from estimators.kernels.breaks import CLASSICAL, wald_path
from estimators.models.ardl.design import Design
from estimators.models.ardl.options import Options
from estimators.periods import Period
from estimators.rules_of_thumb import trimmed_periods
from estimators.sieve import p_value


class _Static(NamedTuple):
    """The regression of `break_test`, y on a constant and the long-run regressors, in the periods that have them."""

    rows: Array
    outcome: Array
    regressors: Array

    def path(self, trimmed: int) -> Array:
        return wald_path(self.outcome, self.regressors, self.regressors.shape[1], trimmed, CLASSICAL)


def split_row(sample: Sample, design: Design, options: Options) -> int:
    """The first row of `after`. `at_break` is the date that `break_test` finds by default."""
    if options.split == "at_break":
        static = _static_regression(design)
        trimmed = trimmed_periods(len(static.rows))
        path = static.path(trimmed)
        if trimmed <= len(design.names) or not np.isfinite(path).all():
            raise EstimationError(
                "the break cannot be dated: the sample is too short, or a regressor is constant near one end of it. "
                "Give 'split' a period."
            )
        return int(static.rows[trimmed + path.argmax()])
    first = Period.parse(str(options.split)).span(sample.start.frequency)[0] - sample.start.ordinal
    if not 0 < first < len(sample):
        raise EstimationError(
            f"the split at {options.split} leaves all of the sample {sample.start}-{sample.end} on one side. "
            "Move 'split', or set it for this country under 'overrides'."
        )
    return first


def break_evidence(design: Design, first: int, options: Options, rng: Generator) -> Array:
    """The Wald statistic for a break at row `first`, and its bootstrap p-value, which allows for any search for it."""
    static = _static_regression(design)
    count, position = len(static.rows), int(np.searchsorted(static.rows, first))
    searched = options.split == "at_break"
    trimmed = trimmed_periods(count) if searched else min(position, count - position)
    if trimmed <= len(design.names):
        return np.full(2, np.nan)

    def statistic(path: Array) -> float:
        return float(path.max() if searched else path[position - trimmed])

    paths = null_paths(static.outcome, static.regressors, trimmed, CLASSICAL, options.replications // 10, rng)
    observed = statistic(static.path(trimmed))
    return np.array([observed, p_value(np.array([statistic(path) for path in paths]), observed)])


def _static_regression(design: Design) -> _Static:
    levels = design.sources[: len(design.names)].T
    rows = np.flatnonzero(np.isfinite(levels).all(axis=1))
    return _Static(rows, levels[rows, 0], np.column_stack([np.ones(len(rows)), levels[rows, 1:]]).copy())
