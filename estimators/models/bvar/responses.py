"""The rows of `bvar` that follow from its named shocks' responses."""

from typing import Any

import numpy as np

from estimators.data import Array
from estimators.models.bvar.options import Options
from estimators.results import Result
from estimators.var.identification import Structure
from estimators.var.reporting import named_responses

_ZERO = 1e-20  # a variance share that the scheme sets to zero, but for rounding. No ratio divides by that response


def add_responses(result: Result, structure: Structure, names: tuple[str, ...], options: Options) -> None:
    shocks, lead, horizons = structure.shocks, options.headline.horizon, range(options.horizon + 1)
    response, shares = (array[0] for array in named_responses(structure, slice(0, 1), max(options.horizon, lead)))
    result.heavy_tailed += ["pass_through", "multiplier"]
    if options.shock_size:
        response *= options.shock_size / structure.sizes[:, 0].T[:, None]
        if options.identification.scheme != "recursive":  # the divisor can be near zero
            result.heavy_tailed += ["irf", "cumulative_irf", "headline_response"]
    cumulative = response.cumsum(axis=2)
    for quantity, values in (("irf", response), ("cumulative_irf", cumulative), ("fevd", shares)):
        for name, own in zip(names, values, strict=True):  # a series at a time, which bounds the memory used
            result.add_draws(quantity, _by_draw(own[:, : len(horizons)]), variable=name, shock=shocks, horizon=horizons)

    variable, shock = options.headline_names(names)
    row, column = names.index(variable), shocks.index(shock)
    keys: dict[str, Any] = {"variable": variable, "horizon": lead, "headline": True}
    result.add_draws("variance_share", _by_draw(shares[row, :, lead]), shock=shocks, **keys)
    summed = cumulative[:, column, lead]
    result.add_draws("headline_response", _by_draw(summed[row]), shock=shock, **keys)
    if row != structure.anchors[column]:
        ratio = summed[row] / summed[structure.anchors[column]]
        keys["headline"] = options.identification.scheme == "recursive"  # or a mean of such ratios has no useful band
        result.add_draws("pass_through", _by_draw(ratio), shock=shock, **keys)

    numerator, denominator, cause = options.multiplier_names(names)
    if numerator != denominator:
        above, below, column = names.index(numerator), names.index(denominator), shocks.index(cause)
        ratio = cumulative[above, column] / np.where(shares[below, column] < _ZERO, np.nan, cumulative[below, column])
        result.add_draws("multiplier", _by_draw(ratio[: len(horizons)]), horizon=horizons)


def _by_draw(values: Array) -> Array:
    """From (..., draw) to one chain of draws."""
    return np.moveaxis(values, -1, 0)[None]
