"""Summaries across the countries of one analysis.

Means, medians and extremes are those of the countries' estimates. For headline quantities, bands of the mean and rank
probabilities come from the draws: draw i of every country is one draw of the whole, since countries are either fitted
independently or share their chains.

Only like is compared with like. A row that its fit calls unreliable is left out, and so is one whose span is not that
of most countries. `missing` names them.

Each cell is summarised on its own, so the cells are dealt into shares that fit in memory, however many the countries.
"""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimators.aggregates import is_aggregate
from estimators.kernels.fingerprint import file_digest
from estimators.results import QUANTILES
from tasks.planning.fit import task_key
from tasks.store.objects import DamagedError, Store
from tasks.store.pieces import write_pieces
from tasks.store.tables import (
    CELL_KEYS,
    SCHEMAS,
    decode_table,
    fill_columns,
    keep_rows,
    to_table,
)
from tasks.store.work import WorkFolder
from tasks.summaries.ranks import RankShelf, rank_probabilities
from tasks.summaries.shuffle import Shuffle

_KEYS = ["variant", *CELL_KEYS]
_SHARE_ROWS = 500_000  # of estimates in memory at once
_HEADLINE_WEIGHT = 100  # a headline's draws and ranks take about as much memory as so many estimates


@dataclass(frozen=True)
class Comparison:
    """The summaries of one variant of an analysis, to be compared across countries."""

    summaries: list[tuple[str | None, str]]  # country and task key
    weights: dict[str, float] | None

    @cached_property
    def key(self) -> str:
        return task_key("compare", self.summaries, self.weights, _code_digest())


def compare(comparison: Comparison, folder: WorkFolder) -> None:
    schema = SCHEMAS["cross_country"]
    with tempfile.TemporaryDirectory() as scratch:
        shelf, path = RankShelf(Path(scratch)), Path(scratch, "cross_country.parquet")
        parts = [shelf.take_from(schema.empty_table())]
        for estimates, headlines in _shares(comparison, folder.store):
            rows = summarise_countries(estimates, headlines, comparison.weights)
            parts.append(shelf.take_from(to_table("cross_country", rows)))
        table = pa.concat_tables(parts).sort_by([(key, "ascending") for key in _KEYS])
        write_pieces(path, schema, shelf.put_back(table))
        folder.write(path.name, path.read_bytes())


def _shares(comparison: Comparison, store: Store) -> Iterator[tuple[pd.DataFrame, pd.DataFrame | None]]:
    """All countries' estimates and headlines, for some of the cells at a time."""
    fits = (_read_fit(WorkFolder(store, key), country) for country, key in comparison.summaries)
    with tempfile.TemporaryDirectory() as scratch:
        shares = 0
        for estimates, headlines in filter(None, fits):
            if not shares:  # the first fit stands for all, since they are of one model
                rows = len(estimates) + _HEADLINE_WEIGHT * len(headlines)
                shares = math.ceil(rows * len(comparison.summaries) / _SHARE_ROWS)
                dealt = [Shuffle(Path(scratch, name), _KEYS, shares) for name in ("estimates", "headlines")]
            dealt[0].add(estimates)
            dealt[1].add(headlines)
        for share in range(shares):
            if (share_estimates := dealt[0].read(share)) is not None:
                yield share_estimates, dealt[1].read(share)


def _read_fit(summary: WorkFolder, country: str | None) -> tuple[pa.Table, pa.Table] | None:
    """Its estimates, as `summarise_countries` takes them, and its headlines. None if it has none of a real country."""
    if (record := summary.completion()) is None:
        raise DamagedError(summary.path("done.json"))
    summary.files = record["files"]
    rows = _read(summary, "estimates", country, ["estimate", "q50", "span"])
    if not len(rows):
        return None
    by_median = pc.is_in(rows["quantity"], pa.array(record["heavy_tailed"], pa.string()))
    unreliable = pa.repeat(False, len(rows))
    for entry in record.get("unreliable", []):
        named = pc.equal(rows["quantity"], entry["quantity"])
        if entry["country"]:
            named = pc.and_(named, pc.equal(rows["country"], entry["country"]))
        unreliable = pc.or_(unreliable, named)
    columns = {name: rows[name] for name in ("country", *_KEYS, "span")}
    columns |= {"value": pc.if_else(by_median, rows["q50"], rows["estimate"])}
    estimates = pa.table(columns | {"by_median": by_median, "unreliable": unreliable})
    return estimates, _read(summary, "headlines", country, ["draws"])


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
    """Marks the rows that lack the span of most countries. Where there is no such span, that is all of them."""
    dated = rows[rows["span"].notna()]
    sharing = dated.groupby([*_KEYS, "span"], dropna=False)["country"].transform("size")
    return 2 * sharing <= dated.groupby(_KEYS, dropna=False)["country"].transform("size")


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
    chances = rank_probabilities(draws)
    ranks = [
        {"country": country, "rank": rank + 1, "probability": probability}
        for rank, of_countries in enumerate(chances.T.tolist())
        for country, probability in zip(countries, of_countries, strict=True)
    ]
    return dict(zip(QUANTILES, np.quantile(mean, list(QUANTILES.values())), strict=True)) | {"ranks": ranks}


def _read(summary: WorkFolder, name: str, country: str | None, values: list[str]) -> pa.Table:
    """The rows of real countries: not those of aggregates, nor those of a panel as a whole."""
    columns = ["country", *_KEYS, *values]
    if f"{name}.parquet" not in summary.files:
        return SCHEMAS[name].empty_table().select(columns)
    rows = fill_columns(decode_table(summary.read(f"{name}.parquet"), columns), {"country": country, "variant": "full"})
    real = [code for code in pc.unique(rows["country"]).drop_null().to_pylist() if not is_aggregate(code)]
    return keep_rows(rows, country=real)


@cache
def _code_digest() -> str:
    return "".join(file_digest(Path(__file__).with_name(name)) for name in ("cross_country.py", "ranks.py"))
