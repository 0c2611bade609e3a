"""The keys of a data source that say how to read one table."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from estimators.periods import FREQUENCY_NAMES
from estimators.settings import Settings

KEYS = ("country", "sector", "period")
PERIODS_A_YEAR = {name: frequency for frequency, name in FREQUENCY_NAMES.items()}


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


Listed = BeforeValidator(_listed)  # one value stands for a list of one
Text = Annotated[str, BeforeValidator(_text)]  # a number stands for its digits
Texts = Annotated[list[Text], Listed, Field(min_length=1)]


class Reading(Settings):
    sheet: Text | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day_first", "month_first"] | None = None
    frequency: Literal["annual", "quarterly", "monthly"] | None = None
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
