"""Which columns of labels give the country, the sector and the variable."""

from dataclasses import replace
from functools import partial

from tasks.inputs.countries import country_code, country_codes
from tasks.inputs.reading.layouts.choice import Confidence, Sighting, choose
from tasks.inputs.reading.layouts.places import are_subdivisions, may_be_datastream, sightings, strength
from tasks.inputs.reading.layouts.survey import Survey
from tasks.inputs.reading.layouts.vocabulary import key_names, named
from tasks.inputs.reading.settings import Places
from tasks.inputs.text import fold, some

_SAMPLE = 300  # labels


def with_keys(survey: Survey, among: list[int]) -> Survey:
    survey = _with_named_country(survey, among) or _with_unnamed_country(survey, among) or survey
    among = [n for n in among if n != survey.keys.get("country")]
    keys = dict(survey.keys)
    # To an agency, a sector is households or government. Its industries have other names.
    sector = named("sector", survey.titles, among, survey.reading)
    if sector and ("sector" in survey.reading.key_columns or not survey.agency):
        keys["sector"] = sector[0]
    if variable := named("variable", survey.titles, among, survey.reading):
        keys["variable"] = variable[0]
    return replace(survey, keys=keys)


def _with_named_country(survey: Survey, among: list[int]) -> Survey | None:
    if not (columns := named("country", survey.titles, among, survey.reading)):
        return None
    best = max(columns, key=partial(_share_known, survey))
    spare = survey.spare | {n for n in columns if not survey.body.columns[n].has_numbers()}
    survey = replace(survey, spare=spare)
    labels = _labels(survey, best)
    if survey.places is not None:
        return _keyed(survey, best, survey.places)
    if _heads_regions(survey, best):
        return _keyed(survey, best, None if _countries_after_all(labels) else "regions")
    if are_subdivisions(labels) and len(labels) > 2 and not all(map(country_code, labels)):
        return _keyed(survey, best, "regions")
    if may_be_datastream(labels):
        survey = survey.warned("BD is read as Bangladesh. If it is Datastream's Germany, set 'places: datastream'.")
    return _keyed(survey, best, None)


def _with_unnamed_country(survey: Survey, among: list[int]) -> Survey | None:
    """A column of regions, or one whose labels are those of countries."""
    reading = survey.reading
    if reading.one_country or reading.places == "none" or (survey.agency and survey.agency.dimensions is not None):
        return None
    naming = {fold(name) for name in reading.variables or ()}
    for n in among:
        labels = _labels(survey, n) if _passes_for_countries(survey, n) else []
        if labels and survey.places is not None:
            return _keyed(survey, n, survey.places)
        if labels and _heads_regions(survey, n):
            return _keyed(survey, n, None if _countries_after_all(labels) else "regions")
        if labels and (readings := sightings(labels, partial(_keyed, survey, n))):
            other = Sighting("other codes", Confidence.POSSIBLE, lambda: survey, "places: none")
            return choose([*readings, other], f"{survey.place}: the labels {some(labels, 6)} of column {n + 1}")
    for n in named("region", survey.titles, among, reading):
        if survey.places is not None or (fold(survey.titles[n]) not in naming and _tells_rows_apart(survey, n)):
            return _keyed(survey, n, survey.places or "regions")
    texts = (n for n in among if survey.body.columns[n].filled.all() and not survey.body.columns[n].has_numbers())
    if survey.places is not None and (first := next(texts, None)) is not None:
        return _keyed(survey, first, survey.places)
    return None


def _keyed(survey: Survey, n: int, places: Places | None, warning: str = "") -> Survey:
    survey = replace(survey, keys=survey.keys | {"country": n}, places=places)
    return survey.warned(warning) if warning else survey


def _labels(survey: Survey, n: int) -> list[str]:
    return [label for label in survey.body.columns[n].labels[:_SAMPLE] if label]


def _share_known(survey: Survey, n: int) -> float:
    labels = _labels(survey, n)
    return sum(code is not None for code in country_codes(labels)) / max(1, len(labels))


def _passes_for_countries(survey: Survey, n: int) -> bool:
    """One code of two letters can be anything: SA is Saudi Arabia, and also seasonally adjusted."""
    cells = survey.body.columns[n]
    first_rows = filter(None, cells.text[:3].to_pylist())
    if not any(map(country_code, first_rows)) or _share_known(survey, n) < 0.75 or cells.filled.mean() < 0.02:
        return False
    labels = _labels(survey, n)
    return bool(cells[0]) and (len(labels) > 2 or min(map(len, labels)) > 2 or (n == 0 and len(labels) == 2))


def _heads_regions(survey: Survey, n: int) -> bool:
    return fold(survey.titles[n]) in key_names("region", survey.reading)


def _countries_after_all(labels: list[str]) -> bool:
    """A 'state' may be a member state, and a 'Land' a country. Georgia alone does not show that."""
    names = [label for label in labels if len(label) > 2]
    if names:
        return sum(code is not None for code in country_codes(names)) >= min(2, len(labels))
    return not are_subdivisions(labels) and strength(labels) >= Confidence.LIKELY


def _tells_rows_apart(survey: Survey, n: int) -> bool:
    """Regions that `filter` cuts down to one, or that each head a single row of periods, are read as other labels."""
    cells = survey.body.columns[n]
    kept = next((codes for name, codes in survey.reading.filter.items() if fold(name) == fold(survey.titles[n])), None)
    if cells.has_numbers() or len(kept or cells.labels) < 2:
        return False
    return len(cells.labels) < len(cells)
