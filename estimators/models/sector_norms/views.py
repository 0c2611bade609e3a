"""The tables and figures of `sector_norms`. The within gap never stands without `between`, which can offset it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimators.models.sector_norms.options import SURE_LAG, Options
from estimators.results import View

_POINTS, _PER_CENT = "percentage points a year", "per cent a year"
_WHOLE = {"variable": [None]}
_READING = (
    "The growth gap is trend growth of value added less what it would be if every sector grew at its norm. It is not "
    "the sum of the others. Read the within gap, of productivity inside sectors, together with between, the gain from "
    "moving hours among them. Hours that add no output lower the within gap, and raise between or the hours gap. "
    "Between is no gap: no norm is taken from it. For the area as a whole, read its aggregate's row if it has one, and "
    "not the unweighted mean."
)
_OBSERVED = (
    "The observed gap is what happened, shocks and cycles included. The probability is that of a lag in the trend, so "
    "one long slump can leave a large observed gap and an open verdict."
)
_NACE = {
    "A": "agriculture",
    "B-E": "industry",
    "F": "construction",
    "G-I": "trade and transport",
    "J": "information",
    "K": "finance",
    "L": "real estate",
    "M_N": "business services",
    "O-Q": "public services",
    "R-U": "other services",
}
_LAG = ("mean_growth_gap", "growth_lag_probability", "mean_observed_gap")


def views(sectors: Sequence[str], options: Options) -> list[View]:
    by_sector = {"variable": list(sectors)}
    bayesian = options.method == "bayesian"
    # Single letters mean other things in other classifications, so the whole list must be Eurostat's.
    is_nace = set(sectors) <= set(_NACE) and any(len(code) > 1 for code in sectors)
    names = {code: f"{code} {_NACE[code]}" for code in sectors} if is_nace else {}
    key = f"Sectors: {'; '.join(names.values())}." if names else ""
    if "L" in names:
        key += " Real estate's value added is largely imputed rent, so its output per hour says little."
    chosen = [
        View(
            "Which countries lag the norms",
            "table",
            [*_LAG, "mean_within_gap", "mean_between", "mean_hours_gap"],
            f"{_POINTS}; a gap below zero is a lag",
            where=_WHOLE,
            caption=f"{_READING} {_OBSERVED}" if bayesian else _READING,
            lead=True,
        ),
        View(
            "Mean growth gap", "ranking", ["mean_growth_gap"], _POINTS, where=_WHOLE, lines=["variant"], lead=bayesian
        ),
        View(
            "Where the mean growth gap arises",
            "stack",
            ["mean_growth_gap"],
            _POINTS,
            where=by_sector,
            lines=["variable"],
            caption="The dot is the country's gap.",
            lead=True,
        ),
        View("Each sector's part of the mean growth gap", "table", ["mean_growth_gap"], _POINTS, where=by_sector),
        View(
            f"Each sector's share of the growth shortfall, where that is over {options.min_shortfall:g} points",
            "table",
            ["growth_shortfall_share"],
            "per cent; below zero, the sector beats its norm",
            caption=f"Only for lags with a probability of at least {SURE_LAG:g}." if bayesian else "",
            lead=bayesian,
        ),
        View("The probability that a sector lags its norm", "table", ["growth_lag_probability"], where=by_sector),
        *(
            View(title, "table", [quantity], _POINTS, where=by_sector)
            for title, quantity in (
                ("Productivity inside sectors: each one's part of the mean within gap", "mean_within_gap"),
                ("Productivity from moving hours: each sector's part of mean between", "mean_between"),
                ("Hours: each sector's part of the mean hours gap", "mean_hours_gap"),
            )
        ),
        *(
            View(f"Norms of {measure} growth", "path", [f"sector_{measure}_norm"], _PER_CENT, lines=["variant"])
            for measure in ("productivity", "hours")
        ),
        View("The growth gap", "path", ["growth_gap"], _POINTS, where=_WHOLE, lines=["variant"]),
        View("The growth gap by sector", "stack", ["growth_gap"], _POINTS, where=by_sector, lines=["variable"]),
        *(
            View(
                title,
                "stack",
                parts,
                _POINTS,
                where=_WHOLE,
                lines=["quantity"],
                caption="The line is the sum of the parts.",
            )
            for title, parts in (
                ("Trend growth of value added", ["productivity_growth", "hours_growth", "cross_term"]),
                ("Trend productivity growth: norm, gap and reallocation", ["within_norm", "within_gap", "between"]),
                ("Trend hours growth: norm and gap", ["hours_norm", "hours_gap"]),
            )
        ),
    ]
    return [
        replace(view, labels=names, caption=f"{view.caption} {key}".strip())
        if view.where == by_sector or "growth_shortfall_share" in view.quantities
        else view
        for view in chosen
    ]


def em_views(iterations: int) -> list[View]:
    shown = np.unique(np.linspace(0, iterations - 1, 200).astype(int)).tolist()
    return [
        View(
            "How EM ended",
            "tests",
            ["em_convergence"],
            caption="The statistic is the largest share by which one more update would move a variance.",
        ),
        View(
            "Log likelihood by EM iteration",
            "response",
            ["log_likelihood"],
            where={"horizon": shown[1:]},
            caption="The horizon is the iteration.",
            lines=["variant"],
        ),
    ]
