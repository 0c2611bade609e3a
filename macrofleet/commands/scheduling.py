"""`schedule`."""

from typing import Annotated, Literal

import typer

from macrofleet.commands.jobs import run_flags
from macrofleet.commands.options import DEFAULT_STORE, DataDirOption, ManifestArgument, SetOption, StoreOption
from macrofleet.commands.running import FullOption, NoReportOption, TaskTimeoutOption, WorkersOption


def schedule(
    manifest: ManifestArgument,
    cron: Annotated[str, typer.Option(metavar="'M H D M W'", help="When, as in '0 6 * * mon' or @monthly.")],
    scheduler: Annotated[
        Literal["crontab", "systemd", "cronjob", "raycronjob"],
        typer.Option("--for", help="What to print. The last two are for Kubernetes."),
    ] = "crontab",
    store: StoreOption = DEFAULT_STORE,
    data_dir: DataDirOption = None,
    live: Annotated[
        bool, typer.Option("--live", help="Fetch what the agencies serve, and read only the rest from --data-dir.")
    ] = False,
    address: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A cluster to attach to, or its dashboard's URL to submit to.")
    ] = None,
    workers: WorkersOption = None,
    task_timeout: TaskTimeoutOption = None,
    assignments: SetOption = None,
    full: FullOption = False,
    no_report: NoReportOption = False,
    image: Annotated[str | None, typer.Option(metavar="NAME", help="The image, for Kubernetes.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="Such as Europe/Berlin.")] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Of the unit or the job. By default, one of its own.")
    ] = None,
) -> None:
    """Print an entry that makes an existing scheduler run a study. Nothing is installed."""
    from cluster.schedules import host, kubernetes
    from cluster.schedules.cron import Cron
    from cluster.schedules.request import Request

    flags = run_flags(workers, task_timeout, full, no_report)
    request = Request(
        manifest, Cron.parse(cron), store, data_dir, assignments or (), flags, address, image, timezone, live, name
    )
    writers = {
        "crontab": host.crontab,
        "systemd": host.systemd,
        "cronjob": kubernetes.cron_job,
        "raycronjob": kubernetes.ray_cron_job,
    }
    print(writers[scheduler](request), end="")
