"""The keys of a data source that say how to read one table."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from estimators.settings import Settings
from tasks.inputs.reading.stamps import periods_from

KEYS = ("country", "sector", "period")

Places = Literal["countries", "regions", "datastream", "none"]


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is no known encoding. Write it as utf-8, cp1250 or shift_jis") from None
    return name


def _first_period(label: str) -> str:
    if not (periods := periods_from(label, [0])):
        raise ValueError(f"'start' is '{label}', which does not show a frequency. Write it as 1995, 1995Q1 or 1995M01")
    return periods[0]


Listed = BeforeValidator(_listed)  # one value stands for a list of one
Text = Annotated[str, BeforeValidator(_text)]  # a number stands for its digits
Texts = Annotated[list[Text], Listed, Field(min_length=1)]


class Reading(Settings):
    sheet: Text | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day_first", "month_first"] | None = None
    frequency: Literal["annual", "quarterly", "monthly"] | None = None
    start: Annotated[Text, AfterValidator(_first_period)] | None = None
    places: Places | None = None
    missing: Texts | None = None
    country: str | None = None
    filter: dict[str, Texts] = Field(default_factory=dict)
    prefer: dict[str, Texts] = Field(default_factory=dict)
    recode: dict[str, dict[str, Text]] = Field(default_factory=dict)
    variables: Texts | None = None
    rename: dict[str, Text] = Field(default_factory=dict)

    @property
    def key_columns(self) -> dict[str, str]:
        """The columns that `rename` makes the country, the sector or the period, by that key."""
        return {new: old for old, new in self.rename.items() if new in KEYS}

    @property
    def is_common(self) -> bool:
        """`country: all`: the series hold for every country of a join."""
        return self.country == "all"

    @property
    def one_country(self) -> str | None:
        return None if self.is_common else self.country
