"""Verbs that read results: `runs`, `show`, `report` and `export`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from macrofleet.commands.options import DEFAULT_STORE, JsonOption, RunArgument, StoreOption

if TYPE_CHECKING:
    import pyarrow as pa


def runs(
    study: Annotated[str | None, typer.Argument(help="List this study's runs only.")] = None,
    store: StoreOption = DEFAULT_STORE,
    as_json: JsonOption = False,
) -> None:
    """List the runs in a store, oldest first."""
    from macrofleet.terminal.tables import console, duration, print_table
    from tasks.store.objects import Store
    from tasks.store.runs import StoredRun, list_runs

    opened = Store(store)
    found = list(opened.each(StoredRun.overview, list_runs(opened, study))) if opened.exists() else []
    if as_json:
        print(json.dumps({"runs": found}, indent=2))
    elif found:
        counts = ["computed", "reused", "failed"]
        rows = [
            [
                run["run"],
                run["status"],
                duration(run["seconds"]),
                *(str((run["tasks"] or {}).get(c, "")) for c in counts),
            ]
            for run in found
        ]
        print_table(["run", "status", "took", *counts], rows, numbers_from=2)
    else:
        console().print(f"No runs in {opened.location}.")


def show(
    run: RunArgument = "latest",
    store: StoreOption = DEFAULT_STORE,
    quantity: Annotated[str | None, typer.Option(metavar="NAME", help="List the estimates of this quantity.")] = None,
    analysis: Annotated[str | None, typer.Option(metavar="NAME", help="Keep to this analysis.")] = None,
    country: Annotated[str | None, typer.Option(metavar="CODE", help="Keep to this country.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Print a run's findings across countries, or the estimates of one quantity."""
    from macrofleet.terminal.results import print_estimates, print_run
    from tasks.store.objects import Store
    from tasks.store.runs import find_run

    found = find_run(Store(store), run)
    given = {"analysis": analysis, "country": country, "quantity": quantity}
    if wanted := {key: [value] for key, value in given.items() if value}:
        found.require("estimates" if quantity else "inputs", **wanted)
    if as_json:
        _print_json(found.overview(), found.pieces("estimates", **wanted) if wanted else None)
    elif quantity:
        print_estimates(found.pieces("estimates", **wanted))
    else:
        print_run(found, analysis=analysis, country=country)


def _print_json(overview: dict[str, Any], estimates: "Iterator[pa.Table] | None") -> None:
    """The estimates are printed as they are read, one a line."""
    from tasks.store.tables import to_frame

    opening = json.dumps(overview, indent=2)
    if estimates is None:
        print(opening)
        return
    print(opening.removesuffix("\n}") + ',\n  "estimates": [', end="")
    for number, piece in enumerate(estimates):
        lines = to_frame(piece).to_json(orient="records", lines=True, double_precision=15).rstrip("\n")
        print(",\n    " if number else "\n    ", lines.replace("\n", ",\n    "), sep="", end="")
    print("\n  ]\n}")


def report(
    run: RunArgument = "latest",
    store: StoreOption = DEFAULT_STORE,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it here, and not into the store.")] = None,
) -> None:
    """Build a run's HTML report again, and print where it is."""
    from macrofleet.report.page import write_report
    from tasks.store.objects import Store
    from tasks.store.runs import find_run

    print(write_report(find_run(Store(store), run), output))


def export(
    run: RunArgument = "latest",
    store: StoreOption = DEFAULT_STORE,
    kind: Annotated[
        Literal["csv", "xlsx", "latex"], typer.Option("--format", help="LaTeX gets the report's tables only.")
    ] = "csv",
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default, a folder named after the run.")
    ] = None,
    analysis: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Keep to these analyses.")] = None,
    quantity: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Keep to these quantities.")] = None,
    country: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Keep to these countries, with no cross-country table.")
    ] = None,
) -> None:
    """Write a run's tables as CSV files, a workbook or LaTeX, and print where they are."""
    from macrofleet.exports.files import export_run
    from tasks.store.objects import Store
    from tasks.store.runs import find_run

    found = find_run(Store(store), run)
    wanted = {"analysis": analysis or [], "quantity": quantity or [], "country": country or []}
    print(*export_run(found, kind, output or Path(found.id), **wanted), sep="\n")


COMMANDS = (runs, show, report, export)
