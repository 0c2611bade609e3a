"""The tables and figures of `trend_growth`."""

from estimators.models.trend_growth.options import Options
from estimators.results import View

_RATE, _POINTS = "per cent a year", "percentage points"


def views(options: Options) -> list[View]:
    parts = ["technical_progress", "labour_force_growth"] if options.labour_force_growth else []
    changes = [f"{name}_change" for name in ("long_run_growth", *parts)]
    leading_window = {"variable": [next(iter(options.windows))]}
    chosen = [
        View(
            "Long-run growth at the end of the sample",
            "table",
            ["long_run_growth", *parts],
            _RATE,
            where={"period": ["last"]},
            lead=True,
        ),
        View(
            "Change in long-run growth",
            "table",
            [*changes, "probability_of_fall"],
            _POINTS,
            where=leading_window,
            lead=True,
        ),
        View("Long-run growth: the rate that keeps unemployment steady", "path", ["long_run_growth"], _RATE, lead=True),
    ]
    if parts:
        chosen += [
            View(
                "The two parts of long-run growth",
                "path",
                parts,
                _RATE,
                lines=["quantity"],
                caption="Technical progress is all that raises output per member of the labour force, capital and "
                "hours included.",
                lead=True,
            ),
            View(
                "What changed long-run growth",
                "stack",
                changes[1:],
                _POINTS,
                where=leading_window,
                lines=["quantity"],
                caption="The dot is the sum of the two parts.",
            ),
        ]
    chosen.append(View("Change in long-run growth, by country", "ranking", changes[:1], _POINTS, where=leading_window))
    if len(options.windows) > 1:
        chosen.append(View("Change in long-run growth over each window", "table", changes, _POINTS))
    chosen.append(
        View(
            "Did long-run growth fall?",
            "table",
            ["probability_of_fall", "probability_progress_fell_more"],
            "posterior probability",
            caption="The second: that technical progress fell, and more than labour-force growth." if parts else "",
        )
    )
    if options.comparisons:
        chosen.append(
            View(
                "Long-run growth beside other estimates",
                "path",
                ["long_run_growth", "observed"],
                _RATE,
                where={"variable": [None, *options.comparisons]},
                lines=["quantity", "variable"],
            )
        )
    scale = "scale of the Student distribution" if options.errors == "student" else "standard deviation"
    return [
        *chosen,
        View("Okun's coefficient", "ranking", ["okun_coefficient"], "points of growth lost per point of unemployment"),
        View("Volatility of growth shocks", "path", ["volatility"], f"{scale}, in {_POINTS}"),
        View("Parameters", "table", ["parameter"]),
        View("Residual checks of the output equation", "tests", ["ljung_box"]),
    ]
