"""The options that VARs share: identification, scenarios and exogenous terms."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_serializer, model_validator

from estimators.periods import WindowText
from estimators.settings import Settings
from estimators.var.restrictions import Restriction, match_phrase, read_phrase


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _horizons_text(value: Any) -> str:
    match = re.fullmatch(r"([1-9]\d*)(?:-([1-9]\d*))?", str(value).replace(" ", ""))
    if match is None or int(match[2] or match[1]) < int(match[1]):
        raise ValueError(f"'{value}' names no horizons. Write 4 or 1-4, where 1 is the first period of the forecast")
    return f"{match[1]}-{match[2] or match[1]}"


Phrases = Annotated[list[Annotated[str, AfterValidator(lambda text: match_phrase(text)[0])]], BeforeValidator(_listed)]


class Instrument(Settings):
    series: str = Field(description="One of the analysis's series, which then stays out of the VAR")
    shock: str = Field(description="A name for the shock that it measures")
    raises: str = Field(description="The series that this shock raises on impact")
    window: WindowText | None = Field(None, description="Use the instrument in these periods only")


class Identification(Settings):
    """A scheme's name alone will do. Left out, it follows from `instrument`, or from restrictions under `shocks`."""

    scheme: Literal["recursive", "long_run", "signs", "instrument"] = "recursive"
    shocks: dict[str, dict[str, Phrases]] = Field({}, description="Names, or for each name what it does to series")
    instrument: Instrument | None = None
    max_tries: int = Field(2000, ge=1, description="Rotations to try for each draw")

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        if isinstance(given, str):
            return {"scheme": given}
        if not isinstance(given, dict):
            return given
        shocks = given.get("shocks")
        if isinstance(shocks, list | tuple):
            pairs: list[Any] = [item if isinstance(item, list | tuple) else (str(item), {}) for item in shocks]
            if len(dict(pairs)) < len(pairs):
                raise ValueError("'shocks' has a name twice. Give each shock its own")
            shocks = dict(pairs)
            given = given | {"shocks": shocks}
        if given.get("instrument"):
            return {"scheme": "instrument"} | given
        return {"scheme": "signs"} | given if isinstance(shocks, dict) and any(shocks.values()) else given

    @model_validator(mode="after")
    def _fits_the_scheme(self) -> Self:
        if (self.scheme == "instrument") != (self.instrument is not None):
            raise ValueError("'scheme: instrument' and 'instrument' go together. Give 'instrument', and no 'scheme'")
        if self.instrument and self.shocks:
            raise ValueError("an instrument identifies one shock, which 'instrument.shock' names. Remove 'shocks'")
        if self.scheme == "signs" and not (self.shocks and all(self.shocks.values())):
            raise ValueError("under 'shocks', say what each shock does, as in 'demand: {output: rises, prices: rises}'")
        return self

    @field_serializer("shocks", when_used="json")
    def _in_order(self, shocks: dict[str, dict[str, list[str]]]) -> list[Any]:
        """The order of the shocks is part of the scheme, and a digest of a mapping would lose it."""
        return list(shocks.items())

    def shock_names(self, series: tuple[str, ...]) -> tuple[str, ...]:
        """Of the identified shocks. Unnamed, a recursive or long-run shock is called after its series."""
        return (self.instrument.shock,) if self.instrument else tuple(self.shocks) or series

    def restrictions(self, frequency: int) -> list[Restriction]:
        found = [
            restriction
            for shock, effects in self.shocks.items()
            for series, phrases in effects.items()
            for phrase in phrases
            for restriction in read_phrase(shock, series, phrase, frequency)
        ]
        return list(dict.fromkeys(found))


class Condition(Settings):
    series: str
    periods: WindowText | None = None
    horizons: Annotated[str, BeforeValidator(_horizons_text)] | None = None
    value: Annotated[list[float], BeforeValidator(_listed)] | None = Field(
        None, description="In every one of the periods, or a list with one for each"
    )
    average: float | None = Field(None, description="Over the periods")
    relative: bool = Field(False, description="The numbers are differences from the baseline")

    @model_validator(mode="after")
    def _when_and_what(self) -> Self:
        if (self.periods is None) == (self.horizons is None):
            raise ValueError("a condition needs either 'periods', such as 2026Q1-2026Q4, or 'horizons', such as 1-4")
        if (self.value is None) == (self.average is None):
            raise ValueError("a condition needs either 'value' or 'average'")
        return self


class Scenario(Settings):
    conditions: list[Condition] = Field(min_length=1)
    shocks: Annotated[list[str], BeforeValidator(_listed)] = Field(
        [], description="Only these bring it about. By default, all do"
    )


class Headline(Settings):
    """The cumulative response to lead with. By default, that of the second series to the first shock."""

    variable: str | None = None
    shock: str | None = None
    horizon: int = Field(4, ge=0, le=200)


class Multiplier(Settings):
    """A ratio of cumulative responses. By default the first series over the second, after the last shock."""

    numerator: str | None = None
    denominator: str | None = None
    shock: str | None = None


class ForecastOptions(Settings):
    """A base for the options of any VAR that forecasts."""

    forecast_horizon: int = Field(8, ge=0, le=200)
    scenarios: dict[str, Scenario] = Field({}, description="Conditions on the forecast, under a name")


class VarOptions(ForecastOptions):
    """A base for the options of a VAR that also takes its identification and exogenous terms from the manifest."""

    identification: Identification = Identification()
    exogenous: list[str] = Field([], description="Series that enter every equation, and have none of their own")
    exogenous_path: dict[str, Literal["last"] | dict[WindowText, float]] = Field(
        {}, description="Their values where the data have none: by period, or `last` to hold the last one"
    )
    dummies: list[WindowText] = Field([], description="Each is a regressor that is one in its periods")
    headline: Headline = Headline()
    multiplier: Multiplier = Multiplier()
