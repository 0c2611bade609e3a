"""The keys of a manifest. Each estimator declares its own `options`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from estimators.settings import Settings
from tasks.inputs.reading.formats.frames import cell_text
from tasks.inputs.reading.settings import Listed, Text
from tasks.inputs.source import Source
from tasks.inputs.windows import in_months, spelled, spelled_window


def _period_text(value: Any) -> str:
    return spelled(cell_text(value))


def _window_text(value: Any) -> str:
    return spelled_window(cell_text(value))


def _named_series(value: Any) -> Any:
    """A list of columns, or one, stands for series of the same names."""
    names = [value] if isinstance(value, str) else value
    if isinstance(names, list) and all(isinstance(name, str | int) for name in names):
        return {str(name): f"`{name}`" for name in names}
    return value


Description = Annotated[Text, BeforeValidator(lambda value: "" if value is None else value)]
AnyPeriod = Annotated[str, BeforeValidator(_period_text)]
AnyWindow = Annotated[str, BeforeValidator(_window_text)]


class Window(Settings):
    start: AnyPeriod | None = None
    end: AnyPeriod | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and in_months(self.start)[0] > in_months(self.end)[1]:
            raise ValueError(f"the sample starts in {self.start}, after its end in {self.end}. Swap the two")
        return self


class Layer(Settings):
    """What an analysis sets, and what a variant or a country may set differently."""

    data: str | None = None
    sample: Window = Window()
    exclude: Annotated[list[AnyWindow], Listed] = Field(default_factory=list)
    series: Annotated[dict[str, Text | None], BeforeValidator(_named_series)] = Field(default_factory=dict)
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
