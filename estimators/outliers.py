"""A warning of residuals far beyond the rest, such as those of 2020."""

from collections.abc import Sequence

import numpy as np

from estimators.data import Array
from estimators.periods import Period, describe_runs
from estimators.results import Note

EXTREME = 7.0  # usual standard deviations
_NEIGHBOURS = 12  # periods on each side
_MEDIAN_ABSOLUTE_NORMAL = 0.6745


def extreme_residual_notes(residuals: Array, start: Period, names: Sequence[str], advice: str) -> list[Note]:
    """A warning for each column of `residuals` (T, n) that has extreme values. NaN is a period with no residual."""
    notes = []
    for name, column in zip(names, residuals.T, strict=True):
        present = np.flatnonzero(~np.isnan(column))
        sizes = _relative_sizes(column[present])
        if (extreme := present[sizes > EXTREME]).size:
            message = (
                f"'{name}' has a residual of {sizes.max():.0f} times its usual standard deviation in "
                f"{start + present[sizes.argmax()]}"
            )
            if len(extreme) > 1:
                message += f", and over {EXTREME:g} times in {describe_runs([start + t for t in extreme])}"
            notes.append(Note("warning", f"{message}. So large a residual can drive the estimates. {advice}"))
    return notes


def _relative_sizes(residuals: Array) -> Array:
    """Each over a robust standard deviation: the sample's or its neighbours', whichever is larger.

    So neither a volatile decade nor an ordinary residual in a calm one counts as extreme.
    """
    absolute = np.abs(residuals - np.median(residuals))
    usual = np.full(len(absolute), np.median(absolute) / _MEDIAN_ABSOLUTE_NORMAL)
    for t in np.flatnonzero(absolute > EXTREME * usual):  # the neighbours matter only for these
        nearby = np.median(absolute[max(t - _NEIGHBOURS, 0) : t + _NEIGHBOURS + 1])
        usual[t] = max(usual[t], nearby / _MEDIAN_ABSOLUTE_NORMAL)
    return np.divide(absolute, usual, out=np.zeros_like(absolute), where=usual > 0)
