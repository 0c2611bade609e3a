"""The rows and notes of `break_test`."""

from itertools import pairwise

import numpy as np

from estimators.contract import Model
from estimators.data import Array, Sample
from estimators.models.break_test.options import Options
from estimators.models.break_test.regression import Regression
from estimators.models.break_test.several import Breaks
from estimators.models.break_test.views import TESTS, views
from estimators.outliers import extreme_residual_notes
from estimators.packing import part, unpack
from estimators.periods import Period, describe_runs
from estimators.results import Note, Result

_DICKEY_FULLER = -14.1  # the 5% point of T (ρ - 1) with a constant
_PERSISTENT = 0.8


def summarise(model: Model[Options]) -> Result:
    sample, options, arrays = model.data.only, model.options, model.arrays
    regression = Regression.of(sample, options)
    names, trimmed, path = regression.names, regression.trimmed, arrays["path"]
    first = trimmed + int(path.argmax())
    searched = sample.periods[trimmed : trimmed + len(path)]
    date, result = sample.periods[first], Result(views=views(names, options))

    for i, test in enumerate(TESTS):
        statistic, p_value, bootstrap = (float(arrays[key][i]) for key in ("statistics", "p_values", "bootstrap"))
        result.add_test(test, statistic, p_value, period=date, p_value_bootstrap=bootstrap)
    _add_volatility_tests(result, model, names, first)
    coefficients, covariance, residuals = regression.fit(first)
    breaks = unpack(Breaks, part(arrays, "several"))
    if _may_wander(regression, residuals):
        for row in result.tests:
            row["caution"] = "unit root: do not read"
        message = (
            "the residuals may have a unit root, which these tests, even bootstrapped, often take for breaks. Do not "
            "read the p-values; breaks are neither counted nor dated. Test the series' changes instead."
        )
        result.notes.append(Note("warning", message))
    else:
        result.tests[0]["date_set"] = _date_set(arrays["date_p_values"], sample.start + trimmed, options)
        result.tests[0]["caution"] = _edge_caution(arrays["date_p_values"], options)
        result.add_point("date_p_value", arrays["date_p_values"], period=searched)
        _add_count(result, breaks, sample)
        _add_breaks(result, breaks, model, regression)
        result.notes += _date_notes(model, first, trimmed) + _size_notes(residuals, options)

    result.add_point("observed", regression.outcome, variable=names[0], period=sample.periods)
    result.add_point("wald", path, period=searched)
    for regime, shift, periods in (("before", 0, sample.periods[:first]), ("after", 1, sample.periods[first:])):
        weights = np.kron([1, shift], np.eye(len(names)))
        sd = np.sqrt(np.diag(weights @ covariance @ weights.T))
        labels, span = ["constant", *names[1:]], f"{periods[0]}-{periods[-1]}"
        result.add_point(f"coefficient_{regime}", weights @ coefficients, sd, variable=labels, span=span)
    base_periods = sample.periods[base_rows(sample, options)]
    base = f"{base_periods[0]}-{base_periods[-1]}" if options.levels else None
    for name, series in zip(options.levels, options.level_series, strict=True):
        index = 100 * sample[series] / sample[series][base_rows(sample, options)].mean()
        result.add_point("index", index, variable=name, period=sample.periods, span=base)

    advice = "Check the data, or end the sample before it."
    result.notes += extreme_residual_notes(residuals[:, None], sample.start, names[:1], advice)
    return result


def base_rows(sample: Sample, options: Options) -> slice:
    """The rows over which an index averages 100."""
    if options.base is None:
        return slice(0, sample.start.frequency)
    first, last = Period.parse(options.base).span(sample.start.frequency)
    return slice(first - sample.start.ordinal, last + 1 - sample.start.ordinal)


def _date_set(p_values: Array, first: Period, options: Options) -> str:
    """The dates that are not rejected, with gaps of up to a year filled: those are mostly noise."""
    allowed = p_values > options.significance
    for earlier, later in pairwise(np.flatnonzero(allowed)):
        if later - earlier <= first.frequency + 1:
            allowed[earlier:later] = True
    return describe_runs([first + t for t in np.flatnonzero(allowed)])


def _edge_caution(p_values: Array, options: Options) -> str | None:
    return "the date set is cut by 'trim'" if (p_values[[0, -1]] > options.significance).any() else None


def _autocorrelation(residuals: Array) -> float:
    return float(residuals[1:] @ residuals[:-1] / (residuals[:-1] @ residuals[:-1]))


def _may_wander(regression: Regression, residuals: Array) -> bool:
    """Whether a unit root stands in the errors with no break, and the `residuals` with one are still persistent."""
    x, y = regression.regressors, regression.outcome
    unbroken = _autocorrelation(y - x @ np.linalg.lstsq(x, y)[0])
    return len(y) * (unbroken - 1) > _DICKEY_FULLER and _autocorrelation(residuals) > _PERSISTENT


def _add_volatility_tests(result: Result, model: Model[Options], names: tuple[str, ...], first: int) -> None:
    from scipy.stats import levene

    sample = model.data.only
    for name, bootstrap in zip(names, model.arrays["levene_bootstrap"].tolist(), strict=True):
        regimes = np.split(sample[name], [first])
        before, after = (float(values.std(ddof=1)) for values in regimes)
        result.add_test(
            "levene",
            *levene(*regimes, center="mean"),
            variable=name,
            period=sample.periods[first],
            p_value_bootstrap=bootstrap,
            sd_before=before,
            sd_after=after,
            sd_ratio=before / after if after else None,
        )


def _add_count(result: Result, breaks: Breaks, sample: Sample) -> None:
    most = len(breaks.squares) - 1
    result.add_point("break_count", breaks.found)
    result.add_point("residual_squares", breaks.squares, horizon=range(most + 1))

    hypothesis = f"0 against up to {most}"
    result.add_test("ud_max", breaks.sup_f[-1], breaks.sup_f_p_values[-1], breaks=hypothesis)
    for m, (statistic, p_value) in enumerate(zip(breaks.one_more, breaks.one_more_p_values, strict=True), start=1):
        result.add_test("one_more_break", statistic, p_value, breaks=f"{m} against {m + 1}")
    for m in range(1, most + 1):
        dates = ", ".join(sample.periods[row] for row in breaks.edges[m, 1 : m + 1])
        result.add_test(
            "sup_f", breaks.sup_f[m - 1], breaks.sup_f_p_values[m - 1], breaks=f"0 against {m}", dates=dates
        )


def _add_breaks(result: Result, breaks: Breaks, model: Model[Options], regression: Regression) -> None:
    sample, edges = model.data.only, breaks.edges[breaks.found]
    for number in range(breaks.found):
        start, first, stop = edges[number : number + 3]
        between = regression.between(start, stop)
        p_values = model.arrays[f"date_p_values.{number}"]
        result.add_test(
            "break",
            between.wald(first - start),
            period=sample.periods[first],
            date_set=_date_set(p_values, sample.start + start + regression.trimmed, model.options),
            caution=_edge_caution(p_values, model.options),
        )
    if breaks.found == len(breaks.squares) - 1:
        message = f"as many breaks were found as were looked for, {breaks.found}. There may be more, or a steady drift."
        result.notes.append(Note("info", f"{message} Raise 'max_breaks' or lower 'trim', or try tvp_mub."))


def _date_notes(model: Model[Options], first: int, trimmed: int) -> list[Note]:
    sample, arrays, significance = model.data.only, model.arrays, model.options.significance
    date, notes = sample.periods[first], []
    if np.fmax(arrays["p_values"][0], arrays["bootstrap"][0]) > significance:
        message = f"sup_wald finds no break at {100 * significance:g}%, so its date is only the most likely one."
        notes.append(Note("info", message))
    if first in (trimmed, len(sample) - trimmed):
        message = f"the break date {date} is at the edge of the dates searched, so a break may lie beyond it."
        notes.append(Note("warning", f"{message} Lower 'trim', or widen the sample."))
    elif (arrays["date_p_values"][[0, -1]] > significance).any():
        notes.append(Note("info", "the date set reaches the edge of the dates searched, and may go on beyond it."))
    if arrays["date_p_values"][first - trimmed] <= significance:
        message = (
            f"the robust statistic is largest in {date}, outside the date set, which rests on least squares. "
            "For the date, read the set."
        )
        notes.append(Note("warning", message))
    return notes


def _size_notes(residuals: Array, options: Options) -> list[Note]:
    advice = "Read 'p_value_bootstrap'."
    if options.covariance == "prewhitened":
        advice = "Either other 'covariance' adds a bootstrap p-value."
    if _autocorrelation(residuals) * np.sqrt(len(residuals)) > 2.33:  # one-sided, at 1%
        message = "the residuals are autocorrelated, so large-sample p-values and standard errors are too small."
        return [Note("warning", f"{message} {advice}")]
    if options.covariance != "classical":
        return [Note("info", f"large-sample p-values tend to be too small with a robust covariance. {advice}")]
    return []
