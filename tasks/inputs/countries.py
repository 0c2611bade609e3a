"""Countries by ISO3 code, from their other codes and their names. Aggregates keep codes such as EA and EU27."""

import re
from functools import cache, lru_cache
from pathlib import Path

from estimators.aggregates import is_aggregate
from tasks.inputs.languages import territories, unambiguous
from tasks.inputs.text import fold

UNNAMED = "ZZZ"  # for data that name no country; ISO 3166 leaves the code to users

_AGGREGATE_NAMES = {
    "EA": ("u2", "xm", "emu", "euro_area", "eurozone", "euro_zone"),
    "EA19": ("i8",),
    "EA20": ("i9",),
    "EA21": ("i10",),
    "EU": ("euu", "european_union"),
    "G7": ("g_7",),
    "G20": ("g_20",),
    "OECD": ("oed", "oecd_total", "oecd_members"),
    "WLD": ("world",),
    "CHI": ("chi", "channel_islands"),  # no aggregate, but the World Bank's own code
}
_UNION = re.compile(r"(euro_area|european_union)_(?:(\d\d)(?:_countries)?(?:_(?:from_)?(\d{4}).*)?|e[au]\d.*)")

_GROUPS = {"EZ": "EA", "EU": "EU", "001": "WLD"}  # the CLDR's codes

# Datastream's own codes. Those that are not listed stay as they are written.
_DATASTREAM_PAIRS = (
    "AU=AUS BD=DEU BG=BEL BR=BRA CH=CHN CN=CAN CZ=CZE DK=DNK ES=ESP FN=FIN FR=FRA GR=GRC HK=HKG HN=HUN ID=IDN "
    "IN=IND IR=IRL IT=ITA JP=JPN KO=KOR MX=MEX NL=NLD NW=NOR NZ=NZL OE=AUT PO=POL PT=PRT RS=RUS SA=ZAF SD=SWE "
    "SP=SGP SW=CHE TK=TUR TW=TWN UK=GBR US=USA "
)
DATASTREAM = dict(pair.split("=") for pair in _DATASTREAM_PAIRS.split())

# Official names add a form of state to the short name, in any order: 'Poland, Rep. of', 'Islamic Republic of Iran'.
_ABBREVIATED = {"rep": "republic", "dem": "democratic", "fed": "federal", "st": "saint", "peoples": "people"}
_INITIALS = {"p_d_r": "people_democratic_republic", "p_r": "people_republic"}
_FORM_OF_STATE = re.compile(
    r"republic|democratic|people|federal|federated|federative|islamic|kingdom|principality|state|states|union|"
    r"socialist|plurinational|bolivariana?|co|operative|arab|sar|special|administrative|region|mainland"
)
_FILLER = {"of", "the", "and", "de", "s"}


def is_user_assigned(country: str) -> bool:
    """The codes that ISO 3166 leaves free, which simulated countries take."""
    return re.fullmatch(rf"X[A-Z][A-Z]|{UNNAMED}", country) is not None


@lru_cache(maxsize=4096)
def country_code(label: str) -> str | None:
    return _listed_code(label) or _other_spelling(label)


@lru_cache(maxsize=4096)
def _listed_code(label: str) -> str | None:
    folded = fold(label)
    if folded in _codes():
        return _codes()[folded]
    if union := _UNION.fullmatch(folded):
        name, members, year = union.groups()
        vintage = f"_{year}" if members == "27" and year else ""
        return f"{'EA' if name == 'euro_area' else 'EU'}{members or ''}{vintage}"
    return folded.upper() if is_aggregate(folded.upper()) or is_user_assigned(folded.upper()) else None


def country_codes(labels: list[str]) -> list[str | None]:
    """The codes of a whole column. Among TX, NY and OH, the label CA is not Canada, so then none is translated."""
    listed = set(map(_listed_code, labels))
    # Beside 'Yemen', another name for it is probably an earlier state.
    codes = [
        _listed_code(label) or (None if country_code(label) in listed else country_code(label)) for label in labels
    ]
    short = [code for label, code in zip(labels, codes, strict=True) if len(label) == 2]
    if short.count(None) >= max(2, len(short) / 4):
        return [None if len(label) == 2 else code for label, code in zip(labels, codes, strict=True)]
    return codes


def _other_spelling(label: str) -> str | None:
    """An official name in any of its abbreviations, or a name in another language."""
    if len(label) < 4 or not label[0].isupper() or re.search(r"[\d_%]", label):
        return None
    head, _, tail = re.sub(r"^China, P\.R\.:(?! ?Mainland)", "", label).partition(",")
    if re.search(r"Netherlands|Overseas Territory|Republic of China", tail):  # whose it is, as the IMF adds
        tail = ""
    if not tail and (code := _listed_code(head)):
        return code
    name, form = _name_and_form(f"{head} {tail}")
    if not (code := _short_names().get(name)) or not (form or " " in name):
        return _translations().get(fold(label))
    # Where two states share a name, the form tells them apart.
    if "democratic" in form:
        return {"COG": "COD", "KOR": "PRK", "YEM": None, "DEU": None, "VNM": None}.get(code, code)
    another_state = (code == "CHN" and form == {"republic"}) or (code == "YEM" and "arab" in form)
    return None if another_state else code


def _name_and_form(label: str) -> tuple[str, set[str]]:
    folded = re.sub(r"(?<=_)p_(d_)?r(?=_|$)", lambda found: _INITIALS[found[0]], fold(label))
    words = [_ABBREVIATED.get(word, word) for word in folded.split("_") if word not in _FILLER]
    form = set(filter(_FORM_OF_STATE.fullmatch, words))
    return " ".join(sorted(set(words) - form)), form


@cache
def _short_names() -> dict[str, str]:
    """The listed names without their form of state, except for the states that are known by that form."""
    pairs = ((_name_and_form(name)[0], code) for name, code in _codes().items() if len(name) > 3)
    return unambiguous(pair for pair in pairs if pair[1] not in ("COD", "PRK", *_AGGREGATE_NAMES))


@cache
def _translations() -> dict[str, str]:
    pairs = ((fold(name), _GROUPS.get(code) or _codes().get(code.lower())) for name, code in territories())
    return unambiguous((name, code) for name, code in pairs if code)


@cache
def _codes() -> dict[str, str]:
    lines = Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").splitlines()[1:]
    codes = {fold(name): line[:3] for line in lines for name in line.split("|")}
    codes |= {name.replace("_and_", "_"): code for name, code in codes.items()}  # written with '&'
    return codes | {name: code for code, names in _AGGREGATE_NAMES.items() for name in names}
