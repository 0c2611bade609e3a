"""The series and the options that `okun` and `trend_growth` have in common."""

from pydantic import Field, field_validator

from estimators.periods import PeriodText
from estimators.settings import Settings

GROWTH, UNEMPLOYMENT_CHANGE = "growth", "unemployment_change"


class Window(Settings):
    """Periods between which to measure the change in long-run growth. An end left out is the sample's."""

    start: PeriodText | None = None
    end: PeriodText | None = None


class GrowthOptions(Settings):
    windows: dict[str, Window] = Field(
        default_factory=lambda: {"whole_sample": Window()},
        min_length=1,
        description="Where to measure the change in long-run growth. Countries are compared over equal periods only",
    )
    comparisons: dict[str, str] = Field(default_factory=dict, description="Series to show beside long-run growth")

    @classmethod
    def is_own_series(cls, name: str) -> bool:
        return name in (GROWTH, UNEMPLOYMENT_CHANGE)

    @field_validator("comparisons")
    @classmethod
    def _names_are_free(cls, comparisons: dict[str, str]) -> dict[str, str]:
        for name in comparisons:
            if cls.is_own_series(name):
                raise ValueError(f"'{name}' names one of the model's own series. Give the comparison another name")
        return comparisons
