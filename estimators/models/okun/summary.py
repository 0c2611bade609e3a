"""From the estimates to the rows of the result tables."""

import numpy as np
from numpy.random import Generator

from estimators.data import Array, Sample
from estimators.growth.options import GROWTH
from estimators.growth.overlap import overlaps
from estimators.growth.windows import Span, window_spans
from estimators.models.okun.instruments import add_instrument_tests
from estimators.models.okun.model import DUMMIES, LEVEL, OKUN, Regression, dummy_name
from estimators.models.okun.options import Options
from estimators.models.okun.parameter_table import add_parameters
from estimators.models.okun.residuals import add_residual_checks
from estimators.models.okun.smoothing import Moments, smooth, widen
from estimators.models.okun.three_steps import Fit, instrument_values
from estimators.models.okun.views import views
from estimators.models.okun.volatility_paths import with_constant_volatility, with_stochastic_volatility
from estimators.results import HEADLINE_DRAWS, QUANTILES, Note, Result

_ONE_SIDED_FROM = 12  # observations. With fewer, a level, a slope and Okun's coefficient can hardly be told apart.
_OVERLAP = (
    "'growth' looks like a change on a year earlier, as in the paper. Such changes overlap, so the residuals stay "
    "correlated, the bands are too narrow and the path follows the business cycle. Except to replicate the paper, use "
    "the estimator trend_growth, on changes from one period to the next."
)


def summarise(sample: Sample, options: Options, fit: Fit, rng: Generator) -> Result:
    specification, periods = fit.specification(sample, options), sample.periods
    regression, parameters = specification.regression, specification.parameters(fit.point)
    system, result = specification.system(parameters), Result(views=views(options))
    if overlaps(regression.growth, sample.start.frequency):
        result.notes.append(Note("warning", _OVERLAP))
    add_parameters(result, fit, specification, options)
    if parameters.vol_of_vol:
        integrated = with_stochastic_volatility(result, sample, system, parameters, options, rng)
    else:
        integrated = with_constant_volatility(system, parameters.sigma)
    value, error = integrated.log_likelihood
    result.add_point("log_likelihood", value + regression.log_jacobian, error or None)

    windows = window_spans(sample, options.windows)
    spans = list(windows.values())
    smoothed = smooth(system, integrated.scales, integrated.weights, spans, rng)
    states, changes, log_volatility = widen(smoothed, specification, fit.point, fit.spread, spans)
    result.add_point("long_run_growth", states.mean[:, LEVEL], states.sd[:, LEVEL], period=periods)
    okun = np.array([states.mean[:, OKUN], states.sd[:, OKUN]]) / regression.unit
    result.add_point("okun_coefficient", *okun, period=periods)
    _add_volatility(result, integrated.weights @ integrated.scales, log_volatility, periods)
    _add_changes(result, changes, windows, sample, rng)
    _add_dummies(result, states, regression, options)

    first = int(np.flatnonzero(~np.isnan(regression.growth))[_ONE_SIDED_FROM - 1])
    one_sided = integrated.one_sided
    result.add_point("long_run_growth_one_sided", one_sided.mean[first:], one_sided.sd[first:], period=periods[first:])
    for name, (start, end) in windows.items():
        if end > first:
            span = Span(max(start, first), end)
            change = one_sided.mean[span.last] - one_sided.mean[span.first]
            result.add_point("long_run_growth_one_sided_change", change, variable=name, span=span.label(sample))
        else:
            message = f"the window '{name}' has no one-sided change: those estimates start in {periods[first]}."
            result.notes.append(Note("info", message))

    for name in (GROWTH, *options.comparisons):
        result.add_point("observed", sample[name], variable=name, period=periods)
    add_residual_checks(result, integrated.residuals, periods, options.ma_order)
    if options.instrument_series:
        add_instrument_tests(result, regression, instrument_values(sample, options))
    return result


def _add_volatility(result: Result, mean: Array, logs: Moments, periods: list[str]) -> None:
    """The bands are those of a lognormal distribution."""
    from scipy.special import ndtri

    quantiles = {name: np.exp(logs.mean + ndtri(p) * logs.sd) for name, p in QUANTILES.items()}
    values = {"estimate": mean, "sd": mean * np.sqrt(np.expm1(logs.variance)), **quantiles}
    result.add_values("volatility", values, period=periods)


def _add_changes(result: Result, changes: Moments, windows: dict[str, Span], sample: Sample, rng: Generator) -> None:
    """As draws with exactly these moments, from which come the cross-country bands and ranks."""
    from scipy.special import ndtri

    normals = ndtri((rng.permutation(HEADLINE_DRAWS) + 0.5) / HEADLINE_DRAWS)
    draws = changes.mean + np.outer(normals / normals.std(ddof=1), changes.sd)
    for column, (name, span) in zip(draws.T, windows.items(), strict=True):
        result.add_draws("long_run_growth_change", column[None], headline=True, variable=name, span=span.label(sample))


def _add_dummies(result: Result, states: Moments, regression: Regression, options: Options) -> None:
    for state, name in enumerate(regression.dummies, DUMMIES):
        result.add_point("dummy", states.mean[-1, state], states.sd[-1, state], variable=name)
    if unused := [name for name in map(dummy_name, options.dummies) if name not in regression.dummies]:
        result.notes.append(Note("info", f"the sample has no observation for the dummies {', '.join(unused)}."))
