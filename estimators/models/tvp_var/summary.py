"""From draws to the rows of `tvp_var`."""

import numpy as np
from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Array, Arrays
from estimators.models.tvp_var.checks import swamped_by_drift
from estimators.models.tvp_var.design import Design, coefficient_labels, first_period, regression
from estimators.models.tvp_var.headline import RATIOS, add_headline, identified_headline, rescaling
from estimators.models.tvp_var.long_run import add_long_run_means
from estimators.models.tvp_var.options import Options
from estimators.models.tvp_var.views import views
from estimators.outliers import extreme_residual_notes
from estimators.packing import unpack
from estimators.periods import describe_runs
from estimators.results import Note, Result
from estimators.var.identification import Structure, identify
from estimators.var.observations import Observations, arrange
from estimators.var.posterior import VarDraws
from estimators.var.reporting import add_decomposition, add_forecasts, named_responses

_BLOCK = 1_000_000  # values summarised at a time, which bounds the memory used
_LARGE_OFFSET = 0.1  # of a shock's variance


def summarise(model: Model[Options], draws: Arrays, rng: Generator) -> Result:
    options = model.options
    observations = arrange(model.data.only, options)
    sample, first = observations.sample, first_period(observations, options)
    names, periods = sample.names, sample.periods[first:]
    observed = model.arrays["observed"][: len(periods)]
    result = Result(heavy_tailed=["multiplier", "long_run_mean", "long_run_gap", *RATIOS])

    coefficient, impact = (draws[name].reshape(-1, *draws[name].shape[2:]) for name in ("coefficient", "impact"))
    var = _as_var(coefficient, impact, first, options.lags)
    structure = identify(result, var, observations, options.identification, rng)
    result.views = views(names, structure, options)

    result.add_draws("volatility", draws["volatility"], monitor=True, period=periods, variable=names)
    headline = draws if options.is_cholesky else identified_headline(structure, names, observed, options)
    add_headline(result, sample, structure, headline, options)
    _add_parameters(result, draws["parameter"], model, observations)
    labels = coefficient_labels(observations, options.lags)
    for block in _blocks(len(periods), coefficient[:, 0].size):
        result.add_draws("coefficient", coefficient[None, :, block], period=periods[block], variable=labels)
    _add_responses(result, structure, names, periods, observed, options)
    add_long_run_means(result, _at_usual_exogenous(var, observations, options), names, periods, options)
    add_decomposition(result, structure, observations)
    add_forecasts(result, var, structure, observations, options, rng)

    if skipped := [sample.start + first + t for t in np.flatnonzero(~observed)]:
        message = f"a series or one of its lags is missing or excluded in {describe_runs(skipped)}"
        result.notes.append(Note("info", f"{message}. The filter carries the coefficients and volatilities across."))
    y, x, _ = regression(observations, options.lags)
    residuals = _residuals(y[first - options.lags :], x[first - options.lags :], coefficient)
    advice = "Check the data, and list such periods under 'exclude'."
    result.notes += extreme_residual_notes(residuals, sample.start + first, names, advice) + _prior_notes(model, names)
    return result


def _as_var(coefficient: Array, impact: Array, first: int, lags: int) -> VarDraws:
    """With each equation's loadings on the exogenous terms, which come last, set apart."""
    draws, dates, n, _ = impact.shape
    equations, k = coefficient.reshape(draws, dates, n, -1), 1 + n * lags
    lagged = np.ascontiguousarray(equations[..., :k]).reshape(draws, dates, -1)
    return VarDraws(lagged, impact, first, equations[..., k:] if equations.shape[3] > k else None)


def _at_usual_exogenous(var: VarDraws, observations: Observations, options: Options) -> Array:
    """The coefficients, with constants that hold exogenous series at their sample means and dummies at zero."""
    if var.loading is None:
        return var.coefficient
    usual = np.nanmean(observations.exogenous[: len(observations.sample)], axis=0)
    usual[len(options.exogenous) :] = 0.0
    equations = var.equations.copy()
    equations[..., 0] += var.loading @ usual
    return equations.reshape(var.coefficient.shape)


def _blocks(periods: int, values_per_period: int) -> list[slice]:
    size = max(1, _BLOCK // values_per_period)
    return [slice(start, min(start + size, periods)) for start in range(0, periods, size)]


def parameter_names(observations: Observations, options: Options) -> list[str]:
    """The columns that a sweep records."""
    names = observations.sample.names
    pairs = [f"{names[i]}:{names[j]}" for i, j in zip(*np.tril_indices(len(names), -1), strict=True)]
    labels = [f"drift_sd[{name}]" for name in coefficient_labels(observations, options.lags)]
    labels += [f"vol_of_vol[{name}]" for name in names]
    if options.prior != "primiceri":
        labels += [f"persistence[{name}]" for name in names] + [f"impact_inverse[{pair}]" for pair in pairs]
    if options.impact_drifts:
        labels += [f"impact_drift_sd[{pair}]" for pair in pairs]
    return labels


def _add_parameters(result: Result, parameter: Array, model: Model[Options], observations: Observations) -> None:
    """Those of standardised series go back into their own units."""
    names, options, scale = observations.sample.names, model.options, model.arrays["scale"]
    if options.prior == "shrinkage":
        rows, columns = np.tril_indices(len(names), -1)
        drift_units = np.outer(
            scale, 1 / np.r_[1.0, np.tile(scale, options.lags), model.arrays["exogenous_scale"]]
        ).ravel()
        impact_units = np.tile(scale[rows] / scale[columns], 2 if options.impact_drifts else 1)
        parameter = parameter * np.r_[drift_units, np.ones(2 * len(names)), impact_units]
    result.add_draws("parameter", parameter, monitor=True, variable=parameter_names(observations, options))


def _add_responses(
    result: Result, structure: Structure, names: tuple[str, ...], periods: list[str], observed: Array, options: Options
) -> None:
    shock_sd = structure.sizes[:, : len(periods)].transpose(2, 0, 1)
    factors = rescaling(shock_sd, observed, options).transpose(2, 0, 1)
    horizons = range(options.horizon + 1)
    numerator, denominator, shock = options.multiplier_positions(names)
    for block in _blocks(len(periods), structure.var.impact[:, 0].size * len(horizons)):
        response, shares = named_responses(structure, block, options.horizon)
        response *= factors[block, None, :, None]  # the shares stay those of the shocks as they were
        cumulative = response.cumsum(axis=3)
        for quantity, values in (("irf", response), ("cumulative_irf", cumulative), ("fevd", shares)):
            draws = np.moveaxis(values, -1, 0)[None]
            result.add_draws(
                quantity, draws, period=periods[block], variable=names, shock=structure.shocks, horizon=horizons
            )
        if numerator != denominator:
            below = cumulative[:, denominator, shock]  # zero on impact where the shock is ordered later: no ratio then
            ratio = np.moveaxis(cumulative[:, numerator, shock] / np.where(below == 0, np.nan, below), -1, 0)
            result.add_draws("multiplier", ratio[None], period=periods[block], horizon=horizons)


def _residuals(y: Array, x: Array, coefficient: Array) -> Array:
    """(T, n) at the mean of `coefficient` (draws, T or more, m). NaN where a value or a lag is missing."""
    equations = coefficient[:, : len(y)].mean(axis=0, dtype=np.float64).reshape(*y.shape, -1)
    return y - np.einsum("tik,tk->ti", equations, x)


def _prior_notes(model: Model[Options], names: tuple[str, ...]) -> list[Note]:
    """Of hyperparameters that are in the series' units, and too large for them."""
    if model.options.prior != "primiceri":
        swamped = swamped_by_drift(unpack(Design, model.arrays), names, model.options)
        return [Note("warning", message) for message in swamped]
    shares = model.arrays["offset"] / np.exp(model.arrays["log_variance_mean"])
    return [
        Note(
            "warning",
            f"'primiceri.offset' is {share:.2g} times the variance of the {name} shock in the training sample, so it "
            "inflates that volatility and the responses to the shock. Leave it out, or lower it.",
        )
        for name, share in zip(names, shares, strict=True)
        if share > _LARGE_OFFSET
    ]
