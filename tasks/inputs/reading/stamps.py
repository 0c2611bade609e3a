"""One period as people write it: what the label says by itself. `dates` settles the rest, a column at a time."""

import calendar
import datetime
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

from estimators.periods import FREQUENCY_NAMES, Period
from tasks.inputs.languages import month_number

Kind = Literal[
    "annual",
    "quarterly",
    "monthly",
    "fiscal",  # 2012-13, FY2012
    "average",  # the year's figure among its months or quarters: 2012 M13, 2012 Annual
    "half",
    "date",
    "dotted",  # 01.04.1995
    "either_order",  # 01/04/1995
    "numbered",  # 1995:1 and 199501, in which the number may be a quarter or a month
    "serial",  # a count of days
    "utc_evening",
]

PERIODS_A_YEAR = {name: frequency for frequency, name in FREQUENCY_NAMES.items()}

_MONTH_NAMES = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER".split()  # noqa: SIM905
_PARTS = {name[:n]: month for month, name in enumerate(_MONTH_NAMES, 1) for n in (3, 4, 9)}
_PARTS |= {"I": 1, "II": 2, "III": 3, "IV": 4}
_PIECES = {
    "year": r"(?P<year>\d{4})",
    "gap": r"[-:./_, ]*",
    "quarter": r"0?(?P<part>[1-4])",
    "q": r"(?:Q|QTR|QUARTER|QUARTAL|TRIM|TRIMESTRE|KWARTAAL|T|K)",
    "nth": r"(?:ST|ND|RD|TH|ER|EME|E|O|\.)?",
    "month": r"(?P<part>0?[1-9]|1[0-2])",
    "name": rf"(?P<part>{'|'.join(name for name in _PARTS if name[0] != 'I')})",
    "day": r"(?P<day>\d\d?)(?:ST|ND|RD|TH)?",
    "time": r"(?:[T ]\d\d?:\d\d[-+:.\dZUTCAPM ]*)?",
}
_FORMS: list[tuple[Kind, re.Pattern[str]]] = [
    (kind, re.compile(pattern.format_map(_PIECES)))  # type: ignore[misc]
    for kind, pattern in (
        ("annual", r"(?:YR?|X|CY ?)?{year}(?:[.,]0+|-?[AY]1?|JJ00)?"),
        ("quarterly", r"X?{year}{gap}(?:{q}|KW){gap}{quarter}"),
        ("quarterly", r"{q} ?{quarter}{gap}{year}"),
        ("quarterly", r"{quarter}{nth} ?{q}{gap}{year}"),
        ("quarterly", r"{year}{gap}{quarter}{nth} ?{q}"),
        ("quarterly", r"{year}{gap}Q?(?P<part>IV|II?I?)"),
        ("quarterly", r"(?P<part>IV|II?I?)[-/ ]{year}"),
        ("monthly", r"X?{year}{gap}MM?{month}"),
        ("monthly", r"M{month}[-:./_ ]+{year}"),
        ("utc_evening", r"{year}-{month}-(?P<day>2[89]|3[01])[T ](?:1[3-9]|2[0-3]):[03]0[:.0]* ?(?:Z|UTC|\+00:?00)"),
        ("date", r"{year}[-/.]{month}[-/.]{day}{time}"),
        ("date", r"{year}(?P<part>0[1-9]|1[0-2])(?P<day>\d\d)"),
        ("date", r"{year}{gap}{name}(?:{gap}{day})?"),
        ("date", r"(?:{day}{gap})?{name}{gap}{year}{time}"),
        ("date", r"{name}{gap}{day}[-, ]+{year}{time}"),
        ("dotted", r"(?P<day>\d\d?)\. ?(?P<part>\d\d?)\. ?{year}{time}"),
        ("either_order", r"(?P<day>\d\d?)[-/](?P<part>\d\d?)[-/]{year}{time}"),
        ("numbered", r"{year}[-:./_ ]{month}"),
        ("numbered", r"(?P<year>[12]\d{{3}})(?P<part>0[1-9]|1[0-2])(?:\.0)?"),
        ("numbered", r"{month}[-/]{year}"),
        ("serial", r"(?P<year>\d{{5}}|(?:69|7[0-4])\d{{4}})(?:[.,]0+)?"),
        ("average", r"{year}{gap}(?:M13|Q05|S03|A01|ANNUAL(?: AVERAGE| AVG)?|AVERAGE|AVG|YEAR|TOTAL)\.?"),
        ("half", r"{year}{gap}(?:H|S|HALF) ?0?(?P<part>[12])"),
        ("fiscal", r"FY[-_ ]?{year}"),
        ("fiscal", r"{year} ?FY"),
    )
]
_TWO_YEARS = re.compile(r"(?:FY ?)?(\d{4}) ?[-/_] ?(\d\d|\d{4})")
_WEEK = re.compile(r"(\d{4})-?W(\d\d?)")
# What stands before and after a year of two digits.
_SHORT_YEARS = [
    re.compile(pattern.format(name=_PIECES["name"].replace("?P<part>", "?:")))
    for pattern in (
        r"((?:\d\d?[-/ ])?{name}\.?[-/ ]|Q[1-4][-/ ]|[1-4]Q ?|FY ?|\d\d?/\d\d?/|\d\d?\.\d\d?\.)'?(\d\d)()",
        r"()(\d\d)([-: ]?Q[1-4]|M\d\d)",
        r"()(\d\d?)(-{name})",  # what a spreadsheet makes of Jan-22, taking it for a day
    )
]
_PROJECTED = r"\((?:F|PROJ\w*\.?|FORECAST)\)|(?<=\d{4}) ?F|PROJ\w*\.?|FORECAST"
_REMARK = re.compile(rf" ?(?:\[YR\w+\]|\([A-Z]\)|[*†]+|(?<=\d{{4}}) ?[EPR]|(?<=Q\d) ?[EPR]|{_PROJECTED})$")
_WORD = re.compile(r"([\d\s./-]*)([^\W\d_]{3,10})\.?((?: DE)?[\d\s./-]*)")
_YEAR_FRACTION = re.compile(r"\d{4}([.,]\d+)?")


class Stamp(NamedTuple):
    kind: Kind
    year: int
    part: int = 1  # the quarter or the month
    day: int = 1
    short: bool = False  # the year has two digits, and stands here in the 2000s

    def period(self) -> Period:
        """Of a label that says its own frequency."""
        frequency = PERIODS_A_YEAR.get(self.kind, 1)
        return Period(self.year * frequency + self.part - 1, frequency)


@lru_cache(maxsize=50_000)
def stamp(label: str) -> Stamp | None:
    if not 4 <= len(label) <= 40 or not re.search(r"\d", label):
        return None
    text = _REMARK.sub("", _tidy(label))
    if found := _in_english(text):
        return found
    if (word := _WORD.fullmatch(text)) and (month := month_number(word[2])):
        return _in_english(word[1] + _MONTH_NAMES[month - 1] + word[3].removeprefix(" DE"))
    return None


def _tidy(label: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", label).upper().replace("–", "-").split())


def _in_english(text: str) -> Stamp | None:
    if found := _with_whole_year(text):
        return found
    for form in _SHORT_YEARS:
        if (match := form.fullmatch(text)) and (found := _with_whole_year(f"{match[1]}20{match[2]:0>2}{match[3]}")):
            return found._replace(short=True)
    return None


def _with_whole_year(text: str) -> Stamp | None:
    for kind, form in _FORMS:
        if match := form.fullmatch(text):
            part, day = match.groupdict().get("part") or "1", match.groupdict().get("day") or "1"
            found = Stamp(kind, int(match["year"]), _PARTS.get(part) or int(part), int(day))
            return found if kind != "date" or exists(found.year, found.part, found.day) else None
    if year := first_of_two_years(text):
        return Stamp("fiscal", year)
    if (week := _WEEK.fullmatch(text)) and 1 <= int(week[2]) <= 53 and 1000 < int(week[1]) < 9000:
        thursday = datetime.date.fromisocalendar(int(week[1]), 1, 4) + datetime.timedelta(weeks=int(week[2]) - 1)
        return Stamp("date", thursday.year, thursday.month, thursday.day)
    return None


def first_of_two_years(label: str) -> int | None:
    """2002, for 2002-03 or 2002/2003."""
    match = _TWO_YEARS.fullmatch(_REMARK.sub("", _tidy(label)))
    return int(match[1]) if match and str(int(match[1]) + 1).endswith(match[2]) else None


def exists(year: int, month: int, day: int) -> bool:
    return year > 0 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]


def is_period(label: str) -> bool:
    """Whether a cell gives itself away as a period, with no column name to go by."""
    found = stamp(label)
    return found is not None and 1500 <= found.year < 2200


def may_be_period(label: str) -> bool:
    """Whether a cell can be a period, in a column that is known to hold them."""
    return stamp(label) is not None or is_year_fraction(label)


def is_year(label: str) -> bool:
    return (found := stamp(label)) is not None and found.kind in ("annual", "fiscal")


def is_year_fraction(label: str) -> bool:
    return _YEAR_FRACTION.fullmatch(label) is not None


def is_projection(label: str) -> bool:
    """2027f, or 2027 (proj.)"""
    return not label[-1:].isdigit() and re.search(f"(?:{_PROJECTED})$", label.upper()) is not None


@lru_cache(maxsize=4096)
def part_of_year(label: str) -> Stamp | None:
    """A month or a quarter that is written without its year, or a heading such as Annual that stands among them."""
    if not label or len(label) > 16 or not re.fullmatch(r"(?i)[^\W\d_][^\d]*\d{0,2}|\d\D{1,12}", label):
        return None
    found = stamp(f"2000 {label}")
    return found if found and found.kind in ("quarterly", "monthly", "date", "average", "half") else None


def periods_from(first: str, steps: Iterable[int]) -> list[str] | None:
    """The labels of the periods that many steps after a year, quarter or month. None if `first` is no such label."""
    found = stamp(first)
    if found is None or found.short or found.kind not in PERIODS_A_YEAR:
        return None
    start = found.period()
    return [str(start + step) for step in steps]
