"""The keys of a manifest. Each estimator declares its own `options`."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from estimators.periods import Period, PeriodText, WindowText
from estimators.settings import Settings
from tasks.inputs.reading.dates import is_period, spell_period
from tasks.inputs.reading.settings import Listed, Text
from tasks.inputs.source import Source


def _spell_period(value: Any) -> Any:
    return spell_period(value) if isinstance(value, str) else value


def _spell_window(value: Any) -> Any:
    """Both ends may hold a hyphen of their own, as in 2020-Q1-2021-Q2."""
    if not isinstance(value, str) or len(value) > 80:
        return value
    cuts = ((value[: dash.start()], value[dash.end() :]) for dash in re.finditer(r"[-–—]|\bto\b", value))
    whole = [f"{spell_period(a)}-{spell_period(b)}" for a, b in cuts if is_period(a.strip()) and is_period(b.strip())]
    return whole[0] if len(whole) == 1 else spell_period(value)


Description = Annotated[Text, BeforeValidator(lambda value: "" if value is None else value)]
AnyPeriod = Annotated[PeriodText, BeforeValidator(_spell_period)]
AnyWindow = Annotated[WindowText, BeforeValidator(_spell_window)]


class Window(Settings):
    start: AnyPeriod | None = None
    end: AnyPeriod | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and Period.parse(self.start).span(12)[0] > Period.parse(self.end).span(12)[1]:
            raise ValueError(f"the sample starts in {self.start}, after its end in {self.end}. Swap the two")
        return self


class Layer(Settings):
    """What an analysis sets, and what a variant or a country may set differently."""

    data: str | None = None
    sample: Window = Window()
    exclude: Annotated[list[AnyWindow], Listed] = Field(default_factory=list)
    series: dict[str, Text | None] = Field(default_factory=dict)
    options: dict[str, Any] = Field(default_factory=dict)
    mcmc: dict[str, Any] = Field(default_factory=dict)


class Analysis(Layer):
    estimator: str
    description: Description = ""
    seed: int | None = Field(None, ge=0)  # by default, the manifest's
    countries: Annotated[list[str], Listed, Field(min_length=1)] | None = None
    quantities: Annotated[list[str], Listed, Field(min_length=1)] | None = None  # those to keep; by default all
    weights: dict[str, NonNegativeFloat] | str | None = None
    variants: dict[str, Layer] = Field(default_factory=dict)
    overrides: dict[str, Layer] = Field(default_factory=dict)


class Manifest(Settings):
    name: Text = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,79}$")
    description: Description = ""
    seed: int = Field(0, ge=0)
    include: list[str] = Field(default_factory=list)  # spent before validation: see includes.py
    data: dict[str, Source] = Field(default_factory=dict)
    analyses: dict[str, Analysis] = Field(min_length=1)
