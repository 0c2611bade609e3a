"""One chain: where it starts, when its proposal is tuned, and what is kept.

The proposal changes only at the end of each window of warm-up, and is frozen from the first kept draw on.
"""

import math

import numpy as np
from numpy.random import Generator

from estimators.data import Array, Arrays
from estimators.packing import pack, unpack
from estimators.schedule import Schedule
from estimators.structural.adaptation import fit_proposal
from estimators.structural.metropolis import ACCEPTED, WALK_EVERY, run_chain
from estimators.structural.mode import Peaks, feasible_point
from estimators.structural.posterior import Posterior
from estimators.structural.proposal import Proposal

MOVES = ("random_walk", "tailored")
TARGET = 0.265  # of acceptance
WINDOW = 100  # steps
_HISTORY, _LEAST_SPACING = 1000, 5  # the most positions kept from the warm-up, and the steps between them
_FORGOTTEN = 0.2  # the share of them, from the start, that a fit leaves out


def first_state(posterior: Posterior, peaks: Peaks, chain: int, rng: Generator) -> Arrays:
    """Chains take the peaks in turn, and scatter half as widely again as the normal approximation."""
    k, d = chain % len(peaks.height), len(posterior.priors)
    proposal = fit_proposal(peaks, np.zeros((0, d)))
    position = feasible_point(posterior, peaks.centre[k], 1.5 * proposal.factor[k], rng)
    return pack(proposal) | {
        "point": np.r_[position, posterior.log_density(position)],
        "sizes": np.array([2.2 / np.sqrt(d), 0.7]),
        "history": np.zeros((0, d)),
        "tally": np.zeros((len(MOVES), ACCEPTED + 1), dtype=np.int64),  # outcomes since the last window of warm-up
    }


def take_steps(
    posterior: Posterior, peaks: Peaks, state: Arrays, schedule: Schedule, step: int, normals: Array
) -> tuple[Arrays, Arrays]:
    """Take a step for each row of `normals`. Each kept draw has its position, its density and the tally so far."""
    state, n, d = dict(state), len(normals), len(posterior.priors)
    path, outcomes = np.empty((n + 1, d + 1)), np.empty(n, dtype=np.int64)
    tallies = np.zeros((n, *state["tally"].shape), dtype=np.int64)
    path[0], done = state["point"], 0
    while done < n:
        now = step + done
        warming = now < schedule.warmup
        count = min(n - done, WINDOW - now % WINDOW, schedule.warmup - now) if warming else n - done
        rows = np.arange(done, done + count)
        run_chain(
            posterior.equations,
            posterior.evidence,
            posterior.priors,
            unpack(Proposal, state),
            np.array(state["sizes"]),
            now,
            np.array(normals[done : done + count], order="C"),
            path[done : done + count + 1],
            outcomes[done : done + count],
        )
        tallies[rows, np.minimum((step + rows) % WALK_EVERY, 1), outcomes[rows]] = 1
        tallies[rows] = state["tally"] + tallies[rows].cumsum(axis=0)
        state["tally"], done = tallies[rows[-1]].copy(), done + count
        if warming:
            state |= _learn(peaks, state, path[rows + 1, :d], now, schedule.warmup)
    state["point"], kept = path[-1].copy(), schedule.kept(step, n)
    return state, {"position": path[1:][kept, :d], "density": path[1:][kept, d], "tally": tallies[kept]}


def _learn(peaks: Peaks, state: Arrays, positions: Array, first: int, warmup: int) -> Arrays:
    """What changes in `state` after the warm-up steps from `first`, which led to `positions`."""
    spacing, reached = max(_LEAST_SPACING, math.ceil(warmup / _HISTORY)), first + len(positions)
    history = np.concatenate([state["history"], positions[-first % spacing :: spacing]])
    changes = {"history": history if reached < warmup else history[:0]}
    windows, within = divmod(reached, WINDOW)
    if not within or reached == warmup:
        changes["tally"] = np.zeros_like(state["tally"])
    if not within:
        rates = state["tally"][:, ACCEPTED] / state["tally"].sum(axis=1)
        sizes = state["sizes"] * np.exp(max(2.5 * windows**-0.75, 0.05) * (rates - TARGET))
        changes["sizes"] = np.minimum(sizes, [np.inf, 1.0])
        if windows % 2 == 0:
            changes |= pack(fit_proposal(peaks, history[max(WINDOW // spacing, int(_FORGOTTEN * len(history))) :]))
    return changes
