"""Summaries across the countries of one analysis.

Means, medians and extremes are those of the countries' estimates. For headline quantities, bands of the mean and rank
probabilities come from the draws: draw i of every country is one draw of the whole, since countries are either fitted
independently or share their chains.

Only like is compared with like. A row that its fit calls unreliable is left out, and so is one whose span is not that
of most countries. `missing` names them.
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
            rows = _read(summary, "estimates", country, ["estimate", "q50", "span"])
            record = summary.completion()
            by_median = rows["quantity"].isin(record["heavy_tailed"] if record else [])
            rows["value"] = rows.pop("estimate").mask(by_median, rows.pop("q50"))
            unreliable = pd.Series(False, index=rows.index)
            for entry in record["unreliable"] if record else []:
                of_country = rows["country"] == entry["country"] if entry["country"] else True
                unreliable |= (rows["quantity"] == entry["quantity"]) & of_country
            estimates.append(rows.assign(by_median=by_median, unreliable=unreliable))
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
    """One row for each set of keys in `estimates` (keys, country, value, span, by_median, unreliable)."""
    rows = estimates.dropna(subset="value").reset_index(drop=True)
    left_out = rows["unreliable"] | _unlike_in_span(rows[~rows["unreliable"]]).reindex(rows.index, fill_value=False)
    table = _from_estimates(rows[~left_out].reset_index(drop=True), weights)
    if headlines is not None:
        excluded = rows.loc[left_out, [*_KEYS, "country"]].astype(headlines[[*_KEYS, "country"]].dtypes)
        matched = headlines.merge(excluded, on=[*_KEYS, "country"], how="left", indicator="match")
        if len(kept := matched[matched["match"] == "left_only"]):
            groups = kept.groupby(_KEYS, dropna=False)
            bands = pd.DataFrame([_from_draws(group, weights) for _, group in groups])
            table = table.merge(groups.size().reset_index()[_KEYS].join(bands), on=_KEYS, how="left")
    if left_out.any():
        names = rows[left_out].sort_values("country").groupby(_KEYS, dropna=False)["country"].agg(", ".join)
        table = table.merge(names.rename("missing").reset_index(), on=_KEYS, how="outer")
        table["n_countries"] = table["n_countries"].fillna(0)
    return table.assign(weighted=weights is not None)


def _unlike_in_span(rows: pd.DataFrame) -> pd.Series:
    """Marks the rows that lack the span of most countries. If no two countries share one, that is all of them.

    Between spans that are equally common, the one that starts first is kept.
    """
    dated = rows[rows["span"].notna()]
    sharing = dated.groupby([*_KEYS, "span"], dropna=False)["country"].transform("size")
    cells = dated.assign(sharing=sharing).sort_values(["sharing", "span"], ascending=[False, True])
    by_cell = cells.groupby(_KEYS, dropna=False)
    alone = (cells["sharing"] == 1) & (by_cell["country"].transform("size") > 1)
    return alone | (cells["span"] != by_cell["span"].transform("first"))


def _from_estimates(rows: pd.DataFrame, weights: dict[str, float] | None) -> pd.DataFrame:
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
        span=("span", "first"),
    )
    table["mean"] /= table.pop("weight")
    for column in ("min_country", "max_country"):
        table[column] = rows["country"].array.take(table[column].to_numpy(dtype=int))
    return table.reset_index().assign(basis=np.where(table["basis"], "q50", "estimate"))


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
