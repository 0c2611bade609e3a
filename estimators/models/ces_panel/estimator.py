"""`ces_panel` behind the estimator contract."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from estimators.chains import join_segments
from estimators.contract import Estimator, Model, Simulation
from estimators.data import Arrays, Data
from estimators.models.ces_panel.checks import find_problems
from estimators.models.ces_panel.fixed_effects import iterated_least_squares
from estimators.models.ces_panel.jump import nearest_mode
from estimators.models.ces_panel.layout import RHO, Modes, Moves
from estimators.models.ces_panel.modes import describe_modes
from estimators.models.ces_panel.options import Options
from estimators.models.ces_panel.panel import SERIES, normalise
from estimators.models.ces_panel.sampler import Sampler, as_state, first_step, pick
from estimators.models.ces_panel.search import find_modes
from estimators.models.ces_panel.simulate import simulate
from estimators.models.ces_panel.summary import summarise
from estimators.packing import pack, part, prefixed, unpack
from estimators.results import Result
from estimators.schedule import Mcmc, Schedule

_JUMPS, _LONE_JUMPS = 1.0, 0.05  # the share of sweeps that propose a jump, with several modes and with one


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
        sweep = 2e-5 + sum(1e-5 + 3e-7 * len(sample) for sample in data.samples)
        return 0.5 + (150 * options.searches + 15_000) * sweep, sweep

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        """The fixed-effects check, step 1, and the search for modes."""
        panel = normalise(data, options.reference_year)
        arrays = prefixed(iterated_least_squares(panel, rng), "fixed_effects")
        arrays |= first_step(panel.packed(), options.priors.scales(), rng)
        sampler = _sampler(data, options, arrays)
        modes, share, hits = describe_modes(sampler, find_modes(sampler, arrays, options.searches, rng), rng)
        return arrays | prefixed(pack(modes) | {"share": share, "hits": hits}, "mode")

    def start(self, model: Model[Options], rng: Generator, chain: int) -> Arrays:
        """A draw of step 1. Even chains start with every elasticity below one, and odd chains with every one above."""
        draw = pick(model.arrays, rng.integers(len(model.arrays["own"])))
        return _sampler(model.data, model.options, model.arrays).place(draw, 1 if chain % 2 else -1, rng)

    def advance(self, model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
        """In the second quarter of the warm-up a chain takes any jump that fits better, and so leaves a poor mode."""
        modes = unpack(Modes, part(model.arrays, "mode"))
        sampler = replace(_sampler(model.data, model.options, model.arrays), modes=modes)
        step, warmup, parts = int(state["step"]), model.schedule.warmup, []
        jump = _JUMPS if len(modes.weight) > 1 else _LONE_JUMPS
        cuts = np.clip([0, warmup // 4, warmup // 2, step + n], step, step + n)
        phases: list[dict[str, float]] = [{"jump": 0.0}, {"jump": 1.0, "climb": True}, {"jump": jump}]
        for (first, stop), changes in zip(pairwise(cuts), phases, strict=True):
            state, draws = sampler.run(state, rng, model.schedule.kept(first, stop - first), **changes)
            parts.append(draws)
        draws = join_segments(parts)
        nearest = [nearest_mode(as_state(pick(draws, k)), modes)[0] for k in range(len(draws["own"]))]
        return state, draws | {"mode": np.array(nearest, dtype=np.int64)}

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        return summarise(model, draws)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)


def _sampler(data: Data, options: Options, pilot: Arrays) -> Sampler:
    moves = Moves(stride=pilot["own"][..., RHO].std(axis=0), whole_system=options.equations == "system")
    return Sampler(normalise(data, options.reference_year).packed(), options.priors.scales(), moves)
