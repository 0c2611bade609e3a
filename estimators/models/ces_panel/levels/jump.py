"""The move between modes in which the factors themselves differ, and many countries change sides at once.

No country can lead the way alone, because the factors fit the others as they are. So the whole state is proposed
afresh: a mode from those that `search` found, the factors and hyperparameters from its normal approximation, and then
each country from its table. That makes an independence sampler, exact whatever the quality of the approximation.
"""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.lanes import dot
from estimators.kernels.resampling import resample_systematic
from estimators.kernels.types import Matrix, Vector
from estimators.models.ces_panel.levels.conditional import (
    CELLS,
    WORK,
    draw_rho,
    given_rho,
    log_rho_density,
    output_form_with_priors,
    share_form_with_prior,
    tabulate,
)
from estimators.models.ces_panel.levels.coordinates import from_point, to_point
from estimators.models.ces_panel.levels.density import log_likelihood, log_prior
from estimators.models.ces_panel.levels.layout import RHO, Modes, Moves, State, SupplyPanel
from estimators.models.ces_panel.levels.system import copy_rows, evaluate


@kernel
def jump(
    panel: SupplyPanel, state: State, prior: Vector, moves: Moves, modes: Modes, fit: Matrix, rng: Generator
) -> bool:
    """Leaves `fit` as it was, and so out of date if the jump is accepted."""
    trial = State(
        np.empty(state.own.shape),
        np.empty(state.factor.shape),
        np.empty(state.group.shape),
        np.empty(state.dynamics.shape),
        np.empty(len(state.error)),
    )
    target = resample_systematic(modes.weight, 1, rng.random())[0]
    trial_fit = np.empty(fit.shape)
    log_ratio = log_importance(panel, trial, prior, moves.whole_system, modes, target, trial_fit, rng)
    if not math.isfinite(log_ratio):
        return False
    if moves.climb:
        log_ratio = log_likelihood(trial.error, moves.whole_system, trial_fit)
        log_ratio -= log_likelihood(state.error, moves.whole_system, fit)
    else:
        log_ratio -= log_importance(panel, state, prior, moves.whole_system, modes, np.int64(-1), fit, rng)
        log_ratio += rng.standard_exponential()
    if not log_ratio > 0.0:
        return False
    first = panel.bounds[0]
    copy_rows(trial.own, state.own, first, len(state.own))
    copy_rows(trial.factor, state.factor, first, len(state.factor))
    copy_rows(trial.group, state.group, first, len(state.group))
    copy_rows(trial.dynamics, state.dynamics, first, len(state.dynamics))
    for j in range(3):
        state.error[j] = trial.error[j]
    return True


@kernel
def log_importance(
    panel: SupplyPanel,
    state: State,
    prior: Vector,
    whole_system: bool,
    modes: Modes,
    target: int | np.int64,
    fit: Matrix,
    rng: Generator,
) -> float:
    """The log of posterior over proposal density at `state`, with `fit` its fit.

    Unless `target` is negative, both are first drawn from that mode. A draw that lies nearer to another mode gets no
    weight, so that each state can be proposed in one way only.
    """
    draw = np.bool_(target >= 0)
    if draw:
        root, size = modes.root[target], modes.centre.shape[1]
        point = np.empty(size)
        for d in range(size):
            point[d] = (modes.free[target, d] * rng.standard_normal() - dot(root, d * size, point, 0, d)) / root[d, d]
        for d in range(size):
            point[d] += modes.centre[target, d]
        from_point(point, modes.measures[target], state)
    mode, log_proposal = nearest_mode(state, modes)
    if draw and mode != target:
        return -math.inf

    weight, work, density = np.zeros(3), np.empty(WORK), np.empty(CELLS)
    for j in range(0 if whole_system else 1, 3):
        weight[j] = 1.0 / state.error[j]
    for i in range(len(state.own)):
        output = output_form_with_priors(panel, state, i, modes.fit[mode], weight)
        shares = share_form_with_prior(panel, state, i, weight)
        tabulate(output, shares, modes.barred[mode, i], work, density)
        if draw:
            state.own[i, RHO] = draw_rho(density, rng)
        log_proposal += log_rho_density(density, state.own[i, RHO]) + given_rho(output, shares, state.own, i, draw, rng)
        if draw:
            evaluate(panel, i, state.own, state.factor, fit)
    return log_likelihood(state.error, whole_system, fit) + log_prior(panel, state, prior) - log_proposal


@kernel
def nearest_mode(state: State, modes: Modes) -> tuple[int, float]:
    """The mode most likely to propose the factors and hyperparameters of `state`, and the log density of that."""
    size, nearest, highest = modes.centre.shape[1], 0, -math.inf
    point = np.empty(size)
    for mode in range(len(modes.weight)):
        log_density, root = (
            math.log(modes.weight[mode]) - to_point(state, modes.measures[mode], point),
            modes.root[mode],
        )
        for d in range(size):
            point[d] -= modes.centre[mode, d]
            log_density += math.log(root[d, d]) - 0.5 * dot(root, d * size, point, 0, d + 1) ** 2
        if log_density > highest:
            nearest, highest = mode, log_density
    return nearest, highest
