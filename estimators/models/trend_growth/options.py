"""The options of `trend_growth`."""

from typing import Literal

from pydantic import Field

from estimators.growth.options import GROWTH, GrowthOptions

LABOUR_FORCE_GROWTH = "labour_force_growth"


class Options(GrowthOptions):
    errors: Literal["student", "normal"] = Field("student", description="student discounts outliers, such as 2020")
    labour_force_growth: str | None = Field(
        None,
        min_length=1,
        description="An expression, such as 4 * dlog(labour_force). It splits long-run growth into its two parts",
    )
    trend_prior_sd: float = Field(
        0.15, gt=0, le=2, description="The prior scale of the trend's step in a quarter, in points. Smaller is smoother"
    )

    @classmethod
    def is_own_series(cls, name: str) -> bool:
        return super().is_own_series(name) or name == LABOUR_FORCE_GROWTH

    @property
    def explained_series(self) -> list[str]:
        """The left-hand side of each equation."""
        return [GROWTH, LABOUR_FORCE_GROWTH] if self.labour_force_growth else [GROWTH]
