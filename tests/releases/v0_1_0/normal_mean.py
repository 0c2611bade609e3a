import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from pydantic import PositiveFloat

from estimators.contract import Estimator, Model, Simulation
from estimators.data import Arrays, Data, Sample
from estimators.kernels.compiler import kernel
from estimators.kernels.types import Vector
from estimators.periods import Period
from estimators.results import Result, View
from estimators.schedule import Mcmc, Schedule, Settings


class Options(Settings):
    prior_sd: PositiveFloat = 10.0


@kernel
def gibbs(y: Vector, prior_sd: float, mean: float, rng: Generator, means: Vector) -> None:
    """Fill `means` with draws of μ in y ~ N(μ, σ²), where μ ~ N(0, prior_sd²) and p(σ²) ∝ 1 / σ²."""
    for step in range(len(means)):
        variance = ((y - mean) ** 2).sum() / rng.chisquare(len(y))
        precision = len(y) / variance + prior_sd**-2
        mean = y.sum() / variance / precision + rng.standard_normal() / math.sqrt(precision)
        means[step] = mean


class NormalMean(Estimator[Options]):
    options_type = Options
    required_series = ("y",)

    def check(self, data: Data, options: Options) -> list[str]:
        return ["a mean needs at least 5 periods. Lengthen the sample."] if len(data.only) < 5 else []

    def schedule(self, options: Options, mcmc: Mcmc) -> Schedule:
        return mcmc.schedule()

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        return {"y": data.only["y"]}

    def start(self, model: Model[Options], rng: Generator, chain: int) -> Arrays:
        return {"mean": np.array(rng.normal(0, model.options.prior_sd))}

    def advance(self, model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
        means = np.empty(n)
        gibbs(model.arrays["y"], model.options.prior_sd, float(state["mean"]), rng, means)
        return {"mean": np.array(means[-1])}, {"mean": means[model.schedule.kept(int(state["step"]), n)]}

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        result = Result(views=[View("Mean of y", kind, ["mean"], lead=True) for kind in ("table", "density")])
        result.add_draws("mean", draws["mean"], monitor=True, headline=True)
        return result

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        means, truth = rng.standard_normal(len(countries)), Result()
        truth.add_point("mean", means, country=countries)
        samples = (
            Sample(country, Period.parse("1980"), ("y",), rng.normal(mean, 1, (periods, 1)))
            for country, mean in zip(countries, means, strict=True)
        )
        return Simulation(Data(tuple(samples)), truth)
