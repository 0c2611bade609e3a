"""Gathering what the report shows, and filling its template. The template escapes all text."""

import json
import logging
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

MAX_PANELS = 130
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
    content, location = render_report(run).encode(), str(path or run.store.uri(run.path("report.html")))
    try:
        if path is None:
            run.store.write(run.path("report.html"), content)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise RefusedError(f"{location} cannot be written ({error}). Name another file with --output.") from None
    return location


def render_report(run: StoredRun) -> str:
    notes = run.table("notes")
    settings = run.start["manifest"]["analyses"]
    analyses: dict[str, dict[str, Any]] = {
        name: {
            "title": title_of(run, name),
            "description": settings[name].get("description", ""),
            "estimator": settings[name]["estimator"],
            "lead": [],
            "rest": [],
            "notes": grouped_notes(notes[(notes["analysis"] == name) & (notes["level"] == "info")]),
        }
        for name in dict.fromkeys(fit["analysis"] for fit in run.start["fits"])
    }
    tests = {name: tests_about(run, name) for name in analyses}
    for finding in findings(run):
        analyses[finding.analysis]["lead" if finding.view.lead else "rest"].append(
            _block(finding, tests[finding.analysis])
        )
    for name, analysis in analyses.items():
        analysis["convergence"] = convergence_grid(run, name)
        analysis["traces"] = _figure(chart) if (chart := trace_chart(run, name)) else None

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("report.html").render(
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


def _block(finding: Finding, tests: pd.DataFrame) -> dict[str, Any]:
    view = finding.view
    if view.kind not in TABLE_KINDS:
        return _figure(make_chart(view, finding.rows, tests, finding.across))
    grids = [lay_out(view, finding.rows), *([lay_out_across(finding.across)] if len(finding.across) else [])]
    return {"title": view.title, "unit": legend_of(view, finding.rows), "caption": view.caption, "grids": grids}


def _figure(chart: Chart) -> dict[str, Any]:
    unit = "; ".join(filter(None, (chart.view.unit, "by horizon" if chart.axis == "horizon" else "")))
    return {
        "title": chart.view.title,
        "unit": unit,
        "caption": chart.explanation,
        "legend": [(line, colour_of(chart, line)) for line in chart.legend] if len(chart.legend) > 1 else [],
        "panels": list(zip((panel.title for panel in chart.panels), panel_drawings(chart, MAX_PANELS), strict=False)),
        "left_out": max(0, len(chart.panels) - MAX_PANELS),
    }


def _samples(run: StoredRun) -> Grid:
    """What each analysis used of each country's data."""
    spans = (
        run.table("inputs")
        .groupby(["analysis", "country"], sort=False)
        .agg(first=("period", "min"), last=("period", "max"), missing=("value", lambda values: values.isna().mean()))
    )
    rows = [
        [*key, f"{row.first}-{row.last}", f"{row.missing:.0%}"]
        for key, row in zip(spans.index, spans.itertuples(), strict=True)
    ]
    return Grid(["analysis", "country", "sample", "missing or excluded"], rows, 3)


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
