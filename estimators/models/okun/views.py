"""The tables and figures of `okun`: tables 1 to 3 of the paper, its figures 1 to 8, and those of appendix D."""

from dataclasses import replace

from estimators.models.okun.options import Options
from estimators.results import View


def views(options: Options) -> list[View]:
    points = "percentage points"
    leading_window = {"variable": [next(iter(options.windows))]}
    chosen = [
        View(
            f"Change in {options.label}",
            "table",
            ["long_run_growth_change"],
            points,
            where=leading_window,
            caption="Each country uses what it has of a window. On changes from a year earlier, as in the paper, the "
            "standard deviations are too small. The manual sets the paper's figures beside these.",
            lead=True,
        ),
        View(
            f"Path of {options.label}: the rate that keeps unemployment steady",
            "path",
            ["long_run_growth", "long_run_growth_one_sided"],
            "per cent",
            lines=["quantity"],
            caption="One-sided estimates use the data up to each date, and parameters from the whole sample.",
            lead=True,
        ),
        View(
            f"Change in {options.label}, by country",
            "ranking",
            ["long_run_growth_change"],
            points,
            where=leading_window,
        ),
        View(
            f"Path of {options.label}, beside the data",
            "path",
            ["long_run_growth", "observed"],
            "per cent",
            lines=["quantity", "variable"],
        ),
        View(
            "Change in the one-sided estimate",
            "table",
            ["long_run_growth_one_sided_change"],
            points,
            caption="For comparison with the paper only. It may start from as few as twelve observations, and moving "
            "that start by a year can move it by several points.",
        ),
        View("Parameters", "table", ["parameter", "dummy", "log_likelihood"]),
        View("Okun's coefficient", "path", ["okun_coefficient"], "points of growth lost per point of unemployment"),
        View("Volatility of growth shocks", "path", ["volatility"], f"standard deviation, in {points}"),
        View(
            "Cumulative sum of squared residuals",
            "path",
            ["cumulative_squares"],
            "share of the total",
            lines=["variable"],
            caption="The two lines stay close if the model has the volatility right.",
        ),
        View("Residual checks", "tests", ["ljung_box", "heteroskedasticity", "jarque_bera", "cusum_of_squares"]),
        View(
            "Checks of the estimation",
            "tests",
            [
                "exp_wald",
                "agreeing_starts",
                "boundary",
                "importance_weights",
                "particle_weights",
                "likelihood_agreement",
            ],
            caption="The weights' statistics are effective sample sizes.",
        ),
    ]
    if len(options.windows) > 1:
        chosen.insert(
            2, View(f"Change in {options.label} over each window", "table", ["long_run_growth_change"], points)
        )
    if options.instrument_series:
        chosen.append(View("Instrument tests", "tests", ["first_stage_f", "first_stage_f_hac", "hansen_j"]))
    words = {
        "long_run_growth": options.label,
        "long_run_growth_change": f"{options.label} change",
        "long_run_growth_one_sided": f"{options.label}, one-sided",
    }
    return [replace(view, labels=words) for view in chosen]
