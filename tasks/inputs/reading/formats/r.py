"""R's .rds and .RData files: data frames, and the time series of ts, zoo and xts."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from estimators.periods import FREQUENCY_NAMES, Period
from tasks.inputs.reading.formats.frames import frame_grid
from tasks.inputs.reading.grid import Grid
from tasks.inputs.text import matching
from tasks.problems import RefusedError, suggest

Attributes = Mapping[str, Any]


def read_r(content: bytes, name: str, sheet: str | None) -> list[Grid]:
    """One grid for each table that the file holds, alone or in a named list."""
    import rdata

    classes: dict[Any, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": _dates,
        "POSIXct": _times,
        "yearqtr": lambda years, _: _periods(years, 4),
        "yearmon": lambda years, _: _periods(years, 12),
        "ts": _regular_series,
        "zoo": _indexed_series,
    }
    try:
        with warnings.catch_warnings(action="ignore"):  # of classes such as tibbles, which are read as their parents
            parsed = rdata.parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
            found = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    except Exception as error:  # the library has no error class of its own
        raise RefusedError(
            f"{name} cannot be read as an R file ({error or type(error).__name__}). Export it with write.csv."
        ) from None
    objects = found if isinstance(found, dict) else {"": found}
    frames = {str(title): value for title, value in objects.items() if isinstance(value, pd.DataFrame)}
    if not frames:
        raise RefusedError(f"{name} is an R file with no data frame or time series. Save one with saveRDS.")
    if len(frames) == 1 and sheet is None:
        return [frame_grid(frames.popitem()[1], name, "an R file")]
    if sheet is not None and not matching(sheet, frames):
        raise RefusedError(f"{name} has no table '{sheet}' for 'sheet'. {suggest(sheet, filter(None, frames))}")
    titles = list(frames) if sheet is None else matching(sheet, frames)[:1]
    return [frame_grid(frames[title], f"{name}, sheet '{title}'", "an R file") for title in titles]


def _numbers(values: Any) -> np.ndarray:
    """R's whole numbers come with a mask for those that are missing."""
    return np.ma.filled(
        np.ma.asarray(getattr(values, "data", values) if hasattr(values, "dims") else values, float), np.nan
    )


def _dates(days: Any, _: Attributes) -> Any:
    return pd.to_datetime(_numbers(days), unit="D").to_numpy()


def _times(seconds: Any, attributes: Attributes) -> Any:
    """Times as their own zone shows them. Without a zone they stay in UTC, and say so."""
    times = pd.to_datetime(_numbers(seconds), unit="s", utc=True)
    zone = str(next(iter(attributes.get("tzone", ())), ""))
    return times.tz_convert(zone).tz_localize(None).array if zone else times.array


def _periods(years: Any, frequency: int) -> np.ndarray:
    labels = ["" if np.isnan(year) else str(Period(round(year * frequency), frequency)) for year in _numbers(years)]
    return np.array(labels, dtype=object)


def _regular_series(values: Any, attributes: Attributes) -> pd.DataFrame:
    first, _, frequency = attributes["tsp"]
    if frequency not in FREQUENCY_NAMES:
        raise ValueError(f"a series has {frequency:g} periods a year")
    return _frame(values, attributes, _periods(first + np.arange(len(values)) / frequency, int(frequency)))


def _indexed_series(values: Any, attributes: Attributes) -> pd.DataFrame:
    index = attributes["index"]
    if "xts" in attributes["class"] and np.asarray(index).dtype.kind == "f":  # xts counts seconds, whatever it shows
        index = _times(index, attributes)
    return _frame(values, attributes, index)


def _frame(values: Any, attributes: Attributes, periods: Any) -> pd.DataFrame:
    numbers = _numbers(values).reshape(len(periods), -1)
    names = attributes.get("dimnames", [None, None])[1]
    if names is None:
        names = ["value"] if numbers.shape[1] == 1 else [f"value_{n + 1}" for n in range(numbers.shape[1])]
    return pd.DataFrame(numbers, pd.Index(periods, name="period"), [str(title) for title in names])
