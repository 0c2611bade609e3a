"""Restrictions on a response, written as an economist would say them: `falls for 4 quarters`."""

import re
from typing import NamedTuple

LONG_RUN = -1  # stands for a horizon: the sum of the responses over all horizons
_LONGEST = 200
_SIGNS = {"rises": 1, "falls": -1, "unchanged": 0}
_PER_YEAR = {"year": 1, "quarter": 4, "month": 12}
_PHRASE = re.compile(
    r"(?P<verb>rises|falls|unchanged)(?P<cumulative> cumulatively)?"
    r"(?: on impact| (?P<long_run>in the long run)| for (?P<count>[1-9]\d*) (?P<unit>period|year|quarter|month)s?"
    r"| at horizons? (?P<first>\d+)(?:(?:-| to )(?P<last>\d+))?)?"
)


class Restriction(NamedTuple):
    """The sign of one series' response to one shock, at one horizon."""

    shock: str
    series: str
    horizon: int
    cumulative: bool
    sign: int  # zero for no response

    def __str__(self) -> str:
        verb = next(word for word, sign in _SIGNS.items() if sign == self.sign)
        when = {LONG_RUN: "in the long run", 0: "on impact"}.get(self.horizon, f"at horizon {self.horizon}")
        return f"{self.shock}: {self.series} {verb}{' cumulatively' if self.cumulative else ''} {when}"


def match_phrase(phrase: str) -> re.Match[str]:
    match = _PHRASE.fullmatch(" ".join(phrase.lower().split()))
    if match is None:
        raise ValueError(
            f"'{phrase}' is no restriction. Write rises, falls or unchanged, and if it is not on impact add when: "
            "'for 4 quarters', 'at horizon 2', 'at horizons 2-5' or 'in the long run'"
        )
    return match


def read_phrase(shock: str, series: str, phrase: str, frequency: int) -> list[Restriction]:
    """One restriction for each horizon that `phrase` covers, for data with `frequency` periods a year."""
    match = match_phrase(phrase)
    if match["long_run"]:
        horizons = range(LONG_RUN, LONG_RUN + 1)
    elif match["count"]:
        periods, rest = divmod(int(match["count"]) * frequency, _PER_YEAR.get(match["unit"], frequency))
        if rest:
            raise ValueError(f"'{phrase}' is no whole number of the data's periods. Count it in periods")
        horizons = range(periods)
    else:
        horizons = range(int(match["first"] or 0), int(match["last"] or match["first"] or 0) + 1)
    if not horizons or horizons[-1] > _LONGEST:
        raise ValueError(f"the horizons of '{phrase}' must rise, and end by {_LONGEST}. Correct them")
    cumulative = bool(match["cumulative"])
    return [Restriction(shock, series, h, cumulative and h > 0, _SIGNS[match["verb"]]) for h in horizons]
