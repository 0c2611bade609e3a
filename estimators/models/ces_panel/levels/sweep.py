"""One sweep of the sampler, for either step, and a run of them."""

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Mask, Matrix, Vector
from estimators.models.ces_panel.factor_laws import draw_law, trade_scale
from estimators.models.ces_panel.levels.countries import move_countries
from estimators.models.ces_panel.levels.density import log_likelihood
from estimators.models.ces_panel.levels.factors import move_factors, trade_trend
from estimators.models.ces_panel.levels.hierarchy import draw_errors, draw_groups, move_groups_with_countries
from estimators.models.ces_panel.levels.jump import jump
from estimators.models.ces_panel.levels.layout import (
    DISTRIBUTIONS,
    FACTOR,
    FACTORS,
    JUMP,
    LOADING,
    Modes,
    Moves,
    State,
    SupplyPanel,
)
from estimators.models.ces_panel.levels.system import FIT_COLUMNS, evaluate

_GROUP_MOVES = 0.2  # the share of sweeps with that move, which costs much and matters only where a spread is small


@kernel
def run(
    panel: SupplyPanel,
    prior: Vector,
    moves: Moves,
    modes: Modes,
    values: Vector,
    state: State,
    tally: Matrix,
    rng: Generator,
    kept: Mask,
    record: Matrix,
) -> None:
    """Sweep once for each entry of `kept`, and after those marked copy `values` to the next row of `record`.

    `state` and `tally` are views of `values`, whose last entry receives the log likelihood before the sweep's jump.
    """
    fit, weight, row = np.empty((len(panel.rows), FIT_COLUMNS)), np.zeros(3), 0
    for step in range(len(kept)):
        for i in range(len(state.own)):
            evaluate(panel, i, state.own, state.factor, fit)
        draw_errors(state.error, prior, moves.whole_system, moves.power, fit, rng)
        for j in range(0 if moves.whole_system else 1, 3):
            weight[j] = moves.power**0.5 / state.error[j]
        move_countries(panel, state, moves, weight, fit, rng, tally)
        tally[FACTORS, 0] += 1.0
        tally[FACTORS, 1] += move_factors(panel, state, moves.settle, weight, fit, rng)
        if rng.random() < _GROUP_MOVES:
            tally[DISTRIBUTIONS, 0] += 1.0
            tally[DISTRIBUTIONS, 1] += move_groups_with_countries(panel, state, prior, weight, fit, rng)
        draw_groups(panel, state, prior, rng)
        for j in range(2):
            law, k = state.dynamics[j], LOADING[j]
            draw_law(state.factor, j, panel.year_covariate, law, prior[FACTOR], rng)
            trade_trend(panel, state, prior, j, rng)
            loading, covariate = state.own[:, k], panel.country_covariate[:, j]
            trade_scale(state.factor[:, j], law, prior[FACTOR], loading, covariate, state.group[k], prior[k], rng)
        values[-1] = log_likelihood(state.error, moves.whole_system, fit)
        if rng.random() < moves.jump:
            tally[JUMP, 0] += 1.0
            tally[JUMP, 1] += jump(panel, state, prior, moves, modes, fit, rng)
        if kept[step]:
            for position in range(len(values)):
                record[row, position] = values[position]
            row += 1
