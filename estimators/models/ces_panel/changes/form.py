"""The changes form's part of the estimator contract."""

from numpy.random import Generator

from estimators.contract import Model
from estimators.data import Arrays, Data
from estimators.models.ces_panel.changes import sampler
from estimators.models.ces_panel.changes.layout import Observations
from estimators.models.ces_panel.changes.summary import named_draws, summarise
from estimators.models.ces_panel.fixed_effects import iterated_least_squares
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.panel import usable_panel
from estimators.packing import pack, part, prefixed, unpack

__all__ = ["advance", "cost", "prepare", "start", "summarise"]


def cost(data: Data, options: Options) -> tuple[float, float]:
    return 0.1, 1e-5 + sum(1.5e-6 + 5e-8 * len(sample) for sample in data.samples)


def prepare(data: Data, options: Options, rng: Generator) -> Arrays:
    """The kernels' data, and the fixed-effects check on the share equation."""
    panel = usable_panel(data, options)
    check = iterated_least_squares(panel.log_odds[..., None], panel.capital_per_labour[..., None], rng)
    return prefixed(pack(sampler.observations(panel)), "observations") | prefixed(check, "fixed_effects")


def start(model: Model[Options], side: int, rng: Generator) -> Arrays:
    return sampler.first_state(_observations(model), sampler.prior_of(model.options.priors), side, rng)


def advance(model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
    kept = model.schedule.kept(int(state["step"]), n)
    state, states = sampler.run(_observations(model), sampler.prior_of(model.options.priors), state, rng, kept)
    return state, named_draws(states)


def _observations(model: Model[Options]) -> Observations:
    return unpack(Observations, part(model.arrays, "observations"))
