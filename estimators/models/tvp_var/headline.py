"""The headline: one cumulative response, and the pass-through that frees it of the size of the shock."""

from typing import Any

import numpy as np

from estimators.data import Array, Arrays, Sample
from estimators.models.tvp_var.options import Options
from estimators.models.tvp_var.windows import Window, choose_windows
from estimators.results import Note, Result
from estimators.var.identification import Structure
from estimators.var.reporting import named_responses

RATIOS = ("pass_through", "pass_through_before", "pass_through_after", "pass_through_change")
_NOTABLE_RATIO = 1.25  # of the shock's size at the two ends of the sample


def rescaling(shock_sd: Array, observed: Array, options: Options) -> Array:
    """From shocks of one current standard deviation, `shock_sd` (..., T), to those of `shock_size`: a factor each."""
    if options.shock_size == "current":
        return np.ones_like(shock_sd)
    if options.shock_size == "average":
        return shock_sd.mean(axis=-1, where=observed, keepdims=True) / shock_sd
    return options.shock_size / shock_sd


def identified_headline(structure: Structure, names: tuple[str, ...], observed: Array, options: Options) -> Arrays:
    """What a sweep records under the Cholesky ordering, for shocks that are identified after sampling."""
    variable, shock = options.headline_positions(names)
    response, _ = named_responses(structure, slice(0, len(observed)), options.headline.horizon)
    summed = response[:, :, shock].sum(axis=2).T  # (draws, n, T)
    factors = rescaling(structure.sizes[:, : len(observed), shock], observed, options)
    return {
        "headline_response": (factors * summed[:, variable])[None],
        "pass_through": (summed[:, variable] / summed[:, structure.anchors[shock]])[None],
    }


def add_headline(result: Result, sample: Sample, structure: Structure, draws: Arrays, options: Options) -> None:
    """`draws` has `headline_response` and `pass_through`, each (chain, draw, T)."""
    first = structure.var.first
    periods = sample.periods[first:]
    variable, shock = options.headline_positions(sample.names)
    keys: dict[str, Any] = {
        "variable": sample.names[variable],
        "shock": structure.shocks[shock],
        "horizon": options.headline.horizon,
    }
    response, ratio = draws["headline_response"], draws["pass_through"]
    monitor = options.is_cholesky  # other schemes pool the chains
    has_ratio = variable != structure.anchors[shock]  # or else it is one
    if has_ratio:
        result.add_draws("pass_through", ratio, monitor=monitor, headline=True, period=periods, **keys)
    result.add_draws("headline_response", response, monitor=monitor, headline=True, period=periods, **keys)

    if options.identification.scheme == "signs":
        message = (
            "signs identify a set of responses, and each period's is drawn apart from the others'. A mean over "
            "periods would hide that doubt, so there are no means or changes. For them, use another scheme."
        )
        result.notes.append(Note("info", message))
        return

    if windows := choose_windows(sample.start + first, len(periods), options):
        _add_window_means(result, "headline", response, windows, keys)
        if has_ratio:
            change = _add_window_means(result, "pass_through", ratio, windows, keys)
            span = " to ".join(window.label for window in windows)
            result.add_draws("pass_through_change", change, monitor=monitor, headline=True, span=span, **keys)
            result.add_point("pass_through_fall_probability", (change < 0).mean(), span=span, **keys)
    else:
        message = (
            f"a window of '{'split' if options.split else 'compare'}' lies outside the estimates, "
            f"{periods[0]}-{periods[-1]}, so there are no means or change between windows. Move it inside, or set it "
            "for this country under 'overrides'."
        )
        result.notes.append(Note("warning", message))

    change, span = response[:, :, -1] - response[:, :, 0], f"{periods[0]}-{periods[-1]}"
    result.add_draws("headline_change", change, monitor=monitor, headline=True, span=span, **keys)
    result.add_point("probability_of_fall", (change < 0).mean(), span=span, **keys)

    if options.is_cholesky and variable > shock and not options.impact_drifts:
        message = "this prior holds the effect on impact constant, so a change in it is missing from the pass-through."
        result.notes.append(Note("info", f"{message} The default prior lets it drift."))
    if options.shock_size == "current":
        ends = np.median(structure.sizes[:, [0, len(periods) - 1], shock], axis=0)
        if ends.max() > _NOTABLE_RATIO * ends.min():
            way_out = "Read 'pass_through', or fix 'shock_size'." if has_ratio else "Fix 'shock_size'."
            message = (
                f"the {keys['shock']} shock's standard deviation goes from {ends[0]:.2g} in {periods[0]} to "
                f"{ends[1]:.2g} in {periods[-1]}, which moves the responses to it, 'headline_change' and "
                f"'probability_of_fall' even if nothing else changes. {way_out}"
            )
            result.notes.append(Note("info", message))


def _add_window_means(
    result: Result, prefix: str, path: Array, windows: tuple[Window, Window], keys: dict[str, Any]
) -> Array:
    """Add the means of `path` (chain, draw, T), and return the draws of the change from one to the other."""
    means = [path[:, :, window.rows].mean(axis=2) for window in windows]
    for side, window, mean in zip(("before", "after"), windows, means, strict=True):
        result.add_draws(f"{prefix}_{side}", mean, headline=True, span=window.label, **keys)
    return means[1] - means[0]
