"""The rows, notes and views of `ardl`."""

from typing import Any

import numpy as np

from estimators.contract import Model
from estimators.models.ardl.bounds import verdict
from estimators.models.ardl.design import Design, Term
from estimators.models.ardl.options import Options
from estimators.models.ardl.regression import fit_error_correction, fit_levels, long_run
from estimators.models.ardl.window import describe_rows
from estimators.results import Note, Result, Unreliable, View

RESIDUAL_TESTS = ("breusch_godfrey", "breusch_pagan", "jarque_bera", "reset")


def summarise(model: Model[Options]) -> Result:
    from scipy.special import fdtrc

    sample, options, arrays = model.data.only, model.options, model.arrays
    design, order, rows = Design.of(sample, options), arrays["order"].tolist(), range(*arrays["rows"])
    fitted, levels = fit_error_correction(design, order, rows), fit_levels(design, order, rows)
    short, tested = design.short_run(order), design.long_run(order)
    result = Result(views=_views(design, options))

    multipliers, sd = long_run(fitted, len(tested))
    result.add_point("long_run", multipliers, sd, variable=[design.label(Term(term.source)) for term in tested[:-1]])
    result.add_point("adjustment", fitted.coefficients[-1], fitted.sd[-1])
    for quantity, fit, terms in (("short_run", fitted, short), ("coefficient", levels, design.level_form(order))):
        labels = [design.label(term) for term in terms]
        result.add_point(quantity, fit.coefficients[: len(terms)], fit.sd[: len(terms)], variable=labels)
    result.add_point("order", arrays["order"], variable=design.names)
    if options.order is None:
        result.add_point("max_order", arrays["max_order"])
    result.add_point("observations", len(rows))
    result.add_point("r_squared", fitted.ols.rsquared)
    result.add_point("residual", fitted.ols.resid, period=sample.periods[rows.start : rows.stop])

    conclusion = verdict(arrays["p_values"], options.significance)
    for i, test in enumerate(("bounds_f", "bounds_t")):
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
    for name, statistic in zip(design.names[1:], ((multipliers - 1) / sd) ** 2, strict=False):
        result.add_test("long_run_equals_one", statistic, fdtrc(1, fitted.ols.df_resid, statistic), variable=name)
    for test, values in zip(RESIDUAL_TESTS, _check_residuals(fitted.ols, sample.start.frequency), strict=True):
        result.add_test(test, *values)

    largest_root = np.abs(np.roots([1, *-levels.coefficients[: order[0]]])).max()
    if largest_root >= 1:
        result.unreliable.append(Unreliable("long_run"))
    result.notes += _notes(model, conclusion, largest_root)
    return result


def _check_residuals(ols: Any, frequency: int) -> list[tuple[float, float]]:
    """Statistic and p-value of each of `RESIDUAL_TESTS`. The three regression tests are in their F forms."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.diagnostic import het_breuschpagan
    from statsmodels.stats.stattools import jarque_bera

    regressors, residuals = ols.model.exog, ols.resid / ols.resid.std()
    restricted = OLS(residuals, regressors).fit()

    def test_added(*columns: Any) -> tuple[float, float]:
        return OLS(residuals, np.column_stack([regressors, *columns])).fit().compare_f_test(restricted)[:2]

    lags = range(1, min(frequency, int(ols.df_resid) // 2) + 1)
    varying = regressors[:, np.ptp(regressors, axis=0) > 0]
    return [
        test_added(*(np.r_[np.zeros(lag), residuals[:-lag]] for lag in lags)),
        het_breuschpagan(residuals, np.column_stack([np.ones(len(varying)), varying]))[2:],
        jarque_bera(residuals)[:2],
        test_added((ols.fittedvalues / np.abs(ols.fittedvalues).max()) ** 2),
    ]


def _notes(model: Model[Options], conclusion: str, largest_root: float) -> list[Note]:
    arrays, notes = model.arrays, []
    most, wanted, count = int(arrays["max_order"]), int(arrays["wanted_order"]), len(range(*arrays["rows"]))
    if most < wanted:
        message = f"the maximum order was lowered from {wanted} to {most}: {count} observations support no more lags."
        notes.append(Note("warning", message))
    if model.options.order is None and arrays["order"].max() == most:
        notes.append(Note("info", f"a chosen order is the maximum searched, {most}, so a longer one might fit better."))
    if largest_root >= 1:
        message = f"the fitted dynamics are explosive (largest root {largest_root:.3f}), so no long run is reached."
        notes.append(Note("warning", f"{message} Do not read 'long_run'."))
    elif conclusion != "relation":
        message = (
            "the bounds test does not establish a long-run relation, which the standard errors of 'long_run' assume."
        )
        notes.append(Note("info", message))
    return notes


def _views(design: Design, options: Options) -> list[View]:
    dependent = design.names[0]
    return [
        View(
            f"Long-run coefficients of {dependent}, and its speed of adjustment",
            "table",
            ["long_run", "adjustment", "observations"],
            caption="The adjustment is the share of a gap closed in one period, and is negative when it corrects.",
            lead=True,
        ),
        View(
            "Bounds tests for a long-run relation",
            "tests",
            ["bounds_f", "bounds_t"],
            f"case {options.case}, bounds and verdict at {100 * options.significance:g}%",
            caption="i0 takes the regressors to be stationary, and i1 to have unit roots.",
            lead=True,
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
