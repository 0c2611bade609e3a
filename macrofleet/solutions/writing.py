"""The files that `macrofleet model --output` writes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from estimators.results import View
from macrofleet.charts.drawing import make_figure
from macrofleet.charts.layout import make_chart
from macrofleet.solutions.solving import Solution
from macrofleet.views.selection import select
from tasks.problems import RefusedError

_NO_TESTS = pd.DataFrame(columns=["test", "country", "period"])


def write_solution(solutions: Sequence[Solution], folder: Path) -> list[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return _write_tables(solutions, folder) + _write_charts(solutions, folder)
    except OSError as error:
        raise RefusedError(f"{folder} cannot be written to ({error.strerror}). Name another with --output.") from None


def _all_rows(solutions: Sequence[Solution]) -> pd.DataFrame:
    tables = {solution.variant: solution.rows for solution in solutions}
    return pd.concat(tables, names=["variant", None]).reset_index("variant").reset_index(drop=True)


def _write_tables(solutions: Sequence[Solution], folder: Path) -> list[Path]:
    rows, paths = _all_rows(solutions), [folder / "responses.csv", folder / "results.csv"]
    is_response = rows["quantity"] == "irf"
    rows.loc[is_response, ["variant", "shock", "variable", "horizon", "estimate"]].to_csv(paths[0], index=False)
    rows[~is_response].dropna(axis=1, how="all").to_csv(paths[1], index=False)
    return paths


def _write_charts(solutions: Sequence[Solution], folder: Path) -> list[Path]:
    """One for each shock, with a line for each command that has the shock switched on."""
    charts: dict[str, list[Solution]] = {}
    views: dict[str, View] = {}
    for solution in solutions:
        for view in solution.views:
            if view.kind == "response":
                name = f"responses_to_{view.where['shock'][0]}" if "shock" in view.where else view.quantities[0]
                views.setdefault(name, view)
                charts.setdefault(name, []).append(solution)
    paths = []
    for name, view in views.items():
        rows = _all_rows([replace(each, rows=each.of(view.quantities[0])) for each in charts[name]])
        rows = select(view, rows.reindex(columns=[*rows.columns, "country", "period", "span"]))
        if len(rows):
            paths.append(folder / f"{name}.png")
            make_figure(make_chart(view, rows, _NO_TESTS)).savefig(paths[-1], dpi=130)
    return paths
