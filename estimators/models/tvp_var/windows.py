"""The two windows whose averages are compared."""

from typing import NamedTuple

from estimators.contract import EstimationError
from estimators.models.tvp_var.options import Options
from estimators.periods import Period, parse_window

DEFAULT_YEARS = 5


class Window(NamedTuple):
    rows: slice  # among the periods with estimates
    label: str


def choose_windows(first: Period, count: int, options: Options) -> tuple[Window, Window] | None:
    """Before and after, cut to the `count` periods from `first` that have estimates. None if that leaves one empty."""
    length = min(DEFAULT_YEARS * first.frequency, count // 2)
    before, after = range(length), range(count - length, count)
    if options.split:
        split = _rows(options.split, first, "split").start
        before, after = range(split), range(split, count)
    if options.compare.before:
        before = _rows(options.compare.before, first, "compare.before")
    if options.compare.after:
        after = _rows(options.compare.after, first, "compare.after")

    def within_sample(wanted: range) -> Window | None:
        start, stop = max(wanted.start, 0), min(wanted.stop, count)
        return Window(slice(start, stop), f"{first + start}-{first + (stop - 1)}") if start < stop else None

    earlier, later = within_sample(before), within_sample(after)
    if earlier is None or later is None:
        return None
    if earlier.rows.stop > later.rows.start:
        raise EstimationError(
            f"option 'compare': the window 'before', {earlier.label}, must end before 'after', {later.label}, starts. "
            "Move one of them."
        )
    return earlier, later


def _rows(window: str, first: Period, option: str) -> range:
    start, end = parse_window(window)
    try:
        return range(start.span(first.frequency)[0] - first.ordinal, end.span(first.frequency)[1] + 1 - first.ordinal)
    except ValueError as error:
        raise EstimationError(f"option '{option}': {error}. Write it in the data's own periods.") from None
