"""What `macrofleet model` prints."""

import json
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from macrofleet.solutions.solving import Solution
from macrofleet.terminal.tables import console, print_table

_MOST_COLUMNS = 8  # of one table. A wider one is printed in parts
_MOST_CORRELATED = 16
_MOST_ROOTS = 30


def print_solutions(solutions: Sequence[Solution], written: Sequence[Path], *, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"variants": list(map(_as_json, solutions)), "written": list(map(str, written))}, indent=2))
        return
    for solution in solutions:
        if len(solutions) > 1:
            console().print(f"\nVariant {solution.variant}", style="bold reverse")
        for note in solution.notes:
            console().print(f"{note.level}: {note.message}", style="yellow" if note.level == "warning" else "")
        _print_solution(solution)
    if written:
        console().print(f"\nWrote {len(written)} files to {written[0].parent}.")


def _as_json(solution: Solution) -> dict[str, object]:
    rows = solution.rows.dropna(axis=1, how="all")
    return {
        "variant": solution.variant,
        "notes": [{"level": note.level, "message": note.message} for note in solution.notes],
        "estimates": json.loads(rows.to_json(orient="records", double_precision=15)),
    }


def _print_solution(solution: Solution) -> None:
    def column(quantity: str) -> pd.Series:
        return solution.of(quantity).set_index("variable")["estimate"]

    labels = {name: label for view in solution.views for name, label in view.labels.items()}
    steady = column("steady_state").round(12).to_frame("steady state")
    _print("Steady state", steady, "{:.6g}", labels)
    _print("Parameters that the steady state sets", column("derived_parameter").to_frame("value"), "{:.6g}")
    roots = solution.table("root", "shock")
    if len(roots) > _MOST_ROOTS:
        nearest = (roots["modulus"] - 1).abs().nsmallest(_MOST_ROOTS).index
        _print(f"The {_MOST_ROOTS} of {len(roots)} roots nearest to one", roots[roots.index.isin(nearest)], "{:.4f}")
    else:
        _print("Roots, other than zero and infinity", roots, "{:.4f}")
    console().print("The model has one stable solution.")

    shown = next(list(view.where["variable"]) for view in solution.views if "standard_deviation" in view.quantities)
    moments = column("standard_deviation").reindex(shown).round(12).to_frame("standard deviation")
    _print("Moments", moments.assign(variance=moments["standard deviation"] ** 2), "{:.5g}")
    if len(wandering := steady.index.difference(column("standard_deviation").index, sort=False)):
        console().print(f"With a unit root, and so without moments: {', '.join(wandering)}.")
    shares = 100 * solution.table("variance_decomposition", "shock")
    _print("Variance decomposition, per cent", shares.reindex(shown).dropna(how="all").loc[:, shares.any()], "{:.2f}")
    _print("Autocorrelations, by lag", solution.table("autocorrelation", "horizon").iloc[:, :_MOST_COLUMNS], "{:.4f}")
    if len(shown) <= _MOST_CORRELATED:
        _print("Correlations", solution.table("correlation", "shock"), "{:.4f}")
    _print("Conditional forecast, by period", solution.table("conditional_forecast", "horizon"), "{:.4g}")


def _print(title: str, table: pd.DataFrame, pattern: str, labels: dict[str, str] | None = None) -> None:
    if table.empty:
        return
    console().print(f"\n{title}", style="bold")
    names = [[str(name), *([labels.get(name, "")] if labels else [])] for name in table.index]
    for first in range(0, table.shape[1], _MOST_COLUMNS):
        part = table.iloc[:, first : first + _MOST_COLUMNS]
        cells = [[_text(value, pattern) for value in row] for row in part.to_numpy()]
        header = [*[""] * len(names[0]), *map(str, part.columns)]
        print_table(header, [name + row for name, row in zip(names, cells, strict=True)], len(names[0]))


def _text(value: float, pattern: str) -> str:
    if pd.isna(value):
        return ""
    text = pattern.format(value)
    return text.removeprefix("-") if float(text) == 0 else text
