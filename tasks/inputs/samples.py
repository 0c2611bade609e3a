"""Cutting one country's sample out of a panel: what it has of the window, with excluded periods blanked."""

from collections.abc import Mapping, Sequence

import numpy as np

from estimators.data import Array, Sample
from estimators.periods import describe_runs
from tasks.inputs import windows
from tasks.inputs.panel import History, Panel
from tasks.inputs.series.evaluation import Evaluator
from tasks.inputs.series.expressions import Node
from tasks.inputs.series.functions import FUNCTIONS
from tasks.problems import Problems, RefusedError


class NoDataError(Exception):
    """The country lacks a series. That is an error only if the manifest asked for the country by name."""


def select_periods(panel: Panel, start: str | None, end: str | None, exclude: Sequence[str]) -> tuple[Array, Array]:
    """Masks over the panel's periods: inside the window, and excluded."""
    frequency, ordinals = panel.start.frequency, panel.start.ordinal + np.arange(panel.length)
    window, excluded = np.ones(panel.length, dtype=bool), np.zeros(panel.length, dtype=bool)
    try:
        if start:
            window &= ordinals >= windows.span(start, frequency)[0]
        if end:
            window &= ordinals <= windows.span(end, frequency)[1]
        for first, last in map(windows.ends, exclude):
            excluded |= (ordinals >= windows.span(first, frequency)[0]) & (ordinals <= windows.span(last, frequency)[1])
    except ValueError as error:
        raise RefusedError(f"{error}. Write 'sample' and 'exclude' in the data's own periods.") from None
    if not window.any():
        raise RefusedError(
            f"{panel.name} covers {panel.start}-{panel.start + (panel.length - 1)}. Move 'sample' inside that."
        )
    return window, excluded


def idle_exclusions(panel: Panel, window: Array, exclude: Sequence[str]) -> list[str]:
    """A warning for each entry of `exclude` that has no period inside the window, as a mistyped year would not."""
    first, last = (panel.start + int(t) for t in np.flatnonzero(window)[[0, -1]])
    return [
        f"'exclude' has {entry}, which matches no period of {first}-{last}. Correct it, or remove it."
        for entry in exclude
        if not (select_periods(panel, None, None, [entry])[1] & window).any()
    ]


def cut_sample(
    history: History,
    country: str,
    sector: str | None,
    series: Mapping[str, Node],
    window: Array,
    excluded: Array,
    gaps: str,
) -> Sample:
    """`gaps` is the estimator's own setting: see `Estimator.gaps`."""
    problems, start = Problems(), history.panel.start
    probe = Evaluator(history, FUNCTIONS, window & ~excluded, strict=False)
    present = {}
    for name, tree in series.items():
        with problems.gather():
            present[name] = ~np.isnan(probe.evaluate(tree, window)) & window
    problems.refuse_if_any()
    if lacking := [name for name, mask in present.items() if not (mask & ~excluded).any()]:
        columns = {node.value for name in lacking for node in series[name].walk() if node.kind == "column"}
        empty = sorted(c for c in columns & set(history.panel.columns) if np.isnan(history.figures(c)[window]).all())
        raise NoDataError(f"{history.panel.name} has no values of {_quoted(empty or lacking)} in the sample")
    covered = np.flatnonzero((np.any if gaps == "anywhere" else np.all)(list(present.values()), axis=0))
    if not (usable := covered[~excluded[covered]]).size:
        raise NoDataError(f"{_quoted(list(series))} have no period of the sample in common")

    # Excluded periods at the end stay, as gaps, so that forecasts still start where the data stop.
    span = slice(usable[0], (usable if gaps == "refuse" else covered)[-1] + 1)
    needed = np.zeros_like(window)
    needed[span] = ~excluded[span]
    evaluator, values = Evaluator(history, FUNCTIONS, needed), np.full((len(window), len(series)), np.nan)
    dates = f"{start + span.start}-{start + (span.stop - 1)}"
    for position, (name, tree) in enumerate(series.items()):
        with problems.gather(f"series '{name}'"):
            values[needed, position] = evaluator.evaluate(tree, needed)[needed]
            if gaps == "refuse" and (holes := np.flatnonzero(needed & np.isnan(values[:, position]))).size:
                raise RefusedError(
                    f"no value for {describe_runs([start + t for t in holes])}, inside the sample {dates}. "
                    "Fill it in, or shorten the sample: this estimator cannot bridge a gap."
                )
    if gaps == "refuse" and excluded[span].any():
        problems.add(
            f"'exclude' leaves a gap inside the sample {dates}, which this estimator cannot bridge. Shorten the sample."
        )
    problems.refuse_if_any()
    return Sample(country, start + span.start, tuple(series), values[span], sector)


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)
