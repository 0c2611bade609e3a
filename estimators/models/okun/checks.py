"""Reasons to refuse an `okun` fit before any work."""

import numpy as np

from estimators.checks import constant_or_collinear
from estimators.data import Sample
from estimators.growth.options import GROWTH, UNEMPLOYMENT_CHANGE
from estimators.growth.windows import window_problems
from estimators.models.okun.model import DUMMIES, Regression
from estimators.models.okun.options import Options
from estimators.models.okun.stock_watson import LAGS, with_lags

_FEWEST = 32


def find_problems(sample: Sample, options: Options) -> list[str]:
    dates = f"{sample.start}-{sample.end}"
    instruments = options.instrument_series
    names = [GROWTH, UNEMPLOYMENT_CHANGE, *instruments]
    values = np.column_stack([sample[name] for name in names])
    complete, needed = int((~np.isnan(values).any(axis=1)).sum()), _FEWEST + 2 * len(instruments) + len(options.dummies)
    if complete < needed:
        return [
            f"the sample {dates} is too short: {complete} periods have every series, but the model needs {needed}. "
            "Lengthen the sample."
        ]
    try:
        regression = Regression.of(sample, options)
    except ValueError as error:
        return [f"{error}. Write 'dummies' in the data's own periods."]
    if options.lambda0 is None and len(with_lags(regression.growth)) < _FEWEST - 2 * LAGS:
        return [f"the sample {dates} has too few unbroken runs of {LAGS + 1} periods for a break test. Set 'lambda0'."]
    columns = np.column_stack([np.arange(len(sample)), regression.regressors[:, DUMMIES:], values])
    labels = ["a time trend", *(f"dummy {name}" for name in regression.dummies)]
    problems = constant_or_collinear(columns[:, : len(labels) + 2], [*labels, GROWTH, UNEMPLOYMENT_CHANGE])
    if instruments and not problems:
        problems = constant_or_collinear(values, [GROWTH, UNEMPLOYMENT_CHANGE, *instruments.values()])
    return problems + window_problems(sample, options.windows)
