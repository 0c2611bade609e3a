"""Printing the difference between two runs."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from macrofleet.terminal.tables import console, print_table
from macrofleet.views.selection import format_value
from tasks.summaries.diff import Difference

_MAX_ROWS = 40
_MAX_NAMES = 6


def print_difference(before: str, after: str, difference: Difference, top: int) -> None:
    printer, counts = console(), difference.counts
    printer.print(f"From {before} to {after}\n", soft_wrap=True)

    inputs = [
        [
            _joined(row, "analysis", "variant", "country", "sector"),
            row["variable"],
            row["change"],
            row["first"] if row["periods"] == 1 else f"{row['periods']} in {row['first']}-{row['last']}",
            format_value(row["largest_revision"]),
        ]
        for row in difference.inputs.to_dict("records")
    ]
    _print_section("Inputs", ["fit", "series", "change", "periods", "largest revision"], inputs, 4)

    settings = [
        [change["setting"], _setting(change["before"]), _setting(change["after"]), _names(change["fits"] or [])]
        for change in difference.settings
    ]
    _print_section("Settings", ["setting", "before", "after", "fits"], settings, None)

    printer.print(f"Estimates: {counts['moved']} of {counts['compared']} moved", style="bold")
    if counts["moved"]:
        moved = [
            [
                _joined(row, "analysis", "variant", "country"),
                _joined(row, "quantity", "variable", "shock", "period", "horizon"),
                *(format_value(row[column]) for column in ("before", "after", "change_in_sd", "monte_carlo_error")),
            ]
            for row in difference.moved.head(top).to_dict("records")
        ]
        print_table(["fit", "estimate", "before", "after", "change in sd", "MC error"], moved, 2)
    remarks = {
        f"changed by less than {difference.threshold:.1f} Monte Carlo standard errors": counts["within_error"],
        "changed, but have no Monte Carlo error to be judged by": counts["unjudged"],
        "are new": counts["added"],
        "are gone": counts["removed"],
        "more moved than are listed: use --top or --json": max(counts["moved"] - top, 0),
    }
    for remark, count in remarks.items():
        if count:
            printer.print(f"{count} {remark}.")


def _print_section(title: str, header: Sequence[str], rows: list[list[str]], numbers_from: int | None) -> None:
    console().print(title if rows else f"{title}: no change", style="bold")
    if rows:
        print_table(header, rows[:_MAX_ROWS], numbers_from)
    if len(rows) > _MAX_ROWS:
        console().print(f"{len(rows) - _MAX_ROWS} more rows. --json lists them all.")
    console().print()


def _joined(row: dict[Any, Any], *keys: str) -> str:
    present = [key for key in keys if pd.notna(row[key]) and (key, row[key]) != ("variant", "full")]
    return " ".join(f"h={row[key]}" if key == "horizon" else row[key] for key in present)


def _setting(value: Any) -> str:
    return "(not set)" if value is None else value if isinstance(value, str) else json.dumps(value)


def _names(fits: list[str]) -> str:
    return ", ".join(fits) if len(fits) <= _MAX_NAMES else f"{len(fits)} fits"
