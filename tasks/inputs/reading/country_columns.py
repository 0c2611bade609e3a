"""Countries in the headings of a wide table. Each function gives the country and the variable of every column."""

import re
from itertools import accumulate

from tasks.inputs.countries import country_code, country_codes

Headings = dict[int, tuple[str, str]]  # empty if the headings name no countries

_COMPOUNDS = (r"(?P<variable>.+)[-_. ](?P<country>[A-Z]{2,3})", r"(?P<country>[A-Z]{2,3})[-_. ](?P<variable>.+)")


def filled_rightwards(row: list[str]) -> list[str]:
    """A heading over several columns is written once, in the first."""

    def carry(before: str, cell: str) -> str:
        return cell or before

    return list(accumulate(row, carry))


def one_row(titles: dict[int, str]) -> Headings:
    """France, Italy, ... or gdp_FRA, gdp_ITA, ..."""
    if _are_countries(list(titles.values())):
        return {n: (title, "value") for n, title in titles.items()}
    for pattern in _COMPOUNDS:
        parts = {n: match for n, title in titles.items() if (match := re.fullmatch(pattern, title))}
        codes = {country_code(match["country"]) for match in parts.values()}
        if len(parts) == len(titles) and len(codes) > 1 and None not in codes:
            return {n: (match["country"], match["variable"]) for n, match in parts.items()}
    return {}


def two_rows(upper: list[str], lower: list[str], columns: list[int]) -> Headings:
    """Countries over variables, or variables over countries. The variables repeat, which names of units need not."""
    upper = filled_rightwards(upper)
    for countries, variables in ((upper, lower), (lower, upper)):
        pairs = {n: (countries[n], variables[n]) for n in columns}
        places, names = ({pair[side] for pair in pairs.values()} for side in (0, 1))
        crossed = 1 < len(names) < len(pairs) and len(places) < len(pairs) == len(set(pairs.values()))
        if crossed and "" not in names and _are_countries(list(places)):
            return pairs
    return {}


def _are_countries(titles: list[str]) -> bool:
    """Variables have short names too, so codes must be in capitals, or be several."""
    distinct = list(dict.fromkeys(titles))
    known = [title for title, code in zip(distinct, country_codes(distinct), strict=True) if code]
    if len(known) >= 3:
        return len(known) >= 0.6 * len(distinct)
    sure = all(len(title) > 3 or (title.isupper() and len(known) == 2) for title in known)
    return bool(known) and known == distinct and sure and "TOTAL" not in map(str.upper, known)
