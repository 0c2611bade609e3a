"""Running the sweeps from Python. Step 1 samples the share equations alone; step 2 starts and is scaled from it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from estimators.data import Array, Arrays
from estimators.models.ces_panel.levels import sweep
from estimators.models.ces_panel.levels.layout import ERROR, FACTOR, RHO, Modes, Moves, State, SupplyPanel
from estimators.models.ces_panel.options import Priors
from estimators.models.ces_panel.record import run_recorded

_FIELDS = (*State._fields, "tally", "log_likelihood")
_PILOT_SWEEPS, _PILOT_THINNING = 300, 6
_SETTLING_SWEEPS = 5


def _no_modes() -> Modes:
    return Modes(*(np.empty((0,) * axes) for axes in (1, 3, 2, 3, 2, 3, 3)))


@dataclass(frozen=True)
class Sampler:
    panel: SupplyPanel
    prior: Array
    moves: Moves
    modes: Modes = field(default_factory=_no_modes)

    def run(self, start: Arrays, rng: Generator, kept: Array, **changes: Any) -> tuple[Arrays, Arrays]:
        """The state after one sweep for each entry of `kept`, and the states after those marked.

        `changes` override fields of `moves`.
        """
        moves = self.moves._replace(**changes)

        def sweeps(values: Array, end: Arrays, record: Array) -> None:
            sweep.run(self.panel, self.prior, moves, self.modes, values, as_state(end), end["tally"], rng, kept, record)

        return run_recorded({name: start[name] for name in _FIELDS}, int(kept.sum()), sweeps)

    def skip(self, start: Arrays, rng: Generator, sweeps: int, **changes: Any) -> Arrays:
        return self.run(start, rng, np.zeros(sweeps, dtype=bool), **changes)[0]

    def place(self, start: Arrays, sides: Array | int, rng: Generator) -> Arrays:
        """`start` with each ρ put on its side of zero (±1), and the other parameters fitted to that."""
        own = start["own"].copy()
        own[:, RHO] = sides * np.clip(np.abs(own[:, RHO]), 0.1, 0.8)
        return self.skip(start | {"own": own}, rng, _SETTLING_SWEEPS, settle=True, jump=0.0)


def prior_scales(priors: Priors) -> Array:
    """In the order of `layout`."""
    return np.array(
        [priors.growth, priors.loading, priors.growth, priors.loading, priors.rho, priors.factor, priors.error]
    )


def neutral_state(panel: SupplyPanel, prior: Array) -> Arrays:
    """No technical change, and every elasticity a little below one."""
    return {
        "own": np.tile([0.0, 1.0, 0.0, 1.0, -0.2], (len(panel.country_covariate), 1)),
        "factor": np.zeros((len(panel.year_covariate) + 1, 2)),
        "group": np.column_stack([[0.0, 1.0, 0.0, 1.0, 0.0], np.zeros(5), prior[:5] / 2]),
        "dynamics": np.tile([0.0, 0.0, prior[FACTOR] / 2], (2, 1)),
        "error": np.full(3, prior[ERROR]),
        "tally": np.zeros((5, 2)),
        "log_likelihood": np.zeros(()),
    }


def first_step(panel: SupplyPanel, prior: Array, rng: Generator) -> Arrays:
    """Draws from a short run of step 1."""
    sampler = Sampler(panel, prior, Moves(np.full(len(panel.country_covariate), 0.1), whole_system=False))
    kept = np.arange(_PILOT_SWEEPS) % _PILOT_THINNING == 0
    return sampler.run(sampler.skip(neutral_state(panel, prior), rng, _PILOT_SWEEPS), rng, kept)[1]


def pick(draws: Arrays, position: int | np.integer) -> Arrays:
    return {name: np.array(draws[name][position]) for name in _FIELDS}


def as_state(arrays: Arrays) -> State:
    return State(*(arrays[name] for name in State._fields))
