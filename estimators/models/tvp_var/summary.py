"""From draws to the rows of `tvp_var`."""

import numpy as np
from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.models.tvp_var.checks import swamped_by_drift
from estimators.models.tvp_var.design import Design, first_period
from estimators.models.tvp_var.headline import RATIOS, add_headline, rescaling
from estimators.models.tvp_var.long_run import add_long_run_means
from estimators.models.tvp_var.options import Options
from estimators.models.tvp_var.views import views
from estimators.outliers import extreme_residual_notes
from estimators.packing import unpack
from estimators.periods import describe_runs
from estimators.results import Note, Result
from estimators.var.contributions import describe_contributions
from estimators.var.decomposition import decompose
from estimators.var.forecasts import continue_series
from estimators.var.lags import coefficient_names, lag_matrix
from estimators.var.responses import impulse_responses, variance_shares

_BLOCK = 1_000_000  # values summarised at a time, which bounds the memory used
_LARGE_OFFSET = 0.1  # of a shock's variance


def summarise(model: Model[Options], draws: Arrays, rng: Generator) -> Result:
    sample, options = model.data.only, model.options
    names, first = sample.names, first_period(sample, options)
    periods = sample.periods[first:]
    observed = model.arrays["observed"][: len(periods)]
    result = Result(views=views(names, options), heavy_tailed=["multiplier", "long_run_mean", "long_run_gap", *RATIOS])

    result.add_draws("volatility", draws["volatility"], monitor=True, period=periods, variable=names)
    add_headline(result, model, draws)
    _add_parameters(result, draws["parameter"], model)

    coefficient, impact = (draws[name].reshape(-1, *draws[name].shape[2:]) for name in ("coefficient", "impact"))
    labels = coefficient_names(names, options.lags)
    for block in _blocks(len(periods), coefficient[:, 0].size):
        result.add_draws("coefficient", coefficient[None, :, block], period=periods[block], variable=labels)
    _add_responses(result, coefficient, impact, periods, model)
    add_long_run_means(result, coefficient, names, periods, options)

    values = sample.values[first - options.lags :]
    _add_decomposition(result, decompose(values, observed, coefficient, impact), sample.values[first:], names, periods)

    if steps := options.forecast_horizon:
        extended = np.vstack([values, np.full((steps, len(names)), np.nan)])
        series = continue_series(extended, coefficient, impact, rng.standard_normal(impact.shape[:3]))
        for step in range(1, steps + 1):
            ahead = series[None, :, len(periods) + step - 1]
            result.add_draws("forecast", ahead, variable=names, period=str(sample.end + step), horizon=step)

    if skipped := [sample.start + first + t for t in np.flatnonzero(~observed)]:
        message = f"a series or one of its lags is missing or excluded in {describe_runs(skipped)}"
        result.notes.append(Note("info", f"{message}. The filter carries the coefficients and volatilities across."))
    residuals = _residuals(values, coefficient, options.lags)
    advice = "Check the data, and list such periods under 'exclude'."
    result.notes += extreme_residual_notes(residuals, sample.start + first, names, advice) + _prior_notes(model)
    return result


def _blocks(periods: int, values_per_period: int) -> list[slice]:
    size = max(1, _BLOCK // values_per_period)
    return [slice(start, min(start + size, periods)) for start in range(0, periods, size)]


def parameter_names(names: tuple[str, ...], options: Options) -> list[str]:
    """The columns that a sweep records."""
    pairs = [f"{names[i]}:{names[j]}" for i, j in zip(*np.tril_indices(len(names), -1), strict=True)]
    labels = [f"drift_sd[{name}]" for name in coefficient_names(names, options.lags)]
    labels += [f"vol_of_vol[{name}]" for name in names]
    if options.prior != "primiceri":
        labels += [f"persistence[{name}]" for name in names] + [f"impact_inverse[{pair}]" for pair in pairs]
    if options.impact_drifts:
        labels += [f"impact_drift_sd[{pair}]" for pair in pairs]
    return labels


def _add_parameters(result: Result, parameter: Array, model: Model[Options]) -> None:
    """Those of standardised series go back into their own units."""
    names, options, scale = model.data.only.names, model.options, model.arrays["scale"]
    if options.prior == "shrinkage":
        rows, columns = np.tril_indices(len(names), -1)
        drift_units = np.outer(scale, 1 / np.r_[1.0, np.tile(scale, options.lags)]).ravel()
        impact_units = np.tile(scale[rows] / scale[columns], 2 if options.impact_drifts else 1)
        parameter = parameter * np.r_[drift_units, np.ones(2 * len(names)), impact_units]
    result.add_draws("parameter", parameter, monitor=True, variable=parameter_names(names, options))


def _add_responses(
    result: Result, coefficient: Array, impact: Array, periods: list[str], model: Model[Options]
) -> None:
    names, options = model.data.only.names, model.options
    shock_sd = np.einsum("dtss->sdt", impact[:, : len(periods)]).astype(np.float64)
    factors = rescaling(shock_sd, model.arrays["observed"][: len(periods)], options).transpose(2, 0, 1)
    horizons = range(options.horizon + 1)
    numerator, denominator, shock = options.multiplier_positions(names)
    for block in _blocks(len(periods), impact[:, 0].size * len(horizons)):
        response = impulse_responses(coefficient, impact, block.start, block.stop, options.horizon)
        shares = variance_shares(response)  # of the shocks as they were, whatever `shock_size`
        response *= factors[block, None, :, None]
        cumulative = response.cumsum(axis=3)
        for quantity, values in (("irf", response), ("cumulative_irf", cumulative), ("fevd", shares)):
            draws = np.moveaxis(values, -1, 0)[None]
            result.add_draws(quantity, draws, period=periods[block], variable=names, shock=names, horizon=horizons)
        if numerator != denominator:
            below = cumulative[:, denominator, shock]  # zero on impact where the shock is ordered later: no ratio then
            ratio = np.moveaxis(cumulative[:, numerator, shock] / np.where(below == 0, np.nan, below), -1, 0)
            result.add_draws("multiplier", ratio[None], period=periods[block], horizon=horizons)


def _add_decomposition(result: Result, parts: Array, totals: Array, names: tuple[str, ...], periods: list[str]) -> None:
    result.draw_counts["historical_decomposition"] = len(parts)
    for block in _blocks(len(periods), parts[:, 0].size):
        values = describe_contributions(parts[:, block], totals[block])
        shocks = [*names, "baseline"]
        result.add_values("historical_decomposition", values, period=periods[block], variable=names, shock=shocks)


def _residuals(values: Array, coefficient: Array, lags: int) -> Array:
    """(T, n) at the mean of `coefficient` (draws, T or more, m). NaN where a value or a lag is missing."""
    y, x, _ = lag_matrix(values, lags)
    equations = coefficient[:, : len(y)].mean(axis=0, dtype=np.float64).reshape(*y.shape, -1)
    return y - np.einsum("tik,tk->ti", equations, x)


def _prior_notes(model: Model[Options]) -> list[Note]:
    """Of hyperparameters that are in the series' units, and too large for them."""
    if model.options.prior != "primiceri":
        swamped = swamped_by_drift(unpack(Design, model.arrays), model.data.only.names, model.options)
        return [Note("warning", message) for message in swamped]
    shares = model.arrays["offset"] / np.exp(model.arrays["log_variance_mean"])
    return [
        Note(
            "warning",
            f"'primiceri.offset' is {share:.2g} times the variance of the {name} shock in the training sample, so it "
            "inflates that volatility and the responses to the shock. Leave it out, or lower it.",
        )
        for name, share in zip(model.data.only.names, shares, strict=True)
        if share > _LARGE_OFFSET
    ]
