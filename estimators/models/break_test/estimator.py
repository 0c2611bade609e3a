"""`break_test` behind the estimator contract."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.checks import constant_or_collinear
from estimators.contract import EstimationError, Estimator, Model, Simulation
from estimators.data import Array, Arrays, Data, Sample
from estimators.kernels.breaks import wald_statistics
from estimators.models.break_test.bootstrap import bootstrap_null
from estimators.models.break_test.null import simulate_null
from estimators.models.break_test.options import Options
from estimators.models.break_test.regression import Regression
from estimators.models.break_test.simulate import simulate
from estimators.models.break_test.summary import base_rows, summarise
from estimators.periods import describe_runs
from estimators.results import Result
from estimators.rules_of_thumb import observations_needed


class BreakTest(Estimator[Options]):
    options_type = Options

    def extra_series(self, options: Options) -> dict[str, str]:
        return options.level_series

    def check(self, data: Data, options: Options) -> list[str]:
        return _regression_problems(data.only, options) + _level_problems(data.only, options)

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        return 1e-5 * len(data.only.names) * options.replications, 0.0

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
            bootstrap = _p_values(bootstrap_null(regression, options.replications // 10, rng), statistics)
        return {"path": path, "statistics": statistics, "p_values": _p_values(null, statistics), "bootstrap": bootstrap}

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(model)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)


def _p_values(null: Array, statistics: Array) -> Array:
    return (1 + (~(null < statistics)).sum(axis=0)) / (1 + len(null))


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
