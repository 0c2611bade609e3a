"""`okun` behind the estimator contract."""

from collections.abc import Sequence

from numpy.random import Generator

from estimators.contract import Estimator, Model, Simulation
from estimators.data import Arrays, Data
from estimators.growth.options import GROWTH, UNEMPLOYMENT_CHANGE
from estimators.models.okun.checks import find_problems
from estimators.models.okun.options import Options
from estimators.models.okun.simulate import simulate
from estimators.models.okun.summary import summarise
from estimators.models.okun.three_steps import Fit, estimate
from estimators.packing import pack, unpack
from estimators.results import Result


class Okun(Estimator[Options]):
    options_type = Options
    gaps = "inside"
    required_series = (GROWTH, UNEMPLOYMENT_CHANGE)

    def extra_series(self, options: Options) -> dict[str, str]:
        instruments = options.listed_instruments if options.common_sample else options.instrument_series
        return instruments | options.comparisons

    def check(self, data: Data, options: Options) -> list[str]:
        return find_problems(data.only, options)

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        simulated = 1e-3 * options.starts + 1e-5 * options.draws if options.volatility == "stochastic" else 0.0
        return 0.2 + len(data.only) * simulated, 0.0

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        return pack(estimate(data.only, options, rng))

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(model.data.only, model.options, unpack(Fit, model.arrays), rng)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)
