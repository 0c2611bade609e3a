"""`break_test` behind the estimator contract."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.checks import constant_or_collinear
from estimators.contract import EstimationError, Estimator, Model, Simulation
from estimators.data import Arrays, Data, Sample
from estimators.kernels.breaks import wald_statistics
from estimators.models.break_test.bootstrap import bootstrap_null, levene_p_value
from estimators.models.break_test.dating import date_p_values
from estimators.models.break_test.null import simulate_null
from estimators.models.break_test.options import Options
from estimators.models.break_test.regression import Regression
from estimators.models.break_test.segments import stretches_of
from estimators.models.break_test.several import count_breaks
from estimators.models.break_test.simulate import simulate
from estimators.models.break_test.summary import base_rows, summarise
from estimators.packing import pack, prefixed
from estimators.periods import describe_runs
from estimators.results import Result
from estimators.rules_of_thumb import observations_needed
from estimators.sieve import p_value

_TEST_SHARE = 1 / 10  # of `replications`, for the bootstrap of a test
_DATE_SHARE = 1 / 50  # for that of each date


class BreakTest(Estimator[Options]):
    options_type = Options

    def extra_series(self, options: Options) -> dict[str, str]:
        return options.level_series

    def check(self, data: Data, options: Options) -> list[str]:
        return _regression_problems(data.only, options) + _level_problems(data.only, options)

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        return 3e-5 * len(data.only.names) * options.replications, 0.0

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        sample, regression = data.only, Regression.of(data.only, options)
        path = regression.path()
        if (singular := np.flatnonzero(~np.isfinite(path))).size:
            dates = describe_runs([sample.start + regression.trimmed + t for t in singular])
            raise EstimationError(
                f"with a break in {dates} the regression is singular or fits exactly. "
                "Raise 'trim', or drop a series that hardly moves in part of the sample."
            )
        statistics = np.array(wald_statistics(path))
        null = simulate_null(len(regression.names), regression.trimmed / len(sample), options.replications, rng)
        bootstrap = np.full(len(statistics), np.nan)
        if options.covariance != "prewhitened":  # whose path takes a regression a date
            bootstrap = p_value(bootstrap_null(regression, options.draws(_TEST_SHARE), rng), statistics)
        first = regression.trimmed + int(path.argmax())
        levene = [levene_p_value(sample[name], first, options.draws(_TEST_SHARE), rng) for name in regression.names]
        return _count_and_date(regression, rng) | {
            "path": path,
            "statistics": statistics,
            "p_values": p_value(null, statistics),
            "bootstrap": bootstrap,
            "levene_bootstrap": np.array(levene),
        }

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(model)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)


def _count_and_date(regression: Regression, rng: Generator) -> Arrays:
    """The tests for several breaks, and the p-value of each date: for a single break, and for each one counted."""
    options, outcome, shortest = regression.options, regression.outcome, regression.trimmed
    stretches = stretches_of(regression.regressors, shortest)
    most = min(options.max_breaks, len(outcome) // shortest - 1)
    breaks = count_breaks(stretches, outcome, most, options.significance, options.draws(_TEST_SHARE), rng)
    single = date_p_values(stretches, outcome, options.draws(_DATE_SHARE), rng)
    arrays = prefixed(pack(breaks), "several") | {"date_p_values": single}
    if breaks.found == 1:
        return arrays | {"date_p_values.0": single}
    edges = breaks.edges[breaks.found]
    for number in range(breaks.found):  # each between its neighbours, which are taken as known
        between = regression.between(edges[number], edges[number + 2])
        stretches = stretches_of(between.regressors, shortest)
        arrays[f"date_p_values.{number}"] = date_p_values(stretches, between.outcome, options.draws(_DATE_SHARE), rng)
    return arrays


def _regression_problems(sample: Sample, options: Options) -> list[str]:
    regression = Regression.of(sample, options)
    names, trimmed = regression.names, regression.trimmed
    needed = max(observations_needed(2 * len(names)), int(np.ceil((len(names) + 1) / options.trim - 1e-9)))
    if len(sample) < needed:
        return [
            f"the sample {sample.start}-{sample.end} is too short: it has {len(sample)} periods, but {len(names)} "
            f"coefficients a regime with a trim of {options.trim:g} need {needed}. Lengthen it, or raise 'trim'."
        ]
    if "constant" in names[1:]:
        return ["'constant' names the regression's own intercept. Give the series another name."]
    if regression.hac_lags >= len(sample) / 2:
        return [f"'hac_lags' is {regression.hac_lags}, half or more of the {len(sample)} periods. Lower it."]
    values = regression.regressors[:, 1:]
    if problems := constant_or_collinear(np.column_stack([values, regression.outcome]), [*names[1:], names[0]]):
        return problems
    return [
        f"in the {end} {trimmed} periods, the shortest regime that 'trim' allows, {problem}"
        for end, rows in (("first", values[:trimmed]), ("last", values[-trimmed:]))
        for problem in constant_or_collinear(rows, names[1:])
    ]


def _level_problems(sample: Sample, options: Options) -> list[str]:
    try:
        rows = base_rows(sample, options)
    except ValueError as error:
        return [f"option 'base': {error}. Write it in the data's own periods."]
    if options.base and not (rows.start >= 0 and rows.stop <= len(sample)):
        return [f"option 'base' is {options.base}, outside the sample {sample.start}-{sample.end}. Move it inside."]
    return [
        f"'{name}' is not always positive, so it cannot be an index. Give 'levels' no logarithms or growth rates."
        for name in options.level_series
        if name in sample.names and (sample[name] <= 0).any()
    ]
