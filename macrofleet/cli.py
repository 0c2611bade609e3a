"""The command line. Each verb imports what it needs when it runs, so that `--help` answers at once."""

import io
import sys
from typing import Annotated

import typer

from macrofleet import RefusedError
from macrofleet._packages import own_packages
from macrofleet.commands import inputs, model, operating, results, running

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (*running.COMMANDS, *results.COMMANDS, *inputs.COMMANDS, *model.COMMANDS, *operating.COMMANDS):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"macrofleet {version('macrofleet')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Estimate macroeconomic models for many countries at once.

    Exit status: 0 done, 1 some task failed, 2 refused before any work, 3 done but some fit did not converge.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a terminal that is not UTF-8 lacks some letters of users' labels
    with own_packages():
        try:
            app(prog_name="macrofleet")
        except RefusedError as refusal:
            from macrofleet.terminal.refusal import print_refusal

            print_refusal(refusal.problems, as_json="--json" in sys.argv)
            sys.exit(2)
