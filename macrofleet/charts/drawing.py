"""Drawing one panel, and a whole chart as a matplotlib figure."""

import math
import textwrap
from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator

from estimators.data import Array
from estimators.periods import Period
from macrofleet.charts.layout import Chart, Facet

# Okabe and Ito's palette, then Paul Tol's muted one: both stay distinct under the common colour-vision deficiencies.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#F0E442"),
    *("#332288", "#882255", "#999933", "#44AA99", "#AA4499", "#DDCC77", "#117733", "#BBBBBB"),
)
PANEL_INCHES = (3.3, 2.2)
STYLE: Any = {
    "font.size": 9,
    "font.family": "DejaVu Sans",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#888888",
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.xmargin": 0.02,
    "xtick.color": "#555555",
    "ytick.color": "#555555",
    "text.parse_math": False,  # a dollar sign in a series name is a dollar sign
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "macrofleet",
}


def colour_of(chart: Chart, line: str) -> str:
    return COLOURS[chart.legend.index(line) % len(COLOURS)]


def panel_height(chart: Chart, panel: Facet) -> float:
    """In inches. A chart by country grows with their number."""
    countries = max(rows["country"].nunique() for rows in panel.lines.values()) if chart.axis == "country" else 0
    return max(1.2, 0.6 + 0.19 * countries) if countries else PANEL_INCHES[1]


def draw_panel(axes: Axes, chart: Chart, panel: Facet) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=chart.axis in ("period", "horizon"), steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    {"stack": _stack, "ranking": _ranking, "density": _density}.get(chart.view.kind, _lines)(axes, chart, panel)
    for mark in panel.marks:
        axes.axvline(_year(mark), color="#333333", linestyle="--", linewidth=0.9)
    if chart.view.ratio:
        axes.update_datalim([(0.0, axes.dataLim.y0)])
        axes.xaxis.set_major_locator(_RatioTicks())
        axes.xaxis.set_major_formatter(FuncFormatter(lambda log, _: f"{math.exp(log):.4g}"))
    axes.autoscale_view()
    lowest, highest = axes.get_xlim() if chart.axis in ("country", "") else axes.get_ylim()
    if lowest < 0 < highest:
        (axes.axvline if chart.axis in ("country", "") else axes.axhline)(0, color="#888888", linewidth=0.6, zorder=0)


class _RatioTicks(Locator):
    """Round ratios, on an axis that holds their logarithms."""

    def __call__(self) -> Any:
        assert self.axis is not None
        low, high = np.exp(self.axis.get_view_interval())
        if high / low < 5:
            ratios = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high))
        else:
            steps = [1, 2, 5] if high / low < 100 else [1, 3] if high / low < 1000 else [1]
            ratios = np.outer(10.0 ** np.arange(-9, 10), steps).ravel()
        return np.log(ratios[(low <= ratios) & (ratios <= high)])


def make_figure(chart: Chart) -> Figure:
    count = len(chart.panels)
    columns = 2 if count == 4 else min(count, 3 if count <= 12 else 4)
    rows = math.ceil(len(chart.panels) / columns)
    width, height = max(6.0, PANEL_INCHES[0] * columns), max(panel_height(chart, panel) for panel in chart.panels)
    with mpl.rc_context(STYLE):
        figure = Figure((width, rows * height + 1.2), layout="constrained")
        for position, panel in enumerate(chart.panels, start=1):
            axes = figure.add_subplot(rows, columns, position)
            draw_panel(axes, chart, panel)
            axes.set_title("" if panel.title == "all" else panel.title)
            axes.set_xlabel("horizon" if chart.axis == "horizon" else "")
        subtitle = " ".join(filter(None, (chart.view.unit and f"({chart.view.unit})", chart.explanation)))
        wrapped = (textwrap.fill(text, int(13 * width)) for text in (chart.view.title, subtitle) if text)
        figure.suptitle("\n".join(wrapped), x=0.01, horizontalalignment="left", fontsize=10)
        if len(chart.legend) > 1:
            handles = [Patch(color=colour_of(chart, line)) for line in chart.legend]
            figure.legend(handles, chart.legend, loc="outside lower center", ncols=min(5, len(handles)), frameon=False)
    return figure


@cache
def _year(label: str) -> float:
    period = Period.parse(label)
    return period.ordinal / period.frequency


def _numbers(rows: pd.DataFrame, column: str) -> Array:
    return rows[column].to_numpy(dtype=float, na_value=np.nan)


def _centre(rows: pd.DataFrame) -> Array:
    median = _numbers(rows, "q50")
    return np.where(np.isnan(median), _numbers(rows, "estimate"), median)


def _positions(rows: pd.DataFrame, axis: str) -> Array:
    """NaN for a row that has none."""
    if axis != "period":
        return _numbers(rows, axis)
    return np.array([_year(label) if isinstance(label, str) else np.nan for label in rows["period"].tolist()])


def _shade(panel: Facet) -> float:
    """The opacity of a band. Many that overlap must not hide their lines."""
    return 0.22 * min(1, 2 / len(panel.lines))


def _lines(axes: Axes, chart: Chart, panel: Facet) -> None:
    for line, rows in panel.lines.items():
        x, colour = _positions(rows, chart.axis), colour_of(chart, line)
        order = np.argsort(x)[: np.isfinite(x).sum()]
        x, columns = x[order], (_centre(rows), *(_numbers(rows, name) for name in ("q05", "q16", "q84", "q95")))
        steps = np.diff(x)
        gaps: Any = np.flatnonzero(steps > 1.5 * steps.min()) + 1 if chart.axis == "period" and len(steps) else []
        x, centre, q05, q16, q84, q95 = (
            np.insert(values, gaps, np.nan)  # a line must not bridge periods that have no estimate
            for values in (x, *(column[order] for column in columns))
        )
        bands = [(q16, q84, _shade(panel)), (q05, q95, 0.12)]
        for lower, upper, alpha in bands[: 2 if len(chart.legend) == 1 else 1]:
            if not np.isnan(lower).all():
                axes.fill_between(x, lower, upper, color=colour, alpha=alpha, linewidth=0)
        axes.plot(x, centre, color=colour, linewidth=1.4, marker="o" if len(x) < 3 else "", markersize=3)


def _stack(axes: Axes, chart: Chart, panel: Facet) -> None:
    """Positive contributions pile up from zero and negative ones down. The black line, or dot, is their sum."""
    table = pd.concat(panel.lines.values()).pivot_table("estimate", chart.axis, "line", sort=False).fillna(0)
    by_country = chart.axis == "country"
    table = table.loc[table.sum(axis=1).sort_values().index] if by_country else table.sort_index()
    x = np.arange(len(table), dtype=float) if by_country else _positions(table.index.to_frame(), chart.axis)
    half = (0.4 if len(x) < 60 else 0.5) * (np.diff(x).min() if len(x) > 1 else 1)
    above, below = np.zeros((2, len(x)))
    for line in table:
        values = _numbers(table, line)
        base = np.where(values >= 0, above, below)
        corners = np.array([[x - half, base], [x + half, base], [x + half, base + values], [x - half, base + values]])
        bars = corners.transpose(2, 0, 1)[:, :, :: -1 if by_country else 1]
        # One path for all the bars of a colour keeps the drawing small.
        closed = np.concatenate([bars, bars[:, :1]], axis=1).reshape(-1, 2)
        collection = PolyCollection([], facecolors=colour_of(chart, line), linewidths=0)
        collection.set_verts_and_codes([closed], [np.tile([1, 2, 2, 2, 79], len(bars))])  # type: ignore[list-item]
        axes.add_collection(collection, autolim=False)
        axes.update_datalim(closed)
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    if by_country:
        axes.plot(above + below, x, "o", color="black", markersize=3)
        axes.set_yticks(x, list(table.index))
    else:
        axes.plot(x, above + below, color="black", linewidth=0.8)


def _ranking(axes: Axes, chart: Chart, panel: Facet) -> None:
    first, scale = next(iter(panel.lines.values())), np.log if chart.view.ratio else np.asarray
    everyone = (
        pd.concat([first.iloc[_centre(first).argsort()], *panel.lines.values()])["country"].fillna("all").unique()
    )
    for number, (line, rows) in enumerate(panel.lines.items()):
        y = pd.Index(everyone).get_indexer(rows["country"].fillna("all")) + 0.6 * (
            (number + 0.5) / len(panel.lines) - 0.5
        )
        colour = colour_of(chart, line)
        for lower, upper, width in [("q16", "q84", 2.5), ("q05", "q95", 0.8)][: 2 if len(chart.legend) == 1 else 1]:
            left, right = scale(_numbers(rows, lower)), scale(_numbers(rows, upper))
            axes.hlines(y, left, right, color=colour, linewidth=width, alpha=0.6)
        axes.plot(scale(_centre(rows)), y, "o", color=colour, markersize=4)
    axes.set_yticks(range(len(everyone)), list(everyone))
    axes.set_ylim(-0.6, len(everyone) - 0.4)


def _density(axes: Axes, chart: Chart, panel: Facet) -> None:
    """A normal kernel, over the central 99% of the draws."""
    for line, rows in panel.lines.items():
        draws = np.concatenate(list(rows["draws"]))
        draws = np.log(draws[draws > 0]) if chart.view.ratio else draws[np.isfinite(draws)]
        if not len(draws):
            continue
        low, lower, upper, high = np.quantile(draws, [0.005, 0.25, 0.75, 0.995])
        if width := 0.9 * (min(draws.std(), (upper - lower) / 1.34) or draws.std()) * len(draws) ** -0.2:
            x = np.linspace(low - width, high + width, 160)
            density = np.exp(-0.5 * ((x[:, None] - draws) / width) ** 2).mean(axis=1) / (width * math.sqrt(2 * math.pi))
            axes.fill_between(x, density, color=colour_of(chart, line), alpha=_shade(panel), linewidth=0)
            axes.plot(x, density, color=colour_of(chart, line), linewidth=1.4)
