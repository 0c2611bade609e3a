"""The tables and figures of `sector_norms`."""

from collections.abc import Sequence

import numpy as np

from estimators.models.sector_norms.options import Options
from estimators.results import View

NARROW_BANDS = (
    "The bands of norms and country effects are far too narrow: the smoother takes the noise to be independent over "
    "time, but filtered data have autocorrelated noise."
)
_POINTS, _PER_CENT = "percentage points a year", "per cent a year"


def views(sectors: Sequence[str], options: Options, iterations: int) -> list[View]:
    years = options.average_over or "each country's own years"
    whole, by_sector = {"variable": [None]}, {"variable": list(sectors)}
    shown = np.unique(np.linspace(0, iterations - 1, 200).astype(int)).tolist()
    return [
        View(
            f"Which countries lag the norms: mean gaps over {years}",
            "table",
            ["mean_growth_gap", "mean_within_gap", "mean_hours_gap"],
            f"{_POINTS}; below zero is a lag; growth gap = productivity (within) gap + hours gap",
            where=whole,
            lead=True,
        ),
        *(
            View(
                f"Each sector's share of the {measure} shortfall, where that is over {options.min_shortfall:g} points",
                "table",
                [f"{measure}_shortfall_share"],
                "per cent; below zero, the sector beats its norm",
                lead=measure == "growth",
            )
            for measure in ("growth", "productivity", "hours")
        ),
        View(f"Mean growth gap over {years}", "ranking", ["mean_growth_gap"], _POINTS, where=whole),
        *(
            View(f"Where the {name} gap arises: means over {years}", "table", [gap], _POINTS, where=by_sector)
            for name, gap in (("productivity", "mean_within_gap"), ("hours", "mean_hours_gap"))
        ),
        *(
            View(f"Norms of {measure} growth", "path", [f"sector_{measure}_norm"], _PER_CENT, caption=NARROW_BANDS)
            for measure in ("productivity", "hours")
        ),
        *(
            View(title, "stack", parts, _POINTS, where=whole, lines=["quantity"])
            for title, parts in (
                ("Trend growth of value added", ["productivity_growth", "hours_growth", "cross_term"]),
                ("Trend productivity growth: norm, gap and reallocation", ["within_norm", "within_gap", "between"]),
                ("Trend hours growth: norm and gap", ["hours_norm", "hours_gap"]),
            )
        ),
        *(
            View(f"The {name} gap by sector", "stack", [gap], _POINTS, where=by_sector, lines=["variable"])
            for name, gap in (("productivity", "within_gap"), ("hours", "hours_gap"))
        ),
        View(
            "Country effects, common to all of a country's sectors",
            "path",
            ["country_productivity_effect", "country_hours_effect"],
            _POINTS,
            lines=["quantity"],
            caption=NARROW_BANDS,
        ),
        View(
            "How EM ended",
            "tests",
            ["em_convergence"],
            caption="The statistic is the largest share by which one more update would move a variance.",
        ),
        View("Log likelihood by EM iteration", "response", ["log_likelihood"], where={"horizon": shown[1:]}),
    ]
