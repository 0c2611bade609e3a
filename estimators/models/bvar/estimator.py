"""`bvar` behind the estimator contract."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from estimators.contract import Estimator, Model, Simulation
from estimators.data import Arrays, Data
from estimators.models.bvar.checks import find_problems
from estimators.models.bvar.conjugate import System
from estimators.models.bvar.design import Coordinates, build_system
from estimators.models.bvar.hyperparameters import NAMES, build_proposal, find_mode, hyperprior, refine_proposal
from estimators.models.bvar.options import Options
from estimators.models.bvar.sampler import Hyperprior, Proposal, Record, run
from estimators.models.bvar.simulate import simulate
from estimators.models.bvar.summary import summarise
from estimators.packing import pack, unpack
from estimators.results import Result
from estimators.schedule import Mcmc, Schedule
from estimators.var.observations import arrange

_DISPERSION = 2.0  # of the chains' starts, in posterior standard deviations


class Bvar(Estimator[Options]):
    options_type = Options
    gaps = "anywhere"
    mcmc_defaults: ClassVar[dict[str, int | float]] = {"warmup": 200, "draws": 2000}

    def check(self, data: Data, options: Options) -> list[str]:
        return find_problems(data.only, options)

    def schedule(self, options: Options, mcmc: Mcmc) -> Schedule:
        return mcmc.schedule()

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        size = len(data.only.names) * (options.lags + 1)
        return 0.05, 2e-6 + 1e-10 * size**3

    def size(self, data: Data, options: Options) -> tuple[int, int]:
        periods, n = data.only.values.shape
        m = n * (n * options.lags + 1)
        return m + n * n + len(NAMES) + 1, m + 3 * n * n * (options.horizon + 1) + periods * n * (n + 1)

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        observations = arrange(data.only, options)
        built, coordinates = build_system(observations, options)
        system, prior = unpack(System, pack(built)), hyperprior(options, observations.sample.names)
        mode = find_mode(system, prior)
        proposal = build_proposal(system, prior, mode.mode)
        if len(prior.free):
            proposal = refine_proposal(system, prior, proposal, rng)
        return pack(system) | pack(coordinates) | pack(prior) | pack(mode) | pack(proposal)

    def start(self, model: Model[Options], rng: Generator, chain: int) -> Arrays:
        return {"position": _DISPERSION * rng.standard_normal(len(model.arrays["free"]))}

    def advance(self, model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
        system, (mean, basis) = unpack(System, model.arrays), unpack(Coordinates, model.arrays)
        kept = model.schedule.kept(int(state["step"]), n)
        count, series = int(kept.sum()), len(mean)
        record = Record(
            theta=np.empty((count, len(NAMES))),
            deviation=np.empty((count, series, system.regressors)),
            impact=np.empty((count, series, series)),
            log_weight=np.empty(count),
        )
        prior, proposal = unpack(Hyperprior, model.arrays), unpack(Proposal, model.arrays)
        position = run(system, prior, proposal, np.array(state["position"]), rng, kept, record)
        draws = record._asdict()
        draws["coefficient"] = mean + draws.pop("deviation") @ np.ascontiguousarray(basis.T)
        return {"position": position}, draws

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(model, draws, rng)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)
