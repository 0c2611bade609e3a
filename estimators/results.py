"""What a fit reports: rows of the long tables, notes, and how to present them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from estimators.data import Array
from estimators.diagnostics import diagnose

QUANTILES = {"q05": 0.05, "q16": 0.16, "q50": 0.5, "q84": 0.84, "q95": 0.95}
HEADLINE_DRAWS = 1000
TRACE_DRAWS = 120

Labels = Sequence[Any] | str | int | None


@dataclass(frozen=True)
class Note:
    """Something the user must see. `not_converged` sets the run's exit status; `warning` leads its report."""

    level: Literal["info", "warning", "not_converged"]
    message: str
    country: str | None = None
    variant: str | None = None


@dataclass(frozen=True)
class Unreliable:
    """Rows that the fit's notes say not to read. They are stored, but stay out of summaries across countries."""

    quantity: str
    country: str | None = None  # of a panel. None stands for all the fit's rows of the quantity


@dataclass(frozen=True)
class View:
    """One table or figure, declared as a selection of result rows, so that nothing that draws it knows the model.

    table      a number for each row selected, countries side by side
    tests      the same from the `tests` table; `quantities` then names tests
    path       lines over `period`, with bands where there are quantiles
    response   lines over `horizon`, with bands
    stack      contributions over `period` (or `horizon`), stacked
    ranking    one number a country, sorted, with intervals
    density    the posterior of headline rows, from their draws

    `where` maps a key column to the values to keep (None is null); the periods `first` and `last` are each country's
    own. `lines` names the keys that are told apart inside one panel; any other key that varies gets its own panel.
    `marks` names tests, on the same series, whose `period` is drawn as a date line. `lead` views open the report, and
    the terminal prints those that are tables. A `ratio` ranking or density has a log scale and a line at one.
    `labels` gives the words to show for a quantity, a variable or a shock.
    """

    title: str
    kind: Literal["table", "tests", "path", "response", "stack", "ranking", "density"]
    quantities: Sequence[str]
    unit: str = ""
    where: Mapping[str, Sequence[str | int | None]] = field(default_factory=dict)
    lines: Sequence[str] = ()
    marks: Sequence[str] = ()
    caption: str = ""
    lead: bool = False
    ratio: bool = False
    labels: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Result:
    """Collects a fit's rows.

    Keys (`country`, `variant`, `variable`, `shock`, `period`, `horizon`) are keyword arguments. A list labels the next
    axis of the array, in the order written; a single value labels every row. The caller fills in `country` and
    `variant` where they are left out.

    A change or an average over time also takes `span`, the periods behind it as one label such as `1995Q1-2018Q1`, and
    an index takes its base. Only rows with the same span are averaged or ranked across countries.

    `heavy_tailed` names quantities, such as ratios, that have no posterior mean. Name them before adding their draws:
    `estimate` is then the median, and `sd` half the width of the 68% band.
    """

    estimates: list[pd.DataFrame] = field(default_factory=list)
    tests: list[dict[str, Any]] = field(default_factory=list)
    headlines: list[pd.DataFrame] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    views: list[View] = field(default_factory=list)
    heavy_tailed: list[str] = field(default_factory=list)
    unreliable: list[Unreliable] = field(default_factory=list)
    draw_counts: dict[str, int] = field(default_factory=dict)  # behind each quantity; 1 if `sd` is its own error
    trace: list[list[float]] = field(default_factory=list)  # of the monitored cell with the highest R-hat
    _highest_rhat: float = -np.inf

    def add_point(
        self, quantity: str, estimate: Array | float, sd: Array | float | None = None, **keys: Labels
    ) -> None:
        """Add point estimates. With `sd`, the quantiles are those of a normal distribution. NaN adds no row."""
        from scipy.special import ndtri

        centre = np.asarray(estimate, dtype=np.float64)
        values = {"estimate": centre}
        if sd is not None:
            spread = np.broadcast_to(sd, centre.shape)
            values |= {"sd": spread} | {name: centre + ndtri(p) * spread for name, p in QUANTILES.items()}
        self.add_values(quantity, values, **keys)

    def add_draws(
        self, quantity: str, draws: Array, *, monitor: bool = False, headline: bool = False, **keys: Labels
    ) -> None:
        """Add the posterior of `draws` (chain, draw, ...). NaN draws are left out of their cell.

        `monitor` adds R-hat and ESS, which then count towards convergence. `headline` keeps a sample of the draws, from
        which come the cross-country bands and rank probabilities.
        """
        cells = draws.shape[2:]
        pooled = np.ascontiguousarray(draws.reshape(draws.shape[0] * draws.shape[1], -1).T, dtype=np.float64)
        self.draw_counts[quantity] = pooled.shape[1]
        if headline:
            picks = np.linspace(0, pooled.shape[1] - 1, min(HEADLINE_DRAWS, pooled.shape[1])).astype(int)
            self.headlines.append(_label(quantity, cells, keys).assign(draws=list(pooled[:, picks])))
        values = _describe(pooled)
        if quantity in self.heavy_tailed:
            values |= {"estimate": values["q50"], "sd": (values["q84"] - values["q16"]) / 2}
        if monitor:
            flat = draws.reshape(*draws.shape[:2], -1)
            values["rhat"], values["ess_bulk"] = diagnose(flat)
            if (values["rhat"] > self._highest_rhat).any():
                cell, step = np.nanargmax(values["rhat"]), -(-draws.shape[1] // TRACE_DRAWS)
                self._highest_rhat = values["rhat"][cell]
                self.trace = [[float(f"{value:.5g}") for value in chain] for chain in flat[:, ::step, cell]]
        self.add_values(quantity, {name: column.reshape(cells) for name, column in values.items()}, **keys)

    def add_values(self, quantity: str, values: Mapping[str, Array], **keys: Labels) -> None:
        """Add rows from ready value columns of one shape, `estimate` among them."""
        rows = _label(quantity, np.shape(values["estimate"]), keys)
        rows = rows.assign(**{name: np.ravel(column) for name, column in values.items()})
        self.estimates.append(rows[rows["estimate"].notna()])

    def add_test(self, test: str, statistic: float, p_value: float | None = None, **columns: Any) -> None:
        """Add a row to `tests`. `columns` holds keys, `period`, and any column that this test adds."""
        self.tests.append({"test": test, "statistic": statistic, "p_value": p_value, **columns})

    def table(self) -> pd.DataFrame:
        """All the estimates so far."""
        return pd.concat(self.estimates, ignore_index=True) if self.estimates else pd.DataFrame()


def _label(quantity: str, shape: tuple[int, ...], keys: Mapping[str, Labels]) -> pd.DataFrame:
    axes = {name: labels for name, labels in keys.items() if not isinstance(labels, str | int | None)}
    if tuple(len(labels) for labels in axes.values()) != shape:
        raise ValueError(f"{quantity}: the labels of {list(axes)} do not fit an array of shape {shape}")
    positions = np.indices(shape).reshape(len(shape), int(np.prod(shape)))
    columns = {name: pd.Index(labels).take(at) for (name, labels), at in zip(axes.items(), positions, strict=True)}
    return pd.DataFrame({"quantity": quantity, **keys, **columns}, index=range(positions.shape[1]))


def _describe(pooled: Array) -> dict[str, Array]:
    """Mean, standard deviation and quantiles of each row. One sort, which puts NaN last, serves every quantile."""
    ordered = np.sort(pooled, axis=1)
    present = ~np.isnan(ordered)
    count = present.sum(axis=1)
    where = True if present.all() else present
    with np.errstate(all="ignore"):
        mean = ordered.sum(axis=1, where=where) / count
        values = {
            "estimate": mean,
            "sd": np.sqrt(((ordered - mean[:, None]) ** 2).sum(axis=1, where=where) / (count - 1)),
        }
        rows = np.arange(len(ordered))
        for name, probability in QUANTILES.items():
            position = probability * np.maximum(count - 1, 0)
            below, above = ordered[rows, np.floor(position).astype(int)], ordered[rows, np.ceil(position).astype(int)]
            values[name] = below + (position % 1) * (above - below)
    return values
