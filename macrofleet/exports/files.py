"""A run's tables as CSV, a workbook or LaTeX. In each, users' text stays text."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from macrofleet.exports.latex import PREAMBLE, latex_tables
from macrofleet.views.findings import TABLE_KINDS, findings, title_of
from macrofleet.views.selection import Grid, lay_out, lay_out_across, legend_of
from tasks.problems import RefusedError
from tasks.store.runs import StoredRun

_SHEET_ROWS = 1_048_575  # a worksheet's limit, less the header


def export_run(run: StoredRun, kind: str, folder: Path, **wanted: list[str]) -> list[Path]:
    """Write into `folder`, and return the files. `wanted` narrows tables by `analysis` and `quantity`."""
    writers = {"csv": _write_csv, "xlsx": _write_workbook, "latex": _write_latex}
    if kind not in writers:
        raise RefusedError(f"'{kind}' is not an export format. Choose from {', '.join(writers)}.")
    run.require("estimates", quantity=wanted.get("quantity", []))
    run.require("tasks", analysis=wanted.get("analysis", []))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return writers[kind](run, folder, {key: values for key, values in wanted.items() if values})
    except OSError as error:
        raise RefusedError(f"{folder} cannot be written ({error}). Choose another folder.") from None


def _long_tables(run: StoredRun, wanted: dict[str, list[str]]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The stored tables, with the nested rank probabilities as a flat table of their own."""
    for name in ("estimates", "tests", "cross_country", "notes", "tasks"):
        applicable = {
            key: v for key, v in wanted.items() if key == "analysis" or name in ("estimates", "cross_country")
        }
        frame = run.table(name, **applicable)
        yield name, frame.drop(columns="ranks", errors="ignore")
        if name == "cross_country" and len(ranked := frame.dropna(subset="ranks").explode("ranks", ignore_index=True)):
            yield "ranks", pd.concat([ranked.loc[:, :"horizon"], pd.DataFrame(list(ranked["ranks"]))], axis=1)


def _paper_tables(run: StoredRun, wanted: dict[str, list[str]]) -> Iterator[tuple[str, str, Grid]]:
    """The report's tables: title, legend and cells."""
    for found in findings(run, lambda view: view.kind in TABLE_KINDS):
        quantities = set(found.view.quantities)
        if found.analysis in wanted.get("analysis", [found.analysis]) and quantities & set(
            wanted.get("quantity", quantities)
        ):
            title = f"{title_of(run, found.analysis)}: {found.view.title}"
            yield title, legend_of(found.view, found.rows), lay_out(found.view, found.rows)
            if len(found.across):
                yield f"{title}, across countries", found.view.unit, lay_out_across(found.across)


def _write_csv(run: StoredRun, folder: Path, wanted: dict[str, list[str]]) -> list[Path]:
    paths = []
    for name, frame in _long_tables(run, wanted):
        for column in frame.select_dtypes("str"):  # a spreadsheet would run such a cell as a formula
            frame[column] = frame[column].mask(frame[column].str.match(r"[=+\-@\t\r]", na=False), "'" + frame[column])
        paths.append(folder / f"{name}.csv")
        frame.to_csv(paths[-1], index=False, encoding="utf-8-sig")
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

        def add_sheet(name: str) -> "xlsxwriter.worksheet.Worksheet":
            sheet = book.add_worksheet(name)
            # Left to itself, the writer takes text in braces for an array formula whatever the settings say.
            sheet.add_write_handler(str, lambda target, row, column, *rest: target.write_string(row, column, *rest))
            sheet.set_column(0, 30, 18)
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
        for name, frame in _long_tables(run, wanted):
            for part, first in enumerate(range(0, max(len(frame), 1), _SHEET_ROWS), start=1):
                sheet = add_sheet(name if part == 1 else f"{name} {part}")
                sheet.freeze_panes(1, 0)
                sheet.write_row(0, 0, list(frame), bold)
                rows = frame.iloc[first : first + _SHEET_ROWS]
                for row, values in enumerate(
                    rows.astype(object).where(rows.notna(), None).itertuples(index=False), start=1
                ):
                    sheet.write_row(row, 0, values)
    return [path]


def _write_latex(run: StoredRun, folder: Path, wanted: dict[str, list[str]]) -> list[Path]:
    parts = [PREAMBLE]
    for title, legend, grid in _paper_tables(run, wanted):
        parts += latex_tables(f"{title} ({legend})" if legend else title, grid)
    path = folder / f"{run.start['study']}.tex"
    path.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    return [path]
