"""The rows that VARs share: responses, the historical decomposition, forecasts and scenarios."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError
from estimators.data import Array
from estimators.periods import describe_runs
from estimators.results import Note, Result
from estimators.var.conditioning import forecast
from estimators.var.contributions import describe_contributions
from estimators.var.decomposition import decompose
from estimators.var.identification import Structure
from estimators.var.lags import lag_matrix
from estimators.var.named_shocks import fill_responses
from estimators.var.observations import Observations
from estimators.var.options import ForecastOptions
from estimators.var.posterior import VarDraws
from estimators.var.scenarios import as_equations

_BLOCK = 1_000_000  # values summarised at a time
_FAR = 4.0  # standard deviations for each condition


def named_responses(structure: Structure, dates: slice, horizon: int) -> tuple[Array, Array]:
    """Responses to the named shocks, and their shares of the whole variance: (date, variable, shock, horizon, draw)."""
    var, named = structure.var, len(structure.shocks)
    response, shares = np.empty((2, dates.stop - dates.start, var.n, named, horizon + 1, len(var)))
    for row, date in enumerate(range(dates.start, dates.stop)):
        fill_responses(var.coefficient, var.impact, date, response[row], shares[row])
    return response, shares


def add_decomposition(result: Result, structure: Structure, observations: Observations) -> None:
    """Unnamed shocks are summed as `other`. The baseline takes in the exogenous terms."""
    var, sample, named = structure.var, observations.sample, len(structure.shocks)
    values, positions = sample.values[var.first - var.lags :], np.arange(var.first, len(sample))
    observed = lag_matrix(values, var.lags).complete & np.isfinite(observations.exogenous[positions]).all(axis=1)
    labels = [*structure.shocks, *(["other"] if named < var.n else []), "baseline"]
    starts = sorted({*range(named + 1), var.n})
    parts, done = np.empty((len(var), len(positions), var.n, len(labels))), 0
    for block in var.blocks(len(positions) * var.coefficient.shape[2]):
        coefficient, impact = block.coefficient, block.impact
        if block.loading is not None:
            dates = block.dates_of(positions)
            equations, impact = np.take(block.equations, dates, axis=1), np.take(impact, dates, axis=1)
            equations[..., 0] = block.intercepts(positions, observations.exogenous)
            coefficient = equations.reshape(len(block), len(positions), -1)
        every = decompose(values, observed, coefficient, impact)
        parts[done : done + len(block)] = np.add.reduceat(every, starts, axis=3)
        done += len(block)

    result.draw_counts["historical_decomposition"] = len(var)
    periods, totals, size = sample.periods[var.first :], values[var.lags :], max(1, _BLOCK // parts[:, 0].size)
    for first in range(0, len(periods), size):
        rows = slice(first, first + size)
        columns = describe_contributions(parts[:, rows], totals[rows])
        result.add_values(
            "historical_decomposition", columns, period=periods[rows], variable=sample.names, shock=labels
        )


def add_forecasts(
    result: Result,
    var: VarDraws,
    structure: Structure | None,
    observations: Observations,
    options: ForecastOptions,
    rng: Generator,
    *,
    dated_horizons: bool = True,
) -> None:
    """The baseline and every scenario. Only those that name shocks use `structure`, and it may be None if none does.

    Without `dated_horizons`, the rows of `forecast` have a period and no horizon.
    """
    if not observations.steps:
        return
    start = observations.last_known_lags(var.lags)
    if not start:
        message = f"There is no forecast: no {var.lags} periods in a row have every series. Lower 'lags'."
        result.notes.append(Note("warning", message))
        return
    seed = int(rng.integers(2**63))
    _add_paths(result, "forecast", forecast(var, observations, seed).paths, observations, horizons=dated_horizons)
    result.notes += _known_value_notes(observations, start)
    if options.scenarios:
        result.heavy_tailed += ["scenario", "scenario_effect", "scenario_distance"]  # each divides by a response
    for name, scenario in options.scenarios.items():
        equations = as_equations(scenario, observations)
        try:
            if not scenario.shocks:
                drawn = forecast(var, observations, seed, equations)
            elif structure is None or not set(scenario.shocks) <= set(structure.shocks):
                raise EstimationError("it names a shock that this fit does not identify. Remove it from 'shocks'.")
            else:
                columns = [structure.shocks.index(shock) for shock in scenario.shocks]
                drawn = forecast(structure.var, observations, seed, equations, columns)
        except EstimationError as error:
            raise EstimationError(f"scenario '{name}': {error}") from None
        _add_paths(result, "scenario", drawn.paths, observations, name)
        horizons, names = range(1, observations.steps + 1), observations.sample.names
        result.add_draws("scenario_effect", drawn.effect[None], horizon=horizons, variable=names, shock=name)
        distance = drawn.distance / np.sqrt(len(equations.targets))
        result.add_draws("scenario_distance", distance[None], shock=name)
        if np.median(distance) > _FAR:
            message = (
                f"Scenario '{name}' needs shocks of {np.median(distance):.1f} standard deviations for each condition. "
                "That is far outside the sample's experience, so the VAR is a poor guide to it."
            )
            result.notes.append(Note("warning", message))


def _add_paths(
    result: Result,
    quantity: str,
    paths: Array,
    observations: Observations,
    scenario: str | None = None,
    *,
    horizons: bool = True,
) -> None:
    sample = observations.sample
    for step in range(1, observations.steps + 1):
        period, horizon = str(sample.end + step), step if horizons else None
        ahead = paths[None, :, step - 1]
        result.add_draws(quantity, ahead, variable=sample.names, shock=scenario, period=period, horizon=horizon)


def _known_value_notes(observations: Observations, start: int) -> list[Note]:
    sample, notes = observations.sample, []
    known: Sequence[str] = [
        f"'{name}' in {describe_runs([sample.end + 1 + t for t in np.flatnonzero(np.isfinite(values))])}"
        for name, values in zip(sample.names, observations.edge.T, strict=True)
        if np.isfinite(values).any()
    ]
    if known:
        message = f"The estimates end in {sample.end}. The forecast holds what is known since ({'; '.join(known)})"
        notes.append(Note("info", f"{message}, and conditions the rest on it."))
    if gaps := [sample.start + start + t for t in np.flatnonzero(np.isnan(sample.values[start:]).any(axis=1))]:
        message = f"The forecast needs values that are missing in {describe_runs(gaps)}"
        notes.append(Note("info", f"{message}. They are drawn given all the data before and after."))
    return notes
