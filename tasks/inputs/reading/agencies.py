"""What the statistical agencies' layouts mean: which columns tell series apart, and which only describe them."""

import re
from dataclasses import dataclass

from tasks.inputs.countries import country_code
from tasks.inputs.reading.grid import Cells
from tasks.inputs.text import fold

_BOOKKEEPING = {"dataflow", "structure", "structure_id", "structure_name", "action", "last_update", "key"}
_SCALES = {"unit_mult", "powercode_code"}  # attributes, but a series that changes one has changed its unit
_SERIES_KEY = re.compile(r".*\((\w+(?:\.\w+){3,})\)")
_CODE_AND_LABEL = re.compile(r"([\w@-]+): ?\S.*")


@dataclass(frozen=True)
class Agency:
    layout: str
    dimensions: tuple[str, ...] | None = None  # by default, every column of labels
    flagged: bool = False  # a value may have letters after it
    one_value_a_row: bool = False

    def is_dimension(self, title: str) -> bool:
        return self.dimensions is None or title in self.dimensions


def recognise(titles: list[str]) -> Agency | None:
    names = {fold(title) for title in titles}
    if any(re.fullmatch(r"\w+\\[\w ]+", title) for title in titles):
        return Agency("Eurostat bulk download", flagged=True)
    if any(title.lower().endswith(("(labels)", "(codes)")) for title in titles):
        return Agency("Eurostat Data Browser", flagged=True)
    if {"time_period", "obs_value"} <= names:
        layout = "OECD Data Explorer" if {"structure_name", "ref_area"} <= names else "SDMX-CSV"
        return Agency(layout, _dimensions(titles, "time_period", "structure_name" in names), one_value_a_row=True)
    if {"time", "value", "flag_codes"} <= names:
        return Agency("OECD.Stat", _dimensions(titles, "time", labelled=True), one_value_a_row=True)
    if {"time_period", "date"} & names and any(map(_SERIES_KEY.fullmatch, titles)):
        return Agency("ECB Data Portal")
    if "country_code" in names and {"indicator_code", "series_code"} & names:
        return Agency("World Bank", ())
    if titles[0] in ("DATE", "observation_date") and all(re.fullmatch(r"[A-Z0-9_]*", title) for title in titles[1:]):
        return Agency("FRED")
    return None


def _dimensions(titles: list[str], period: str, labelled: bool) -> tuple[str, ...]:
    """They stand before the period. Where each has a column of labels too, the codes' name is in one letter case."""
    before = titles[: [fold(title) for title in titles].index(period)]
    codes = [title for title in before if not labelled or re.fullmatch(r"[A-Z0-9_]+|[a-z0-9_]+", title)]
    scales = [title for title in titles if fold(title) in _SCALES]
    return (*(title for title in codes if fold(title) not in _BOOKKEEPING), *scales)


def codes_alone(titles: list[str], columns: list[Cells]) -> tuple[list[str], list[Cells]]:
    """SDMX-CSV may write each name and code with its label, as in 'AT: Austria'."""
    if not any(title.startswith("TIME_PERIOD:") for title in titles):
        return titles, columns

    def code(text: str) -> str:
        return match[1] if (match := _CODE_AND_LABEL.fullmatch(text)) else text

    return [code(title) for title in titles], [column.relabel(map(code, column.labels)) for column in columns]


def split_series_key(title: str) -> tuple[str, str]:
    """The ECB's '... (MIR.M.AT.B.A2A)' as its country, which may be empty, and the rest of its key."""
    if not (match := _SERIES_KEY.fullmatch(title)):
        return "", title
    parts = match[1].upper().split(".")
    areas = (n for n in range(2, min(4, len(parts))) if re.fullmatch(r"[A-Z][A-Z\d]|I10", parts[n]))
    area = next((n for n in areas if country_code(parts[n])), None)
    country = "" if area is None else parts.pop(area)
    return country, "_".join(parts)
