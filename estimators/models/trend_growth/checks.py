"""Reasons to refuse a `trend_growth` fit before any work, and signs that its series are not what the model is for."""

import numpy as np

from estimators.checks import constant_or_collinear
from estimators.data import Sample
from estimators.growth.options import GROWTH, UNEMPLOYMENT_CHANGE
from estimators.growth.overlap import overlaps
from estimators.growth.windows import window_problems
from estimators.models.trend_growth.options import LABOUR_FORCE_GROWTH, Options
from estimators.models.trend_growth.seasonality import is_seasonal
from estimators.results import Note

_FEWEST = 24
_FEWEST_MOVES = 0.1  # the share of periods in which unemployment must differ from its usual change
# Of the median size of each series, in per cent a year. Outside, it is a fraction or a level.
_PLAUSIBLE = {GROWTH: (0.15, 30.0), UNEMPLOYMENT_CHANGE: (0.0, 30.0), LABOUR_FORCE_GROWTH: (0.0, 30.0)}
_SMALL_GROWTH = 1.0


def find_problems(sample: Sample, options: Options) -> list[str]:
    names = [UNEMPLOYMENT_CHANGE, *options.explained_series]
    values = np.column_stack([sample[name] for name in names])
    complete = values[~np.isnan(values).any(axis=1)]
    if len(complete) < _FEWEST:
        return [
            f"the sample {sample.start}-{sample.end} is too short: {len(complete)} periods have every series, but the "
            f"model needs {_FEWEST}. Lengthen the sample."
        ]
    problems = constant_or_collinear(values, names)
    if not problems and np.ptp(np.quantile(complete[:, 0], [_FEWEST_MOVES / 2, 1 - _FEWEST_MOVES / 2])) == 0:
        problems.append(f"'{UNEMPLOYMENT_CHANGE}' has the same value in nine periods of ten. Check its expression.")
    for name, size in zip(names, np.median(np.abs(complete), axis=0), strict=True):
        smallest, largest = _PLAUSIBLE[name]
        if not smallest <= size <= largest:
            problems.append(
                f"'{name}' is typically {size:.2g} in size, but the priors are for changes in per cent a year. "
                f"Write it as {_example(name, sample)}."
            )
    return problems + window_problems(sample, options.windows)


def doubts_about_series(sample: Sample, options: Options) -> list[Note]:
    frequency, messages = sample.start.frequency, []
    for name in (*options.explained_series, UNEMPLOYMENT_CHANGE):
        if overlaps(sample[name], frequency):
            messages.append(
                f"'{name}' looks like a change on a year earlier, or an interpolated series. Such changes overlap, "
                f"which the model does not allow for. Write it as {_example(name, sample)}."
            )
        if name != LABOUR_FORCE_GROWTH and is_seasonal(sample[name], frequency):
            messages.append(f"'{name}' has a seasonal pattern. Use a seasonally adjusted series.")
    if frequency > 1 and np.nanmedian(np.abs(sample[GROWTH])) < _SMALL_GROWTH:
        messages.append(
            f"'{GROWTH}' is mostly smaller than {_SMALL_GROWTH:g}, so it may not be at an annual rate, which the "
            f"priors assume. If it is not, write it as {_example(GROWTH, sample)}, and the other series likewise."
        )
    return [Note("warning", message) for message in messages]


def _example(name: str, sample: Sample) -> str:
    change = {
        GROWTH: "dlog(real_gdp)",
        UNEMPLOYMENT_CHANGE: "diff(unemployment_rate)",
        LABOUR_FORCE_GROWTH: "dlog(labour_force)",
    }[name]
    return change if sample.start.frequency == 1 else f"{sample.start.frequency} * {change}"
