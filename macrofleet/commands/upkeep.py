"""`diff` and `gc`."""

import json
from typing import Annotated

import typer

from macrofleet.commands.options import DEFAULT_STORE, JsonOption, RunArgument, StoreOption


def diff(
    run_a: RunArgument,
    run_b: RunArgument = "latest",
    store: StoreOption = DEFAULT_STORE,
    top: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="How many estimates to list: 20, or with --json all.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Say which inputs and settings changed from one run to another, and which estimates moved."""
    from macrofleet.terminal.difference import print_difference
    from tasks.store.objects import Store
    from tasks.store.runs import find_run
    from tasks.summaries.diff import compare_runs

    opened = Store(store)
    before, after = find_run(opened, run_a), find_run(opened, run_b)
    found = compare_runs(before, after)
    if not as_json:
        print_difference(before.id, after.id, found, top or 20)
        return
    inputs, moved = (
        json.loads(rows.to_json(orient="records", double_precision=15)) for rows in (found.inputs, found.moved[:top])
    )
    printed = {"before": before.id, "after": after.id, "inputs": inputs, "settings": found.settings}
    print(json.dumps(printed | {"estimates": found.counts, "threshold": found.threshold, "moved": moved}, indent=2))


def gc(
    store: StoreOption = DEFAULT_STORE,
    keep: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Keep each study's last N finished runs.")
    ] = None,
    keep_days: Annotated[
        int | None, typer.Option(min=1, max=36500, metavar="DAYS", help="Keep every run younger than this.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Name each file that would go, and remove nothing.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Remove the work that no kept or running run needs. With no --keep or --keep-days, every run is kept."""
    from rich.filesize import decimal

    from tasks.store.garbage import collect_garbage
    from tasks.store.objects import Store

    found = collect_garbage(Store(store), keep=keep, keep_days=keep_days, dry_run=dry_run).overview()
    if as_json:
        print(json.dumps({"dry_run": dry_run} | found, indent=2))
        return
    removed, verb = found["removed"], "Would remove" if dry_run else "Removed"
    for path in removed["paths"] if dry_run else ():
        print(f"{verb} {path}")
    for run in removed["runs"]:
        print(f"{verb} run {run}")
    counts = f"runs: {len(removed['runs'])}, tasks: {removed['tasks']}, objects in all: {removed['objects']}"
    print(f"{verb} {decimal(removed['bytes'])} ({counts}). Runs kept: {len(found['kept_runs'])}.")
    if foreign := found["foreign"]:
        print(f"Files that macrofleet did not write are left alone: {len(foreign)}, such as {foreign[0]}.")
