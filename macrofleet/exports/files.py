"""A run's tables as CSV, a workbook or LaTeX. In each, users' text stays text."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from macrofleet.exports.delimited import write_csv
from macrofleet.exports.latex import PREAMBLE, latex_tables
from macrofleet.views.findings import TABLE_KINDS, findings, title_of
from macrofleet.views.selection import Grid, lay_out, lay_out_across, legend_of
from tasks.problems import RefusedError
from tasks.store.runs import StoredRun
from tasks.store.tables import CELL_KEYS, to_frame

_SHEET_ROWS = 1_048_575  # a worksheet's limit, less the header
_ROWS_AT_ONCE = 100_000


def export_run(run: StoredRun, kind: str, folder: Path, **wanted: list[str]) -> list[Path]:
    """Write into `folder`, and return the files. `wanted` narrows tables by `analysis`, `quantity` and `country`."""
    writers = {"csv": _write_csv, "xlsx": _write_workbook, "latex": _write_latex}
    if kind not in writers:
        raise RefusedError(f"'{kind}' is not an export format. Choose from {', '.join(writers)}.")
    run.require("estimates", quantity=wanted.get("quantity", []))
    run.require("tasks", analysis=wanted.get("analysis", []))
    run.require("inputs", country=wanted.get("country", []))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return writers[kind](run, folder, {key: values for key, values in wanted.items() if values})
    except OSError as error:
        raise RefusedError(f"{folder} cannot be written ({error}). Choose another folder.") from None


def _long_tables(run: StoredRun, wanted: dict[str, list[str]]) -> Iterator[tuple[str, Iterator[pa.Table]]]:
    """The stored tables in pieces, of which there is at least one. The nested ranks become a flat table."""
    by_analysis = {key: values for key, values in wanted.items() if key == "analysis"}
    by_fit = {key: values for key, values in wanted.items() if key != "quantity"}
    yield "estimates", _pieces(run, "estimates", wanted)
    yield "tests", _pieces(run, "tests", by_fit)
    if "country" not in wanted:
        yield "cross_country", _pieces(run, "cross_country", wanted)
        ranks = _ranks(run, wanted)
        if (first := next(ranks, None)) is not None:
            yield "ranks", chain([first], ranks)
    for name in ("notes", "tasks"):  # a row with no country may concern every one
        pieces = _pieces(run, name, by_analysis)
        yield name, (_of_countries(piece, wanted["country"]) for piece in pieces) if "country" in wanted else pieces


def _pieces(run: StoredRun, name: str, wanted: dict[str, list[str]]) -> Iterator[pa.Table]:
    columns = [column for column in run.empty(name).column_names if column != "ranks"]
    yield run.empty(name).select(columns)
    yield from run.pieces(name, columns, **wanted)


def _of_countries(piece: pa.Table, countries: list[str]) -> pa.Table:
    return piece.filter(pc.is_in(piece["country"], pa.array([*countries, None], pa.string())))


def _ranks(run: StoredRun, wanted: dict[str, list[str]]) -> Iterator[pa.Table]:
    keys = ["analysis", "variant", *CELL_KEYS]
    for piece in run.pieces("cross_country", [*keys, "ranks"], **wanted):
        ranks = piece["ranks"].combine_chunks()
        cells, entries = pc.list_parent_indices(ranks), ranks.flatten()
        for first in range(0, len(entries), _ROWS_AT_ONCE):
            rows = piece.select(keys).take(cells.slice(first, _ROWS_AT_ONCE))
            for field, column in zip(entries.type, entries.slice(first, _ROWS_AT_ONCE).flatten(), strict=True):
                rows = rows.append_column(field.name, column)
            yield rows


def _paper_tables(run: StoredRun, wanted: dict[str, list[str]]) -> Iterator[tuple[str, str, Grid]]:
    """The report's tables: title, legend and cells."""
    analyses, countries = wanted.get("analysis", []), wanted.get("country", [])
    for found in findings(run, lambda view: view.kind in TABLE_KINDS, analyses=analyses, countries=countries):
        if "quantity" not in wanted or set(found.view.quantities) & set(wanted["quantity"]):
            title = f"{title_of(run, found.analysis)}: {found.view.title}"
            yield title, legend_of(found.view, found.rows), lay_out(found.view, found.rows)
            if len(found.across):
                yield f"{title}, across countries", found.view.unit, lay_out_across(found.across)


def _write_csv(run: StoredRun, folder: Path, wanted: dict[str, list[str]]) -> list[Path]:
    paths = []
    for name, pieces in _long_tables(run, wanted):
        paths.append(folder / f"{name}.csv")
        write_csv(paths[-1], pieces)
    return paths


def _write_workbook(run: StoredRun, folder: Path, wanted: dict[str, list[str]]) -> list[Path]:
    import xlsxwriter

    path = folder / f"{run.start['study']}.xlsx"
    settings = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "nan_inf_to_errors": True,
        "remove_timezone": True,
    }
    settings |= {"constant_memory": True}
    with (
        path.open("wb") as file,
        xlsxwriter.Workbook(file, settings | {"default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book,
    ):
        bold = book.add_format({"bold": True})

        def add_sheet(name: str, header: list[str] | None = None) -> "xlsxwriter.worksheet.Worksheet":
            sheet = book.add_worksheet(name)
            # Left to itself, the writer takes text in braces for an array formula whatever the settings say.
            sheet.add_write_handler(str, lambda target, row, column, *rest: target.write_string(row, column, *rest))
            sheet.set_column(0, 30, 18)
            if header:
                sheet.freeze_panes(1, 0)
                sheet.write_row(0, 0, header, bold)
            return sheet

        sheet, row = add_sheet("summary"), 0
        for title, legend, grid in _paper_tables(run, wanted):
            for cells, style in [
                ([title], bold),
                ([legend], None),
                (grid.header, bold),
                *((r, None) for r in grid.rows),
                ([], None),
            ]:
                sheet.write_row(row, 0, cells, style)
                row += 1
        for name, pieces in _long_tables(run, wanted):
            first = next(pieces)
            rows = (values for piece in chain([first], pieces) for values in _cells(to_frame(piece)))
            sheet = add_sheet(name, first.column_names)
            for number, values in enumerate(rows):
                part, row = divmod(number, _SHEET_ROWS)
                if part and not row:
                    sheet = add_sheet(f"{name} {part + 1}", first.column_names)
                sheet.write_row(row + 1, 0, values)
    return [path]


def _cells(rows: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    return rows.astype(object).where(rows.notna(), None).itertuples(index=False)


def _write_latex(run: StoredRun, folder: Path, wanted: dict[str, list[str]]) -> list[Path]:
    parts = [PREAMBLE]
    for title, legend, grid in _paper_tables(run, wanted):
        parts += latex_tables(f"{title} ({legend})" if legend else title, grid)
    path = folder / f"{run.start['study']}.tex"
    path.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    return [path]
