"""`ces_panel` behind the estimator contract. Each form does its own sampling."""

from collections.abc import Sequence
from typing import ClassVar, Protocol

from numpy.random import Generator

from estimators.contract import Estimator, Model, Simulation
from estimators.data import Arrays, Data
from estimators.models.ces_panel.changes import form as changes
from estimators.models.ces_panel.checks import find_problems
from estimators.models.ces_panel.levels import form as levels
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.panel import SERIES
from estimators.models.ces_panel.simulate import simulate
from estimators.results import Result
from estimators.schedule import Mcmc, Schedule


class Form(Protocol):
    def cost(self, data: Data, options: Options) -> tuple[float, float]: ...
    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays: ...
    def start(self, model: Model[Options], side: int, rng: Generator) -> Arrays: ...
    def advance(self, model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]: ...
    def summarise(self, model: Model[Options], draws: Arrays) -> Result: ...


_FORMS: dict[str, Form] = {"changes": changes, "levels": levels}


class CesPanel(Estimator[Options]):
    options_type = Options
    scope = "panel"
    gaps = "inside"
    required_series = SERIES
    mcmc_defaults: ClassVar[dict[str, int | float]] = {"warmup": 2000, "draws": 20_000, "checkpoint_every": 5000}

    def extra_series(self, options: Options) -> dict[str, str]:
        return {"capital_share": options.capital_share} if options.capital_share else {}

    def check(self, data: Data, options: Options) -> list[str]:
        return find_problems(data, options)

    def schedule(self, options: Options, mcmc: Mcmc) -> Schedule:
        return mcmc.schedule()

    def cost(self, data: Data, options: Options) -> tuple[float, float]:
        return _FORMS[options.form].cost(data, options)

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        return _FORMS[options.form].prepare(data, options, rng)

    def start(self, model: Model[Options], rng: Generator, chain: int) -> Arrays:
        """Even chains start with every elasticity below one, and odd chains with every one above."""
        return _FORMS[model.options.form].start(model, 1 if chain % 2 else -1, rng)

    def advance(self, model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
        return _FORMS[model.options.form].advance(model, state, rng, n)

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return _FORMS[model.options.form].summarise(model, draws)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)
