"""`convert`: panels brought to a lower frequency."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from estimators.data import Array
from estimators.periods import FREQUENCY_NAMES, Period
from estimators.settings import Settings
from tasks.inputs.panel import Panel
from tasks.inputs.reading.daily import DAILY, SLOTS_A_MONTH, whole_months
from tasks.inputs.reading.stamps import PERIODS_A_YEAR
from tasks.inputs.reshaping import require_variables
from tasks.inputs.text import some
from tasks.problems import RefusedError

Method = Literal["mean", "sum", "last"]


class Convert(Settings):
    to: Literal["monthly", "quarterly", "annual"]
    by: Method | dict[str, Method]


def convert(panels: Sequence[Panel], request: Convert) -> list[Panel]:
    if isinstance(request.by, dict):
        require_variables(panels, list(request.by), "convert")
    finest = max(panel.start.frequency for panel in panels)
    # An annual part beside finer ones stays annual: `join` makes it a column for chow_lin.
    return [panel if panel.start.frequency == 1 < finest else _convert(panel, request) for panel in panels]


def refuse_daily(panel: Panel) -> None:
    if panel.start.frequency == DAILY:
        raise RefusedError(
            f"{panel.name} has several dates a month, and models take months, quarters or years. "
            "Add 'convert: {to: monthly, by: mean}', or to quarterly or annual, or by sum or last."
        )


def _convert(panel: Panel, request: Convert) -> Panel:
    """A period that lacks any of its months or quarters is missing, whatever the method."""
    frequency, own = PERIODS_A_YEAR[request.to], panel.start.frequency
    if own == frequency:
        return panel
    if own < frequency:
        name = FREQUENCY_NAMES[own]
        raise RefusedError(f"{panel.name} is {name}, and 'convert' cannot make it {request.to}. Convert to {name}.")
    methods = _methods(panel, request)
    ratio = own // frequency
    before = panel.start.ordinal % ratio
    padded = np.pad(panel.values, ((0, 0), (0, 0), (before, -(before + panel.length) % ratio)), constant_values=np.nan)
    blocks = padded.reshape(*padded.shape[:2], -1, ratio)  # (column, unit, new period, old period within it)
    start = Period(panel.start.ordinal // ratio, frequency)
    values = np.empty(blocks.shape[:3])
    coarser = []
    for column, name in enumerate(panel.columns):
        method = methods.get(name, "sum")
        if own == DAILY:
            values[column] = [_from_days(series, start, method) for series in blocks[column]]
            continue
        values[column] = _aggregate(blocks[column], method)
        for unit in np.flatnonzero(np.isnan(values[column]).all(axis=1)):
            if (filled := _filled_positions(blocks[column, unit], own)) is not None:
                values[column, unit] = _aggregate(blocks[column, unit][:, filled], method)
                coarser.append(name)
    annual = panel.annual_columns if frequency > 1 else frozenset()
    warnings = _warnings(panel, values, ratio, list(dict.fromkeys(coarser)))
    return replace(panel, start=start, values=values, annual_columns=annual, warnings=(*panel.warnings, *warnings))


def _methods(panel: Panel, request: Convert) -> dict[str, Method]:
    if isinstance(request.by, dict):
        methods = {panel.column_named(name): method for name, method in request.by.items()}
    else:
        methods = dict.fromkeys(panel.columns, request.by)
    for name in panel.annual_columns:
        methods[name] = "last"  # each period holds the year's figure
    if unset := [name for name in panel.columns if name not in methods and name not in panel.text_columns]:
        raise RefusedError(
            f"'convert' does not say what to do with '{unset[0]}'. Add it under 'by', or leave it out with 'columns'."
        )
    return methods


def _aggregate(blocks: Array, method: Method) -> Array:
    """Along the last axis."""
    total = blocks.sum(axis=-1)
    if method == "last":
        return np.where(np.isnan(total), np.nan, blocks[..., -1])
    return total / blocks.shape[-1] if method == "mean" else total


def _filled_positions(blocks: Array, own: int) -> Array | None:
    """Where a series sits within each block, if it is quarterly or annual data written in one month of its period."""
    present = ~np.isnan(blocks)
    positions = np.flatnonzero(present.any(axis=0))
    if np.count_nonzero(present.any(axis=1)) < 2:
        return None
    if len(positions) == 1:
        return positions
    quarterly = own == 12 and len(positions) == 4 and (np.diff(positions) == 3).all()
    return positions if quarterly else None


def _from_days(blocks: Array, start: Period, method: Method) -> Array:
    """Over the days that have a value."""
    months = whole_months(blocks.reshape(-1, SLOTS_A_MONTH), start.span(12)[0])
    present = ~np.isnan(blocks)
    if method == "last":
        values = blocks[np.arange(len(blocks)), blocks.shape[1] - 1 - present[:, ::-1].argmax(axis=1)]
    else:
        values = np.nansum(blocks, axis=1) / (np.maximum(1, present.sum(axis=1)) if method == "mean" else 1)
    return np.where(months.reshape(len(blocks), -1).all(axis=1), values, np.nan)


def _warnings(panel: Panel, values: Array, ratio: int, coarser: list[str]) -> list[str]:
    """Of the series that were not of the panel's frequency, and of those that lose most of their periods."""
    before = panel.start.ordinal % ratio
    edges = np.maximum(0, np.arange(values.shape[2]) * ratio - before)
    touched = np.logical_or.reduceat(~np.isnan(panel.values), edges, axis=2).sum(axis=2)
    lost = touched - (~np.isnan(values)).sum(axis=2)
    thinned = ((lost > 2) & (lost > touched / 4)) | ((lost == touched) & (touched > 0))
    warnings = []
    if coarser:
        warnings.append(
            f"{some(coarser)} had values in only one month or quarter of each period. 'convert' took each for the "
            "figure of its whole period."
        )
    if names := [name for name, units in zip(panel.columns, thinned, strict=True) if units.any()]:
        warnings.append(
            f"'convert' left many periods of {some(names)} missing, since they lack some of their months or quarters."
        )
    return [f"{panel.name}: {warning}" for warning in warnings]
