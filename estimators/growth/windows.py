"""Where the windows of a change in long-run growth lie in a sample."""

from collections.abc import Mapping
from typing import NamedTuple

from estimators.data import Sample
from estimators.growth.options import Window
from estimators.periods import Period


class Span(NamedTuple):
    """Two positions in a sample, both included."""

    first: int
    last: int

    def label(self, sample: Sample) -> str:
        return f"{sample.start + self.first}-{sample.start + self.last}"


def window_spans(sample: Sample, windows: Mapping[str, Window]) -> dict[str, Span]:
    """What the sample has of each window."""
    origin, frequency = sample.start.ordinal, sample.start.frequency
    spans = {}
    for name, window in windows.items():
        first = Period.parse(window.start).span(frequency)[0] - origin if window.start else 0
        last = Period.parse(window.end).span(frequency)[1] - origin if window.end else len(sample)
        spans[name] = Span(max(first, 0), min(last, len(sample) - 1))
    return spans


def window_problems(sample: Sample, windows: Mapping[str, Window]) -> list[str]:
    try:
        spans = window_spans(sample, windows)
    except ValueError as error:
        return [f"{error}. Write 'windows' in the data's own periods."]
    dates = f"{sample.start}-{sample.end}"
    return [
        f"the window '{name}' covers fewer than two periods of the sample {dates}. Move it, or remove it."
        for name, span in spans.items()
        if span.first >= span.last
    ]
