"""The levels form's part of the estimator contract."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from estimators.chains import join_segments
from estimators.contract import Model
from estimators.data import Arrays, Data
from estimators.models.ces_panel.fixed_effects import iterated_least_squares
from estimators.models.ces_panel.levels.jump import nearest_mode
from estimators.models.ces_panel.levels.layout import RHO, Modes, Moves
from estimators.models.ces_panel.levels.modes import describe_modes
from estimators.models.ces_panel.levels.normalised import normalise
from estimators.models.ces_panel.levels.sampler import Sampler, as_state, first_step, pick, prior_scales
from estimators.models.ces_panel.levels.search import find_modes
from estimators.models.ces_panel.levels.summary import summarise
from estimators.models.ces_panel.options import Options
from estimators.packing import pack, part, prefixed, unpack

__all__ = ["advance", "cost", "prepare", "start", "summarise"]

_JUMPS, _LONE_JUMPS = 1.0, 0.05  # the share of sweeps that propose a jump, with several modes and with one


def cost(data: Data, options: Options) -> tuple[float, float]:
    sweep = 2e-5 + sum(1e-5 + 3e-7 * len(sample) for sample in data.samples)
    return 0.5 + (150 * options.searches + 15_000) * sweep, sweep


def prepare(data: Data, options: Options, rng: Generator) -> Arrays:
    """The fixed-effects check on equation (22) and its twin for capital, step 1, and the search for modes."""
    panel = normalise(data, options.reference_year)
    per_output = panel.inputs - panel.output[..., None]
    arrays = prefixed(iterated_least_squares(panel.log_shares, per_output, rng), "fixed_effects")
    arrays |= first_step(panel.packed(), prior_scales(options.priors), rng)
    sampler = _sampler(data, options, arrays)
    modes, share, hits = describe_modes(sampler, find_modes(sampler, arrays, options.searches, rng), rng)
    return arrays | prefixed(pack(modes) | {"share": share, "hits": hits}, "mode")


def start(model: Model[Options], side: int, rng: Generator) -> Arrays:
    """A draw of step 1, with every elasticity put on that `side` of one."""
    draw = pick(model.arrays, rng.integers(len(model.arrays["own"])))
    return _sampler(model.data, model.options, model.arrays).place(draw, side, rng)


def advance(model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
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


def _sampler(data: Data, options: Options, pilot: Arrays) -> Sampler:
    moves = Moves(stride=pilot["own"][..., RHO].std(axis=0), whole_system=options.equations == "system")
    return Sampler(normalise(data, options.reference_year).packed(), prior_scales(options.priors), moves)
