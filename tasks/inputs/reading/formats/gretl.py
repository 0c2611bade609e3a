"""gretl's .gdt files, which are XML: the names, a line of values for each observation, and the first period."""

import datetime
import re
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from estimators.periods import FREQUENCY_NAMES, Period
from tasks.inputs.reading.formats.frames import frame_grid
from tasks.inputs.reading.formats.markup import parse_xml
from tasks.inputs.reading.grid import Grid
from tasks.problems import RefusedError


def read_gretl(content: bytes, name: str) -> Grid:
    root = parse_xml(content, name, "a gretl file")
    titles = [variable.get("name", "") for variable in root.iterfind("variables/variable")]
    observations = root.findall("observations/obs")
    try:
        values = np.array([(row.text or "").replace("NA", "nan").split() for row in observations], dtype=np.float64)
        frame = pd.DataFrame(values, pd.RangeIndex(1, len(values) + 1), titles)
        for table in root.iterfind("string-tables/valstrings"):
            labels = dict(enumerate(re.findall(r'"((?:[^"\\]|\\.)*)"', table.text or ""), 1))
            frame[table.get("owner")] = frame[table.get("owner")].map(labels)
        periods = _periods(root, len(frame))
    except (ValueError, KeyError, OverflowError) as error:
        raise RefusedError(f"{name} cannot be read as a gretl file ({error}). In gretl, save it as CSV.") from None
    markers = [row.get("label", "") for row in observations]
    if periods or any(markers):
        frame.insert(0, "period" if periods else "", periods or markers, allow_duplicates=True)
    return frame_grid(frame, name, "a gretl file")


def _periods(root: Element, count: int) -> list[str] | None:
    """Those that the first one implies. Daily data skip holidays, and so carry a date with each observation."""
    frequency = int(root.get("frequency", "1")) if root.get("type") == "time-series" else 0
    first = [int(part) for part in re.findall(r"\d+", root.get("startobs", ""))]
    if not first or first[0] < 1000:
        return None
    if frequency in FREQUENCY_NAMES:
        start = Period(first[0] * frequency + (first[1] - 1 if first[1:] else 0), frequency)
        return [str(start + n) for n in range(count)]
    if len(first) == 3 and frequency in (5, 6, 7, 52) and root.find("observations/obs[@label]") is None:
        day = np.datetime64(datetime.date(*first))
        if frequency == 52:
            return (day + 7 * np.arange(count)).astype(str).tolist()
        return np.busday_offset(day, np.arange(count), weekmask=("1" * frequency).ljust(7, "0")).astype(str).tolist()
    return None
