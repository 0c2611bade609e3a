"""Draws of a VAR's parameters, whether they drift or not."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from estimators.data import Array
from estimators.var.types import Paths

_BLOCK = 1_000_000  # values worked on at a time, which bounds the memory used


@dataclass(frozen=True)
class VarDraws:
    """y_t = c_t + A_1t y_{t-1} + ... + A_pt y_{t-p} + Γ_t w_t + s_t L_t ε_t.

    Date zero is period `first` of the sample, and the dates may run on through the forecast. After the last date its
    values hold, so constant parameters have one date.
    """

    coefficient: Paths  # (draws, dates, n k)
    impact: Paths  # (draws, dates, n, n)
    first: int
    loading: Paths | None = None  # (draws, dates, n, m): Γ, if there are exogenous terms
    scale: Array | None = None  # (draws, periods from `first` to the forecast's end): s, if it is not one
    paired: bool = False  # each draw stands twice in a row, so that its two forecasts can take opposite shocks

    def __len__(self) -> int:
        return len(self.impact)

    @property
    def n(self) -> int:
        return self.impact.shape[2]

    @property
    def lags(self) -> int:
        return (self.coefficient.shape[2] // self.n - 1) // self.n

    @property
    def dates(self) -> int:
        return self.impact.shape[1]

    @property
    def equations(self) -> Paths:
        """(draws, dates, n, k)"""
        return self.coefficient.reshape(len(self), self.dates, self.n, -1)

    def take(self, draws: Array | slice) -> "VarDraws":
        return replace(
            self,
            coefficient=self.coefficient[draws],
            impact=self.impact[draws],
            loading=None if self.loading is None else self.loading[draws],
            scale=None if self.scale is None else self.scale[draws],
        )

    def thinned(self, most: int) -> "VarDraws":
        """At most so many draws, evenly spaced."""
        return self if len(self) <= most else self.take(np.linspace(0, len(self) - 1, most).astype(int))

    def blocks(self, values_per_draw: int) -> Iterator["VarDraws"]:
        size = max(1, _BLOCK // values_per_draw)
        return (self.take(slice(start, start + size)) for start in range(0, len(self), size))

    def dates_of(self, positions: Array) -> Array:
        """The date that governs each of these positions in the sample."""
        return np.clip(positions - self.first, 0, self.dates - 1)

    def intercepts(self, positions: Array, exogenous: Array) -> Array:
        """c + Γ w (draws, positions, n). `exogenous` has a row for every position in the sample."""
        dates = self.dates_of(positions)
        constants = self.equations[..., 0][:, dates].astype(np.float64)
        if self.loading is None:
            return constants
        return constants + np.einsum("dtim,tm->dti", self.loading[:, dates], exogenous[positions])

    def long_run_multiplier(self) -> Array:
        """(I - A_1 - ... - A_p)⁻¹ (draws, dates, n, n), which for a stable VAR sums the responses to a residual."""
        slopes = self.equations[..., 1:].reshape(len(self), self.dates, self.n, self.lags, self.n)
        return np.linalg.inv(np.eye(self.n) - slopes.sum(axis=3, dtype=np.float64))
