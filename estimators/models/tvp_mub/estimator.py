"""`tvp_mub` behind the estimator contract.

A batch is a chain of one step. The batches simulate the points known in advance: λ = 0, for the p-values, or the whole
grid. Each step of a bisection depends on the last, so that search is part of `prepare`.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError, Estimator, Model, Simulation
from estimators.data import Arrays, Data
from estimators.kernels.breaks import wald_path, wald_statistics
from estimators.models.tvp_mub.options import BATCH, Options
from estimators.models.tvp_mub.regression import Regression, choose_lags, fit_regression
from estimators.models.tvp_mub.search import Experiment, bisect
from estimators.models.tvp_mub.simulate import simulate
from estimators.models.tvp_mub.summary import summarise
from estimators.packing import pack, unpack
from estimators.results import Result
from estimators.schedule import Mcmc, Schedule


class TvpMub(Estimator[Options]):
    options_type = Options

    def check(self, data: Data, options: Options) -> list[str]:
        sample = data.only
        if options.lags == 0 and len(sample.names) > 1:
            return ["with 'lags: 0' only the mean drifts, and the regressors go unused. Drop them, or raise 'lags'."]
        if (options.hac_lags or 0) >= len(sample) / 2:
            return [f"'hac_lags' is {options.hac_lags}, half or more of the {len(sample)} periods. Lower it."]
        try:
            choose_lags(sample, options)
        except EstimationError as error:
            return [str(error)]
        return []

    def schedule(self, options: Options, mcmc: Mcmc) -> Schedule:
        return Schedule(chains=len(options.batches), warmup=0, draws=1)

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        replication = 2e-9 * len(data.only) * data.only.values.size
        if options.search == "grid":
            return 0.05, BATCH * options.grid_points * replication
        return 9 * options.replications * replication, BATCH * replication

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        fit = fit_regression(data.only, choose_lags(data.only, options), options)
        sup, exp, _ = wald_statistics(wald_path(fit.outcome, fit.regressors, fit.breaking, fit.trimmed, fit.hac_lags))
        if not np.isfinite(sup):
            raise EstimationError(
                f"a series hardly moves in the first or last {fit.trimmed} periods, so a break there cannot be tested. "
                "Raise 'trim', shorten the sample, or drop the series."
            )
        experiment = Experiment(fit, np.array([exp, sup]), int(rng.integers(2**62)), options)
        arrays = pack(fit) | {"statistics": experiment.statistics, "seed": np.array(experiment.seed)}
        if options.search == "bisection":
            arrays["tallies"], arrays["limits"] = bisect(experiment)
        return arrays

    def start(self, model: Model[Options], rng: Generator, chain: int) -> Arrays:
        return {"batch": np.array(chain)}

    def advance(self, model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
        options, arrays = model.options, model.arrays
        experiment = Experiment(unpack(Regression, arrays), arrays["statistics"], int(arrays["seed"]), options)
        drifts = options.grid if options.search == "grid" else np.zeros(1)
        return state, {"tallies": experiment.tally(int(state["batch"]), drifts)[None]}

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(model, draws["tallies"].sum(axis=(0, 1)))

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)
