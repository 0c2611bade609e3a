"""Reasons to refuse an identification or a forecast before any work."""

import itertools
from collections.abc import Sequence

import numpy as np

from estimators.contract import EstimationError
from estimators.periods import describe_runs
from estimators.var.instrument import usable_periods
from estimators.var.observations import Observations
from estimators.var.options import ForecastOptions, Identification, Instrument
from estimators.var.restrictions import LONG_RUN, Restriction
from estimators.var.scenarios import as_equations
from estimators.var.signs import by_zeros

_FEWEST_SURPRISES = 10


def identification_problems(
    observations: Observations, options: Identification, lags: int, *, drifting: bool
) -> list[str]:
    names = observations.sample.names
    shocks = options.shock_names(names)
    reserved = {"baseline"} if len(shocks) == len(names) else {"baseline", "other"}
    problems = [
        f"'{name}' names a part of the historical decomposition. Give the shock another name."
        for name in shocks
        if name in reserved
    ]
    if options.instrument:
        problems += _instrument_problems(observations, options.instrument, lags, drifting)
    elif len(shocks) > len(names):
        problems.append(f"{len(names)} series cannot identify {len(shocks)} shocks. Remove a shock, or add a series.")
    else:
        try:
            restrictions = options.restrictions(observations.sample.start.frequency)
        except ValueError as error:
            return [f"identification: {error}."]
        if unknown := dict.fromkeys((r.shock, r.series) for r in restrictions if r.series not in names):
            problems += [
                f"shock '{shock}' restricts '{series}', which is not a series. Choose from {', '.join(names)}."
                for shock, series in unknown
            ]
        elif options.scheme == "signs":
            problems += _sign_problems(restrictions, shocks, len(names), drifting)
        else:
            problems += _direction_problems(restrictions, shocks, names, options.scheme)
    return [f"identification: {problem}" for problem in problems]


def _instrument_problems(observations: Observations, instrument: Instrument, lags: int, drifting: bool) -> list[str]:
    names = observations.sample.names
    if drifting:
        return [
            "an instrument cannot apply to drifting coefficients: it gives one impact for the whole sample, and here "
            "each period has its own. Use 'bvar', or put the instrument first in a recursive VAR."
        ]
    if instrument.raises not in names:
        return [f"'raises' is '{instrument.raises}', which is not a series of the VAR. Choose from {', '.join(names)}."]
    assert observations.instrument is not None
    values = observations.instrument[usable_periods(observations, lags)]
    if len(values) < _FEWEST_SURPRISES:
        return [
            f"'{instrument.series}' has a value in {len(values)} periods that have a residual, and needs "
            f"{_FEWEST_SURPRISES}. Check its dates, 'sample' and 'instrument.window'."
        ]
    return [f"'{instrument.series}' never varies. Check its expression."] if np.ptp(values) == 0 else []


def _sign_problems(restrictions: Sequence[Restriction], shocks: Sequence[str], n: int, drifting: bool) -> list[str]:
    problems = [
        f"'{one}' contradicts '{other}'. Remove one of them."
        for one, other in itertools.combinations(restrictions, 2)
        if one._replace(sign=0) == other._replace(sign=0)
    ]
    problems += [
        f"shock '{shock}' has only zeros, so nothing says which way it points. Add a series that rises or falls."
        for shock in shocks
        if not any(r.shock == shock and r.sign for r in restrictions)
    ]
    zeros = by_zeros(restrictions, shocks)
    if drifting and any(zeros.values()):
        problems.append(
            "zero restrictions cannot apply to drifting coefficients: their weights would multiply over all periods, "
            "and leave one draw. Use signs alone, a recursive or long-run scheme, or 'bvar'."
        )
    return problems + [
        f"shock '{shock}' has {count} zeros, but with {n} series and {rank} shock(s) that have as many or more, it can "
        f"have {n - 1 - rank}. Remove some."
        for rank, (shock, count) in enumerate(zeros.items())
        if count > n - 1 - rank
    ]


def _direction_problems(
    restrictions: Sequence[Restriction], shocks: Sequence[str], names: Sequence[str], scheme: str
) -> list[str]:
    problems = []
    for position, shock in enumerate(shocks):
        own = [r for r in restrictions if r.shock == shock]
        if len(own) > 1 or any(r.sign == 0 for r in own):
            problems.append(
                f"the {scheme} scheme fixes shock '{shock}' up to its sign, so it takes one sign at one horizon. "
                "Keep one, or use 'scheme: signs'."
            )
        elif own and own[0].horizon == (0 if scheme == "recursive" else LONG_RUN) and own[0].series in names[:position]:
            problems.append(f"'{own[0]}' is a response that the {scheme} scheme sets to zero. Choose another.")
    return problems


def forecast_problems(
    observations: Observations, options: ForecastOptions, lags: int, shocks: Sequence[str] | None
) -> list[str]:
    """`shocks` are those that a scenario may name, or None where that is not yet known."""
    if not observations.steps:
        return ["'scenarios' need a forecast. Raise 'forecast_horizon'."] if options.scenarios else []
    problems = []
    start = observations.last_known_lags(lags)
    for name, values in zip(observations.exogenous_names, observations.exogenous.T, strict=True):
        if missing := [observations.sample.start + start + t for t in np.flatnonzero(np.isnan(values[start:]))]:
            problems.append(
                f"the forecast needs '{name}' in {describe_runs(missing)}. Give its values under 'exogenous_path', or "
                "set 'forecast_horizon: 0'."
            )
    for name, scenario in options.scenarios.items():
        try:
            as_equations(scenario, observations)
        except EstimationError as error:
            problems.append(f"scenario '{name}': {error}")
        problems += [
            f"scenario '{name}': '{shock}' is not an identified shock. Choose from {', '.join(shocks)}."
            for shock in scenario.shocks
            if shocks is not None and shock not in shocks
        ]
    return problems
