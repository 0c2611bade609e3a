"""Whether short labels are countries.

A third of all pairs of letters are some country's code, and many are also an economist's abbreviation or a state. So
two letters count only together: as large economies, as neighbours, or as too many to be chance.
"""

from collections.abc import Callable
from functools import partial

from estimators.aggregates import is_aggregate
from tasks.inputs.countries import DATASTREAM, country_code
from tasks.inputs.languages import continents
from tasks.inputs.reading.layouts.choice import Confidence, Result, Sighting
from tasks.inputs.reading.settings import Places
from tasks.inputs.text import some


def _codes(text: str) -> frozenset[str]:
    return frozenset(text.split())


# The members of the OECD, the EU and the G20, with Eurostat's and the central banks' own codes.
_LARGE = _codes(
    "AR AT AU BE BG BR CA CH CL CN CO CR CY CZ DE DK EE EL ES FI FR GB GR HR HU ID IE IL IN IS IT JP KR LT LU LV MT MX "
    "NL NO NZ PL PT RO RU SA SE SI SK TR UK US ZA U2 XM"
)
# Codes that economists also use for rates, ratios and balances.
_ABBREVIATIONS = _codes(
    "AR BM CA CD CF CG CI CO ER GE GI GN GR GS GT GY ID IM IN IR IS LR LS LT LY MA MC MD MM MP MR MS MU NA NI PE PM PR "
    "PY RE RS RW SA SR ST TD TR TT YE YT"
)
# The states of the United States, Switzerland, Germany, Canada and Brazil.
_SUBDIVISIONS = [
    _codes(
        "AK AL AR AZ CA CO CT DC DE FL GA HI IA ID IL IN KS KY LA MA MD ME MI MN MO MS MT NC ND NE NH NJ NM NV NY OH "
        "OK OR PA PR RI SC SD TN TX UT VA VT WA WI WV WY"
    ),
    _codes("AG AI AR BE BL BS FR GE GL GR JU LU NE NW OW SG SH SO SZ TG TI UR VD VS ZG ZH"),
    _codes("BB BE BW BY HB HE HH MV NI NW RP SH SL SN ST TH"),
    _codes("AB BC MB NB NL NS NT NU ON PE QC SK YT"),
    _codes("AC AL AM AP BA CE DF ES GO MA MG MS MT PA PB PE PI PR RJ RN RO RR RS SC SE SP TO"),
]


def sightings(labels: list[str], read: Callable[[Places | None, str], Result]) -> list[Sighting[Result]]:
    """The readings, as places, of distinct labels of which most are countries' codes. `read` also takes a warning."""

    def seen(saw: str, confidence: Confidence, places: Places, warning: str = "") -> Sighting[Result]:
        usual = None if places == "countries" else places
        return Sighting(saw, confidence, partial(read, usual, warning), f"places: {places}")

    short = [label for label in labels if len(label) == 2]
    if len(short) <= len(labels) / 2:
        return [seen("countries", Confidence.LIKELY, "countries")]
    doubt = seen("countries", Confidence.POSSIBLE, "countries")
    if may_be_datastream(short):
        return [doubt, seen("Datastream's codes, in which BD is Germany", Confidence.POSSIBLE, "datastream")]
    if not (confidence := strength(short)):
        return []
    plain = all(map(_is_large, short))
    if are_subdivisions(short) and not plain:
        return [doubt, seen("states or provinces", Confidence.POSSIBLE, "regions")]
    warning = ""
    if (not plain and len(short) < 6) or are_subdivisions(short):
        warning = f"{some(short)} are read as countries. If they are not, set 'places: regions' or 'places: none'."
    return [seen("countries", Confidence(confidence), "countries", warning)]


def strength(labels: list[str]) -> int:
    """The `Confidence` that labels of two letters are countries, or 0 if they are better read as abbreviations."""
    known = [label.upper() for label in labels if country_code(label)]
    large = [code for code in known if _is_large(code)]
    telling = set(known) - _ABBREVIATIONS
    if telling and (len(large) >= max(2, 0.6 * len(labels)) or len(known) >= max(6, 0.85 * len(labels))):
        return Confidence.LIKELY
    if len(known) < len(labels) or not all(map(str.isupper, labels)):
        return Confidence.POSSIBLE if len(telling) > 1 or are_subdivisions(labels) else 0
    neighbours = bool(frozenset.intersection(*map(continents, known)))
    if telling.intersection(large) or (neighbours and (telling or len(known) > 2)):
        return Confidence.LIKELY
    return Confidence.POSSIBLE if telling or neighbours or large == known else 0


def are_subdivisions(labels: list[str]) -> bool:
    codes = {label.upper() for label in labels}
    return bool(codes) and any(codes <= states for states in _SUBDIVISIONS)


def may_be_datastream(labels: list[str]) -> bool:
    """Bangladesh among the large economies, while Germany is absent."""
    codes = set(labels)
    return "BD" in codes and codes <= DATASTREAM.keys() and bool(codes & {"FR", "IT", "UK", "JP", "ES", "NL"})


def _is_large(label: str) -> bool:
    return label.upper() in _LARGE or is_aggregate(label.upper())
