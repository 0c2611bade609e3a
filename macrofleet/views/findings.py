"""A run's views with their rows, which the terminal, the report and the exports each present in their own way."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa

from estimators.results import View
from macrofleet.views.selection import is_probability, select
from tasks.store.runs import StoredRun
from tasks.store.tables import keep_rows, to_frame

TABLE_KINDS = ("table", "tests")


@dataclass(frozen=True)
class Finding:
    analysis: str
    view: View
    rows: pd.DataFrame
    across: pd.DataFrame  # from `cross_country`, where at least two countries compare; for lead views only
    is_cut: bool = False  # whether later fits were left out, to stay within `max_bytes`


def findings(
    run: StoredRun,
    wanted: Callable[[View], bool] = lambda view: True,
    *,
    analyses: Sequence[str] = (),
    countries: Sequence[str] = (),
    max_bytes: float = math.inf,
) -> Iterator[Finding]:
    """In the manifest's order. A view that selects no row is left out. One that has `max_bytes` takes no more fits."""
    narrowed = {"country": countries} if countries else {}
    for analysis, declared in run.ending["views"].items():
        if analyses and analysis not in analyses:
            continue
        views = (View(**view) for view in declared)
        selections = [_Selection(view, max_bytes) for view in views if wanted(view)]
        for name in ("estimates", "headlines", "tests"):
            if own := [selection for selection in selections if selection.table == name]:
                _fill(own, run.pieces(name, analysis=[analysis], **narrowed))
        compared = [] if countries else [s.view for s in selections if _is_compared(s.view)]
        cross_country = _cross_country(run, analysis, compared)
        while selections:  # each is let go as soon as it has been used
            if (selection := selections.pop(0)).parts:
                view = selection.view
                across = _across(cross_country, view) if view in compared else pd.DataFrame()
                yield Finding(analysis, view, selection.rows(), across, selection.is_cut)


@dataclass
class _Selection:
    """The rows of one view, gathered from pieces that each hold whole fits."""

    view: View
    bytes_left: float
    parts: list[pd.DataFrame] = field(default_factory=list)
    is_cut: bool = False

    @property
    def table(self) -> str:
        return {"tests": "tests", "density": "headlines"}.get(self.view.kind, "estimates")

    @property
    def _name_column(self) -> str:
        return "test" if self.view.kind == "tests" else "quantity"

    def add(self, piece: pa.Table) -> None:
        named = keep_rows(piece, **{self._name_column: self.view.quantities})
        if not len(named) or not len(rows := select(self.view, to_frame(named))):
            return
        if self.bytes_left <= 0:
            self.is_cut = True
            return
        self.parts.append(rows)
        self.bytes_left -= named.nbytes * len(rows) / len(named)

    def rows(self) -> pd.DataFrame:
        rows = pd.concat(self.parts, ignore_index=True)
        return rows.iloc[pd.Index(self.view.quantities).get_indexer(rows[self._name_column]).argsort(kind="stable")]


def _fill(selections: list[_Selection], pieces: Iterator[pa.Table]) -> None:
    for piece in pieces:
        for selection in selections:
            selection.add(piece)
        if not (selections := [selection for selection in selections if not selection.is_cut]):
            return


def _is_compared(view: View) -> bool:
    return view.lead and view.kind in ("table", "path")


def _cross_country(run: StoredRun, analysis: str, views: list[View]) -> pa.Table:
    """Without the ranks, which grow with the square of the number of countries."""
    empty = run.empty("cross_country").drop_columns("ranks")
    quantities = [quantity for view in views for quantity in view.quantities]
    pieces = run.pieces("cross_country", empty.column_names, analysis=[analysis], quantity=quantities)
    return pa.concat_tables([empty, *pieces])


def _across(table: pa.Table, view: View) -> pd.DataFrame:
    rows = to_frame(keep_rows(table, quantity=view.quantities)).assign(country=None)
    rows = rows[~rows["quantity"].map(is_probability).astype(bool)]  # their mean is the probability of nothing
    # A path keeps to the periods that the most countries have, or it would jump as they come and go.
    most = rows.groupby(["variant", "quantity"])["n_countries"].transform("max")
    rows = rows[(rows["n_countries"] == most) | rows["period"].isna()]
    return select(view, rows[rows["n_countries"] > 1])


def tests_about(run: StoredRun, analysis: str) -> pd.DataFrame:
    """The tests whose dates may be drawn on an analysis's charts: those of analyses that use only series of its own."""
    series = {name: set(keys.get("series", ())) for name, keys in run.start["manifest"]["analyses"].items()}
    return run.table("tests", analysis=[name for name in series if series[name] <= series[analysis]])


def title_of(run: StoredRun, analysis: str) -> str:
    return f"{analysis} (simulated data)" if analysis in run.start["simulated"] else analysis


def place_of(note: Mapping[str, object]) -> str:
    return ", ".join(
        part for key in ("analysis", "variant", "country") if isinstance(part := note[key], str) and part != "full"
    )


def grouped_notes(notes: pd.DataFrame) -> list[tuple[str, str]]:
    """Each message once, with all the places it applies to: "analysis, FRA, ITA; other analysis, ESP"."""
    messages: dict[str, dict[str, list[str]]] = {}
    for note in notes.to_dict("records"):
        countries = messages.setdefault(note["message"], {}).setdefault(place_of(note | {"country": None}), [])
        countries += [note["country"]] if isinstance(note["country"], str) else []
    return [
        ("; ".join(", ".join(filter(None, (place, *countries))) for place, countries in places.items()), message)
        for message, places in messages.items()
    ]
