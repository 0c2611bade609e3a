"""Printing a stored run."""

from collections.abc import Iterable

import pandas as pd
import pyarrow as pa

from estimators.results import View
from macrofleet.terminal.tables import console, duration, print_table
from macrofleet.views.findings import TABLE_KINDS, findings, grouped_notes, title_of
from macrofleet.views.selection import Grid, format_value, lay_out, lay_out_across, legend_of
from tasks.store.records import (
    FinishedFit,
)
from tasks.store.runs import StoredRun
from tasks.store.tables import SCHEMAS, to_frame

_LEVELS = {"warning": "yellow", "skipped": "yellow", "not_converged": "bold yellow", "failed": "bold red"}
_MAX_ROWS = 2000
_MAX_FOLDED_ROWS = 200
_MAX_BYTES = 2**24  # of the rows behind one table
_MAX_WARNINGS = 12


def print_run(
    run: StoredRun, *, notes_only: bool = False, analysis: str | None = None, country: str | None = None
) -> None:
    """The lead tables of each analysis, then what went wrong, so that it is the last thing on the screen."""
    notes, printer = run.table("notes"), console(stderr=notes_only)
    if not notes_only:
        _print_findings(run, analysis, country)
    for key, wanted in (("analysis", analysis), ("country", country)):
        notes = notes[(notes[key] == wanted) | notes[key].isna()] if wanted else notes
    for level, style in _LEVELS.items():
        listed = grouped_notes(notes[notes["level"] == level])
        shown = listed[:_MAX_WARNINGS] if level == "warning" else listed
        for place, message in shown:
            parts = (level.replace("_", " ").capitalize(), place, message)
            printer.print(": ".join(filter(None, parts)), style=style)
        if len(listed) > len(shown):
            printer.print(f"{len(listed) - len(shown)} more warnings are in the report and in `notes`.", style=style)
    counts = ", ".join(f"{count} {outcome}" for outcome, count in run.ending["tasks"].items())
    printer.print(
        f"Run {run.id}: {run.status.replace('_', ' ')} in {duration(run.ending['seconds'])}. Tasks: {counts}."
    )
    printer.print(f"Tables: {run.store.uri(run.path(''))}", soft_wrap=True)
    if run.report_location:
        printer.print(f"Report: {run.report_location}", soft_wrap=True)


def _print_findings(run: StoredRun, only_analysis: str | None, country: str | None) -> None:
    printer, countries = console(), [country] if country else []
    for analysis in [only_analysis] if only_analysis else run.ending["views"]:
        for found in findings(run, _is_printed, analyses=[analysis], countries=countries, max_bytes=_MAX_BYTES):
            rows = found.rows
            printer.print(f"{title_of(run, analysis)}: {found.view.title}", style="bold")
            if legend := legend_of(found.view, rows):
                printer.print(legend, style="dim")
            _print_grid(lay_out(found.view, rows))
            if found.is_cut:
                printer.print("Later fits are left out. Narrow the table with --country.\n")
            if len(found.across):
                _print_grid(lay_out_across(found.across))
        _print_convergence([fit for fit in run.ending["fits"] if fit["analysis"] == analysis])


def _is_printed(view: View) -> bool:
    return view.lead and view.kind in TABLE_KINDS


def _print_grid(grid: Grid) -> None:
    _print_rows(grid.header, grid.rows[:_MAX_ROWS], grid.labels)
    if len(grid.rows) > _MAX_ROWS:
        console().print(f"{len(grid.rows) - _MAX_ROWS} more rows. Narrow them with --country, or use `export`.")
    console().print()


def _print_rows(header: list[str], rows: list[list[str]], numbers_from: int) -> None:
    """A table that folds to the terminal's width takes a millisecond a row, so a long one is only aligned."""
    if len(rows) <= _MAX_FOLDED_ROWS:
        print_table(header, rows, numbers_from)
        return
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    layout = "   ".join(f"{{:{'<' if at < numbers_from else '>'}{width}}}" for at, width in enumerate(widths))
    heading = layout.format(*header)
    print(heading, "-" * len(heading), *(layout.format(*row) for row in rows), sep="\n")


def _print_convergence(fits: list[FinishedFit]) -> None:
    rhats = [fit["worst_rhat"]["value"] for fit in fits if fit["worst_rhat"]]
    sizes = [fit["worst_ess"]["value"] for fit in fits if fit["worst_ess"]]
    if rhats and sizes:
        console().print(
            f"{fits[0]['analysis']}: highest R-hat {max(rhats):.4f}, lowest ESS {min(sizes):.0f}\n", style="dim"
        )


def print_estimates(pieces: Iterable[pa.Table]) -> None:
    first, count = [SCHEMAS["estimates"].empty_table()], 0
    for piece in pieces:
        if count < _MAX_ROWS:
            first.append(piece.slice(0, _MAX_ROWS - count))
        count += len(piece)
    if not count:
        console().print("No estimate has all of these keys.")
        return
    rows = to_frame(pa.concat_tables(first))
    shown = rows.dropna(axis="columns", how="all").drop(columns=["quantity", "q05", "q95"], errors="ignore")
    body = [[format_value(value) for value in row] for row in shown.itertuples(index=False)]
    if "rhat" in shown:
        for row, rhat in zip(body, shown["rhat"], strict=False):
            row[list(shown).index("rhat")] = f"{rhat:.3f}" if pd.notna(rhat) else ""
    _print_rows(list(shown), body, list(shown).index("estimate"))
    if count > _MAX_ROWS:
        console().print(f"{count - _MAX_ROWS} more rows. Narrow them with --country or --analysis, or use --json.")
