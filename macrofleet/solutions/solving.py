"""The results at each command of a model file. Nothing is stored, and nothing is compiled."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from estimators import chains
from estimators.results import QUANTILES, Note, View
from tasks.planning.plan import make_plan
from tasks.problems import RefusedError

_ANALYSIS = "model"
_KEYS = ["quantity", "variable", "shock", "horizon"]


@dataclass(frozen=True)
class Solution:
    """The results at one of the file's commands."""

    variant: str
    rows: pd.DataFrame  # with the keys and values of the table `estimates`
    notes: list[Note]
    views: list[View]

    def of(self, quantity: str) -> pd.DataFrame:
        return self.rows[self.rows["quantity"] == quantity]

    def table(self, quantity: str, across: str) -> pd.DataFrame:
        """Variables down the side, both axes in the model's order."""
        rows = self.of(quantity)
        wide = rows.pivot(index="variable", columns=across, values="estimate")
        return wide.loc[rows["variable"].unique(), rows[across].unique()]


def solve_model(file: str, assignments: Sequence[str]) -> list[Solution]:
    """`assignments` are options of `dsge`, as `--set` gives them."""
    options = {"model": file, "method": "calibrated", "ignore": ["datafile"]}
    manifest = {"analyses": {_ANALYSIS: {"estimator": "dsge", "options": options}}}
    try:
        plan = make_plan(manifest, assignments=[f"analyses.{_ANALYSIS}.options.{text}" for text in assignments])
    except RefusedError as refusal:  # the user wrote no manifest, and named no country
        places = (f"{_ANALYSIS}, ZZZ: ", f"analyses.{_ANALYSIS}.options.model: ", f"analyses.{_ANALYSIS}.options.")
        raise RefusedError(*(_without(places, problem) for problem in refusal.problems)) from None
    solutions = []
    for fit in plan.fits:
        result = chains.fit(fit.estimator, fit.data, fit.options, fit.mcmc, fit.seed)
        rows = result.table().reindex(columns=[*_KEYS, "estimate", "sd", *QUANTILES]).astype({"horizon": "Int64"})
        solutions.append(Solution(fit.variant, rows, result.notes, result.views))
    return solutions


def _without(places: Sequence[str], problem: str) -> str:
    for place in places:
        problem = problem.replace(place, "")
    return problem
