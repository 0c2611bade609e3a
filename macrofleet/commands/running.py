"""`run` and `plan`."""

import json
import sys
from functools import partial
from typing import Annotated, Literal, NoReturn

import typer

from macrofleet.commands.options import (
    DEFAULT_STORE,
    DataDirOption,
    JsonOption,
    ManifestArgument,
    OfflineOption,
    SetOption,
    StoreOption,
)

WorkersOption = Annotated[int | None, typer.Option(min=1, metavar="N", help="Ray workers; by default one a CPU.")]
FullOption = Annotated[bool, typer.Option("--full", help="Compute everything again. Earlier results stay.")]
NoReportOption = Annotated[bool, typer.Option("--no-report", help="Write the tables only. `report` adds it later.")]
TaskTimeoutOption = Annotated[
    int | None, typer.Option(min=1, metavar="SECONDS", help="Fail any task that takes longer. Its checkpoints stay.")
]


def run(
    manifest: ManifestArgument,
    store: StoreOption = DEFAULT_STORE,
    data_dir: DataDirOption = None,
    executor: Annotated[
        Literal["ray", "inline"], typer.Option(help="Ray's workers, or this process alone for debugging.")
    ] = "ray",
    address: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Use this running cluster, or 'auto', instead of a private local Ray."),
    ] = None,
    workers: WorkersOption = None,
    task_timeout: TaskTimeoutOption = None,
    assignments: SetOption = None,
    offline: OfflineOption = False,
    full: FullOption = False,
    verify: Annotated[bool, typer.Option("--verify", help="Read all stored draws too, and mend any damage.")] = False,
    no_report: NoReportOption = False,
    submitted: Annotated[str | None, typer.Option(hidden=True)] = None,  # a job's id. `manifest` is then its parcel
    as_json: JsonOption = False,
) -> None:
    """Estimate a study. Whatever the store already holds is reused."""
    from cluster.executors import check_executor, open_executor
    from cluster.jobs import receive
    from macrofleet.report.page import report_after_run
    from macrofleet.terminal.progress import progress_display
    from macrofleet.terminal.results import print_run
    from tasks.planning.plan import make_plan
    from tasks.running.run import run_plan
    from tasks.stopping import HaltedError, SignalledError
    from tasks.store.objects import Store
    from tasks.store.runs import EXIT_STATUS, new_run_id

    check_executor(executor, address, task_timeout)
    if submitted:
        planned = receive(manifest, store)
    else:
        planned = make_plan(manifest, data_dir, assignments or (), Store(store), offline)
    run_id = submitted or new_run_id(planned.manifest.name)
    opener = partial(open_executor, executor, workers, address=address, task_timeout=task_timeout)
    try:
        with progress_display() as watch:
            finished = run_plan(planned, Store(store), opener, watch, full=full, verify=verify, run_id=run_id)
    except (HaltedError, SignalledError) as error:
        _exit_stopped(run_id, str(error), 128 + error.number if isinstance(error, SignalledError) else 1, as_json)
    del planned
    if not no_report:
        report_after_run(finished)
    if as_json:
        print(json.dumps(finished.overview() | {"report": finished.report_location}, indent=2))
    print_run(finished, notes_only=as_json)
    raise typer.Exit(EXIT_STATUS[finished.status])


def _exit_stopped(run_id: str, reason: str, status: int, as_json: bool) -> NoReturn:
    print(f"Run {run_id} stopped. {reason}\nFinished work is stored, and the same command resumes it.", file=sys.stderr)
    if as_json:
        print(json.dumps({"run": run_id, "status": "stopped", "reason": reason, "tasks": None, "tables": {}}, indent=2))
    raise typer.Exit(status)


def plan(
    manifest: ManifestArgument,
    store: StoreOption = DEFAULT_STORE,
    data_dir: DataDirOption = None,
    assignments: SetOption = None,
    offline: OfflineOption = False,
    full: FullOption = False,
    as_json: JsonOption = False,
) -> None:
    """Check a study, and say what a run would compute or reuse, why, and at what cost."""
    from rich.filesize import decimal

    from macrofleet.terminal.tables import console, duration, print_table
    from tasks.planning.explain import explain, total_forecast
    from tasks.planning.plan import make_plan
    from tasks.store.objects import Store

    opened = Store(store)
    planned = make_plan(manifest, data_dir, assignments or (), opened, offline)
    entries = explain(planned, opened, full=full)
    forecast = total_forecast(entries)
    warnings = [f"data source '{name}': {text}" for name, found in planned.sources.items() for text in found.warnings]
    totals = {action: sum(entry[action] for entry in entries) for action in ("compute", "reuse")}
    if as_json:
        print(json.dumps({"tasks": totals, "forecast": forecast, "warnings": warnings, "fits": entries}, indent=2))
        return
    columns = ["analysis", "variant", "country", "sample", "action", "reason"]
    print_table(columns, [[entry[column] or "" for column in columns] for entry in entries])
    for warning in warnings:
        console().print(f"Warning: {warning}", style="yellow")
    console().print(f"{totals['compute']} tasks to compute, {totals['reuse']} to reuse.")
    if totals["compute"]:
        console().print(
            f"Rough forecast: {duration(forecast['cpu_seconds'])} of CPU time, {forecast['peak_memory_mb']} MB of "
            f"memory for the largest task, and {decimal(int(forecast['bytes']))} stored."
        )


COMMANDS = (run, plan)
