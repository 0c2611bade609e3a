"""Cutting a view's rows into small multiples."""

from dataclasses import dataclass, field, replace

import pandas as pd

from estimators.results import View
from macrofleet.views.selection import view_text

MEAN = "Mean of countries"
_KEYS = ["country", "variant", "quantity", "variable", "shock", "when", "horizon"]


@dataclass(frozen=True)
class Facet:
    title: str
    lines: dict[str, pd.DataFrame]  # rows, by legend entry
    marks: list[str] = field(default_factory=list)  # periods to draw a date line at


@dataclass(frozen=True)
class Chart:
    view: View
    axis: str  # the key along the horizontal axis
    legend: list[str]
    panels: list[Facet]

    @property
    def explanation(self) -> str:
        """What the bands and date lines mean."""
        rows = [rows for panel in self.panels for rows in panel.lines.values()]
        parts = []
        if self.view.kind in ("path", "response", "ranking") and any(
            r["q16"].notna().any() for r in rows if "q16" in r
        ):
            parts.append("Medians with 68% bands." if len(self.legend) > 1 else "Medians with 68% and 90% bands.")
        if self.view.kind == "density" and self.view.ratio:
            parts.append("Heights are densities of the logarithm.")
        if any(panel.marks for panel in self.panels):
            parts.append("Dashed lines are dates from break tests of the same series.")
        return " ".join([*parts, self.view.caption]).strip()


def make_chart(view: View, rows: pd.DataFrame, tests: pd.DataFrame, across: pd.DataFrame | None = None) -> Chart:
    """`rows` are selected already. `across`, from `cross_country`, adds a first panel with the mean."""
    if across is not None and len(across):
        # The band of the mean is the draws'; its centre is the mean of the countries' estimates.
        left_out = sorted({name for names in across["missing"].dropna() for name in names.split(", ")})
        if left_out:
            view = replace(view, caption=f"{view.caption} The mean leaves out {', '.join(left_out)}.".strip())
        rows = pd.concat(
            [across.assign(country=MEAN, estimate=across["mean"], q50=float("nan")), rows], ignore_index=True
        )
    axis = _axis(view, rows)
    lines = ["when" if key == "period" else key for key in view.lines]
    taken = {"when" if axis == "period" else axis, *lines}
    if (
        axis == "period"
        and (rows.groupby(["country", "variant", "period"], dropna=False)["horizon"].nunique() <= 1).all()
    ):
        taken.add("horizon")  # a forecast's horizon only repeats its period
    splits = [key for key in _KEYS if key not in taken and (key == "country" or rows[key].nunique(dropna=False) > 1)]
    if rows["span"].notna().any():  # only like spans are ranked together, and each chart says which it has
        splits.append("span")
    rows = rows.assign(
        line=_names(rows, [k for k in lines if rows[k].nunique(dropna=False) > 1], view),
        panel=_names(rows, splits, view),
    )
    if "country" in splits:
        rows = rows.iloc[pd.factorize(rows["country"], use_na_sentinel=False)[0].argsort(kind="stable")]
    dates = tests[tests["test"].isin(view.marks)].dropna(subset="period").groupby("country")["period"].unique()
    panels = []
    for title, part in rows.groupby("panel", sort=False):
        panel = Facet(str(title), {str(line): group for line, group in part.groupby("line", sort=False)})
        if axis == "period" and "country" in splits:
            panel = replace(panel, marks=list(dates.get(part["country"].iloc[0], [])))
        elif "period" in view.lines and 1 <= part["period"].nunique() <= 2:
            panel = replace(panel, title=f"{title} ({' and '.join(sorted(part['period'].dropna().unique()))})")
        panels.append(panel)
    return Chart(view, axis, list(rows["line"].unique()), panels)


def _axis(view: View, rows: pd.DataFrame) -> str:
    if view.kind == "stack":
        varying = (
            key for key in ("period", "horizon") if rows.groupby("country", dropna=False)[key].nunique().max() > 1
        )
        return next(varying, "country")
    return {"path": "period", "response": "horizon", "ranking": "country"}.get(view.kind, "")


def _names(rows: pd.DataFrame, keys: list[str], view: View) -> pd.Series | str:
    if not keys:
        return ""
    groups = rows.groupby(keys, dropna=False, sort=False).ngroup()
    firsts = rows.loc[~groups.duplicated(), keys].itertuples(index=False)
    names = [
        ", ".join(view_text(view, key, value) for key, value in zip(keys, row, strict=True) if pd.notna(value))
        for row in firsts
    ]
    return groups.map(dict(zip(groups.drop_duplicates(), (name or "all" for name in names), strict=True)))
