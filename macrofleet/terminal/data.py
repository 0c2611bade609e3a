"""Printing how a data file was understood."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from macrofleet.terminal.tables import console, print_table
from tasks.inputs.text import in_yaml

_MOST_ROWS = 40


def print_description(found: dict[str, Any]) -> None:
    printer = console()
    printer.print(f"{found['file']}: {found['format']}")
    for label, text in _facts(found):
        if text:
            printer.print(f"  {label:<13}{text}")
    printer.print()
    _print_variables(found)
    printer.print()
    _print_countries(found["coverage"])
    gaps = [
        [entry["variable"], _unit(entry), _some(entry["gaps"].split(", "), 6)]
        for entry in found["coverage"]
        if entry["gaps"]
    ]
    printer.print()
    if gaps:
        _print_some(["variable", "country", "gaps"], gaps)
    else:
        printer.print("No series has a gap.")
    if found["unchosen"]:
        example = ", ".join(f"{in_yaml(name)}: {in_yaml(codes[0])}" for name, codes in found["unchosen"].items())
        printer.print(
            f"\nThe file has several series for each country, shown here as one variable each. A manifest must keep "
            f"one, as with 'filter: {{{example}}}', or name the dimensions under 'variables'."
        )
    for warning in found["warnings"]:
        printer.print(f"Warning: {warning}")
    for problem in found["problems"][:_MOST_ROWS]:
        console(stderr=True).print(f"Problem: {problem}")
    if len(found["problems"]) > _MOST_ROWS:
        console(stderr=True).print(f"... and {len(found['problems']) - _MOST_ROWS} more, which --json lists.")


def print_next_steps(manifest: Path, blank: str | None, *, keys_removed: bool) -> None:
    printer, name = console(), shlex.quote(str(manifest))
    printer.print(f"Wrote {manifest}. {f'Replace each {blank} in it' if blank else 'Choose its series'}, and then:")
    printer.print(f"  macrofleet plan {name}\n  macrofleet run {name}")
    if keys_removed:
        printer.print("Credentials were left out of the address. Give the whole of it with --set data.panel.path=...")


def _facts(found: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Layout", found["layout"] + (f"; header in row {found['header_row']}" if found["header_row"] > 1 else "")
    yield "Keys", ", ".join(f"{key} from '{name}'" for key, name in found["keys"].items() if key != name)
    yield "Periods", f"{found['frequency']}, {found['first']}-{found['last']}"
    yield "Countries", str(len(found["countries"]))
    yield "Sectors", _some(found["sectors"])
    dimensions = found["dimensions"] | found["unchosen"]
    yield "Dimensions", "; ".join(f"{name}: {_some(codes)}" for name, codes in dimensions.items() if any(codes))
    yield "Text columns", _some(found["text_columns"])
    yield (
        "Rows skipped",
        _some([str(row) for row in found["skipped_rows"]])
        + " (notes, totals or no values)" * bool(found["skipped_rows"]),
    )


def _print_variables(found: dict[str, Any]) -> None:
    series: dict[str, list[dict[str, Any]]] = {name: [] for name in found["variables"]}
    for entry in found["coverage"]:
        series[entry["variable"]].append(entry)
    rows = []
    for name, entries in series.items():
        extremes = ["", ""]
        if entries:
            extremes = [
                f"{pick(entry[key] for entry in entries):.7g}" for pick, key in ((min, "lowest"), (max, "highest"))
            ]
        rows.append([name, *_span(entries, "country"), *extremes])
    _print_some(["variable", "periods", "countries", "values", "lowest", "highest"], rows, numbers_from=2)


def _print_countries(coverage: list[dict[str, Any]]) -> None:
    series = defaultdict(list)
    for entry in coverage:
        series[entry["country"]].append(entry)
    rows = [[country, *_span(entries, "variable")] for country, entries in sorted(series.items())]
    _print_some(["country", "periods", "variables", "values"], rows, numbers_from=2)


def _span(entries: list[dict[str, Any]], counted: str) -> list[str]:
    periods = f"{min(e['first'] for e in entries)}-{max(e['last'] for e in entries)}" if entries else "none"
    return [periods, str(len({entry[counted] for entry in entries})), f"{sum(entry['values'] for entry in entries):,}"]


def _print_some(header: list[str], rows: list[list[str]], numbers_from: int | None = None) -> None:
    shown = rows if len(rows) <= 1.25 * _MOST_ROWS else rows[:_MOST_ROWS]
    print_table(header, shown, numbers_from)
    if len(shown) < len(rows):
        console().print(f"... and {len(rows) - len(shown)} more, which --json lists.")


def _unit(entry: dict[str, Any]) -> str:
    return " ".join(filter(None, (entry["country"], entry["sector"])))


def _some(names: Sequence[str], most: int = 16) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
