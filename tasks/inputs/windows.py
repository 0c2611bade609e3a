"""Periods in a manifest, which may be written in any way that a data file's may.

A date stands for the period that holds it, so its meaning waits for the data's frequency.
"""

import re

from estimators.periods import Period
from tasks.inputs.reading.stamps import PERIODS_A_YEAR, Stamp, exists, is_period, stamp

_WAY_OUT = "Write it as 1995, 1995Q1, 1995M01 or 1995-01-31"


def spelled(label: str) -> str:
    """The clean spelling of a period, or of a date. Raises ValueError for anything else."""
    found = _stamp(label)
    if found.kind in PERIODS_A_YEAR or found.kind == "fiscal":
        return str(found.period())
    if found.kind == "numbered":
        return label.strip()
    return f"{found.year}-{found.part:02}-{found.day:02}"


def spelled_window(text: str) -> str:
    """`first-last`, for a window or a single period. Both ends may hold hyphens, as in 2020-Q1-2021-Q2."""
    first, last = ends(text)
    if in_months(last)[1] < in_months(first)[0]:
        raise ValueError(f"'{text}' ends before it starts. Swap the two periods")
    return f"{spelled(first)}-{spelled(last)}"


def ends(text: str) -> tuple[str, str]:
    dashes = re.finditer(r"[-–—]|\bto\b", text[:80])
    cuts = ((text[: dash.start()].strip(), text[dash.end() :].strip()) for dash in dashes)
    whole = [cut for cut in cuts if all(is_period(end) or re.fullmatch(r"\d{4}(Q\d|M\d\d)?", end) for end in cut)]
    return whole[0] if len(whole) == 1 else (text, text)


def span(label: str, frequency: int) -> tuple[int, int]:
    """The first and the last ordinal that it covers, in data of this frequency."""
    found = _stamp(label)
    if found.kind in PERIODS_A_YEAR or found.kind == "fiscal":
        return found.period().span(frequency)
    ordinal = (12 * found.year + found.part - 1) * frequency // 12
    if found.kind == "numbered" and frequency == 4 and 1 < found.part <= 4:
        as_quarter = Period(4 * found.year + found.part - 1, 4)
        if re.search(r"0\d(?!\d)", label.replace(str(found.year), "", 1)):
            raise ValueError(f"'{label}' may be the quarter {as_quarter}, or a month of {Period(ordinal, 4)}")
        ordinal = as_quarter.ordinal
    return ordinal, ordinal


def in_months(label: str) -> tuple[int, int]:
    """All the months that it could cover, whatever the data."""
    found = _stamp(label)
    if found.kind in PERIODS_A_YEAR or found.kind == "fiscal":
        return found.period().span(12)
    month = 12 * found.year + found.part - 1
    may_be_quarter = found.kind == "numbered" and found.part <= 4
    return month, 12 * found.year + 3 * found.part - 1 if may_be_quarter else month


def _stamp(label: str) -> Stamp:
    found = stamp(label.strip())
    if found is None or found.short or found.kind in ("serial", "half", "average", "utc_evening"):
        raise ValueError(f"'{label}' is not a period. {_WAY_OUT}")
    if found.kind not in ("dotted", "either_order"):
        return found
    orders = {(found.part, found.day)} | ({(found.day, found.part)} if found.kind == "either_order" else set())
    possible = [order for order in orders if exists(found.year, *order)]
    if len(possible) != 1:
        raise ValueError(f"'{label}' {'may have the day or the month first' if possible else 'is no date'}. {_WAY_OUT}")
    return Stamp("date", found.year, *possible[0])
