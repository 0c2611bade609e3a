"""The regressors of both forms, as lags of a few source rows. Real and simulated data share this layout."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from estimators.data import Array, Sample
from estimators.models.ardl.options import Options

Rows = range | Array  # positions in the sample, in order


class Term(NamedTuple):
    source: int
    lag: int = 0


@dataclass(frozen=True)
class Design:
    """The source rows are: the levels, their differences, a constant, a trend, and the exogenous series."""

    names: tuple[str, ...]  # the dependent variable, then the long-run regressors
    exogenous: tuple[str, ...]
    case: int
    sources: Array  # (rows, T)

    @classmethod
    def of(cls, sample: Sample, options: Options) -> Self:
        names = tuple(name for name in sample.names if name not in options.exogenous)
        exogenous = tuple(name for name in sample.names if name in options.exogenous)
        levels = np.array([sample[name] for name in names])
        deterministic = [np.ones(len(sample)), np.arange(1.0, len(sample) + 1)]
        rows: list[Array] = [
            levels,
            np.diff(levels, prepend=np.nan),
            *deterministic,
            *(sample[name] for name in exogenous),
        ]
        return cls(names, exogenous, options.case, np.vstack(rows))

    @property
    def change(self) -> Term:
        """Δy_t, the left side of the error-correction form."""
        return Term(len(self.names))

    @property
    def restricted(self) -> list[Term]:
        """The constant in case II and the trend in case IV, which belong to the long-run relation."""
        return [Term(2 * len(self.names) + (self.case == 4))] if self.case in (2, 4) else []

    @property
    def unrestricted(self) -> list[Term]:
        """The exogenous series, and the constant and trend where they stand outside the relation."""
        constant = 2 * len(self.names)
        free = [constant] * (self.case >= 3) + [constant + 1] * (self.case == 5)
        return [Term(source) for source in (*range(constant + 2, len(self.sources)), *free)]

    def lags_of(self, series: int, order: int) -> list[Term]:
        """One series' terms in the level form."""
        return [Term(series, lag) for lag in range(series == 0, order + 1)]

    def differences_of(self, series: int, order: int) -> list[Term]:
        return [Term(len(self.names) + series, lag) for lag in range(series == 0, order)]

    def level_form(self, order: Sequence[int]) -> list[Term]:
        lags = [term for series, lags in enumerate(order) for term in self.lags_of(series, lags)]
        return [*lags, *self.unrestricted, *self.restricted]

    def short_run(self, order: Sequence[int]) -> list[Term]:
        differences = [term for series, lags in enumerate(order) for term in self.differences_of(series, lags)]
        return [*differences, *self.unrestricted]

    def long_run(self, order: Sequence[int]) -> list[Term]:
        """The terms that the bounds F test sets to zero, y_{t-1} last."""
        return [*(Term(series, min(order[series], 1)) for series in range(1, len(order))), *self.restricted, Term(0, 1)]

    def columns(self, terms: Sequence[Term], rows: Rows) -> Array:
        """(rows, terms)"""
        sources, lags = np.array(terms, dtype=int).reshape(-1, 2).T
        return self.sources[sources, np.asarray(rows, dtype=int)[:, None] - lags]

    def complete_rows(self, order: Sequence[int], span: range) -> Array:
        """Those of `span` in which every term has a value."""
        rows = np.arange(span.start, span.stop)
        return rows[np.isfinite(self.columns([Term(0), *self.level_form(order)], rows)).all(axis=1)]

    def label(self, term: Term) -> str:
        """As a series expression: `lag(diff(pay), 2)`."""
        names = (*self.names, *(f"diff({name})" for name in self.names), "constant", "trend", *self.exogenous)
        return f"lag({names[term.source]}, {term.lag})" if term.lag else names[term.source]
