"""The tables and figures of identification and of scenarios."""

from estimators.results import View
from estimators.var.options import ForecastOptions, Identification

OWN_UNITS = "each series' own units"


def identification_views(options: Identification) -> list[View]:
    """How well the scheme worked."""
    if options.instrument:
        caption = "F statistics. Below 10, the instrument is weak."
        return [View("Strength of the instrument", "tests", ["first_stage"], caption=caption, lead=True)]
    if options.scheme == "recursive":
        return []
    caption = "Rotations of one draw count as one effective draw." if options.scheme == "signs" else ""
    return [View("Draws that meet the restrictions", "table", ["identification"], caption=caption)]


def scenario_views(options: ForecastOptions) -> list[View]:
    views = []
    for name, scenario in options.scenarios.items():
        cause = "All shocks move to meet the conditions, so this is a forecast given news, and no policy experiment."
        if scenario.shocks:
            cause = f"Only {' and '.join(scenario.shocks)} shocks move to meet the conditions."
            cause += " The two lines can rest on different draws, so read their difference from the next figure."
        views += [
            View(
                f"Scenario {name}, beside the baseline forecast",
                "path",
                ["forecast", "scenario"],
                OWN_UNITS,
                where={"shock": [None, name]},
                lines=["quantity", "shock"],
                caption=f"{cause} The conditions do not update the parameters.",
            ),
            View(
                f"Scenario {name}: expected difference from the baseline",
                "response",
                ["scenario_effect"],
                OWN_UNITS,
                where={"shock": [name]},
                caption="The bands leave out future shocks, which both paths share.",
            ),
        ]
    if options.scenarios:
        unit = "standard deviations for each condition"
        views.append(View("Size of the shocks that each scenario needs", "table", ["scenario_distance"], unit))
    return views
