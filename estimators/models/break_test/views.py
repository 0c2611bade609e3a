"""The tables and figures of `break_test`."""

from estimators.models.break_test.options import Options
from estimators.results import View

TESTS = ("sup_wald", "exp_wald", "mean_wald")


def views(names: tuple[str, ...], options: Options) -> list[View]:
    subject = f"the regression of {names[0]} on {', '.join(names[1:])}" if names[1:] else f"the mean of {names[0]}"
    level = f"{100 * options.significance:g}%"
    confidence = f"date sets have {100 * (1 - options.significance):g}% confidence"
    caption = f"Only breaks that are significant at {level} are drawn."
    levels = []
    if options.levels:
        title, unit = f"Levels of {' and '.join(options.levels)}", f"{options.base or 'first year'} = 100"
        levels = [View(title, "path", ["index"], unit, lines=["variable"], marks=["break"], caption=caption, lead=True)]
    return [
        View(
            f"Test for one break in {subject}",
            "tests",
            TESTS[:1],
            confidence,
            caption="The period is the first of the new regime, and is given even if there is no break. "
            "The bootstrap allows for autocorrelated errors and a changing variance; the other p-value does not.",
            lead=True,
        ),
        View(
            "How many breaks? Any against none, then one more at a time",
            "tests",
            ["ud_max", "one_more_break"],
            f"bootstrap p-values; breaks counted at {level}",
            lead=True,
        ),
        View("The breaks counted", "tests", ["break"], confidence, lead=True),
        *levels,
        View(f"{names[0]} over time", "path", ["observed"], marks=["break"], caption=caption, lead=len(names) == 1),
        View(
            "Which dates do the data allow, if there is one break?",
            "path",
            ["date_p_value"],
            "p-value of a break at that date",
            caption=f"The date set holds those above {options.significance:g}, and gaps of up to a year between them.",
        ),
        View(
            "Wald statistic for a break at each date",
            "path",
            ["wald"],
            "Wald statistic",
            marks=["sup_wald"],
            caption="The line is the most likely date, even if there is no break.",
        ),
        View("Other tests for one break", "tests", TESTS[1:]),
        View("The best dates for each number of breaks, tested against none", "tests", ["sup_f"], "bootstrap p-values"),
        View(
            "Coefficients before and after the single most likely date",
            "table",
            ["coefficient_before", "coefficient_after"],
            caption="The date was chosen to make them differ, and the standard errors take it as known.",
        ),
        View("Volatility before and after that date", "tests", ["levene"], "standard deviations in the series' units"),
    ]
