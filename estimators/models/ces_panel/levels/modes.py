"""Turning the modes that a search found into the proposal of `jump`."""

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_triangular
from scipy.special import softmax

from estimators.data import Array, Arrays
from estimators.models.ces_panel.levels.conditional import (
    CELLS,
    EDGES,
    WIDTHS,
    WORK,
    output_form_with_priors,
    share_form_with_prior,
    tabulate,
)
from estimators.models.ces_panel.levels.coordinates import dimension, to_point
from estimators.models.ces_panel.levels.jump import log_importance
from estimators.models.ces_panel.levels.layout import RHO, Modes, State, SupplyPanel
from estimators.models.ces_panel.levels.sampler import Sampler, as_state, pick
from estimators.models.ces_panel.levels.search import distinct, same_mode
from estimators.models.ces_panel.levels.system import FIT_COLUMNS, evaluate

_MOST_MODES = 10
_LIKELIHOOD_WINDOW = 40.0  # a mode that fits worse than the best by more than this is not weighed
_MASS_WINDOW = 8.0  # and one whose rough log mass is this far below the largest is not proposed
_ROUGH, _FINE = 10, 80  # sweeps for each coordinate, to weigh a mode and to propose from it
_PROBES = 60
_LARGEST_BIAS = 8.0


def describe_modes(sampler: Sampler, found: list[Arrays], rng: Generator) -> tuple[Modes, Array, Array]:
    """The modes that carry weight, heaviest first, with each one's rough share and how many searches ended in it."""
    floor = max(run["log_likelihood"].mean() for run in found) - _LIKELIHOOD_WINDOW
    near = [run for run in distinct(found)[:_MOST_MODES] if run["log_likelihood"].mean() > floor]
    size = dimension(found[0]["factor"].shape[1])
    runs = distinct([_explore(sampler, run, _ROUGH * size, rng) for run in near])
    share = _shares(sampler, runs, rng)
    runs = [run for run, own in zip(runs, share, strict=True) if own >= share.max() * np.exp(-_MASS_WINDOW)]
    if len(runs) > 1:
        runs = distinct([_explore(sampler, run, _FINE * size, rng) for run in runs])
    share = _shares(sampler, runs, rng)
    runs, share = [runs[m] for m in np.argsort(-share)], -np.sort(-share)
    hits = [sum(same_mode(run["own"][..., RHO], other["own"][..., RHO]) for other in found) for run in runs]
    return approximate(sampler, runs, np.sqrt(share) + 0.02), share, np.array(hits)


def approximate(sampler: Sampler, runs: list[Arrays], weight: Array) -> Modes:
    """A normal distribution for the draws of each run, to be proposed in proportion to `weight`."""
    parts = zip(*(_approximate_one(sampler, run) for run in runs), strict=True)
    return Modes(weight / weight.sum(), *(np.ascontiguousarray(part) for part in parts))


def fit_of(panel: SupplyPanel, state: State) -> Array:
    fit = np.empty((len(panel.rows), FIT_COLUMNS))
    for i in range(len(state.own)):
        evaluate(panel, i, state.own, state.factor, fit)
    return fit


def _explore(sampler: Sampler, run: Arrays, sweeps: int, rng: Generator) -> Arrays:
    """A longer run from the end of this one. If it drifts into another mode, it is made once more from there."""
    for _ in range(2):
        run = sampler.run(pick(run, -1), rng, np.arange(sweeps) % 2 == 1)[1]
        quarters = np.array_split(run["own"][..., RHO], 4)
        if same_mode(quarters[0], quarters[-1]):
            break
    return run


def _approximate_one(sampler: Sampler, run: Arrays) -> tuple[Array, ...]:
    states = [State(*fields) for fields in zip(*(np.array(run[name]) for name in State._fields), strict=True)]
    measures = _size_and_trend(sampler.panel, run["factor"])
    points = np.empty((len(states), dimension(len(measures))))
    for state, point in zip(states, points, strict=True):
        to_point(state, measures, point)
    free = np.ptp(points, axis=0) > 1e-12
    covariance = np.where(np.outer(free, free), np.cov(points.T), np.eye(len(free)))
    root = solve_triangular(np.linalg.cholesky(covariance), np.eye(len(free)), lower=True)
    probes = states[:: max(1, len(states) // _PROBES)]
    fit = np.mean([fit_of(sampler.panel, state) for state in probes], axis=0)
    barred = np.array([_false_peaks(sampler, probes[::3], fit, i, rho) for i, rho in enumerate(run["own"][..., RHO].T)])
    return measures, points.mean(axis=0), root, free * 1.0, fit, barred


def _false_peaks(sampler: Sampler, probes: list[State], fit: Array, i: int, rho: Array) -> Array:
    """Strike out the cells near zero that country i's table favours although its draws `rho` shun them."""
    forms, panel = [], sampler.panel
    for state in probes:
        weight = np.array([sampler.moves.whole_system, 1, 1]) / state.error
        forms.append(
            (output_form_with_priors(panel, state, i, fit, weight), share_form_with_prior(panel, state, i, weight))
        )
    visits, near_zero = np.histogram(rho, EDGES)[0] / len(rho), np.abs(EDGES[1:]) < 0.2
    barred, work, tables = np.zeros(CELLS), np.empty(WORK), np.empty((len(probes), CELLS))
    while True:
        for (output, shares), table in zip(forms, tables, strict=True):
            tabulate(output, shares, barred, work, table)
        false_peak = near_zero & (barred == 0) & (tables.mean(axis=0) * WIDTHS > 4 * visits + 0.01)
        if not false_peak.any():
            return barred
        barred[false_peak] = np.inf


def _size_and_trend(panel: SupplyPanel, factor: Array) -> Array:
    """Least-squares weights (T, 4) on the typical detrended paths and on the trend. Years count by their countries."""
    countries = np.bincount(panel.year, minlength=factor.shape[1])
    time = np.arange(len(countries)) - panel.reference
    trend = countries * time / (countries @ time**2)
    sizes = []
    for paths in factor.transpose(2, 0, 1):
        paths = paths - np.outer(paths @ trend, time)
        shape = np.sign(paths @ (countries * paths[-1])) @ paths / len(paths)
        sizes.append(countries * shape / (countries @ shape**2))
    return np.column_stack([*sizes, trend, trend])


def _shares(sampler: Sampler, runs: list[Arrays], rng: Generator) -> Array:
    return softmax([log_mass(sampler, run, rng) for run in runs]) if len(runs) > 1 else np.ones(1)


def log_mass(sampler: Sampler, run: Arrays, rng: Generator) -> float:
    """Log importance weights exceed a mode's log mass at its own draws, and fall as far short at proposed ones.

    Only so much is taken off the first, so that a mode that is hard to propose from is overrated and not dropped.
    """
    panel, whole_system = sampler.panel, sampler.moves.whole_system
    modes, weights = approximate(sampler, [run], np.ones(1)), []
    for position in np.linspace(0, len(run["own"]) - 1, _PROBES).astype(int):
        state = as_state(pick(run, position))
        fit = fit_of(panel, state)
        weights.append([log_importance(panel, state, sampler.prior, whole_system, modes, m, fit, rng) for m in (-1, 0)])
    own, proposed = np.nanmedian(weights, axis=0)
    return float(own - min((own - proposed) / 2, _LARGEST_BIAS))
