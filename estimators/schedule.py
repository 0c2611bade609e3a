"""How long chains run, and which of their steps are kept."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from estimators.data import Array
from estimators.settings import Settings as Settings  # estimators written for 0.1.0 import it from here

KEPT_PER_CHAIN = 1000


@dataclass(frozen=True)
class Schedule:
    """The steps of a fit's chains, or of its simulation batches. Steps count from zero, warm-up included."""

    chains: int
    warmup: int
    draws: int
    thin: int = 1
    checkpoint_every: int = 1000

    @property
    def steps(self) -> int:
        return self.warmup + self.draws

    def kept(self, first: int, n: int, every: int = 1) -> Array:
        """Mark (n,) the kept steps among `n` from `first`; with `every`, only each `every`-th of those."""
        drawn = np.arange(first, first + n) - self.warmup + 1
        return (drawn > 0) & (drawn % (self.thin * every) == 0)


class Mcmc(Settings):
    """The `mcmc` block of an analysis."""

    chains: int = Field(4, ge=1, le=1024)
    warmup: int = Field(5000, ge=0)
    draws: int = Field(5000, ge=20)
    thin: int | None = Field(None, ge=1, description="By default, whatever keeps at most 1,000 draws of a chain")
    checkpoint_every: int = Field(1000, ge=1)
    max_rhat: float = Field(1.01, gt=1)
    min_ess: float = Field(400, ge=0)
    max_draws: int | None = Field(None, description="Double the draws until both targets are met, up to this many")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max_draws is not None and self.max_draws < self.draws:
            raise ValueError(f"max_draws ({self.max_draws}) is below draws ({self.draws}). Raise it, or leave it out")
        if self.thin is not None and self.draws // self.thin < 20:
            raise ValueError(f"thin ({self.thin}) keeps fewer than 20 of {self.draws} draws. Lower it, or draw more")
        return self

    def schedule(self) -> Schedule:
        thin = self.thin or math.ceil(self.draws / KEPT_PER_CHAIN)
        return Schedule(self.chains, self.warmup, self.draws, thin, self.checkpoint_every)
