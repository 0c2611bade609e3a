"""The options of `ces_panel`."""

from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from estimators.data import Array
from estimators.settings import Settings


class Priors(Settings):
    """Each is the standard deviation of a group's normal coefficients, and the scale of its half-normal spread."""

    rho: PositiveFloat = 0.5
    growth: PositiveFloat = Field(0.05, description="For α, a country's own yearly growth of technology")
    loading: PositiveFloat = 1.0
    factor: PositiveFloat = 0.05
    error: PositiveFloat = 0.1

    def scales(self) -> Array:
        """In the order of `layout`."""
        return np.array([self.growth, self.loading, self.growth, self.loading, self.rho, self.factor, self.error])


class Options(Settings):
    reference_year: int = Field(1995, ge=1000, le=9999)
    equations: Literal["system", "prices"] = "system"
    capital_share: str | None = Field(None, description="An expression. By default, one less the labour share")
    searches: int = Field(300, ge=2, le=10_000, description="How many searches for the posterior's modes to make")
    priors: Priors = Priors()
