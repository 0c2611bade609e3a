"""A scenario's conditions as linear equations G y = g in the stacked forecast y."""

from typing import NamedTuple

import numpy as np

from estimators.contract import EstimationError
from estimators.data import Array
from estimators.var.observations import Observations, positions_of
from estimators.var.options import Condition, Scenario


class Equations(NamedTuple):
    weights: Array  # (conditions, steps n): G, period after period
    targets: Array  # (conditions,): g
    relative: Array  # (conditions,), true where g is a difference from the baseline


def as_equations(scenario: Scenario, observations: Observations) -> Equations:
    """Conditions that cannot be imposed raise an `EstimationError`."""
    names, edge = observations.sample.names, observations.edge
    cells = np.eye(edge.size).reshape(*edge.shape, edge.size)
    weights, targets, relative = [], [], []
    for condition in scenario.conditions:
        if condition.series not in names:
            raise EstimationError(f"'{condition.series}' is not a series of the VAR. Choose from {', '.join(names)}.")
        steps, series = _steps(condition, observations), names.index(condition.series)
        rows = cells[steps, series]
        if condition.value is None:
            rows, values = rows.mean(axis=0, keepdims=True), [condition.average]
        elif len(condition.value) in (1, len(steps)):
            values = list(np.broadcast_to(condition.value, len(steps)))
        else:
            raise EstimationError(
                f"'{condition.series}' has {len(condition.value)} values for {len(steps)} periods. Give one for each."
            )
        weights += list(rows)
        targets += values
        relative += [condition.relative] * len(rows)

        unknown = np.array(weights)[:, np.isnan(edge).ravel()]
        if np.linalg.matrix_rank(unknown) < len(unknown):
            raise EstimationError(
                f"the condition on '{condition.series}' in {condition.periods or f'horizons {condition.horizons}'} "
                "sets what the data or an earlier condition already fix. Remove one, or end 'sample' earlier."
            )
    return Equations(np.array(weights), np.array(targets, dtype=np.float64), np.array(relative))


def _steps(condition: Condition, observations: Observations) -> range:
    """The condition's periods, counted from the first of the forecast."""
    start = observations.sample.end + 1
    if condition.periods:
        steps = positions_of(condition.periods, start)
    else:
        first, last = map(int, str(condition.horizons).split("-"))
        steps = range(first - 1, last)
    if steps[0] < 0 or steps[-1] >= observations.steps:
        advice = "Move it, or end 'sample' earlier." if steps[0] < 0 else "Move it, or raise 'forecast_horizon'."
        raise EstimationError(
            f"the condition on '{condition.series}' covers {start + steps[0]}-{start + steps[-1]}, but the forecast "
            f"has {observations.steps} periods from {start}. {advice}"
        )
    return steps
