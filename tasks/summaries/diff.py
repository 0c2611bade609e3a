"""What changed between two runs: inputs, settings, and the estimates that moved by more than sampling explains."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from tasks.store.objects import digest
from tasks.store.records import (
    FitLabels,
    Json,
    PlannedFit,
    RunStart,
)
from tasks.store.runs import StoredRun
from tasks.store.tables import CELL_KEYS

FALSE_ALARM = 0.01  # the chance that sampling alone puts any estimate on the list

_FIT = ["analysis", "variant", "country"]
_SERIES = [*_FIT, "sector", "variable"]
_ROUNDING = 1e-9
_MEDIAN_INEFFICIENCY = np.sqrt(np.pi / 2)  # standard error of a median over that of a mean, for normal draws
_LONG_TEXT = 200


@dataclass(frozen=True)
class Difference:
    inputs: pd.DataFrame  # a row for each series and kind of change
    settings: list[Json]
    moved: pd.DataFrame  # largest first
    counts: dict[str, int]  # of estimates: compared, moved, within_error, unjudged, added, removed
    threshold: float  # in Monte Carlo standard errors


def compare_runs(before: StoredRun, after: StoredRun) -> Difference:
    inputs = compare_inputs(before.table("inputs"), after.table("inputs"))
    heavy_tailed = {
        (fit["analysis"], quantity)
        for run in (before, after)
        for fit in run.ending["fits"]
        for quantity in fit["heavy_tailed"] or ()
    }
    moved, counts, threshold = compare_estimates(_estimates(before), _estimates(after), heavy_tailed)
    return Difference(inputs, compare_settings(before.start, after.start), moved, counts, threshold)


def _estimates(run: StoredRun) -> pd.DataFrame:
    """With `draws`: how many are behind the row, where that is known."""
    counts = [
        (fit["analysis"], quantity, float(count))
        for fit in run.ending["fits"]
        for quantity, count in (fit.get("draw_counts") or {}).items()
    ]
    keys = ["analysis", "quantity"]
    fewest = pd.DataFrame(counts, columns=[*keys, "draws"]).groupby(keys)["draws"].min().astype(float)
    rows = run.table("estimates")
    return rows.join(fewest, on=keys) if counts else rows


def compare_inputs(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """The periods that were revised, added or removed in each series, as the fits saw it."""
    if before.empty and after.empty:  # runs without data: pandas cannot merge Arrow columns that have no chunks
        before, after = (side.astype(dict.fromkeys([*_SERIES, "period"], object)) for side in (before, after))
    rows = before.merge(after, on=[*_SERIES, "period"], how="outer", suffixes=("_before", "_after"))
    old, new = rows["value_before"], rows["value_after"]
    kinds = {
        "added": old.isna() & new.notna(),
        "removed": old.notna() & new.isna(),
        "revised": old.notna() & new.notna() & (old != new),
    }
    rows = rows.assign(change=np.select(list(kinds.values()), list(kinds), ""), revision=(new - old).abs())
    groups = rows[rows["change"] != ""].groupby([*_SERIES, "change"], dropna=False)
    return groups.agg(
        periods=("period", "size"),
        first=("period", "min"),
        last=("period", "max"),
        largest_revision=("revision", "max"),
    ).reset_index()


def compare_settings(before: RunStart, after: RunStart) -> list[Json]:
    """Options are compared as resolved for each fit, which also shows a changed default or model file."""
    changes = [
        {"setting": name, "before": old, "after": new, "fits": None}
        for name, old, new in _changes(_study_settings(before), _study_settings(after))
    ]
    earlier = {_labels(fit): fit for fit in before["fits"]}
    grouped: defaultdict[str, Json] = defaultdict(lambda: {"fits": []})
    for fit in after["fits"]:
        if other := earlier.get(_labels(fit)):
            label = " ".join(part for part in (fit["variant"], fit["country"]) if part and part != "full")
            for change in _changes(_fit_settings(other), _fit_settings(fit), f"analyses.{fit['analysis']}"):
                entry = grouped[repr(change)]
                entry |= dict(zip(("setting", "before", "after"), change, strict=True))
                entry["fits"].append(label or "all")
    return changes + list(grouped.values())


def compare_estimates(
    before: pd.DataFrame, after: pd.DataFrame, heavy_tailed: set[tuple[str, str]]
) -> tuple[pd.DataFrame, dict[str, int], float]:
    """The estimates that moved, counts, and the threshold in standard errors.

    A table has many thousands of rows, and at two standard errors a new seed alone would list one in twenty. So the
    threshold is Bonferroni's for `FALSE_ALARM` over the sampled estimates that changed.
    """
    keys = [*_FIT, *CELL_KEYS]
    rows = _with_errors(before, heavy_tailed).merge(
        _with_errors(after, heavy_tailed), on=keys, how="outer", suffixes=("_before", "_after"), indicator="side"
    )
    sides = rows["side"].value_counts()
    rows = rows[rows["side"] == "both"].rename(columns={"centre_before": "before", "centre_after": "after"})
    rows = rows[~np.isclose(rows["before"], rows["after"], rtol=_ROUNDING, atol=0, equal_nan=True)]
    change, error = rows["after"] - rows["before"], np.hypot(rows["error_before"], rows["error_after"])
    spread = np.hypot(rows["spread_before"], rows["spread_after"]) / np.sqrt(2)
    threshold = NormalDist().inv_cdf(1 - FALSE_ALARM / 2 / max(int((error > 0).sum()), 1))
    rows = rows.assign(change=change, change_in_sd=change / spread.where(spread > 0), monte_carlo_error=error)
    moved = rows[change.abs() > threshold * error].sort_values(["change_in_sd", "change"], key=abs, ascending=False)
    counts = {
        "compared": sides["both"],
        "moved": len(moved),
        "within_error": error.notna().sum() - len(moved),
        "unjudged": error.isna().sum(),
        "added": sides["right_only"],
        "removed": sides["left_only"],
    }
    columns = [*keys, "before", "after", "change", "change_in_sd", "monte_carlo_error"]
    return moved[columns].reset_index(drop=True), {name: int(count) for name, count in counts.items()}, threshold


def _with_errors(rows: pd.DataFrame, heavy_tailed: set[tuple[str, str]]) -> pd.DataFrame:
    """Each estimate's centre, spread and Monte Carlo standard error, which is spread / sqrt(ESS).

    A row with no ESS of its own takes the lowest of its fit, or failing that of its analysis, but no more than it has
    `draws`. An analysis with none at all is not sampled, and has no error. A sampled row with no spread, such as a
    probability, has an unknown one.
    """
    ess = rows["ess_bulk"]
    for group in (_FIT, ["analysis"]):
        ess = ess.fillna(rows.groupby(group, dropna=False)["ess_bulk"].transform("min"))
    if "draws" in rows:
        ess = rows["ess_bulk"].fillna(ess.clip(upper=rows["draws"]))
    by_median = pd.MultiIndex.from_frame(rows[["analysis", "quantity"]]).isin(heavy_tailed) & rows["q50"].notna()
    spread = rows["sd"].mask(by_median, (rows["q84"] - rows["q16"]) / 2)
    error = (spread * np.where(by_median, _MEDIAN_INEFFICIENCY, 1) / np.sqrt(ess)).where(ess.notna(), 0.0)
    centre = rows["estimate"].mask(by_median, rows["q50"])
    return rows[[*_FIT, *CELL_KEYS]].assign(centre=centre, spread=spread, error=error)


def _labels(fit: FitLabels) -> tuple[str, str, str | None]:
    return fit["analysis"], fit["variant"], fit["country"]


def _study_settings(start: RunStart) -> Json:
    def without_resolved(layer: Json) -> Json:
        inner = {
            key: {name: without_resolved(value) for name, value in layer[key].items()}
            for key in ("variants", "overrides")
            if key in layer
        }
        return {key: value for key, value in layer.items() if key not in ("options", "mcmc")} | inner

    analyses = {name: without_resolved(layer) for name, layer in start["manifest"]["analyses"].items()}
    return start["manifest"] | {"analyses": analyses, "versions": start["versions"]}


def _fit_settings(fit: PlannedFit) -> Json:
    return {"options": fit["options"], "mcmc": fit["mcmc"], "numerical code": fit["fingerprint"]["code"][:8]}


def _changes(before: Any, after: Any, name: str = "") -> Iterator[tuple[str, Any, Any]]:
    if isinstance(before, dict | None) and isinstance(after, dict | None):
        before, after = before or {}, after or {}
        for key in before | after:
            yield from _changes(before.get(key), after.get(key), f"{name}.{key}".lstrip("."))
    elif before != after:
        yield name, _shortened(before), _shortened(after)


def _shortened(value: Any) -> Any:
    if isinstance(value, str) and len(value) > _LONG_TEXT:
        return f"text of {len(value.splitlines())} lines, digest {digest(value.encode())[:8]}"
    return value
