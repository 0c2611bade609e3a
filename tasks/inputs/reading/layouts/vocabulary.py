"""The words by which a heading gives itself away. All are compared in their folded form."""

import re
from collections.abc import Iterable

from tasks.inputs.reading.settings import Reading
from tasks.inputs.text import fold

# The usual names of each key, with the most telling first.
_NAMES = {
    "period": "period time_period time time_codes time_labels date dates observation_date sasdate yearqtr yq quarter "
    "qtr month year yr obs ref_date fiscal_year financial_year periode periodo datum fecha jahr annee ano anno jaar",
    "country": "country ref_area location geo geo_codes country_code countrycode iso3 iso3c iso_code iso2 iso2c iso "
    "ccode country_name geo_labels geopolitical_entity_reporting reference_area countries economy nation",
    "region": "state state_name state_code state_abbr statename province canton kanton region regions region_name "
    "region_code bundesland land county district prefecture departement nuts nuts1 nuts2 nuts3 geoname geo_name",
    "sector": "sector",
    "variable": "variable variable_code variable_name series series_code series_id series_name indicator_code "
    "indicator indicator_name",
    "value": "obs_value value values",
    "month": "month month_name month_num month_number monat mois mes mese maand",
    "quarter": "quarter qtr q period quarter_num quarter_number quartal trimestre kwartaal",
}

# The first cells of the rows that stand between a header and its data.
_IDENTIFIER = re.compile(r"(series_?)?(id|code|key|mnemonic)|cdid|idbank|sourcekey|ticker")
_DATE_ROW = re.compile(
    r"(series_)?(start|end)(_date)?|(release|publication)_date|next_release|(last_)?update[d]?|derniere_mise_a_jour"
)
_DESCRIPTION = re.compile(
    r"(pre)?units?|unit_multiplier|scale|multiplier|currency|factors|transform\w*|tcodes?|decimals|frequency|"
    r"(series_|data_)?type|collection_month|no_obs|source|base_(year|period)"
)
_REMARKS = re.compile(r"(.*_)?(notes?|footnotes?|comments?|sources?|scale|flags?|status)|estimates_start_after")

FISCAL_PARTS = "its years are fiscal, but their quarters or months are dated as if each year began in January."


def key_names(key: str, reading: Reading) -> list[str]:
    """The folded names that a key's column may have. A name given in `rename` is the only one."""
    return [fold(reading.key_columns[key])] if key in reading.key_columns else _NAMES[key].split()


def named(key: str, titles: list[str], among: Iterable[int], reading: Reading) -> list[int]:
    """The columns that have one of a key's names, with the most telling first."""
    rank = {name: n for n, name in enumerate(key_names(key, reading))}
    return sorted((n for n in among if fold(titles[n]) in rank), key=lambda n: rank[fold(titles[n])])


def identifies(label: str) -> bool:
    """Whether it starts a row with each series' code."""
    return _IDENTIFIER.fullmatch(fold(label)) is not None


def dates_series(label: str) -> bool:
    """Whether it starts a row of dates that are not periods."""
    return _DATE_ROW.fullmatch(fold(label)) is not None


def describes(label: str) -> bool:
    """Whether it starts a row that says something of each series, but does not name it."""
    return dates_series(label) or _DESCRIPTION.fullmatch(fold(label)) is not None


def is_remark(title: str) -> bool:
    """Whether it heads a column that describes series, and is not meant to tell them apart."""
    return _REMARKS.fullmatch(fold(title)) is not None


def is_fiscal(title: str) -> bool:
    return not {"fiscal", "financial", "fy"}.isdisjoint(fold(title).split("_"))


def names_periods_of_one_series(title: str) -> bool:
    """As `date_gdp` and `CPI period` do. A `release_date` dates something else."""
    words = fold(title).split("_")
    is_period = not {"date", "dates", "period", "time", "year", "quarter", "month"}.isdisjoint(words)
    return len(words) > 1 and is_period and not dates_series(title) and fold(title) not in _NAMES["period"].split()
