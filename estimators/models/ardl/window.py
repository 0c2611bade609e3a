"""Which periods a fit explains, and how many lags they can bear."""

from dataclasses import dataclass

import numpy as np

from estimators.checks import constant_or_collinear
from estimators.contract import EstimationError
from estimators.data import Array, Sample
from estimators.models.ardl.design import Design
from estimators.models.ardl.options import Options, Subsample
from estimators.models.ardl.split import split_row
from estimators.rules_of_thumb import observations_needed, schwert_lags

MAX_CANDIDATES = 10_000_000


@dataclass(frozen=True)
class Window:
    span: range
    rows: Array  # those of `span` that have every lag of the largest candidate
    max_order: int
    wanted_order: int  # what `max_order` would be in a sample long enough


def choose_window(sample: Sample, design: Design, options: Options) -> Window:
    """Every candidate order is fitted on the same rows. Those after a split take their lags from before it."""
    first, stop = _side(sample, design, options) if isinstance(options, Subsample) else (0, len(sample))
    wanted = options.max_order or (max(options.order) if options.order else max(schwert_lags(stop - first), 1))
    for most in [wanted] if options.order else range(min(wanted, stop), 0, -1):
        span = range(max(first, most), stop)
        largest = options.order or [most] * len(design.names)
        rows = design.complete_rows(largest, span)
        coefficients = len(design.level_form(largest))
        if len(rows) >= observations_needed(coefficients):
            break
    else:
        ways = ["Move 'split'" if isinstance(options, Subsample) else "Lengthen the sample"]
        if options.order:
            ways.append("lower 'order'")
        if coefficients > 10:
            ways.append("drop a series")
        if len(rows) < len(span):
            ways.append("exclude less")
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
    return Window(span, rows, most, wanted)


def require_variation(sample: Sample, design: Design, order: list[int], rows: Array) -> None:
    """Refuse an order whose terms are constant or collinear over `rows`, or fit the dependent variable exactly."""
    terms = [term for term in design.level_form(order) if term.source != 2 * len(design.names)]
    values = np.column_stack([design.columns(terms, rows), design.sources[0, rows]])
    if problems := constant_or_collinear(values, [*map(design.label, terms), design.names[0]]):
        raise EstimationError(f"in {describe_rows(sample, rows)}, {problems[0]}")


def describe_order(order: list[int]) -> str:
    return f"ARDL({', '.join(map(str, order))})"


def describe_rows(sample: Sample, rows: Array) -> str:
    return f"{sample.start + rows[0]}-{sample.start + rows[-1]}"


def _side(sample: Sample, design: Design, options: Subsample) -> tuple[int, int]:
    first = split_row(sample, design, options)
    return (0, first) if options.side == "before" else (first, len(sample))
