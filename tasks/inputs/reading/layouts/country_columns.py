"""Recognisers of countries in the headings of a wide table."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

from tasks.inputs.countries import country_code, country_codes
from tasks.inputs.reading import agencies
from tasks.inputs.reading.layouts import places
from tasks.inputs.reading.layouts.body import filled_rightwards
from tasks.inputs.reading.layouts.choice import Confidence, Sighting
from tasks.inputs.reading.layouts.survey import Survey
from tasks.inputs.reading.layouts.table import Table
from tasks.inputs.reading.settings import Places
from tasks.inputs.text import some

Headings = dict[int, tuple[str, str]]  # the country and the variable of each column

_COMPOUNDS = [
    re.compile(r"(?P<variable>.+)[-_.: ](?P<country>[A-Z]{2,3})"),
    re.compile(r"(?P<country>[A-Z]{2,3})[-_.: ](?P<variable>.+)"),
]
_SERIES_KEY = re.compile(r"[ADHMQW]([:.])\w+(\1\w*)*")  # as the BIS writes them: M:AU, Q:US:N:628
_DATASTREAM_TITLE = re.compile(r".* (CONA|CONN|CURA|CURN|VOLA|VOLN|SADJ|NADJ)")


def countries_in_columns(survey: Survey) -> list[Sighting[Table]]:
    """Of the ways to take the headings apart, the first that gives countries."""
    if "country" in survey.keys or survey.period_columns or survey.places == "none" or _is_ecb(survey):
        return []
    titles = [survey.titles[n] for n in survey.numeric]
    if survey.reading.one_country and len(set(titles)) == len(titles):
        return []
    found = [
        (headings, list(dict.fromkeys(country for country, _ in headings.values())))
        for headings in _ways_to_split(survey)
        if headings
    ]
    for headings, labels in found:
        read = partial(_table, survey, headings)
        if _is_datastream(survey, headings):
            return [Sighting("Datastream's series", Confidence.LIKELY, partial(read, survey.places or "datastream"))]
        if _pass_for_countries(labels):
            if survey.places is not None:
                return [Sighting(survey.places, Confidence.LIKELY, partial(read, survey.places))]
            if sightings := places.sightings(labels, read):
                return sightings
    if survey.places is not None and found:
        headings, _ = min(found, key=lambda pair: (len(pair[1]) < 2, len(pair[1])))
        return [Sighting(survey.places, Confidence.LIKELY, partial(_table, survey, headings, survey.places))]
    return []


def ecb_series(survey: Survey) -> list[Sighting[Table]]:
    """Each heading ends in a series key, which holds the country."""
    if not _is_ecb(survey) or "country" in survey.keys or survey.reading.one_country or survey.period_columns:
        return []
    keys = {n: agencies.split_series_key(survey.titles[n]) for n in survey.rest if survey.titles[n]}
    keys = {n: key for n, key in keys.items() if key[0] or n in survey.numeric}
    if not keys:
        return []
    if all(country for country, _ in keys.values()):
        read = partial(_table, survey, _unnamed_if_alone(keys), None)
    else:
        names = ["_".join(filter(None, (variable, country))) for country, variable in keys.values()]
        read = partial(
            survey.table, "variables in columns", list(range(len(survey.titles))), list(keys), variable=names
        )
    return [Sighting("the ECB's series", Confidence.LIKELY, read)]


def _is_ecb(survey: Survey) -> bool:
    return survey.agency is not None and survey.agency.layout == "ECB Data Portal"


def _ways_to_split(survey: Survey) -> Iterator[Headings]:
    for upper, lower in pairwise([*survey.above[-1:], survey.titles, *survey.below[:1]]):
        filled = filled_rightwards(upper)
        # One country over distinct names is only a title, unless it is repeated over each of them.
        if len({filled[n] for n in survey.numeric}) > 1 or all(upper[n] for n in survey.numeric):
            yield _two_rows(filled, lower, survey.numeric)
            yield _two_rows(lower, filled, survey.numeric)
    numeric = set(survey.numeric)
    titles = {n: title for n in survey.rest if (title := survey.titles[n]) and (n in numeric or country_code(title))}
    yield {n: (title, "value") for n, title in titles.items()}
    yield _series_keys(titles)
    for pattern in _COMPOUNDS:
        yield _compounds(titles, pattern)


def _two_rows(countries: list[str], variables: list[str], columns: list[int]) -> Headings:
    """A country has several columns. Its variables are named apart, which units need not be."""
    pairs = {n: (countries[n], variables[n]) for n in columns}
    labels, names = ({pair[side] for pair in pairs.values()} for side in (0, 1))
    if "" in labels | names or not len(labels) < len(pairs) == len(set(pairs.values())):
        return {}
    return pairs if len(names) > 1 else {}


def _series_keys(titles: dict[int, str]) -> Headings:
    if not all(map(_SERIES_KEY.fullmatch, titles.values())):
        return {}
    keys = {n: re.split("[:.]", title)[1:] for n, title in titles.items()}
    for position in range(min(map(len, keys.values()), default=0)):
        if _pass_for_countries(list({key[position] for key in keys.values()})):
            return _unnamed_if_alone(
                {n: (key[position], "_".join(key[:position] + key[position + 1 :])) for n, key in keys.items()}
            )
    return {}


def _compounds(titles: dict[int, str], pattern: re.Pattern[str]) -> Headings:
    """gdp_FRA or US_gdp. Beside a full set of those, a few other columns are common to all the countries."""
    parts = {
        n: (found["country"], found["variable"]) for n, title in titles.items() if (found := pattern.fullmatch(title))
    }
    countries, variables = (Counter(pair[side] for pair in parts.values()) for side in (0, 1))
    if len(countries) < 2:
        return {}
    others = [title for n, title in titles.items() if n not in parts]
    full_set = len(parts) == len(countries) * len(variables) >= 3 * len(others)
    return parts if not others or (full_set and variables.keys().isdisjoint(others)) else {}


def _unnamed_if_alone(headings: Headings) -> Headings:
    alone = len({variable for _, variable in headings.values()}) == 1
    return {n: (country, "value" if alone else variable) for n, (country, variable) in headings.items()}


def _pass_for_countries(labels: list[str]) -> bool:
    """Variables have short names too, so codes must be in capitals, or be several."""
    known = [label for label, code in zip(labels, country_codes(labels), strict=True) if code]
    if len(known) >= 3:
        return len(known) >= 0.6 * len(labels)
    sure = all(len(label) > 3 or (label.isupper() and len(known) == 2) for label in known)
    return bool(known) and known == labels and sure and "TOTAL" not in map(str.upper, known)


def _is_datastream(survey: Survey, headings: Headings) -> bool:
    """Its names start with its own code for the country, as do the mnemonics in the row `Code`."""
    if not all(
        len(country) == 2 and survey.titles[n].startswith(f"{country} ") for n, (country, _) in headings.items()
    ):
        return False
    codes = [row for row in survey.below if row[survey.keys["period"]] == "Code"]
    if codes and all(codes[0][n].startswith(country) for n, (country, _) in headings.items()):
        return True
    return all(_DATASTREAM_TITLE.fullmatch(survey.titles[n]) for n in headings)


def _table(survey: Survey, headings: Headings, scheme: Places | None, warning: str = "") -> Table:
    survey = replace(survey.warned(warning) if warning else survey, places=scheme)
    survey.refuse_untitled_numbers(list(headings))
    columns = [(n, *heading) for n, heading in headings.items()]
    if common := [n for n in survey.numeric if n not in headings and survey.titles[n]]:
        countries = dict.fromkeys(country for country, _ in headings.values())
        columns += [(n, country, survey.titles[n]) for n in common for country in countries]
        survey = survey.warned(
            f"every country is given {some([survey.titles[n] for n in common])}. To keep all the headings as "
            "variables, set 'places: none'."
        )
    values, country, variable = map(list, zip(*columns, strict=True))
    labels = sorted(set(range(len(survey.titles))).difference(values))
    keys = {key: n for key, n in survey.keys.items() if key != "variable"}
    return replace(survey, keys=keys).table("countries in columns", labels, values, country=country, variable=variable)
