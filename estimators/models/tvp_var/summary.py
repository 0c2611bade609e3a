"""From draws to the rows of `tvp_var`."""

import numpy as np
from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.models.tvp_var.design import first_period
from estimators.models.tvp_var.options import Options
from estimators.models.tvp_var.views import views
from estimators.periods import describe_runs
from estimators.results import Note, Result
from estimators.var.decomposition import decompose
from estimators.var.forecasts import continue_series
from estimators.var.lags import coefficient_names
from estimators.var.responses import impulse_responses, variance_shares
from estimators.var.stability import stable_draws

_BLOCK = 1_000_000  # values summarised at a time, which bounds the memory used


def summarise(model: Model[Options], draws: Arrays, rng: Generator) -> Result:
    sample, options = model.data.only, model.options
    names, first = sample.names, first_period(sample, options)
    periods = sample.periods[first:]
    observed = model.arrays["observed"][: len(periods)]
    result = Result(views=views(names, options), heavy_tailed=["multiplier", "long_run_mean"])

    result.add_draws("volatility", draws["volatility"], monitor=True, period=periods, variable=names)
    _add_headline(result, draws["headline_response"], names, periods, options)
    _add_parameters(result, draws["parameter"], model)

    coefficient, impact = (draws[name].reshape(-1, *draws[name].shape[2:]) for name in ("coefficient", "impact"))
    labels = coefficient_names(names, options.lags)
    for block in _blocks(len(periods), coefficient[:, 0].size):
        result.add_draws("coefficient", coefficient[None, :, block], period=periods[block], variable=labels)
    _add_responses(result, coefficient, impact, names, periods, options)
    _add_long_run_means(result, coefficient, names, periods)

    values = sample.values[first - options.lags :]
    parts = decompose(values, observed, coefficient, impact)
    for block in _blocks(len(periods), parts[:, 0].size):
        result.add_draws(
            "historical_decomposition",
            parts[None, :, block],
            period=periods[block],
            variable=names,
            shock=[*names, "baseline"],
        )
    del parts

    if steps := options.forecast_horizon:
        extended = np.vstack([values, np.full((steps, len(names)), np.nan)])
        series = continue_series(extended, coefficient, impact, rng.standard_normal(impact.shape[:3]))
        for step in range(1, steps + 1):
            ahead = series[None, :, len(periods) + step - 1]
            result.add_draws("forecast", ahead, variable=names, period=str(sample.end + step), horizon=step)

    if skipped := [sample.start + first + t for t in np.flatnonzero(~observed)]:
        message = f"a series or one of its lags is missing or excluded in {describe_runs(skipped)}"
        result.notes.append(Note("info", f"{message}. The filter carries the coefficients and volatilities across."))
    return result


def _blocks(periods: int, values_per_period: int) -> list[slice]:
    size = max(1, _BLOCK // values_per_period)
    return [slice(start, min(start + size, periods)) for start in range(0, periods, size)]


def _add_headline(
    result: Result, response: Array, names: tuple[str, ...], periods: list[str], options: Options
) -> None:
    variable, shock = (names[position] for position in options.headline_positions(names))
    horizon = options.headline.horizon
    change = response[:, :, -1] - response[:, :, 0]
    for quantity, values, period in (("headline_response", response, periods), ("headline_change", change, None)):
        result.add_draws(
            quantity,
            values,
            monitor=True,
            headline=True,
            period=period,
            variable=variable,
            shock=shock,
            horizon=horizon,
        )
    result.add_point("probability_of_fall", (change < 0).mean(), variable=variable, shock=shock, horizon=horizon)


def _add_parameters(result: Result, parameter: Array, model: Model[Options]) -> None:
    """Name the columns that a sweep records, and put those of standardised series back into their own units."""
    names, options, scale = model.data.only.names, model.options, model.arrays["scale"]
    rows, columns = np.tril_indices(len(names), -1)
    pairs = [f"{names[i]}:{names[j]}" for i, j in zip(rows, columns, strict=True)]
    labels = [f"drift_sd[{name}]" for name in coefficient_names(names, options.lags)]
    labels += [f"vol_of_vol[{name}]" for name in names]
    if options.prior == "primiceri":
        labels += [f"impact_drift_sd[{pair}]" for pair in pairs]
    else:
        labels += [f"persistence[{name}]" for name in names] + [f"impact_inverse[{pair}]" for pair in pairs]
        drift_units = np.outer(scale, 1 / np.r_[1.0, np.tile(scale, options.lags)]).ravel()
        parameter = parameter * np.r_[drift_units, np.ones(2 * len(names)), scale[rows] / scale[columns]]
    result.add_draws("parameter", parameter, monitor=True, variable=labels)


def _add_responses(
    result: Result, coefficient: Array, impact: Array, names: tuple[str, ...], periods: list[str], options: Options
) -> None:
    horizons = range(options.horizon + 1)
    numerator, denominator, shock = options.multiplier_positions(names)
    for block in _blocks(len(periods), impact[:, 0].size * len(horizons)):
        response = impulse_responses(coefficient, impact, block.start, block.stop, options.horizon)
        cumulative = response.cumsum(axis=3)
        shares = variance_shares(response)
        for quantity, values in (("irf", response), ("cumulative_irf", cumulative), ("fevd", shares)):
            draws = np.moveaxis(values, -1, 0)[None]
            result.add_draws(quantity, draws, period=periods[block], variable=names, shock=names, horizon=horizons)
        if numerator != denominator:
            below = cumulative[:, denominator, shock]  # zero on impact where the shock is ordered later: no ratio then
            ratio = np.moveaxis(cumulative[:, numerator, shock] / np.where(below == 0, np.nan, below), -1, 0)
            result.add_draws("multiplier", ratio[None], period=periods[block], horizon=horizons)


def _add_long_run_means(result: Result, coefficient: Array, names: tuple[str, ...], periods: list[str]) -> None:
    n, count = len(names), len(coefficient)
    stable = stable_draws(coefficient, n)[:, : len(periods)]
    means = np.full((count, len(periods), n), np.nan)
    for t in range(len(periods)):
        equations = coefficient[stable[:, t], t].astype(np.float64).reshape(-1, n, coefficient.shape[2] // n)
        total = sum(equations[:, :, first : first + n] for first in range(1, equations.shape[2], n))
        means[stable[:, t], t] = np.linalg.solve(np.eye(n) - total, equations[:, :, :1])[:, :, 0]
    result.add_draws("long_run_mean", means[None], period=periods, variable=names)
    share = 1 - stable.mean(axis=0)
    result.add_point("explosive_share", share, period=periods)
    if share.any():
        worst = int(share.argmax())
        message = (
            f"{share.mean():.1%} of draws are explosive, and {share[worst]:.1%} in {periods[worst]}. "
            "Long-run means leave them out; responses keep them, so read their quantiles at long horizons."
        )
        result.notes.append(Note("warning" if share[worst] > 0.5 else "info", message))
