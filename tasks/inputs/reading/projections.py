"""A note for files that mark some of their values as projections, which would otherwise pass for history."""

import numpy as np

from estimators.data import Array
from estimators.periods import FREQUENCY_NAMES, Period
from tasks.inputs.reading.layouts.table import Labels, Table
from tasks.inputs.reading.stamps import is_projection
from tasks.inputs.text import fold

_STATUS = ("obs_status", "obs_flag", "flag_codes", "flag", "flags", "status")
_WORDS = ("forecast", "forecast_value", "projection", "projected")


def projection_note(table: Table, periods: list[Period]) -> str | None:
    """`periods` has one for each distinct label of the table's."""
    if periods[0].frequency not in FREQUENCY_NAMES:
        return None
    labels = table.labels[table.keys["period"]]
    ordinals = labels.spread([period.ordinal for period in periods])
    marks = [_marks(other, ordinals // periods[0].frequency) for other in table.labels]
    if any(projected := [is_projection(label) for label in labels.cells.labels]):
        marks.append(labels.spread(projected))
    if table.agency and table.agency.flagged:  # Eurostat's f
        marks.append(np.array([cells.containing("f") for cells in table.values]))
    firsts = [np.where(mark, ordinals, ordinals.max()).min() for mark in marks if mark is not None and mark.any()]
    if not firsts:
        return None
    first = Period(int(min(firsts)), periods[0].frequency)
    return (
        f"it marks values as estimates or projections, the earliest in {first}. They are read like the others: "
        "to leave them out, end 'sample' before them."
    )


def _marks(labels: Labels, years: Array) -> Array | None:
    """The cells that one column of labels marks."""
    name = fold(labels.name)
    if name == "estimates_start_after":  # the IMF's World Economic Outlook, where 0 stands for none
        last = [int(label) if label.isdigit() and int(label) > 0 else 10_000 for label in labels.cells.labels]
        return years > labels.spread(last)
    if name in _STATUS:
        codes = [fold(label) for label in labels.cells.labels]
        return labels.spread([code in _WORDS or (len(code) <= 3 and "f" in code) for code in codes])
    return None
