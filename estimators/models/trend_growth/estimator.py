"""`trend_growth` behind the estimator contract."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError, Estimator, Model, Simulation
from estimators.data import Arrays, Data
from estimators.growth.options import GROWTH, UNEMPLOYMENT_CHANGE
from estimators.models.trend_growth import sweep
from estimators.models.trend_growth.checks import find_problems
from estimators.models.trend_growth.design import build_design, build_prior, first_state
from estimators.models.trend_growth.draws import empty_record, named_draws
from estimators.models.trend_growth.options import LABOUR_FORCE_GROWTH, Options
from estimators.models.trend_growth.records import Design, Prior, State
from estimators.models.trend_growth.simulate import simulate
from estimators.models.trend_growth.summary import summarise
from estimators.packing import pack, unpack
from estimators.results import Result
from estimators.schedule import Mcmc, Schedule


def _sweeps_per_step(values: int) -> int:
    """In a short sample a sweep is cheap, and outliers weigh more and slow the chain. So a step makes up to three."""
    return min(max(550 // values, 1), 3)


class TrendGrowth(Estimator[Options]):
    options_type = Options
    gaps = "inside"
    required_series = (GROWTH, UNEMPLOYMENT_CHANGE)
    mcmc_defaults: ClassVar[dict[str, int | float]] = {"warmup": 200, "draws": 2000}

    def extra_series(self, options: Options) -> dict[str, str]:
        labour = {LABOUR_FORCE_GROWTH: options.labour_force_growth} if options.labour_force_growth else {}
        return labour | options.comparisons

    def check(self, data: Data, options: Options) -> list[str]:
        return find_problems(data.only, options)

    def schedule(self, options: Options, mcmc: Mcmc) -> Schedule:
        return mcmc.schedule()

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        values = len(data.only) * len(options.explained_series)
        return 0.02, 5e-7 * values * _sweeps_per_step(values)

    def size(self, data: Data, options: Options) -> tuple[int, int]:
        paths = 5 if options.labour_force_growth else 3
        return paths * len(data.only), (paths + 1 + len(options.comparisons)) * len(data.only)

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        return pack(build_design(data.only, options)) | pack(build_prior(options, data.only.start.frequency))

    def start(self, model: Model[Options], rng: Generator, chain: int) -> Arrays:
        return pack(first_state(unpack(Design, model.arrays), unpack(Prior, model.arrays), rng))

    def advance(self, model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
        design, current, step = unpack(Design, model.arrays), unpack(State, state), int(state["step"])
        kept = np.zeros((n, _sweeps_per_step(design.y.size)), dtype=bool)
        kept[:, -1] = model.schedule.kept(step, n)
        record = empty_record(int(kept.sum()), *design.y.shape)
        sweep.run(design, unpack(Prior, model.arrays), current, rng, kept.ravel(), record)
        if not all(np.isfinite(array).all() for array in (*current, *record)):
            raise EstimationError(
                f"the sampler lost numerical precision between sweeps {step} and {step + n}. A series may be constant, "
                "or an exact function of the others, for part of the sample: exclude that part."
            )
        return pack(current), named_draws(record, model.options)

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(model.data.only, model.options, unpack(Design, model.arrays), draws)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)
