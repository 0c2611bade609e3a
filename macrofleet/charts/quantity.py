"""A chart of any one quantity, whether or not its estimator declared a view of it."""

from dataclasses import replace
from typing import Any

from estimators.results import View
from macrofleet.charts.layout import Chart, make_chart
from macrofleet.views.findings import TABLE_KINDS, tests_about, title_of
from macrofleet.views.selection import select
from tasks.problems import RefusedError
from tasks.store.runs import StoredRun

MAX_PANELS = 200


def chart_of(run: StoredRun, quantity: str, where: dict[str, list[Any]]) -> Chart:
    """The report's figure of that quantity if there is one, with `where` in place of its own choice of rows."""
    periods = {"period": [str(period) for period in where["period"]]} if "period" in where else {}
    keys = {key: values for key, values in where.items() if key != "period"}
    run.require("estimates", quantity=[quantity], **keys)
    rows = run.table("estimates", quantity=[quantity], **keys)
    if rows["analysis"].nunique() > 1:
        raise RefusedError(
            f"'{quantity}' is in several analyses. Add analysis= one of {', '.join(rows['analysis'].unique())}."
        )
    analysis = next(iter(rows["analysis"]), "")
    declared = [View(**view) for view in run.ending["views"].get(analysis, [])]
    labels = {name: words for view in declared for name, words in view.labels.items()}
    view = next(
        (v for v in declared if v.kind not in (*TABLE_KINDS, "density") and list(v.quantities) == [quantity]), None
    )
    if view is None or any(set(keys[key]) != set(view.where.get(key, keys[key])) for key in keys):
        # The declared title would describe other rows.
        chosen = ", ".join(
            f"{key} {values[0]}" for key, values in keys.items() if len(values) == 1 and key != "analysis"
        )
        title = ": ".join(filter(None, (quantity.replace("_", " ").capitalize(), chosen)))
        if rows.groupby(["country", "variant", "period"], dropna=False)["horizon"].nunique().max() > 1:
            view = View(title, "response", [quantity], where={"period": ["last", None]}, lines=["period"])
        else:
            view = View(title, "path" if rows["period"].notna().any() else "ranking", [quantity])
    view = replace(
        view, title=f"{title_of(run, analysis)}: {view.title}", where={**view.where, **periods}, labels=labels
    )
    rows = select(view, rows)
    if rows.empty:
        raise RefusedError(f"No row of '{quantity}' has {where}. Look at Run.estimates for the keys that it has.")
    chart = make_chart(view, rows, tests_about(run, analysis))
    if len(chart.panels) > MAX_PANELS:
        raise RefusedError(f"'{quantity}' would need {len(chart.panels)} panels. Narrow it with country= or variable=.")
    return chart
