"""Gathering what the report shows, and filling its template. The template escapes all text.

Each table and figure is made when the template comes to it, and written out at once, so the report is never held whole.
"""

import json
import logging
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from macrofleet.charts.drawing import colour_of
from macrofleet.charts.layout import Chart, make_chart
from macrofleet.charts.svg import panel_drawings
from macrofleet.report.diagnostics import convergence_grid, trace_chart
from macrofleet.terminal.tables import duration
from macrofleet.views.findings import TABLE_KINDS, Finding, findings, grouped_notes, place_of, tests_about, title_of
from macrofleet.views.selection import Grid, lay_out, lay_out_across, legend_of
from tasks.problems import RefusedError
from tasks.store.runs import StoredRun
from tasks.store.tables import to_frame

MAX_PANELS = 130  # of one figure
PANEL_BUDGET = 3000  # of the whole report. Each takes some 15 kB
MAX_VIEW_BYTES = 2**24  # of the rows behind one table or figure
MAX_TABLE_ROWS = 500


def report_after_run(run: StoredRun) -> None:
    """The run's results are stored by now, so a report that fails is said aloud but does not change how it ended."""
    try:
        write_report(run)
    except Exception as error:
        message = (
            f"The report could not be written ({type(error).__name__}: {error}). Try `macrofleet report {run.id}`."
        )
        logging.getLogger("macrofleet").warning(message)


def write_report(run: StoredRun, path: Path | None = None) -> str:
    """Write the report to `path`, or else beside the run's tables. Returns its location."""
    location = str(path or run.store.uri(run.path("report.html")))
    try:
        with tempfile.TemporaryDirectory() as scratch:
            draft = Path(scratch, "report.html")
            with draft.open("w", encoding="utf-8") as file:
                file.writelines(_render(run))
            if path is None:
                run.store.upload(run.path("report.html"), draft)
            else:
                path.parent.mkdir(parents=True, exist_ok=True)
                with draft.open("rb") as source, path.open("wb") as target:
                    shutil.copyfileobj(source, target)
    except OSError as error:
        raise RefusedError(f"{location} cannot be written ({error}). Name another file with --output.") from None
    return location


class _PanelBudget:
    """Shares the report's panels among its figures. Most need few, so each may take several times an equal share."""

    def __init__(self, run: StoredRun) -> None:
        views = [view for declared in run.ending["views"].values() for view in declared]
        traced = {fit["analysis"] for fit in run.ending["fits"] if fit["worst_rhat"]}
        self._figures_left = sum(view["kind"] not in TABLE_KINDS for view in views) + len(traced)
        self._panels_left = PANEL_BUDGET

    @property
    def allowance(self) -> int:
        share = 4 * self._panels_left // max(self._figures_left, 4)
        return max(1, min(MAX_PANELS, share))

    def spend(self, panels: int) -> None:
        self._figures_left -= 1
        self._panels_left -= panels


def _render(run: StoredRun) -> Iterator[str]:
    notes, budget = run.table("notes"), _PanelBudget(run)
    settings = run.start["manifest"]["analyses"]
    analyses: dict[str, dict[str, Any]] = {
        name: {
            "title": title_of(run, name),
            "description": settings[name].get("description", ""),
            "estimator": settings[name]["estimator"],
            "lead": _blocks(run, name, budget, lead=True),
            "rest": _blocks(run, name, budget, lead=False),
            "convergence": partial(convergence_grid, run, name),
            "traces": partial(_traces, run, name, budget),
            "notes": grouped_notes(notes[(notes["analysis"] == name) & (notes["level"] == "info")]),
        }
        for name in dict.fromkeys(fit["analysis"] for fit in run.start["fits"])
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("report.html").generate(
        run=run.overview(),
        took=duration(run.ending["seconds"]),
        description=run.start["manifest"].get("description", ""),
        trouble={
            level: grouped_notes(notes[notes["level"] == level])
            for level in ("failed", "not_converged", "skipped", "warning")
        },
        note_counts=notes["level"].value_counts().to_dict(),
        analyses=list(analyses.values()),
        sources=Grid(
            ["source", "origin"], [[name, _plain(origin)] for name, origin in run.start["sources"].items()], 2
        ),
        samples=_samples(run),
        manifest=json.dumps(run.start["manifest"], indent=2, ensure_ascii=False),
        options=_options(run),
        versions=Grid(["package", "version"], [list(pair) for pair in run.start["versions"].items()], 2),
        max_rows=MAX_TABLE_ROWS,
    )


def _blocks(run: StoredRun, analysis: str, budget: _PanelBudget, *, lead: bool) -> Iterator[dict[str, Any]]:
    tests = tests_about(run, analysis)
    for finding in findings(run, lambda view: view.lead == lead, analyses=[analysis], max_bytes=MAX_VIEW_BYTES):
        yield _block(finding, tests, budget) | {"is_cut": finding.is_cut}


def _traces(run: StoredRun, analysis: str, budget: _PanelBudget) -> dict[str, Any] | None:
    chart, left_out = trace_chart(run, analysis, budget.allowance)
    return _figure(chart, budget) | {"left_out": left_out, "is_cut": False} if chart else None


def _block(finding: Finding, tests: pd.DataFrame, budget: _PanelBudget) -> dict[str, Any]:
    view = finding.view
    if view.kind not in TABLE_KINDS:
        return _figure(make_chart(view, finding.rows, tests, finding.across), budget)
    grids = [lay_out(view, finding.rows), *([lay_out_across(finding.across)] if len(finding.across) else [])]
    return {"title": view.title, "unit": legend_of(view, finding.rows), "caption": view.caption, "grids": grids}


def _figure(chart: Chart, budget: _PanelBudget) -> dict[str, Any]:
    drawings = panel_drawings(chart, budget.allowance)
    budget.spend(len(drawings))
    unit = "; ".join(filter(None, (chart.view.unit, "by horizon" if chart.axis == "horizon" else "")))
    return {
        "title": chart.view.title,
        "unit": unit,
        "caption": chart.explanation,
        "legend": [(line, colour_of(chart, line)) for line in chart.legend] if len(chart.legend) > 1 else [],
        "panels": list(zip((panel.title for panel in chart.panels), drawings, strict=False)),
        "left_out": len(chart.panels) - len(drawings),
    }


def _samples(run: StoredRun) -> Grid:
    """What each analysis used of each country's data."""
    keys, parts = ["analysis", "country"], []
    for piece in run.pieces("inputs", [*keys, "period", "value"]):
        groups = to_frame(piece).groupby(keys, sort=False)
        parts.append(
            groups.agg(
                first=("period", "min"), last=("period", "max"), known=("value", "count"), cells=("value", "size")
            )
        )
    header = ["analysis", "country", "sample", "missing or excluded"]
    if not parts:  # every fit is of a calibrated model
        return Grid(header, [], 3)
    totals = {"first": "min", "last": "max", "known": "sum", "cells": "sum"}
    spans = pd.concat(parts).groupby(keys, sort=False).agg(totals)
    rows = [
        [*key, f"{row.first}-{row.last}", f"{1 - row.known / row.cells:.0%}"]
        for key, row in zip(spans.index, spans.itertuples(), strict=True)
    ]
    return Grid(header, rows, 3)


def _options(run: StoredRun) -> Grid:
    """Defaults included. Fits with the same settings share a row."""
    places: dict[tuple[str, str], list[str]] = {}
    for fit in run.start["fits"]:
        settings = _plain({"options": fit["options"], "mcmc": fit["mcmc"]})
        places.setdefault((fit["analysis"], settings), []).append(place_of(fit | {"analysis": None}))
    return Grid(
        ["analysis", "fits", "settings"], [[key[0], "; ".join(fits), key[1]] for key, fits in places.items()], 3
    )


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        shown = {key: item for key, item in value.items() if item is not None and key != "text"}  # a model file's
        return ", ".join(
            f"{key}: {{{_plain(v)}}}" if isinstance(v, dict) else f"{key}: {_plain(v)}" for key, v in shown.items()
        )
    return f"[{', '.join(map(_plain, value))}]" if isinstance(value, list) else str(value)
