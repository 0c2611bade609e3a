"""The options of `okun`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from estimators.growth.options import GrowthOptions
from estimators.periods import WindowText


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class Options(GrowthOptions):
    volatility: Literal["stochastic", "constant"] = "stochastic"
    lambda0: float | None = Field(None, ge=0, description="As in equation (18). By default, median-unbiased")
    ma_order: int = Field(1, ge=0, le=3)
    instruments: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = ()
    correction: bool = Field(True, description="False sets the instruments aside, as a variant may want to")
    common_sample: bool = Field(False, description="True lets instruments that are set aside still bound the sample")
    dummies: Annotated[tuple[WindowText, ...], BeforeValidator(_as_list)] = ()
    label: str = Field("long-run growth", min_length=1, description="What the tables and charts call the trend")
    starts: int = Field(5, ge=2, le=100)
    draws: int = Field(512, ge=64, le=16384, multiple_of=2, description="Volatility paths in the simulated likelihood")
    particles: int = Field(8192, ge=256, le=1_000_000)

    @classmethod
    def is_own_series(cls, name: str) -> bool:
        return super().is_own_series(name) or name.startswith("instrument_")

    @property
    def listed_instruments(self) -> dict[str, str]:
        """By the names that they have in a sample."""
        return {f"instrument_{i}": text for i, text in enumerate(self.instruments, 1)}

    @property
    def instrument_series(self) -> dict[str, str]:
        """The instruments in use."""
        return self.listed_instruments if self.correction else {}
