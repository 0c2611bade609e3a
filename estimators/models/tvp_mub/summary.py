"""The rows, notes and views of `tvp_mub`."""

import numpy as np

from estimators.contract import EstimationError, Model
from estimators.data import Array
from estimators.models.tvp_mub.options import Options
from estimators.models.tvp_mub.regression import EXPLOSION, lag_limits
from estimators.models.tvp_mub.search import DISCARDED, KEPT, TESTS, crossing, exceeding_shares, limits_on_grid
from estimators.outliers import extreme_residual_notes
from estimators.results import QUANTILES, Note, Result, Unreliable, View


def summarise(model: Model[Options], batches: Array) -> Result:
    """`batches` is the sum of the batches' tallies: at λ = 0, or at every point of the grid."""
    options, arrays, grid = model.options, model.arrays, model.options.grid
    if batches[0, KEPT] < options.replications:
        raise EstimationError(
            "the fitted regression explodes even with constant coefficients. Use growth rates, or other 'lags'."
        )
    tallies = batches if options.search == "grid" else arrays["tallies"]
    shares = exceeding_shares(tallies)
    points = [crossing(row) for row in shares]
    result = Result(views=_views(model.data.only.names[0], options))

    if options.search == "grid":
        result.add_point("exceeding_share", shares, variable=TESTS, horizon=range(len(grid)))
        limits = limits_on_grid(tallies, options)
    else:
        limits = arrays["limits"]
    values = _in_order(grid[points], limits)
    result.add_values("lambda", values, variable=TESTS)
    kept, discarded = tallies[points][:, [KEPT, DISCARDED]].T
    explosive = discarded / (kept + discarded)
    for test, name in enumerate(TESTS):
        drift = {
            "lambda": float(values["estimate"][test]),
            "limits_68": _describe_limits(values["q16"][test], values["q84"][test]),
            "limits_90": _describe_limits(values["q05"][test], values["q95"][test]),
            "caution": "read only the lower limits" if points[test] == len(grid) - 1 or explosive[test] > 0.5 else None,
        }
        result.add_test(name, arrays["statistics"][test], (1 + batches[0, test]) / (1 + batches[0, KEPT]), **drift)
    result.add_point("explosive_share", explosive, variable=TESTS)
    result.add_point("order", arrays["lags"])
    result.add_point("observations", len(arrays["outcome"]))

    if max(points) == len(grid) - 1 or explosive.max() > 0.5:
        result.unreliable.append(Unreliable("lambda"))
    result.notes += _boundary_notes(points, options) + _lag_notes(model)
    if np.isnan(values["q95"]).any():
        message = f"an upper limit for λ is null: it lies above the top of the grid, {options.max_lambda:g}"
        result.notes.append(Note("info", f"{message}, or where nearly all simulated series explode."))
    sample, residuals = model.data.only, arrays["outcome"] - arrays["regressors"] @ arrays["coefficients"]
    advice = "Check the data, or end the sample before it."
    result.notes += extreme_residual_notes(residuals[:, None], sample.start + arrays["lags"], sample.names[:1], advice)
    if explosive.any():
        message = (
            f"at the estimated λ, up to {explosive.max():.1%} of the simulated series pass {EXPLOSION} times the "
            "data's range and are drawn again."
        )
        if kept.min() < options.replications:
            message += f" Only {kept.min()} of {options.replications} replications were found."
        if explosive.max() > 0.5:
            message += " So much drift seldom gives data as calm as these: read λ's lower limits, not λ."
        result.notes.append(Note("warning" if explosive.max() > 0.5 else "info", message))
    return result


def _in_order(estimate: Array, limits: Array) -> dict[str, Array]:
    """The value columns. Rounding to the grid must not leave a limit on the wrong side of the estimate or another."""
    q05, q16, q84, q95 = limits
    q16 = np.fmin(q16, estimate)
    q84 = np.maximum(q84, estimate)
    columns = (np.fmin(q05, q16), q16, estimate, q84, np.maximum(q95, q84))
    return {"estimate": estimate} | dict(zip(QUANTILES, columns, strict=True))


def _describe_limits(lower: float, upper: float) -> str:
    return f"{lower:.2g} or more" if np.isnan(upper) else f"{lower:.2g} to {upper:.2g}"


def _boundary_notes(points: list[int], options: Options) -> list[Note]:
    notes = []
    if top := [name for name, point in zip(TESTS, points, strict=True) if point == options.grid_points - 1]:
        message = f"λ from {' and '.join(top)} is at the top of the grid, {options.max_lambda:g}, and may be larger."
        notes.append(Note("warning", f"{message} Raise 'max_lambda'."))
    if bottom := [name for name, point in zip(TESTS, points, strict=True) if point == 0]:
        message = f"λ from {' and '.join(bottom)} is at the bottom of the grid, 0"
        notes.append(Note("info", f"{message}: the statistic is no larger than is usual without drift."))
    return notes


def _lag_notes(model: Model[Options]) -> list[Note]:
    most, wanted = lag_limits(model.data.only, model.options)
    notes = []
    if most < wanted:
        message = (
            f"the maximum order was lowered from {wanted} to {most}: {len(model.data.only)} periods support no more."
        )
        notes.append(Note("warning", message))
    if model.options.lags is None and model.arrays["lags"] == most:
        notes.append(
            Note("info", f"the chosen order is the maximum searched, {most}, so a longer one might fit better.")
        )
    return notes


def _views(dependent: str, options: Options) -> list[View]:
    views = [
        View(
            f"Tests for drift in the equation for {dependent}, and the median-unbiased drift λ",
            "tests",
            TESTS,
            "λ with its 68% and 90% confidence limits",
            caption="The tests are weak. Where the limits run from zero to far above λ, the data say little about it.",
            lead=True,
        ),
        View("Lags and observations", "table", ["order", "observations"]),
    ]
    if options.search == "grid":
        views.append(
            View(
                "Share of simulated statistics that exceed the data's, along the grid of λ",
                "response",
                ["exceeding_share"],
                "share",
                lines=["variable"],
                caption=f"The horizon counts steps of {options.grid[1]:.3g} in λ. The estimate has a share of a half.",
            )
        )
    return views
