"""How well each fit's chains mixed."""

import pandas as pd

from estimators.results import QUANTILES, View
from macrofleet.charts.layout import Chart, Facet
from macrofleet.views.findings import place_of
from macrofleet.views.selection import Grid
from tasks.store.records import (
    FinishedFit,
    Worst,
)
from tasks.store.runs import StoredRun
from tasks.store.work import WorkFolder


def _monitored(run: StoredRun, analysis: str) -> list[tuple[FinishedFit, Worst, Worst]]:
    """The fits that have diagnostics, each with its highest R-hat and its lowest ESS."""
    return [
        (fit, fit["worst_rhat"], fit["worst_ess"])
        for fit in run.ending["fits"]
        if fit["analysis"] == analysis and fit["worst_rhat"] and fit["worst_ess"]
    ]


def _name(fit: FinishedFit) -> str:
    return place_of(fit | {"analysis": None}) or "all"


def convergence_grid(run: StoredRun, analysis: str) -> Grid | None:
    rows = [
        [
            _name(fit),
            rhat["at"],
            f"{rhat['value']:.4f}",
            f"{ess['value']:.0f}",
            f"{len(fit['chains'])} × {fit['draws']}",
        ]
        for fit, rhat, ess in _monitored(run, analysis)
    ]
    return Grid(["fit", "highest R-hat is for", "R-hat", "lowest ESS", "draws"], rows, 2) if rows else None


def trace_chart(run: StoredRun, analysis: str, limit: int) -> tuple[Chart | None, int]:
    """The traces of the first `limit` fits, and how many more there are."""
    monitored, panels = _monitored(run, analysis), []
    shown = monitored[:limit]
    for (fit, rhat, _), trace in zip(shown, run.store.each(lambda entry: _trace(run, entry[0]), shown), strict=True):
        if trace:
            lines = {
                f"chain {chain}": pd.DataFrame(
                    {"draw": range(len(values)), "estimate": values} | dict.fromkeys(QUANTILES)
                )
                for chain, values in enumerate(trace[:8])
            }
            panels.append(Facet(f"{_name(fit)}: {rhat['at']}", lines))
    view = View("Traces of the quantity with the highest R-hat", "path", [], "evenly spaced draws after warm-up")
    legend = list(dict.fromkeys(line for panel in panels for line in panel.lines))
    return Chart(view, "draw", legend, panels) if panels else None, len(monitored) - len(shown)


def _trace(run: StoredRun, fit: FinishedFit) -> list[list[float]] | None:
    if fit["trace"] or not fit["summary"]:
        return fit["trace"]
    record = WorkFolder(run.store, fit["summary"]).completion()
    return record["trace"] if record else None
