"""Summaries across the countries of one analysis.

Means, medians and extremes are those of the countries' estimates. For headline quantities, bands of the mean and rank
probabilities come from the draws: draw i of every country is one draw of the whole, since countries are either fitted
independently or share their chains.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from estimators.aggregates import is_aggregate
from estimators.kernels.fingerprint import file_digest
from estimators.results import QUANTILES
from tasks.planning.fit import task_key
from tasks.store.tables import CELL_KEYS, decode_table, encode_table, fill_columns, to_frame, to_table
from tasks.store.work import WorkFolder

_KEYS = ["variant", *CELL_KEYS]


@dataclass(frozen=True)
class Comparison:
    """The summaries of one variant of an analysis, to be compared across countries."""

    summaries: list[tuple[str | None, str]]  # country and task key
    weights: dict[str, float] | None

    @property
    def key(self) -> str:
        return task_key("compare", self.summaries, self.weights, _code_digest())


def compare(comparison: Comparison, folder: WorkFolder) -> None:
    estimates, headlines = [], []
    for country, key in comparison.summaries:
        summary = WorkFolder.finished(folder.store, key)
        if "estimates.parquet" in summary.files:
            rows = _read(summary, "estimates", country, ["estimate", "q50"])
            record = summary.completion()
            by_median = rows["quantity"].isin(record["heavy_tailed"] if record else [])
            rows["value"] = rows.pop("estimate").mask(by_median, rows.pop("q50"))
            estimates.append(rows.assign(by_median=by_median))
        if "headlines.parquet" in summary.files:
            headlines.append(_read(summary, "headlines", country, ["draws"]))
    table = pd.DataFrame()
    if any(len(rows) for rows in estimates):
        drawn = pd.concat(headlines, ignore_index=True) if headlines else None
        table = summarise_countries(pd.concat(estimates, ignore_index=True), drawn, comparison.weights)
    folder.write("cross_country.parquet", encode_table(to_table("cross_country", table)))


def summarise_countries(
    estimates: pd.DataFrame, headlines: pd.DataFrame | None, weights: dict[str, float] | None
) -> pd.DataFrame:
    """One row for each set of keys in `estimates` (keys, country, value, by_median)."""
    rows = estimates.dropna(subset="value").reset_index(drop=True)
    rows["weight"] = rows["country"].map(weights) if weights else 1.0
    rows["product"] = rows["weight"] * rows["value"]
    table = rows.groupby(_KEYS, dropna=False).agg(
        mean=("product", "sum"),
        weight=("weight", "sum"),
        median=("value", "median"),
        sd=("value", "std"),
        min=("value", "min"),
        max=("value", "max"),
        min_country=("value", "idxmin"),
        max_country=("value", "idxmax"),
        n_countries=("value", "size"),
        basis=("by_median", "first"),
    )
    table["mean"] /= table.pop("weight")
    for column in ("min_country", "max_country"):
        table[column] = rows["country"].array.take(table[column].to_numpy())
    table = table.reset_index().assign(basis=np.where(table["basis"], "q50", "estimate"), weighted=weights is not None)
    if headlines is None or headlines.empty:
        return table
    groups = headlines.groupby(_KEYS, dropna=False)
    bands = pd.concat(
        [groups.size().reset_index()[_KEYS], pd.DataFrame([_from_draws(g, weights) for _, g in groups])], axis=1
    )
    return table.merge(bands, on=_KEYS, how="left")


def _from_draws(rows: pd.DataFrame, weights: dict[str, float] | None) -> dict[str, Any]:
    """Quantiles of the cross-country mean, and each country's chance of each rank. Rank 1 is the largest."""
    countries, count = list(rows["country"]), min(map(len, rows["draws"]))
    draws = np.array([values[np.linspace(0, len(values) - 1, count).astype(int)] for values in rows["draws"]])
    draws = draws[:, ~np.isnan(draws).any(axis=0)]
    if not draws.size:
        return {"ranks": None}
    mean = np.average(draws, axis=0, weights=[weights[country] for country in countries] if weights else None)
    above, tied = ((relation(draws[None], draws[:, None])).sum(axis=1) for relation in (np.greater, np.equal))
    ranks = [
        {"country": country, "rank": rank + 1, "probability": probability}
        for rank in range(len(countries))
        for country, probability in zip(
            countries, (((above <= rank) & (rank < above + tied)) / tied).mean(axis=1), strict=True
        )
    ]
    return dict(zip(QUANTILES, np.quantile(mean, list(QUANTILES.values())), strict=True)) | {"ranks": ranks}


def _read(summary: WorkFolder, name: str, country: str | None, values: list[str]) -> pd.DataFrame:
    """The rows of real countries: not those of aggregates, nor those of a panel as a whole."""
    table = decode_table(summary.read(f"{name}.parquet"), ["country", *_KEYS, *values])
    rows = to_frame(fill_columns(table, {"country": country, "variant": "full"}))
    return rows[rows["country"].isin([code for code in rows["country"].dropna().unique() if not is_aggregate(code)])]


@cache
def _code_digest() -> str:
    return file_digest(Path(__file__))
