"""Which periods a fit explains, and how many lags they can bear."""

from dataclasses import dataclass

import numpy as np

from estimators.checks import constant_or_collinear
from estimators.contract import EstimationError
from estimators.data import Sample
from estimators.kernels.breaks import CLASSICAL, wald_path
from estimators.models.ardl.design import Design
from estimators.models.ardl.options import Options, Subsample
from estimators.periods import Period
from estimators.rules_of_thumb import observations_needed, schwert_lags, trimmed_periods

MAX_CANDIDATES = 10_000_000


@dataclass(frozen=True)
class Window:
    rows: range
    max_order: int
    wanted_order: int  # what `max_order` would be in a sample long enough


def choose_window(sample: Sample, design: Design, options: Options) -> Window:
    """Every candidate order is fitted on the same rows. Those after a split take their lags from before it."""
    first, stop = _side(sample, design, options) if isinstance(options, Subsample) else (0, len(sample))
    wanted = options.max_order or (max(options.order) if options.order else max(schwert_lags(stop - first), 1))
    for most in [wanted] if options.order else range(min(wanted, stop), 0, -1):
        rows = range(max(first, most), stop)
        largest = options.order or [most] * len(design.names)
        coefficients = len(design.level_form(largest))
        if len(rows) >= observations_needed(coefficients):
            break
    else:
        ways = ["Move 'split'" if isinstance(options, Subsample) else "Lengthen the sample"]
        ways += ["lower 'order'"] * bool(options.order) + ["drop a series"] * (coefficients > 10)
        raise EstimationError(
            f"{sample.start + first}-{sample.start + (stop - 1)} is too short: it leaves {len(rows)} observations, "
            f"but an {describe_order(largest)} with {coefficients} coefficients needs "
            f"{observations_needed(coefficients)}. {', or '.join(ways)}."
        )
    if not options.order and (candidates := most * (most + 1) ** (len(design.names) - 1)) > MAX_CANDIDATES:
        raise EstimationError(
            f"{len(design.names)} series with up to {most} lags make {candidates:,} candidate orders, more than the "
            f"{MAX_CANDIDATES:,} that are searched. Lower 'max_order', or give 'order'."
        )
    return Window(rows, most, wanted)


def require_variation(sample: Sample, design: Design, order: list[int], rows: range) -> None:
    """Refuse an order whose terms are constant or collinear over `rows`, or fit the dependent variable exactly."""
    terms = [term for term in design.level_form(order) if term.source != 2 * len(design.names)]
    values = np.column_stack([design.columns(terms, rows), design.sources[0, rows]])
    if problems := constant_or_collinear(values, [*map(design.label, terms), design.names[0]]):
        raise EstimationError(f"in {describe_rows(sample, rows)}, {problems[0]}")


def describe_order(order: list[int]) -> str:
    return f"ARDL({', '.join(map(str, order))})"


def describe_rows(sample: Sample, rows: range) -> str:
    return f"{sample.start + rows[0]}-{sample.start + rows[-1]}"


def _side(sample: Sample, design: Design, options: Subsample) -> tuple[int, int]:
    if options.split == "at_break":
        first = _break_row(design)
    else:
        first = Period.parse(str(options.split)).span(sample.start.frequency)[0] - sample.start.ordinal
    if not 0 < first < len(sample):
        raise EstimationError(
            f"the split at {options.split} leaves all of the sample {sample.start}-{sample.end} on one side. "
            "Move 'split', or set it for this country under 'overrides'."
        )
    return (0, first) if options.side == "before" else (first, len(sample))


def _break_row(design: Design) -> int:
    """The date that `break_test` finds by default: y on a constant and the long-run regressors."""
    k, count = len(design.names), design.sources.shape[1]
    regressors = np.ascontiguousarray(design.sources[[2 * k, *range(1, k)]].T)
    trimmed = trimmed_periods(count)
    path = wald_path(design.sources[0].copy(), regressors, k, trimmed, CLASSICAL)
    if trimmed <= k or not np.isfinite(path).all():
        raise EstimationError(
            "the break cannot be dated: the sample is too short, or a regressor is constant near one end of it. "
            "Give 'split' a period."
        )
    return trimmed + int(path.argmax())
