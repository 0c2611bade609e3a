"""The rows that a view selects, and their layout as a table. The terminal and the report share both."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from estimators.results import View

_KEYS = ["quantity", "variable", "shock", "period", "horizon"]
_TEST_COLUMNS = ["analysis", "country", "variant", "test", "variable", "statistic", "p_value"]
_NARROW = 6  # columns
_Cells = dict[tuple[str, ...], dict[str, str]]  # text, by a row's labels and then by column


def select(view: View, rows: pd.DataFrame) -> pd.DataFrame:
    """Of one analysis's `estimates` or `tests`. Adds `when`: the period, or `first` or `last` if selected as such."""
    name = "test" if view.kind == "tests" else "quantity"
    rows = rows[rows[name].isin(view.quantities)]
    rows = rows.iloc[pd.Index(view.quantities).get_indexer(rows[name]).argsort(kind="stable")]
    rows = rows.assign(when=rows["period"])
    for key, wanted in view.where.items():
        keep = rows[key].isin([value for value in wanted if value is not None]) | (rows[key].isna() & (None in wanted))
        if key == "period":
            dated = rows[rows["period"].notna()]
            by_fit = dated.groupby(["country", "variant", name], dropna=False)["period"]
            for word, end in (("first", "min"), ("last", "max")):
                if word in wanted and len(dated):
                    at_end = dated.index[dated["period"] == by_fit.transform(end)]
                    keep.loc[at_end], rows.loc[at_end, "when"] = True, word
        rows = rows[keep]
    return rows


@dataclass(frozen=True)
class Grid:
    header: list[str]
    rows: list[list[str]]
    labels: int  # how many leading columns are labels


def lay_out(view: View, rows: pd.DataFrame) -> Grid:
    fit_keys = ["country", *(["variant"] if (rows["variant"] != "full").any() else [])]
    rows = rows.assign(country=rows["country"].fillna("all"))
    return _lay_out_tests(rows, fit_keys) if view.kind == "tests" else _lay_out_estimates(view, rows, fit_keys)


def _lay_out_tests(rows: pd.DataFrame, fit_keys: list[str]) -> Grid:
    keys = [*fit_keys, "test", *(["variable"] if rows["variable"].notna().any() else [])]
    added = [c for c in rows.columns if c not in (*_TEST_COLUMNS, "when") and rows[c].notna().any()]
    columns = [*keys, "statistic", *(["p_value"] if rows["p_value"].notna().any() else []), *added]
    names = {}
    if "p_value_bootstrap" in columns and "p_value" in columns:  # the one to trust comes first
        columns.insert(columns.index("p_value"), columns.pop(columns.index("p_value_bootstrap")))
        names = {"p_value_bootstrap": "bootstrap p", "p_value": "large-sample p"}
    rows = rows.iloc[pd.factorize(rows["country"])[0].argsort(kind="stable")]
    body = [[format_value(value) for value in row] for row in rows[columns].itertuples(index=False)]
    return Grid([names.get(column, column.replace("_", " ")) for column in columns], body, len(keys))


def _lay_out_estimates(view: View, rows: pd.DataFrame, fit_keys: list[str]) -> Grid:
    """Countries down the side, unless a fit has so many numbers that they are better down the side themselves."""
    rows = rows.iloc[pd.factorize(rows["country"])[0].argsort(kind="stable")]  # a country's variants stand together
    spans_differ = rows["span"].nunique() > 1  # a single one goes in the legend
    span_of_fit = rows.groupby(fit_keys)["span"]
    if spans_differ and span_of_fit.nunique().max() == 1:
        rows = rows.assign(span=span_of_fit.transform("first").fillna(""))
        fit_keys = [*fit_keys, "span"]
    labelled = rows.assign(period=rows["when"], date=rows["period"])
    varying = [key for key in _KEYS if labelled[key].nunique(dropna=False) > 1] or ["quantity"]
    by_fit: _Cells = {}
    by_variable: _Cells = {}
    for row in labelled.to_dict("records"):
        fit, names = (
            tuple(row[key] for key in fit_keys),
            {k: view_text(view, k, row[k]) for k in varying if pd.notna(row[k])},
        )
        text = (f"{row['date']}: " if row["when"] in ("first", "last") else "") + _estimate_text(row)
        if spans_differ and "span" not in fit_keys and pd.notna(row["span"]):
            text += f" over {row['span']}"
        by_fit.setdefault(fit, {})[" ".join(names.values()) or key_text("quantity", row["quantity"])] = text
        variable = names.pop("variable", "")
        by_variable.setdefault((*fit, variable), {})[" ".join(names.values())] = text
    columns = _columns_of(by_fit)
    if len(columns) <= max(_NARROW, len(by_fit)):
        return _grid(fit_keys, by_fit)
    dense = len(_columns_of(by_variable)) * len(by_variable) < 1.5 * len(rows)
    if len(varying) > 1 and dense and all(key[-1] for key in by_variable):
        if len(by_fit) > 1:
            order = list(by_fit)
            return _grid([*fit_keys, ""], dict(sorted(by_variable.items(), key=lambda item: order.index(item[0][:-1]))))
        return _grid([" ".join(next(iter(by_fit)))], {key[-1:]: cells for key, cells in by_variable.items()})
    body = [[column, *(fit.get(column, "") for fit in by_fit.values())] for column in columns]
    return Grid(["", *(" ".join(key) for key in by_fit)], body, 1)


def _grid(labels: list[str], cells: _Cells) -> Grid:
    columns = _columns_of(cells)
    body = [[*key, *(row.get(column, "") for column in columns)] for key, row in cells.items()]
    return Grid([*labels, *columns], body, len(labels))


def _columns_of(rows: _Cells) -> list[str]:
    return list(dict.fromkeys(column for row in rows.values() for column in row))


def lay_out_across(rows: pd.DataFrame) -> Grid:
    """Rows of `cross_country`."""
    keys = [key for key in ("variant", *_KEYS) if key in ("quantity", "period") or rows[key].nunique() > 1]
    body = [
        [
            " ".join(key_text(key, row[key]) for key in keys if pd.notna(row[key])),
            format_value(row["mean"]),
            f"{format_value(row['q16'])} to {format_value(row['q84'])}" if pd.notna(row["q16"]) else "",
            format_value(row["median"]),
            *(f"{format_value(row[f'{end}_country'])} {format_value(row[end])}".strip() for end in ("min", "max")),
            str(row["n_countries"]),
            format_value(row["span"]),
            format_value(row["missing"]),
        ]
        for row in rows.to_dict("records")
    ]
    header = [
        "across countries",
        "weighted mean" if rows["weighted"].any() else "unweighted mean",
        "68% band",
        "median",
        "lowest",
        "highest",
        "n",
        "over",
        "left out",
    ]
    filled = [position for position in range(len(header)) if any(row[position] for row in body)]
    return Grid([header[n] for n in filled], [[row[n] for n in filled] for row in body], 1)


def legend_of(view: View, rows: pd.DataFrame) -> str:
    span = f"over {rows['span'].dropna().iloc[0]}" if view.kind == "table" and rows["span"].nunique() == 1 else ""
    return "; ".join(filter(None, (view.unit, span, _kinds_of_estimate(rows) if view.kind == "table" else "")))


def _kinds_of_estimate(rows: pd.DataFrame) -> str:
    """What the numbers are. A `Result` gives a quantity that has no mean its median, and half its band as `sd`."""
    rows = rows[rows["sd"] > 0]
    by_median = rows["sd"] == (rows["q84"] - rows["q16"]) / 2
    is_mean = (rows["estimate"] != rows["q50"]) & rows["q50"].notna()
    medians = "medians, with half the width of the 68% band in brackets"
    others = "means, with standard deviations in brackets" if is_mean.any() else "standard deviations in brackets"
    if by_median.all():
        return medians if len(rows) else ""
    if by_median.any():
        names = ", ".join(key_text("quantity", name) for name in rows.loc[by_median, "quantity"].unique())
        return f"{others}; for {names}, {medians}"
    return others


def is_probability(quantity: str) -> bool:
    return "probability" in quantity.split("_")


def format_value(value: Any) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return str(value)
    if value.is_integer() and abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value:.2f}" if 1 <= abs(value) < 1e9 else f"{value:.3f}" if 0.01 <= abs(value) < 1 else f"{value:.2g}"


def key_text(key: str, value: Any) -> str:
    return f"horizon {value}" if key == "horizon" else str(value).replace("_", " ") if key == "quantity" else str(value)


def view_text(view: View, key: str, value: Any) -> str:
    """In the view's own words, where it has any."""
    usual = key_text(key, value)
    return view.labels.get(value, usual) if key in ("quantity", "variable", "shock") else usual


def _estimate_text(row: dict[str, Any]) -> str:
    spread = f" ({format_value(row['sd'])})" if pd.notna(row["sd"]) else ""
    if is_probability(row["quantity"]) and not 0.001 <= row["estimate"] <= 0.999:  # draws cannot show certainty
        return "< 0.001" if row["estimate"] < 0.5 else "> 0.999"
    return format_value(row["estimate"]) + spread
