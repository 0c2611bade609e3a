"""The options of `okun`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from estimators.periods import PeriodText, WindowText
from estimators.settings import Settings

GROWTH, UNEMPLOYMENT_CHANGE = "growth", "unemployment_change"


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class Window(Settings):
    """Periods between which to measure the change in long-run growth. An end left out is the sample's."""

    start: PeriodText | None = None
    end: PeriodText | None = None


class Options(Settings):
    volatility: Literal["stochastic", "constant"] = "stochastic"
    lambda0: float | None = Field(None, ge=0, description="As in equation (18). By default, median-unbiased")
    ma_order: int = Field(1, ge=0, le=3)
    instruments: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = ()
    correction: bool = Field(True, description="False sets the instruments aside, as a variant may want to")
    dummies: Annotated[tuple[WindowText, ...], BeforeValidator(_as_list)] = ()
    windows: dict[str, Window] = Field(default_factory=lambda: {"whole_sample": Window()}, min_length=1)
    comparisons: dict[str, str] = Field(default_factory=dict, description="Series to show beside long-run growth")
    starts: int = Field(5, ge=2, le=100)
    draws: int = Field(512, ge=64, le=16384, multiple_of=2, description="Volatility paths in the simulated likelihood")
    particles: int = Field(8192, ge=256, le=1_000_000)

    @field_validator("comparisons")
    @classmethod
    def _names_are_free(cls, comparisons: dict[str, str]) -> dict[str, str]:
        for name in comparisons:
            if name in (GROWTH, UNEMPLOYMENT_CHANGE) or name.startswith("instrument_"):
                raise ValueError(f"'{name}' names one of the model's own series. Give the comparison another name")
        return comparisons

    @property
    def instrument_series(self) -> dict[str, str]:
        """The instruments in use, by the names that they have in a sample."""
        return {f"instrument_{i}": text for i, text in enumerate(self.instruments, 1)} if self.correction else {}
