"""From draws to the rows of `trend_growth`."""

import numpy as np

from estimators.data import Array, Arrays, Sample
from estimators.growth.options import GROWTH
from estimators.growth.windows import window_spans
from estimators.models.trend_growth.checks import doubts_about_series
from estimators.models.trend_growth.draws import parameter_names
from estimators.models.trend_growth.options import LABOUR_FORCE_GROWTH, Options
from estimators.models.trend_growth.records import Design
from estimators.models.trend_growth.seasonality import is_seasonal
from estimators.models.trend_growth.views import views
from estimators.periods import describe_runs
from estimators.results import Note, Result

_LAGS = 8
_REJECTED = 0.01
_ROUGH = 0.3  # points a quarter, twice the default prior: such a trend moves by over a point in four years


def summarise(sample: Sample, options: Options, design: Design, draws: Arrays) -> Result:
    result, periods = Result(views=views(options), notes=doubts_about_series(sample, options)), sample.periods
    trends: list[str] = [
        name for name in ("long_run_growth", "technical_progress", "labour_force_growth") if name in draws
    ]
    for name in trends:
        # A path is drawn whole, given the parameters. So they, its changes and its end tell whether it has converged.
        result.add_draws(name, draws[name][..., :-1], period=periods[:-1])
        result.add_draws(name, draws[name][..., -1], monitor=True, period=periods[-1])
    _add_changes(result, {name: draws[name] for name in trends}, sample, options)
    result.add_draws("okun_coefficient", draws["okun_coefficient"], monitor=True, headline=True)
    result.add_draws("volatility", draws["volatility"], period=periods)
    result.add_draws("parameter", draws["parameter"], monitor=True, variable=parameter_names(options))
    for name in (GROWTH, *options.comparisons):
        result.add_point("observed", sample[name], variable=name, period=periods)
    _add_residuals(result, draws["standardised_residual"], design.observed[0], periods)
    _warn_of_rough_trends(result, draws["parameter"], options, sample.start.frequency)
    _add_treatment_of_data(result, sample, options, design)
    return result


def _add_changes(result: Result, trends: Arrays, sample: Sample, options: Options) -> None:
    for window, span in window_spans(sample, options.windows).items():
        label = span.label(sample)
        changes = {name: path[..., span.last] - path[..., span.first] for name, path in trends.items()}
        for name, change in changes.items():
            result.add_draws(f"{name}_change", change, monitor=True, headline=True, variable=window, span=label)
        events = {"probability_of_fall": changes["long_run_growth"] < 0}
        if options.labour_force_growth:
            progress, labour = changes["technical_progress"], changes["labour_force_growth"]
            events["probability_progress_fell_more"] = (progress < 0) & (progress < labour)
        for name, happened in events.items():
            result.add_point(name, happened.mean(), variable=window, span=label)


def _add_residuals(result: Result, shocks: Array, observed: Array, periods: list[str]) -> None:
    """The posterior mean of z, and a test of its autocorrelations that closes up the gaps."""
    from statsmodels.stats.diagnostic import acorr_ljungbox

    mean = shocks.mean(axis=(0, 1), dtype=np.float64)
    result.add_point("standardised_residual", np.where(observed, mean, np.nan), period=periods)
    test = acorr_ljungbox(mean[observed], lags=[_LAGS], model_df=1).iloc[0]
    result.add_test("ljung_box", float(test["lb_stat"]), float(test["lb_pvalue"]), df=_LAGS - 1)
    if test["lb_pvalue"] < _REJECTED:
        message = "the residuals are serially correlated (Ljung-Box, at 1%), so the bands may have the wrong width."
        result.notes.append(Note("warning", f"{message} Look at 'standardised_residual', and try a later start."))


def _warn_of_rough_trends(result: Result, parameters: Array, options: Options, frequency: int) -> None:
    for name, mean in zip(parameter_names(options), parameters.mean(axis=(0, 1)), strict=True):
        if name.endswith("trend_sd") and mean > _ROUGH * np.sqrt(4 / frequency):
            message = (
                f"{name} is {mean:.2f}, so large that the trend may be following the business cycle. That happens when "
                "the series was smoothed at its source. Compare a fit with 'trend_prior_sd: 0.03'."
            )
            result.notes.append(Note("warning", message))


def _add_treatment_of_data(result: Result, sample: Sample, options: Options, design: Design) -> None:
    for name, observed in zip(options.explained_series, design.observed, strict=True):
        if gaps := [sample.start + t for t in np.flatnonzero(~observed)]:
            message = f"'{name}' or the change in unemployment is missing or excluded in {describe_runs(gaps)}"
            result.notes.append(Note("info", f"{message}. The trend is carried across."))
    if options.labour_force_growth and is_seasonal(sample[LABOUR_FORCE_GROWTH], sample.start.frequency):
        result.notes.append(Note("info", f"'{LABOUR_FORCE_GROWTH}' had a seasonal pattern, which STL took out."))
