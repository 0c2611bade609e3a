"""The rows, notes and views of `tvp_mub`."""

import numpy as np

from estimators.contract import EstimationError, Model
from estimators.data import Array
from estimators.models.tvp_mub.options import Options
from estimators.models.tvp_mub.regression import EXPLOSION, lag_limits
from estimators.models.tvp_mub.search import DISCARDED, KEPT, TESTS, crossing, exceeding_shares
from estimators.results import QUANTILES, Note, Result, View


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

    for test, name in enumerate(TESTS):
        result.add_test(name, arrays["statistics"][test], (1 + batches[0, test]) / (1 + batches[0, KEPT]))
    values = {"estimate": grid[points]}
    if options.search == "grid":
        result.add_point("exceeding_share", shares, variable=TESTS, horizon=range(len(grid)))
        values |= {name: _first_reaching(shares, level, grid) for name, level in QUANTILES.items()}
        values["q50"] = values["estimate"]
    result.add_values("lambda", values, variable=TESTS)
    kept, discarded = tallies[points][:, [KEPT, DISCARDED]].T
    explosive = discarded / (kept + discarded)
    result.add_point("explosive_share", explosive, variable=TESTS)
    result.add_point("order", arrays["lags"])
    result.add_point("observations", len(arrays["outcome"]))

    result.notes += _boundary_notes(points, options) + _lag_notes(model)
    if explosive.any():
        message = (
            f"at the estimated λ, up to {explosive.max():.1%} of the simulated series pass {EXPLOSION} times the "
            "data's range and are drawn again."
        )
        if kept.min() < options.replications:
            message += f" Only {kept.min()} of {options.replications} replications were found."
        if explosive.max() > 0.5:
            message += " So much drift seldom gives data as calm as these: read λ with care."
        result.notes.append(Note("warning" if explosive.max() > 0.5 else "info", message))
    return result


def _first_reaching(shares: Array, level: float, grid: Array) -> Array:
    """Inverts the test: a confidence limit for λ, or NaN where it lies beyond the grid."""
    reached = shares >= level
    return np.where(reached.any(axis=1), grid[reached.argmax(axis=1)], np.nan)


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
        View(f"Tests for drift in the equation for {dependent}", "tests", TESTS, lead=True),
        View("Median-unbiased drift λ", "table", ["lambda", "order", "observations"], lead=True),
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
