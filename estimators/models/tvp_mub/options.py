"""The options of `tvp_mub`."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from estimators.data import Array
from estimators.rules_of_thumb import TRIM
from estimators.settings import Settings

BATCH = 500  # replications


class Options(Settings):
    lags: int | None = Field(None, ge=0, description="By default chosen by BIC")
    max_lags: int | None = Field(None, ge=1, description="Of that choice. By default 12 (T / 100)^(1/4)")
    trim: float = Field(TRIM, ge=0.05, le=0.45, description="The share of the sample at each end that holds no break")
    covariance: Literal["newey_west", "classical"] = "newey_west"
    hac_lags: int | None = Field(None, ge=0, description="Of `newey_west`. By default 4 (T / 100)^(2/9)")
    search: Literal["bisection", "grid"] = "bisection"
    max_lambda: float = Field(0.1, gt=0, le=10)
    grid_points: int = Field(100, ge=2, le=2000)
    replications: int = Field(10_000, ge=100, le=500_000, description="At each point of the grid")

    @model_validator(mode="after")
    def _all_are_used(self) -> Self:
        if self.lags is not None and self.max_lags is not None:
            raise ValueError("'lags' fixes the order, so 'max_lags' has nothing to limit. Remove one of them")
        if self.hac_lags is not None and self.covariance != "newey_west":
            raise ValueError("'hac_lags' belongs to the Newey-West covariance. Remove it, or 'covariance'")
        return self

    @property
    def grid(self) -> Array:
        return np.linspace(0, self.max_lambda, self.grid_points)

    @property
    def batches(self) -> list[int]:
        """The replications in each."""
        return [min(BATCH, self.replications - done) for done in range(0, self.replications, BATCH)]
