"""The rows, notes and views of `ardl`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from estimators.contract import Model
from estimators.data import Array
from estimators.models.ardl.bounds import TESTS, verdict
from estimators.models.ardl.design import Design, Term
from estimators.models.ardl.notes import NO_BREAK, find_doubts, sample_notes, verdict_notes
from estimators.models.ardl.options import Options, Subsample
from estimators.models.ardl.regression import fit_error_correction, fit_levels, long_run
from estimators.models.ardl.window import describe_rows
from estimators.outliers import extreme_residual_notes
from estimators.results import Result, Unreliable, View

RESIDUAL_TESTS = ("breusch_godfrey", "breusch_pagan", "jarque_bera", "reset")
_NO_LONG_RUN = "no long run to read"


def summarise(model: Model[Options]) -> Result:
    from scipy.special import fdtrc

    sample, options, arrays = model.data.only, model.options, model.arrays
    design, order, rows = Design.of(sample, options), arrays["order"].tolist(), arrays["rows"]
    fitted, levels = fit_error_correction(design, order, rows), fit_levels(design, order, rows)
    short, tested = design.short_run(order), design.long_run(order)
    result = Result(views=_views(design, options))

    # Each country has its own sides, and only like ones are averaged.
    span = describe_rows(sample, rows) if isinstance(options, Subsample) else None
    multipliers, sd = long_run(fitted, len(tested))
    labels = [design.label(Term(term.source)) for term in tested[:-1]]
    result.add_point("long_run", multipliers, sd, variable=labels, span=span)
    result.add_point("adjustment", fitted.coefficients[-1], fitted.sd[-1], span=span)
    for quantity, fit, terms in (("short_run", fitted, short), ("coefficient", levels, design.level_form(order))):
        labels = [design.label(term) for term in terms]
        result.add_point(quantity, fit.coefficients[: len(terms)], fit.sd[: len(terms)], variable=labels, span=span)
    result.add_point("order", arrays["order"], variable=design.names)
    if options.order is None:
        result.add_point("max_order", arrays["max_order"])
    result.add_point("observations", len(rows))
    result.add_point("r_squared", fitted.ols.rsquared)
    result.add_point("residual", fitted.ols.resid, period=np.array(sample.periods)[rows].tolist())

    conclusion = verdict(arrays["p_values"], options.significance)
    for i, test in enumerate(TESTS):
        p_values, bounds = arrays["p_values"][i], arrays["bounds"][i]
        result.add_test(
            test,
            arrays["statistics"][i],
            p_values.max(),
            p_value_i0=p_values[0],
            p_value_i1=p_values[1],
            bound_i0=bounds[0],
            bound_i1=bounds[1],
            sample=describe_rows(sample, rows),
            verdict=conclusion,
        )
    largest_root = np.abs(np.roots([1, *-levels.coefficients[: order[0]]])).max()
    is_readable = largest_root < 1 and conclusion != "none"
    for name, statistic in zip(design.names[1:], ((multipliers - 1) / sd) ** 2, strict=False):
        p_value = fdtrc(1, fitted.ols.df_resid, statistic)
        result.add_test(
            "long_run_equals_one", statistic, p_value, variable=name, caution=None if is_readable else _NO_LONG_RUN
        )
    for test, values in zip(RESIDUAL_TESTS, _check_residuals(fitted.ols, rows, sample.start.frequency), strict=True):
        result.add_test(test, *values)
    if isinstance(options, Subsample) and np.isfinite(arrays["split_test"]).all():
        result.add_test("split", *arrays["split_test"], period=sample.periods[int(arrays["split_row"])])

    doubts = find_doubts({row["test"]: row["p_value"] for row in result.tests}, options)
    result.add_test(
        "relation",
        arrays["statistics"][0],
        arrays["p_values"].max(),  # a relation needs every test to reject
        sample=describe_rows(sample, rows),
        verdict=conclusion,
        long_run=_describe(design.names[1:], multipliers, sd) if is_readable else _NO_LONG_RUN,
        caution=", ".join(doubts) or None,
    )

    if not is_readable:
        result.unreliable.append(Unreliable("long_run"))
    if options.split == "at_break" and NO_BREAK in doubts:
        result.unreliable += [Unreliable("long_run"), Unreliable("adjustment")]  # the date was picked to make them odd
    result.notes += sample_notes(model) + verdict_notes(conclusion, largest_root)
    result.notes += doubts.values()
    advice = "Check the data, and list such periods under 'exclude'."
    result.notes += extreme_residual_notes(
        _dated(fitted.ols.resid, rows)[:, None], sample.start, design.names[:1], advice
    )
    return result


def _describe(names: Sequence[str], multipliers: Array, sd: Array) -> str:
    """The regressors' long-run coefficients, to stand beside the verdict that says whether to read them."""
    return "; ".join(
        f"{name} {value:.3g} ({error:.2g})" for name, value, error in zip(names, multipliers, sd, strict=False)
    )


def _dated(values: Array, rows: Array) -> Array:
    """`values` at their `rows` of the sample, and NaN in the others."""
    dated = np.full(rows[-1] + 1, np.nan)
    dated[rows] = values
    return dated


def _check_residuals(ols: Any, rows: Array, frequency: int) -> list[tuple[float, float]]:
    """Statistic and p-value of each of `RESIDUAL_TESTS`. The three regression tests are in their F forms."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.diagnostic import het_breuschpagan
    from statsmodels.stats.stattools import jarque_bera

    regressors, residuals = ols.model.exog, ols.resid / ols.resid.std()
    restricted = OLS(residuals, regressors).fit()

    def test_added(*columns: Any) -> tuple[float, float]:
        return OLS(residuals, np.column_stack([regressors, *columns])).fit().compare_f_test(restricted)[:2]

    lags = range(1, min(frequency, int(ols.df_resid) // 2) + 1)
    earlier = np.nan_to_num(np.r_[np.zeros(frequency), _dated(residuals, rows)])  # zero where there is none
    varying = regressors[:, np.ptp(regressors, axis=0) > 0]
    return [
        test_added(*(earlier[frequency + rows - lag] for lag in lags)),
        het_breuschpagan(residuals, np.column_stack([np.ones(len(varying)), varying]))[2:],
        jarque_bera(residuals)[:2],
        test_added((ols.fittedvalues / np.abs(ols.fittedvalues).max()) ** 2),
    ]


def _views(design: Design, options: Options) -> list[View]:
    dependent = design.names[0]
    level = f"{100 * options.significance:g}%"
    return [
        View(
            "Is there a long-run relation?",
            "tests",
            ["relation"],
            f"the bounds F, the largest p-value of the three bounds tests, the verdict at {level}, and the "
            "long-run coefficients with their standard errors",
            caption="none: no error correction is found. degenerate: the regressors' levels are not shown to matter.",
            lead=True,
        ),
        View(
            f"Long-run coefficients of {dependent}, and its speed of adjustment",
            "table",
            ["long_run", "adjustment"],
            "a coefficient means nothing where the verdict is none",
            caption="The adjustment is the share of a gap closed in one period, and is negative when it corrects.",
        ),
        View(
            "Bounds tests for a long-run relation",
            "tests",
            TESTS,
            f"case {options.case}, bounds and verdict at {level}",
            caption="i0 takes the regressors to be stationary, and i1 to have unit roots.",
        ),
        View(
            "Is there a break at the split?",
            "tests",
            ["split"],
            "Wald statistic, with a bootstrap p-value",
            caption="A given date's p-value allows for no search. If the date came from these data, it is too small.",
        ),
        View(
            f"Error-correction regression of the change in {dependent}",
            "table",
            ["order", "long_run", "adjustment", "short_run", "observations", "r_squared"],
        ),
        View("Is the long-run coefficient one?", "tests", ["long_run_equals_one"], "F statistic"),
        View(
            "Residual checks",
            "tests",
            RESIDUAL_TESTS,
            caption="For autocorrelation, changing variance, non-normality and non-linearity, in that order.",
        ),
    ]
