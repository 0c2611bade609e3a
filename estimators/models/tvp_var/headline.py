"""The headline: one cumulative response, and the pass-through that frees it of the size of the shock."""

from typing import Any

import numpy as np

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.models.tvp_var.design import first_period
from estimators.models.tvp_var.options import Options
from estimators.models.tvp_var.windows import choose_windows
from estimators.results import Note, Result

RATIOS = ("pass_through", "pass_through_before", "pass_through_after", "pass_through_change")
_NOTABLE_RATIO = 1.25  # of the shock's size at the two ends of the sample


def rescaling(shock_sd: Array, observed: Array, options: Options) -> Array:
    """From shocks of one current standard deviation, `shock_sd` (..., T), to those of `shock_size`: a factor each."""
    if options.shock_size == "current":
        return np.ones_like(shock_sd)
    if options.shock_size == "average":
        return shock_sd.mean(axis=-1, where=observed, keepdims=True) / shock_sd
    return options.shock_size / shock_sd


def add_headline(result: Result, model: Model[Options], draws: Arrays) -> None:
    sample, options = model.data.only, model.options
    first = first_period(sample, options)
    periods = sample.periods[first:]
    variable, shock = options.headline_positions(sample.names)
    keys: dict[str, Any] = {
        "variable": sample.names[variable],
        "shock": sample.names[shock],
        "horizon": options.headline.horizon,
    }
    before, after = choose_windows(sample.start + first, len(periods), options)

    def add_window_means(prefix: str, path: Array) -> Array:
        """Returns the change from one window to the other."""
        means = [path[:, :, window.rows].mean(axis=2) for window in (before, after)]
        for side, window, mean in zip(("before", "after"), (before, after), means, strict=True):
            result.add_draws(f"{prefix}_{side}", mean, headline=True, span=window.label, **keys)
        return means[1] - means[0]

    if variable != shock:  # or else the pass-through is one
        result.add_draws("pass_through", draws["pass_through"], monitor=True, headline=True, period=periods, **keys)
        change = add_window_means("pass_through", draws["pass_through"])
        span = f"{before.label} to {after.label}"
        result.add_draws("pass_through_change", change, monitor=True, headline=True, span=span, **keys)
        result.add_point("pass_through_fall_probability", (change < 0).mean(), span=span, **keys)

    response = draws["headline_response"]
    result.add_draws("headline_response", response, monitor=True, headline=True, period=periods, **keys)
    add_window_means("headline", response)
    change, span = response[:, :, -1] - response[:, :, 0], f"{periods[0]}-{periods[-1]}"
    result.add_draws("headline_change", change, monitor=True, headline=True, span=span, **keys)
    result.add_point("probability_of_fall", (change < 0).mean(), span=span, **keys)

    if options.shock_size == "current":
        ends = np.median(draws["impact"][:, :, [0, len(periods) - 1], shock, shock], axis=(0, 1))
        if ends.max() > _NOTABLE_RATIO * ends.min():
            way_out = "Read 'pass_through', or fix 'shock_size'." if variable != shock else "Fix 'shock_size'."
            message = (
                f"the {keys['shock']} shock's standard deviation goes from {ends[0]:.2g} in {periods[0]} to "
                f"{ends[1]:.2g} in {periods[-1]}, which moves the responses to it, 'headline_change' and "
                f"'probability_of_fall' even if nothing else changes. {way_out}"
            )
            result.notes.append(Note("info", message))
