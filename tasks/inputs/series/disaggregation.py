"""`chow_lin`: spreading annual values over quarters or months, along an indicator (Chow and Lin 1971).

    y = X b + u,    u ~ AR(1),    annual = C y,    ŷ = X b̂ + V C' (C V C')⁻¹ (annual - C X b̂)

X is a constant and the indicator, C sums, averages or picks within each year, and V is the covariance of u.
"""

from dataclasses import replace

import numpy as np

from estimators.data import Array
from tasks.inputs.series.evaluation import Evaluator
from tasks.inputs.series.expressions import Node
from tasks.problems import RefusedError

CONVERSIONS = ("sum", "mean", "first", "last")
_MIN_YEARS = 5
_MAX_PERSISTENCE = 0.999


def chow_lin(evaluator: Evaluator, needed: Array, annual: Node, indicator: Node, conversion: str = "sum") -> Array:
    """Fitted on the years that the sample and its lags touch. A year needs its annual value and a whole indicator."""
    start, frequency = evaluator.start, evaluator.start.frequency
    if frequency == 1:
        raise RefusedError(
            "chow_lin makes quarters or months, but the data are annual. Use a quarterly or monthly file."
        )
    year = (start.ordinal + np.arange(len(needed))) // frequency
    wanted = np.isin(year, year[evaluator.sample | needed])
    given = replace(evaluator, annual=True).evaluate(annual, wanted)
    related = replace(evaluator, annual=False).evaluate(indicator, wanted)
    totals = {}
    for label in np.unique(year[wanted & ~np.isnan(given)]):
        values = given[(year == label) & ~np.isnan(given)]
        if evaluator.strict and np.ptp(values) > 1e-9 * np.abs(values).max():
            raise RefusedError(
                f"'{annual.text}' is not annual: in {label} it is both {values.min():.10g} and {values.max():.10g}. "
                "Give each year one value, in any of its periods or repeated in all."
            )
        if np.count_nonzero(~np.isnan(related[year == label])) == frequency:
            totals[label] = values[0]
    spread, periods = np.full(len(needed), np.nan), np.flatnonzero(np.isin(year, list(totals)))
    if 0 < len(totals) < _MIN_YEARS:
        raise RefusedError(
            f"the sample has {len(totals)} years with '{annual.text}' and every period of '{indicator.text}', "
            f"but chow_lin needs {_MIN_YEARS}. Lengthen the sample or the data."
        )
    if totals:
        ones, unit = np.ones(frequency), np.eye(frequency)
        weights = {"sum": ones, "mean": ones / frequency, "first": unit[0], "last": unit[-1]}[conversion]
        spread[periods] = _distribute(np.array(list(totals.values())), related[periods], periods, weights)
    return spread


def _distribute(totals: Array, indicator: Array, periods: Array, weights: Array) -> Array:
    """The persistence of u maximises the likelihood of the annual regression, on [0, 0.999]."""
    from scipy.optimize import minimize_scalar

    def annualise(values: Array) -> Array:
        """C values, along the first axis."""
        return np.tensordot(weights, values.reshape(len(totals), len(weights), -1), (0, 1))

    # Standardised, so that an indicator that is the same every year gets no weight, whatever its units.
    centred = indicator - annualise(indicator).mean() / weights.sum()
    regressors = np.column_stack([np.ones(len(periods)), centred / (np.abs(indicator).max() or 1.0)])
    distance = np.abs(periods[:, None] - periods)

    def fit(persistence: float) -> tuple[float, Array]:
        """Minus the concentrated log likelihood, and ŷ."""
        cross = annualise((persistence ** np.arange(distance.max() + 1))[distance]).T  # V C'
        root = np.linalg.cholesky(annualise(cross))
        white = np.linalg.solve(root, np.column_stack([annualise(regressors), totals]))
        coefficients = np.linalg.lstsq(white[:, :2], white[:, 2], rcond=1e-10)[0]
        residuals = white[:, 2] - white[:, :2] @ coefficients
        loss = len(totals) / 2 * np.log(max(float(residuals @ residuals), 1e-300)) + np.log(np.diag(root)).sum()
        return loss, regressors @ coefficients + cross @ np.linalg.solve(root.T, residuals)

    # The likelihood can have two peaks, so a coarse grid picks the one to climb.
    grid = np.linspace(0, _MAX_PERSISTENCE, 21)
    best = int(np.argmin([fit(persistence)[0] for persistence in grid]))
    bracket = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return fit(minimize_scalar(lambda rho: fit(rho)[0], bounds=bracket, options={"xatol": 1e-8}).x)[1]
