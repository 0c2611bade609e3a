"""`model`."""

from pathlib import Path
from typing import Annotated

import typer

from macrofleet.commands.options import JsonOption

ModelArgument = Annotated[str, typer.Argument(help="A Dynare .mod file, or the name of a built-in model.")]
OutputOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the responses, their charts and the other results here.")
]
ModelSetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="An option of dsge, as in fix.beta=0.98.")
]


def model(
    file: ModelArgument, output: OutputOption = None, assignments: ModelSetOption = None, as_json: JsonOption = False
) -> None:
    """Solve a Dynare file without data, and print its steady state, roots, moments and variance decompositions."""
    from macrofleet.solutions.printing import print_solutions
    from macrofleet.solutions.solving import solve_model
    from macrofleet.solutions.writing import write_solution

    solutions = solve_model(file, assignments or ())
    written = write_solution(solutions, output) if output else []
    print_solutions(solutions, written, as_json=as_json)


COMMANDS = (model,)
