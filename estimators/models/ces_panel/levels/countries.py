"""Moves of one country's five parameters together, among them the one that takes its ρ across zero."""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Matrix, Vector
from estimators.models.ces_panel.levels.conditional import (
    CELLS,
    WORK,
    bar_near_zero,
    draw_rho,
    given_rho,
    log_rho_density,
    output_form_with_priors,
    share_form_with_prior,
    tabulate,
)
from estimators.models.ces_panel.levels.layout import CROSSING, RHO, WALK, Moves, State, SupplyPanel
from estimators.models.ces_panel.levels.system import copy_rows, energy, evaluate

_WALKS = 0.2  # the share of moves that step from the current ρ, for posteriors finer than the table or beyond it
_BARRING, _WIDEST_BAR = 0.3, 0.08  # the share of sweeps that propose no ρ near zero, and how near


@kernel
def move_countries(
    panel: SupplyPanel, state: State, moves: Moves, weight: Vector, fit: Matrix, rng: Generator, tally: Matrix
) -> None:
    """For each country, propose ρ and then α and λ given it. Metropolis-Hastings corrects for table and tangent."""
    own, trial, trial_fit = state.own, np.empty(state.own.shape), np.empty(fit.shape)
    work, density, unused = np.empty(WORK), np.empty(CELLS), np.empty(4)
    barred = bar_near_zero(_WIDEST_BAR * rng.random() if rng.random() < _BARRING else 0.0)
    for i in range(len(own)):
        shares = share_form_with_prior(panel, state, i, weight)
        here = output_form_with_priors(panel, state, i, fit, weight)
        kind = CROSSING if moves.cross and not moves.settle and rng.random() > _WALKS else WALK
        tally[kind, 0] += 1.0
        trial[i, RHO], log_ratio = own[i, RHO], 0.0
        if kind == CROSSING:
            tabulate(here, shares, barred, work, density)
            trial[i, RHO] = draw_rho(density, rng)
            log_ratio -= log_rho_density(density, trial[i, RHO])
        elif not moves.settle:
            trial[i, RHO] += moves.stride[i] * math.exp(1.0 - 3.0 * rng.random()) * rng.standard_normal()
        if trial[i, RHO] >= 1.0:
            continue
        log_ratio -= given_rho(here, shares, trial, i, np.bool_(True), rng)

        evaluate(panel, i, trial, state.factor, trial_fit)
        there = output_form_with_priors(panel, state, i, trial_fit, weight)
        log_ratio += given_rho(there, shares, own, i, np.bool_(False), rng)
        log_ratio += energy(here, shares, own, i, unused) - energy(there, shares, trial, i, unused)
        if kind == CROSSING:
            tabulate(there, shares, barred, work, density)
            log_ratio += log_rho_density(density, own[i, RHO])
        if log_ratio > -rng.standard_exponential() or (moves.settle and math.isfinite(log_ratio)):
            copy_rows(trial, own, i, i + 1)
            copy_rows(trial_fit, fit, panel.bounds[i], panel.bounds[i + 1])
            tally[kind, 1] += 1.0
