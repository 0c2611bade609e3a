"""The options of `break_test`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from estimators.periods import PeriodText
from estimators.rules_of_thumb import TRIM
from estimators.settings import Settings


class Options(Settings):
    trim: float = Field(TRIM, ge=0.05, le=0.45, description="The share of the sample at each end that holds no break")
    covariance: Literal["classical", "newey_west", "prewhitened"] = "classical"
    hac_lags: int | None = Field(None, ge=0, description="Of `newey_west`. By default 4 (T / 100)^(2/9)")
    replications: int = Field(20_000, ge=1000, le=10_000_000, description="The bootstraps take a share of them")
    max_breaks: int = Field(5, ge=1, le=19, description="Fewer if `trim` leaves no room for so many")
    significance: float = Field(0.05, ge=0.01, le=0.5, description="Of the count of breaks, and of the sets of dates")
    levels: dict[str, str] = Field(default_factory=dict, description="Series to draw as indices beside the break")
    base: PeriodText | None = Field(None, description="Where those indices are 100. By default the first year")

    @model_validator(mode="after")
    def _all_are_used(self) -> Self:
        if self.hac_lags is not None and self.covariance != "newey_west":
            raise ValueError("'hac_lags' belongs to the Newey-West covariance. Add 'covariance: newey_west'")
        if self.base is not None and not self.levels:
            raise ValueError("'base' is set, but there are no 'levels' to index. Add them, or remove it")
        return self

    def draws(self, share: float) -> int:
        """A share of `replications` for a bootstrap, but enough for it to reject at `significance`."""
        return max(round(share * self.replications), round(5 / self.significance))

    @property
    def level_series(self) -> dict[str, str]:
        """The expressions of `levels`, under names that keep them apart from the regression's series."""
        return {f"level[{name}]": expression for name, expression in self.levels.items()}
