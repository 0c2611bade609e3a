"""A sample as a VAR sees it: the history, the ragged edge after it, and the series that stay outside."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.contract import EstimationError
from estimators.data import Array, Sample
from estimators.periods import Period, parse_window
from estimators.var.options import ForecastOptions, VarOptions


@dataclass(frozen=True)
class Observations:
    sample: Sample  # the VAR's own series, from the first period that has them all to the origin of the forecast
    edge: Array  # (steps, n): what is already known of the periods to forecast, and NaN elsewhere
    exogenous: Array  # (len(sample) + steps, m), dummies included
    exogenous_names: tuple[str, ...] = ()
    instrument: Array | None = None  # (len(sample),)

    @property
    def steps(self) -> int:
        """The periods to forecast: `forecast_horizon`, or the ragged edge if that is longer."""
        return len(self.edge)

    def last_known_lags(self, lags: int) -> int:
        """The last position in the sample, or just past it, that follows `lags` complete periods. Zero if none does."""
        complete = np.isfinite(self.sample.values)
        return next((t for t in range(len(complete), lags - 1, -1) if complete[t - lags : t].all()), 0)


def arrange(sample: Sample, options: ForecastOptions) -> Observations:
    """`sample` is cut with `gaps = "anywhere"`. Options that do not fit it raise an `EstimationError`."""
    terms = options if isinstance(options, VarOptions) else VarOptions()
    instrument = terms.identification.instrument
    outside = [*terms.exogenous, *([instrument.series] if instrument else [])]
    if unknown := [name for name in outside if name not in sample.names]:
        raise EstimationError(f"the options name '{unknown[0]}', which is not a series. Add it under 'series'.")
    if unknown := [name for name in terms.exogenous_path if name not in terms.exogenous]:
        raise EstimationError(f"'exogenous_path' has '{unknown[0]}'. List it under 'exogenous', or remove it.")
    names = tuple(name for name in sample.names if name not in outside)
    if not names:
        raise EstimationError("every series is exogenous or an instrument. Add one for the VAR to explain.")
    values = np.column_stack([sample[name] for name in names])
    complete = np.flatnonzero(np.isfinite(values).all(axis=1))
    if not complete.size:
        raise EstimationError(f"{', '.join(names)} have no period in common. Drop a series, or move 'sample'.")

    first, stop = complete[0], complete[-1] + 1
    while stop < len(sample) and np.isnan(sample.values[stop]).all():  # excluded periods do not move the origin back
        stop += 1
    ragged = max(0, np.flatnonzero(np.isfinite(values).any(axis=1))[-1] + 1 - stop)
    steps = max(options.forecast_horizon, ragged) if options.forecast_horizon else 0
    start, length = sample.start + first, stop - first

    columns = {
        name: _with_path(_padded(sample[name][first:], length + steps), start, terms.exogenous_path.get(name, {}))
        for name in terms.exogenous
    }
    columns |= {f"dummy[{window}]": in_window(window, start, length + steps) * 1.0 for window in terms.dummies}
    surprises = None
    if instrument:
        used = in_window(instrument.window, start, length) if instrument.window else True
        surprises = np.where(used, sample[instrument.series][first:stop], np.nan)
    return Observations(
        replace(sample, start=start, names=names, values=values[first:stop]),
        _padded(values[stop:], steps),
        np.array(list(columns.values())).reshape(len(columns), length + steps).T,
        tuple(columns),
        surprises,
    )


def positions_of(window: str, start: Period) -> range:
    """The periods of `window`, counted from `start`."""
    try:
        first, last = (end.span(start.frequency) for end in parse_window(window))
    except ValueError as error:
        raise EstimationError(f"{error}. Write '{window}' in the data's own periods.") from None
    return range(first[0] - start.ordinal, last[1] - start.ordinal + 1)


def in_window(window: str, start: Period, length: int) -> Array:
    return np.isin(np.arange(length), positions_of(window, start))


def _padded(values: Array, length: int) -> Array:
    return np.concatenate([values, np.full((length, *values.shape[1:]), np.nan)])[:length]


def _with_path(values: Array, start: Period, path: str | dict[str, float]) -> Array:
    """Data win wherever there are any."""
    if isinstance(path, str):
        latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
        return np.where(np.arange(len(values)) > latest[-1], values[latest], values)
    for window, value in path.items():
        values = np.where(np.isnan(values) & in_window(window, start, len(values)), value, values)
    return values
