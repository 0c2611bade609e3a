"""`submit`, `status`, `logs` and `stop`."""

import json
import shlex
import sys
from typing import Annotated

import typer

from macrofleet.commands.options import (
    DEFAULT_STORE,
    DataDirOption,
    JsonOption,
    ManifestArgument,
    OfflineOption,
    RunArgument,
    SetOption,
)
from macrofleet.commands.running import FullOption, NoReportOption, TaskTimeoutOption, WorkersOption

DashboardOption = Annotated[
    str, typer.Option("--address", metavar="URL", help="The cluster's dashboard, as in http://HOST:8265.")
]


def submit(
    manifest: ManifestArgument,
    address: DashboardOption,
    store: Annotated[str, typer.Option(metavar="URI", help="s3://bucket/prefix, or a folder that every node mounts.")],
    data_dir: DataDirOption = None,
    workers: WorkersOption = None,
    task_timeout: TaskTimeoutOption = None,
    assignments: SetOption = None,
    offline: OfflineOption = False,
    full: FullOption = False,
    no_report: NoReportOption = False,
    wait: Annotated[bool, typer.Option("--wait", help="Follow the job's log, and exit with its status.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Check a study here, then run it as a job on a Ray cluster. Its data and model files go with it."""
    from cluster.jobs import Jobs
    from tasks.planning.plan import make_plan
    from tasks.problems import RefusedError
    from tasks.store.objects import Store
    from tasks.store.runs import StoredRun, new_run_id

    opened = Store(store)
    planned, jobs = make_plan(manifest, data_dir, assignments or (), opened, offline), Jobs(address)
    run_id = new_run_id(planned.manifest.name)
    jobs.submit(run_id, planned, opened, run_flags(workers, task_timeout, full, no_report))
    target = f"{run_id} --address {shlex.quote(address)}"
    print(f"Submitted. `macrofleet status {target}` follows it; `logs` and `stop` take the same.", file=sys.stderr)
    if not wait:
        submitted: dict[str, object] = {"run": run_id, "status": "submitted", "tasks": None, "tables": {}}
        print(json.dumps(submitted, indent=2) if as_json else run_id)
        return
    try:
        for text in jobs.logs(run_id, follow=True):
            print(text, end="", file=sys.stderr, flush=True)
        job = jobs.describe(run_id)
    except KeyboardInterrupt:
        print(f"The job goes on. `macrofleet stop {target}` stops it.", file=sys.stderr)
        raise
    except RefusedError as lost:  # status 2 would say that no work was begun
        reason = f"{lost} The job may go on: `macrofleet status {run_id} --store {shlex.quote(store)}` tells."
        print(reason, file=sys.stderr)
        unknown: dict[str, object] = {"run": run_id, "status": "unknown", "reason": reason, "tasks": None, "tables": {}}
        print(json.dumps(unknown, indent=2) if as_json else run_id)
        raise typer.Exit(1) from None
    run = StoredRun(opened, run_id)
    refused = {"status": "refused"} if job["exit_status"] == 2 else {}
    print(json.dumps(run.overview() | refused | {"job": job}, indent=2) if as_json else run_id)
    raise typer.Exit(0 if job["status"] == "succeeded" else job["exit_status"] if job["exit_status"] in (2, 3) else 1)


def run_flags(workers: int | None, task_timeout: int | None, full: bool, no_report: bool) -> list[str]:
    """Those that `submit` and `schedule` hand on to `run`."""
    values = {"--workers": workers, "--task-timeout": task_timeout}
    switches = [flag for flag, is_on in (("--full", full), ("--no-report", no_report)) if is_on]
    return [word for flag, value in values.items() if value for word in (flag, str(value))] + switches


def status(
    run: RunArgument = "latest",
    store: Annotated[
        str | None,
        typer.Option(metavar="URI", help=f"A folder, or s3://bucket/prefix. By default the job's, or {DEFAULT_STORE}."),
    ] = None,
    address: Annotated[str | None, typer.Option(metavar="URL", help="Also ask this dashboard about the job.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Say how far a run has come. The store is enough for that, while it runs and after a crash."""
    from cluster.jobs import Jobs
    from macrofleet.terminal.status import print_job, print_status
    from tasks.store.objects import Store
    from tasks.store.runs import StoredRun, find_run
    from tasks.summaries.status import run_status

    if address is None:
        found = run_status(find_run(Store(store or DEFAULT_STORE), run, prefer_finished=False))
    else:
        jobs = Jobs(address)
        job = jobs.describe(jobs.find(run))
        stored = StoredRun(Store(store or job["store"]), job["id"])
        begun = stored.store.exists() and stored.start_if_sound
        found = (run_status(stored) if begun else {"run": stored.id, "status": "not_started"}) | {"job": job}
    if as_json:
        print(json.dumps(found, indent=2))
        return
    if "job" in found:
        print_job(found["job"])
    print_status(found)


def logs(
    address: DashboardOption,
    run: RunArgument = "latest",
    follow: Annotated[bool, typer.Option("--follow", help="Keep printing until the job ends.")] = False,
) -> None:
    """Print the output of a submitted run."""
    from cluster.jobs import Jobs

    jobs = Jobs(address)
    for text in jobs.logs(jobs.find(run), follow=follow):
        print(text, end="", flush=True)


def stop(run: RunArgument, address: DashboardOption, as_json: JsonOption = False) -> None:
    """Stop a submitted run. Submitting the study again resumes it."""
    from cluster.jobs import Jobs
    from macrofleet.terminal.status import print_job

    jobs = Jobs(address)
    job = jobs.stop(jobs.find(run))
    if as_json:
        print(json.dumps({"run": job["id"], "job": job}, indent=2))
    else:
        print_job(job)
    raise typer.Exit(int(job["status"] in ("pending", "running")))
