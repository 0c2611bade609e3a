"""Finding the posterior's modes, once per fit.

The first searches start from a draw of step 1, with the countries placed on chosen sides of one. Each flattens the
likelihood and lets it sharpen again, which shakes off shallow modes. The others disturb one of the best modes so far.
"""

import numpy as np
from numpy.random import Generator

from estimators.data import Array, Arrays
from estimators.models.ces_panel.levels.layout import RHO
from estimators.models.ces_panel.levels.sampler import Sampler, pick

_FRESH = 0.12  # the share of the searches that start afresh
_WHOLESALE = 0.2  # the share of the others that disturb every country. The rest mirror a few
_RUNGS, _SWEEPS_PER_RUNG = 10, 20
_SWEEPS_HELD, _SWEEPS_FREED, _SWEEPS_KEPT = 10, 30, 40
_PARENTS = 5


def find_modes(sampler: Sampler, pilot: Arrays, searches: int, rng: Generator) -> list[Arrays]:
    """A few draws from where each search ended."""
    found: list[Arrays] = []
    best: list[Arrays] = []
    n = len(sampler.moves.stride)
    for search in range(searches):
        if search < max(3, _FRESH * searches):
            sides = (np.full(n, -1), np.full(n, 1), rng.choice([-1, 1], n))[search % 3]
            state = sampler.place(pick(pilot, rng.integers(len(pilot["own"]))), sides, rng)
            state = _anneal(sampler, state, rng.uniform(0.15, 0.6), rng)
        else:
            disturb = _mirror_or_swap if rng.random() < _WHOLESALE else _mirror_a_few
            state = disturb(sampler, pick(best[rng.integers(len(best))], -1), rng)
        found.append(sampler.run(state, rng, np.ones(_SWEEPS_KEPT, dtype=bool))[1])
        best = distinct([*best, found[-1]])[:_PARENTS]
    return found


def distinct(runs: list[Arrays]) -> list[Arrays]:
    """The best run in each mode, by falling likelihood."""
    runs = sorted(runs, key=lambda run: -run["log_likelihood"].mean())
    ranges = [_central_range(run["own"][..., RHO]) for run in runs]
    kept: list[int] = []
    for position, own in enumerate(ranges):
        if not any(_overlap(own, ranges[other]) for other in kept):
            kept.append(position)
    return [runs[position] for position in kept]


def same_mode(one: Array, other: Array) -> bool:
    """Whether two runs' draws of ρ (draws, N) overlap for every country."""
    return _overlap(_central_range(one), _central_range(other))


def _central_range(rho: Array) -> Array:
    tail = len(rho) // 50
    return np.sort(rho, axis=0)[[tail, -1 - tail]]


def _overlap(one: Array, other: Array) -> bool:
    return bool(((one[0] < other[1]) & (other[0] < one[1])).all())


def _anneal(sampler: Sampler, state: Arrays, power: float, rng: Generator) -> Arrays:
    for rung in np.geomspace(power, 1.0, _RUNGS):
        state = sampler.skip(state, rng, _SWEEPS_PER_RUNG, power=float(rung))
    return state


def _mirror_or_swap(sampler: Sampler, state: Arrays, rng: Generator) -> Arrays:
    """Mirror every country, exchange the two factors, or do both."""
    sides, kind = np.sign(state["own"][:, RHO]), rng.integers(3)
    if kind > 0:
        state = state | {"factor": state["factor"][:, ::-1], "dynamics": state["dynamics"][::-1]}
    state = sampler.place(state, sides if kind == 1 else -sides, rng)
    return _anneal(sampler, state, rng.uniform(0.4, 0.9), rng)


def _mirror_a_few(sampler: Sampler, state: Arrays, rng: Generator) -> Arrays:
    """Mirror some of the countries seen in one year. A year with few is likelier, as its factors can follow them."""
    panel = sampler.panel
    chance = 1.0 / np.bincount(panel.year)[panel.year] ** 2
    year = rng.choice(panel.year, p=chance / chance.sum())
    seen = np.searchsorted(panel.bounds, np.flatnonzero(panel.year == year), side="right") - 1
    sides = np.sign(state["own"][:, RHO])
    sides[rng.choice(seen, rng.integers(1, len(seen) // 2 + 2), replace=False)] *= -1
    state = sampler.skip(sampler.place(state, sides, rng), rng, _SWEEPS_HELD, settle=True)
    return sampler.skip(state, rng, _SWEEPS_FREED)
