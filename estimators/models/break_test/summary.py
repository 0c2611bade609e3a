"""The rows and views of `break_test`."""

import numpy as np

from estimators.contract import Model
from estimators.data import Array, Sample
from estimators.models.break_test.options import Options
from estimators.models.break_test.regression import Regression
from estimators.periods import Period
from estimators.results import Note, Result, View

TESTS = ("sup_wald", "exp_wald", "mean_wald")


def summarise(model: Model[Options]) -> Result:
    from scipy.stats import levene

    sample, options, path = model.data.only, model.options, model.arrays["path"]
    regression = Regression.of(sample, options)
    names, trimmed = regression.names, regression.trimmed
    first = trimmed + int(path.argmax())
    date, result = sample.periods[first], Result(views=_views(names, options))

    for i, test in enumerate(TESTS):
        statistic, p_value, bootstrap = (float(model.arrays[key][i]) for key in ("statistics", "p_values", "bootstrap"))
        result.add_test(test, statistic, p_value, period=date, p_value_bootstrap=bootstrap)
    for name in names:
        regimes = np.split(sample[name], [first])
        before, after = (float(values.std(ddof=1)) for values in regimes)
        ratio = before / after if after else None
        statistic, p_value = levene(*regimes, center="mean")
        result.add_test(
            "levene", statistic, p_value, variable=name, period=date, sd_before=before, sd_after=after, sd_ratio=ratio
        )

    result.add_point("wald", path, period=sample.periods[trimmed : trimmed + len(path)])
    coefficients, covariance, residuals = regression.fit(first)
    for regime, shift in (("before", 0), ("after", 1)):
        weights = np.kron([1, shift], np.eye(len(names)))
        sd = np.sqrt(np.diag(weights @ covariance @ weights.T))
        result.add_point(f"coefficient_{regime}", weights @ coefficients, sd, variable=["constant", *names[1:]])
    base_periods = sample.periods[base_rows(sample, options)]
    base = f"{base_periods[0]}-{base_periods[-1]}" if options.levels else None
    for name, series in zip(options.levels, options.level_series, strict=True):
        index = 100 * sample[series] / sample[series][base_rows(sample, options)].mean()
        result.add_point("index", index, variable=name, period=sample.periods, span=base)

    if first in (trimmed, len(sample) - trimmed):
        message = f"the break date {date} is at the edge of the dates searched, so a break may lie beyond it."
        result.notes.append(Note("warning", f"{message} Lower 'trim', or widen the sample."))
    result.notes += _size_notes(residuals, options)
    return result


def base_rows(sample: Sample, options: Options) -> slice:
    """The rows over which an index averages 100."""
    if options.base is None:
        return slice(0, sample.start.frequency)
    first, last = Period.parse(options.base).span(sample.start.frequency)
    return slice(first - sample.start.ordinal, last + 1 - sample.start.ordinal)


def _size_notes(residuals: Array, options: Options) -> list[Note]:
    advice = "Read 'p_value_bootstrap'."
    if options.covariance == "prewhitened":
        advice = "Either other 'covariance' adds a bootstrap p-value."
    correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    if correlation * np.sqrt(len(residuals)) > 2.33:  # one-sided, at 1%
        message = f"the residuals have autocorrelation {correlation:.2f}, so the large-sample p-values are too small."
        return [Note("warning", f"{message} {advice}")]
    if options.covariance != "classical":
        return [Note("info", f"large-sample p-values tend to be too small with a robust covariance. {advice}")]
    return []


def _views(names: tuple[str, ...], options: Options) -> list[View]:
    regression = f"{names[0]} on {', '.join(names[1:])}" if names[1:] else f"the mean of {names[0]}"
    views = [
        View(
            f"Tests for a break in {'the regression of ' if names[1:] else ''}{regression}",
            "tests",
            TESTS,
            caption="The period is the first of the new regime. The bootstrap allows for autocorrelated errors.",
            lead=True,
        ),
        View("Volatility before and after the break", "tests", ["levene"], "standard deviations in the series' units"),
        View("Coefficients before and after the break", "table", ["coefficient_before", "coefficient_after"]),
        View("Wald statistic for a break at each date", "path", ["wald"], "Wald statistic", marks=["sup_wald"]),
    ]
    if options.levels:
        title, unit = f"Levels of {' and '.join(options.levels)}", f"{options.base or 'first year'} = 100"
        views.insert(1, View(title, "path", ["index"], unit, lines=["variable"], marks=["sup_wald"], lead=True))
    return views
