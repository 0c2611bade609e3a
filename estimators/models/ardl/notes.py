"""What the user of an `ardl` fit must be told."""

from estimators.contract import Model
from estimators.models.ardl.options import Options
from estimators.periods import describe_runs
from estimators.results import Note

NO_BREAK = "no break at the split"


def sample_notes(model: Model[Options]) -> list[Note]:
    sample, arrays, notes = model.data.only, model.arrays, []
    most, wanted, rows = int(arrays["max_order"]), int(arrays["wanted_order"]), arrays["rows"].tolist()
    if most < wanted:
        message = f"the maximum order was lowered from {wanted} to {most}: the sample supports no more lags."
        notes.append(Note("warning", message))
    if model.options.order is None and arrays["order"].max() == most:
        notes.append(Note("info", f"a chosen order is the maximum searched, {most}, so a longer one might fit better."))
    if dropped := [sample.start + t for t in sorted(set(range(*arrays["span"])) - set(rows))]:
        message = f"a series or one of its lags is missing or excluded in {describe_runs(dropped)}"
        notes.append(Note("info", f"{message}. Those rows are dropped, and no lag reaches across the gap."))
    return notes


def verdict_notes(conclusion: str, largest_root: float) -> list[Note]:
    if largest_root >= 1:
        message = f"the fitted dynamics are explosive (largest root {largest_root:.3f}), so no long run is reached."
        return [Note("warning", f"{message} Do not read 'long_run'.")]
    if conclusion == "none":
        message = "the bounds tests find no error correction, and 'long_run' is a ratio to it. Do not read 'long_run'."
        return [Note("warning", message)]
    if conclusion == "degenerate":
        message = (
            "the dependent series returns to a level of its own, but the regressors' levels are not shown to move it. "
            "That is no long-run relation."
        )
        return [Note("info", message)]
    if conclusion == "inconclusive":
        message = (
            "the bounds tests do not establish a long-run relation, which the standard errors of 'long_run' assume."
        )
        return [Note("info", message)]
    return []


def find_doubts(p_values: dict[str, float], options: Options) -> dict[str, Note]:
    """Warnings from the `p_values` of the tests, by the few words that stand for each beside the verdict."""
    doubts = {}
    level = f"{100 * options.significance:g}%"
    if p_values["breusch_godfrey"] < options.significance:
        message = (
            f"Breusch-Godfrey finds autocorrelated residuals at {level}, which makes the bounds tests and standard "
            "errors unreliable. Allow more lags, with 'criterion: aic' or a longer 'order'."
        )
        doubts["autocorrelation"] = Note("warning", message)
    if p_values.get("split", 0.0) > options.significance:
        message = (
            f"the break at the split is not significant at {level} (the test 'split'), so differences between "
            "'before' and 'after' may be chance. Read the whole sample."
        )
        doubts[NO_BREAK] = Note("warning", message)
    return doubts
