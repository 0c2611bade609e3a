"""Daily and weekly data, on their way to `convert`. They lie on 31 slots a month, so that a month is a fixed block."""

import numpy as np

from estimators.data import Array
from estimators.periods import Period
from tasks.inputs.reading.dates import Day

SLOTS_A_MONTH = 31
DAILY = 12 * SLOTS_A_MONTH  # in place of a frequency
ALL_SLOTS = 10_000 * DAILY

_LONGEST_CLOSURE = 5  # days from one trading day to the next, over a weekend with holidays


def as_period(day: Day) -> Period:
    return Period(day.months * SLOTS_A_MONTH + day.day - 1, DAILY)


def whole_months(slots: Array, first_month: int) -> Array:
    """Which months of a series, shaped (month, slot), can stand for themselves.

    That is each month with a value, less the first and the last if the series starts late or stops early in them.
    """
    months, days = np.nonzero(~np.isnan(slots))
    whole = np.zeros(len(slots), dtype=bool)
    if len(months) > 1:
        whole[months] = True
        starts = (first_month + np.arange(len(slots) + 1) - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]")
        dates = (starts[months] + days).astype(np.int64)
        step = np.median(np.diff(dates))
        allowed = 31 if step > 27 else max(step, _LONGEST_CLOSURE)
        whole[months[0]] &= days[0] < allowed
        whole[months[-1]] &= starts[months[-1] + 1].astype(np.int64) - dates[-1] <= allowed
    return whole
