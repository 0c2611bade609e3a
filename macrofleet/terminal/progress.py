"""Progress on standard error: a live bar on a terminal, plain lines anywhere else."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars

from macrofleet.terminal.tables import console, duration
from tasks.running.progress import Progress

_QUIET_SECONDS = 30  # the longest that a log goes without a line


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    if not sys.stderr.isatty():
        yield _PlainLines()
        return
    columns = (bars.SpinnerColumn(), bars.BarColumn(20), bars.TextColumn("{task.description}", markup=False))
    with bars.Progress(*columns, console=console(stderr=True), transient=True) as display:
        bar = display.add_task("starting; the first run on a machine also compiles the models", total=None)

        def watch(progress: Progress) -> None:
            now = f"  {progress.oldest}" if progress.oldest else ""
            display.update(
                bar, total=1.0, completed=min(progress.fraction, 0.999), description=_position(progress) + now
            )

        yield watch


class _PlainLines:
    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, progress: Progress) -> None:
        if progress.event or time.monotonic() - self._last > _QUIET_SECONDS:
            self._last = time.monotonic()
            print(
                f"[{_position(progress)}] {progress.event or f'{progress.running} running'}",
                file=sys.stderr,
                flush=True,
            )


def _position(progress: Progress) -> str:
    left = "" if progress.seconds_left is None else f", about {duration(progress.seconds_left)} left"
    return f"{progress.finished}/{progress.total} tasks, {progress.fraction:.0%}{left}"
