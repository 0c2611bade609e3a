"""A run's views with their rows, which the terminal, the report and the exports each present in their own way."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import pandas as pd
import pyarrow as pa

from estimators.results import View
from macrofleet.views.selection import select
from tasks.store.runs import StoredRun
from tasks.store.tables import keep_rows, to_frame

TABLE_KINDS = ("table", "tests")


@dataclass(frozen=True)
class Finding:
    analysis: str
    view: View
    rows: pd.DataFrame
    across: pd.DataFrame  # from `cross_country`, where at least two countries compare; for lead views only


def findings(run: StoredRun, wanted: Callable[[View], bool] = lambda view: True) -> Iterator[Finding]:
    """In the manifest's order. A view that selects no row is left out."""
    views = [(name, View(**view)) for name, listed in run.ending["views"].items() for view in listed]
    views = [(analysis, view) for analysis, view in views if wanted(view)]
    names = sorted({quantity for _, view in views for quantity in view.quantities})
    tables = {name: run.arrow(name, quantity=names) for name in ("estimates", "cross_country", "headlines")}
    tests = run.table("tests")
    for analysis, listed in groupby(views, itemgetter(0)):
        own = {name: keep_rows(table, analysis=[analysis]) for name, table in tables.items()}
        for _, view in listed:
            if view.kind == "tests":
                rows = select(view, tests[tests["analysis"] == analysis])
            else:
                rows = select(view, _rows(own["headlines" if view.kind == "density" else "estimates"], view))
            if len(rows):
                yield Finding(analysis, view, rows, _across(own["cross_country"], view))


def _rows(table: pa.Table, view: View) -> pd.DataFrame:
    return to_frame(keep_rows(table, quantity=view.quantities))


def _across(table: pa.Table, view: View) -> pd.DataFrame:
    if not (view.lead and view.kind in ("table", "path")):
        return pd.DataFrame()
    rows = _rows(table, view).assign(country=None)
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
