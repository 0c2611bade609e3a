"""A column of periods.

A label such as 1995Q1 says what it is. A date, 1995:1 or Jan-95 does not, so those are settled for a whole column at
once: the spacing of the dates gives the frequency, and one day past the twelfth gives the order of day and month.
"""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from estimators.periods import FREQUENCY_NAMES, Period
from tasks.inputs.reading.settings import Reading
from tasks.inputs.reading.stamps import PERIODS_A_YEAR, Stamp, exists, first_of_two_years, is_year_fraction, stamp
from tasks.inputs.text import some
from tasks.problems import RefusedError

_SPREADSHEET_ZERO = datetime.date(1899, 12, 30).toordinal()
_MATLAB_ZERO = -366
_LATEST_SHORT_YEAR = 2039
_LATEST_HISTORICAL_START = 1820  # a table that goes back to the year 1 has benchmark years no later than this

Stamps = dict[int, Stamp]  # by position among the labels


class Day(NamedTuple):
    year: int
    month: int
    day: int = 1

    @property
    def months(self) -> int:
        return 12 * self.year + self.month - 1


Settled = dict[int, Period | Day]


class Timeline(NamedTuple):
    periods: list[Period | None]  # of one frequency. None for a label that is left out
    days: list[Day] | None  # of the labels that are kept, if all are dates and some share a month


@dataclass(frozen=True)
class PeriodReader:
    """Reads the distinct labels of one column. `place(n)` is where the n-th was first met."""

    labels: list[str]
    reading: Reading
    place: Callable[[int], str]
    warnings: list[str] = field(default_factory=list)

    @property
    def _declared(self) -> int | None:
        return PERIODS_A_YEAR.get(self.reading.frequency or "")

    def read(self) -> Timeline:
        settled = self._fractions() or self._settle(self._stamps())
        if not settled:
            raise self._refusal(0, "is a half-year or an average. Only years, quarters, months and dates can be read")
        days = {n: found for n, found in settled.items() if isinstance(found, Day)}
        periods = {n: found for n, found in settled.items() if isinstance(found, Period)}
        if days:
            frequency = self._frequency_of(days, {period.frequency for period in periods.values()})
            periods |= {n: Period(day.months * frequency // 12, frequency) for n, day in days.items()}
        kept = self._of_one_frequency(dict(sorted(periods.items())))
        self._check_start(kept)
        crowded = kept.keys() == days.keys() and len({day.months for day in days.values()}) < len(set(days.values()))
        return Timeline([kept.get(n) for n in range(len(self.labels))], [days[n] for n in kept] if crowded else None)

    def _refusal(self, n: int, rest: str) -> RefusedError:
        return RefusedError(f"{self.place(n)}: '{self.labels[n]}' {rest}.")

    def _fractions(self) -> Settled:
        """Years as R writes them, where 1995.25 is the second quarter."""
        if not all(map(is_year_fraction, self.labels)) or all(map(stamp, self.labels)):
            return {}
        years = [float(label.replace(",", ".")) for label in self.labels]
        for frequency, slack in ((4, 0.01), (12, 0.061)):  # months may be rounded to two decimals
            if all(abs(year * frequency - round(year * frequency)) < slack for year in years):
                return {n: Period(round(year * frequency), frequency) for n, year in enumerate(years)}
        return {}

    def _stamps(self) -> Stamps:
        stamps = {n: found for n, label in enumerate(self.labels) if (found := stamp(label))}
        parted = (re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", self.labels[n]) for n in stamps)  # 200809 may be 2008-09
        if len(stamps) > 1 and self._declared in (None, 1) and all(map(first_of_two_years, parted)):
            stamps = {n: Stamp("fiscal", found.year) for n, found in stamps.items()}  # 2002-03 is no month here
        others = [n for n in range(len(self.labels)) if n not in stamps]
        if not stamps and self._are_short_years():
            stamps = {n: Stamp("annual", 2000 + int(self.labels[n]), short=True) for n in others}
        elif others:
            self._leave_out_early_years(others, stamps)
        return stamps | self._with_centuries({n: found for n, found in stamps.items() if found.short})

    def _are_short_years(self) -> bool:
        """98, 99, 00. Without the turn of a century they might as well count the rows."""
        return all(re.fullmatch(r"\d\d?", label) for label in self.labels) and (
            {99, 0} <= set(map(int, self.labels)) and len(self.labels) < 100
        )

    def _leave_out_early_years(self, others: list[int], stamps: Stamps) -> None:
        historical = any(found.kind == "annual" and found.year <= _LATEST_HISTORICAL_START for found in stamps.values())
        for n in others:
            if historical and re.fullmatch(r"(\d{1,3}|-\d+)(\.0)?", self.labels[n]):
                continue
            if not stamps and self.labels[n].isdigit():
                raise self._refusal(n, "is not a period. If it counts the rows, give the first, as in 'start: 1995Q1'")
            raise self._refusal(n, "is not a period. Write it as 1995, 1995Q1, 1995M01 or a date, or remove the row")
        self.warnings.append(f"its years before 1000 are left out: {some([self.labels[n] for n in others])}.")

    def _with_centuries(self, stamps: Stamps) -> Stamps:
        """Two-digit years form one run, which starts after their widest gap and ends as late as it may."""
        if not stamps:
            return {}
        years = sorted({found.year % 100 for found in stamps.values()})
        gap, first = max(((after - before) % 100 or 100, after) for before, after in pairwise([years[-1], *years]))
        opening = next(n for n, found in stamps.items() if found.year % 100 == first)
        if gap == 1:
            raise self._refusal(opening, "is among two-digit years that span a century. Write them with four digits")
        if self.reading.start:
            begins = Period.parse(self.reading.start).span(12)[0] // 12
            begins += (first - begins) % 100
        else:
            self._refuse_days_without_years(stamps)
            latest = _LATEST_SHORT_YEAR - (100 - gap)
            begins = latest - (latest - first) % 100
            self.warnings.append(
                f"its years have two digits, and '{self.labels[opening]}' was read as in {begins}. "
                "For another century, give the first period as 'start'."
            )
        return {n: found._replace(year=begins + (found.year - first) % 100) for n, found in stamps.items()}

    def _refuse_days_without_years(self, stamps: Stamps) -> None:
        """Jan-01, Jan-02, Jan-03 run like days."""
        if all(found.kind == "date" and len(re.findall(r"\d+", self.labels[n])) == 1 for n, found in stamps.items()):
            days = [(found.part, found.year % 100) for found in stamps.values()]
            month_repeats = len({month for month, _ in days}) < len(days)
            in_order = days in (sorted(days), sorted(days, reverse=True))
            if month_repeats and in_order and all(1 <= day <= 31 for _, day in days):
                raise self._refusal(min(stamps), "may hold a day or a two-digit year. Write the years with four digits")

    def _settle(self, stamps: Stamps) -> Settled:
        by_kind: defaultdict[str, Stamps] = defaultdict(dict)
        for n, found in stamps.items():
            by_kind[found.kind][n] = found
        rules: dict[str, Callable[[Stamps], Settled]] = {
            "date": _as_days,
            "dotted": self._in_order,
            "either_order": self._in_order,
            "numbered": self._quarters_or_months,
            "serial": self._counted_days,
            "fiscal": self._fiscal_years,
            "average": self._summaries,
            "half": self._summaries,
            "utc_evening": self._refuse_evenings,
        }
        settled: Settled = {}
        for kind, own in by_kind.items():
            settled |= rules.get(kind, _as_stated)(own)
        return settled

    def _fiscal_years(self, stamps: Stamps) -> Settled:
        first = min(stamps)
        self.warnings.append(
            f"its periods are fiscal years, each under the first year in its label: '{self.labels[first]}' is "
            f"{stamps[first].year}."
        )
        return _as_stated(stamps)

    def _summaries(self, stamps: Stamps) -> Settled:
        """Figures for a year or a half-year among its months."""
        first = min(stamps)
        if stamps[first].kind == "average" and (self._declared == 1 or len(stamps) == len(self.labels)):
            return _as_stated(stamps)
        if not self._declared:
            self.warnings.append(f"figures such as that for '{self.labels[first]}' are left out.")
        return {}

    def _refuse_evenings(self, stamps: Stamps) -> Settled:
        raise self._refusal(
            min(stamps), "is the next month's first midnight east of Greenwich. Save the dates without times"
        )

    def _in_order(self, stamps: Stamps) -> Settled:
        orders = {
            "day_first": {n: Day(found.year, found.part, found.day) for n, found in stamps.items()},
            "month_first": {n: Day(found.year, found.day, found.part) for n, found in stamps.items()},
        }
        dotted = next(iter(stamps.values())).kind == "dotted"
        if dotted and not _only_early_january(orders["day_first"].values()):
            del orders["month_first"]  # who writes points puts the day first
        elif self.reading.dates:
            orders = {self.reading.dates: orders[self.reading.dates]}
        wrong = {order: [n for n, day in days.items() if not exists(*day)] for order, days in orders.items()}
        if not (possible := [days for order, days in orders.items() if not wrong[order]]):
            order = min(wrong, key=lambda order: len(wrong[order]))
            words = order.replace("_", " ")
            raise self._refusal(wrong[order][0], f"is no date with the {words}. Correct it, or check 'dates'")
        possible = [days for days in possible if not _only_early_january(days.values())] or possible
        once_a_year = len({day[1:] for day in possible[0].values()}) == 1 and self._declared in (None, 1)
        if not once_a_year and (differing := [n for n in stamps if possible[0][n] != possible[-1][n]]):
            raise self._refusal(
                differing[0], "may have the day or the month first. Set 'dates: day_first' or 'dates: month_first'"
            )
        return dict(possible[0])

    def _quarters_or_months(self, stamps: Stamps) -> Settled:
        """1995:1, 1995-01, 199501: a quarter where the numbers start again after 4, and a month where they pass it."""
        if any(re.fullmatch(r"\d{4}\.0\d", self.labels[n]) for n in stamps):  # as a number, 1995.10 loses its zero
            stamps = {n: s._replace(part=10) if self.labels[n].endswith(".1") else s for n, s in stamps.items()}
        parts = {found.part for found in stamps.values()}
        quarters = sorted({4 * found.year + found.part - 1 for found in stamps.values()})
        restarts = 4 in parts and quarters[0] // 4 < quarters[-1] // 4
        unbroken = restarts and 2 < len(quarters) == quarters[-1] - quarters[0] + 1
        written_as_months = all(re.fullmatch(r"\d{4}-?\d\d(\.0)?", self.labels[n]) for n in stamps)
        if max(parts) > 4 or self._declared == 12 or (written_as_months and 2 not in parts and not unbroken):
            return _as_days(stamps)
        if self._declared == 4 or restarts:
            return {n: found._replace(kind="quarterly").period() for n, found in stamps.items()}
        raise self._refusal(
            min(stamps), "may be a quarter or a month. Set 'frequency: quarterly' or 'frequency: monthly'"
        )

    def _counted_days(self, stamps: Stamps) -> Settled:
        """A spreadsheet's or MATLAB's count of days, or else a year and a quarter run together."""
        first = min(stamps)
        counts = {n: found.year for n, found in stamps.items()}
        zero, counter = (_MATLAB_ZERO, "MATLAB") if counts[first] > 99_999 else (_SPREADSHEET_ZERO, "spreadsheet")
        dates = {n: datetime.date.fromordinal(max(1, zero + count)) for n, count in counts.items()}
        days = {date.day for date in dates.values()}
        monthly = days in ({1}, {15}) or min(days) >= 26
        if not monthly and all(18_000 < count < 22_000 and 1 <= count % 10 <= 4 for count in counts.values()):
            return {n: Stamp("quarterly", *divmod(count, 10)).period() for n, count in counts.items()}
        steps = [after - before for before, after in pairwise(sorted(counts.values()))]
        if not monthly and not (len(steps) > 20 and max(steps) <= 14):
            raise self._refusal(first, "is not a period, and the column holds no month's first or last days. Use dates")
        self.warnings.append(
            f"its periods were read as {counter} day numbers, so {self.labels[first]} is {dates[first]}. "
            "If that is wrong, save them as dates."
        )
        return {n: Day(date.year, date.month, date.day) for n, date in dates.items()}

    def _frequency_of(self, days: dict[int, Day], stated: set[int]) -> int:
        """Dates stand for what `frequency` says, unless other labels already do. Else their spacing tells."""
        first = min(days)
        step = math.gcd(*(day.months - days[first].months for day in days.values()))
        spaced = 1 if step % 12 == 0 else 4 if step % 3 == 0 else 12
        if self._declared:
            return max(spaced, self._declared) if self._declared in stated else self._declared
        if not step and len(set(days.values())) < 3:
            raise self._refusal(first, "is the only month, so it shows no frequency. Set 'frequency', or add periods")
        return spaced if step else 12

    def _of_one_frequency(self, periods: dict[int, Period]) -> dict[int, Period]:
        first = min(periods)
        own = periods[first].frequency
        found = sorted({period.frequency for period in periods.values()}, reverse=True)
        if self._declared and self._declared not in found:
            fix = f"Write 'frequency: {FREQUENCY_NAMES[found[0]]}'. To change it, use 'convert'"
            raise self._refusal(first, f"is {FREQUENCY_NAMES[own]}, but 'frequency' is {self.reading.frequency}. {fix}")
        if not self._declared and len(found) > 1:
            odd = next(n for n, period in periods.items() if period.frequency != own)
            choices = " or ".join(f"'frequency: {FREQUENCY_NAMES[frequency]}'" for frequency in found)
            raise self._refusal(odd, f"is among {FREQUENCY_NAMES[own]} periods. Keep one kind, as with {choices}")
        return {n: period for n, period in periods.items() if period.frequency == (self._declared or own)}

    def _check_start(self, periods: dict[int, Period]) -> None:
        first = min(periods, key=periods.__getitem__)
        if self.reading.start and periods[first].span(12)[0] < Period.parse(self.reading.start).span(12)[0]:
            raise self._refusal(
                first,
                f"is the file's own first period, but 'start' is {self.reading.start}. Remove 'start', which is for "
                "data without dates. An analysis chooses its periods with 'sample'",
            )


def _as_stated(stamps: Stamps) -> Settled:
    return {n: found.period() for n, found in stamps.items()}


def _as_days(stamps: Stamps) -> Settled:
    return {n: Day(found.year, found.part, found.day) for n, found in stamps.items()}


def _only_early_january(days: Iterable[Day]) -> bool:
    """Several days of January, year after year, and nothing else: the first days of months, read the wrong way."""
    distinct = set(days)
    years = {day.year for day in distinct}
    return 1 < len(years) < len(distinct) and all(day.month == 1 and day.day <= 12 for day in distinct)
