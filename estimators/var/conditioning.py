"""Forecasts given all that is known: values after a gap, a ragged edge, and a scenario.

For one draw, the path from the last complete lags onwards is y = m + M ε with ε ~ N(0, I). Given G y = g, and R = G M,

    ε = ε₀ + R'(R R')⁻¹ (g - G m - R ε₀),    ε₀ ~ N(0, I)

is an exact draw (Waggoner and Zha 1999). The whole path is conditioned at once. The parameters are not updated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimators.contract import EstimationError
from estimators.data import Array
from estimators.var.observations import Observations
from estimators.var.posterior import VarDraws
from estimators.var.scenarios import Equations

_NO_EFFECT = 1e-9  # of the free shocks on a condition, as a share of that of all shocks


class Forecast(NamedTuple):
    paths: Array  # (draws, steps, n)
    effect: Array  # (draws, steps, n): the expected path less the baseline's
    distance: Array  # (draws,): the length of the expected shocks behind that, in standard deviations


def forecast(
    var: VarDraws, observations: Observations, seed: int, scenario: Equations | None = None, shocks: Sequence[int] = ()
) -> Forecast:
    """One path for each draw. Calls with one `seed` share their ε₀, so a scenario differs only by its conditions.

    `shocks` are the columns of impact that bring the scenario about, after the last known value. By default all do.
    """
    rng = np.random.default_rng(seed)
    start = observations.last_known_lags(var.lags)
    known = np.vstack([observations.sample.values[start:], observations.edge])
    conditioned = scenario is not None or np.isfinite(known).any()
    noise = rng.standard_normal((len(var), *known.shape))
    if var.paired:
        noise[1::2] = -noise[::2]
    parts = []
    for block in var.blocks((known.size + var.n * var.lags) * (known.size if conditioned else var.n)):
        normals, noise = noise[: len(block)], noise[len(block) :]
        paths = _simulate(block, observations, start, np.stack([normals, np.zeros_like(normals)], axis=-1))
        baseline, distance = paths, np.zeros(len(block))
        if conditioned:
            baseline, paths, distance = _condition(block, start, paths, known, scenario, shocks)
        shape = (len(block), *known.shape)
        drawn = np.where(np.isnan(known), paths[..., 0].reshape(shape), known)  # known values, free of rounding
        effect = np.where(np.isnan(known), (paths - baseline)[..., 1].reshape(shape), 0.0)
        parts.append((drawn[:, -observations.steps :], effect[:, -observations.steps :], distance))
    return Forecast(*map(np.concatenate, zip(*parts, strict=True)))


def _condition(
    var: VarDraws, start: int, paths: Array, known: Array, scenario: Equations | None, shocks: Sequence[int]
) -> tuple[Array, Array, Array]:
    """`paths` (draws, W n, 2) holds a random path and the mean. Returns both given the data, and given the scenario."""
    periods, n = known.shape
    every_shock = np.broadcast_to(np.eye(known.size).reshape(periods, n, -1), (len(var), periods, n, known.size))
    effects = _run(var, start, np.zeros((var.lags, n)), _residuals(var, start, every_shock))
    seen = np.flatnonzero(np.isfinite(known))
    held, free = np.eye(known.size)[seen], np.ones(known.shape, dtype=bool)
    if seen.size:
        paths = paths + _least_shocks(effects, held, known.flat[seen][:, None] - paths[:, seen], free)[0]
    if scenario is None:
        return paths, paths, np.zeros(len(var))

    weights = np.pad(scenario.weights, ((0, 0), (known.size - scenario.weights.shape[1], 0)))
    gaps = scenario.targets[:, None] - np.where(scenario.relative[:, None], 0.0, weights @ paths)
    if shocks:
        free[:] = False
        free[seen[-1] // n + 1 if seen.size else 0 :, list(shocks)] = True
    else:
        weights, gaps = np.vstack([held, weights]), np.pad(gaps, ((0, 0), (len(held), 0), (0, 0)))
    change, lengths = _least_shocks(effects, weights, gaps, free)
    return paths, paths + change, lengths[:, 1]


def _least_shocks(effects: Array, weights: Array, gaps: Array, free: Array) -> tuple[Array, Array]:
    """The change of path from the smallest `free` shocks that close `gaps` (draws, conditions, c), and their length."""
    reach = weights @ effects
    if free.sum() >= len(weights):
        directions, upper = np.linalg.qr(reach[:, :, free.ravel()].mT)
        own_effects = np.abs(np.einsum("dii->di", upper)) / np.linalg.norm(reach, axis=2)
        if np.median(own_effects, axis=0).min() > _NO_EFFECT:
            sizes = np.linalg.solve(upper.mT, gaps)
            return effects[:, :, free.ravel()] @ (directions @ sizes), np.linalg.norm(sizes, axis=1)
    raise EstimationError(
        "the shocks cannot meet all the conditions: they are too few, or do not move a series in time. Named shocks "
        "act only after the last known value. Name more of them, or set fewer or later conditions."
    )


def _simulate(var: VarDraws, observations: Observations, start: int, shocks: Array) -> Array:
    intercepts = var.intercepts(start + np.arange(shocks.shape[1]), observations.exogenous)
    initial = observations.sample.values[start - var.lags : start]
    return _run(var, start, initial, intercepts[..., None] + _residuals(var, start, shocks))


def _residuals(var: VarDraws, start: int, shocks: Array) -> Array:
    """s L ε, for `shocks` (draws, W, n, c) from position `start` of the sample."""
    positions = start + np.arange(shocks.shape[1])
    impact = var.impact[:, var.dates_of(positions)].astype(np.float64)
    if var.scale is not None:
        impact *= var.scale[:, positions - var.first, None, None]
    return impact @ shocks


def _run(var: VarDraws, start: int, initial: Array, inputs: Array) -> Array:
    """Pass `inputs` (draws, W, n, c) through the lags, from `initial` (lags, n). Returns (draws, W n, c)."""
    draws, periods, n, columns = inputs.shape
    backwards = np.empty((draws, periods + var.lags, n, columns))  # latest first, the order of the regressors
    backwards[:, periods:] = initial[::-1, :, None]
    for t, date in enumerate(var.dates_of(start + np.arange(periods))):
        now = periods - 1 - t
        lagged = backwards[:, now + 1 : now + 1 + var.lags].reshape(draws, -1, columns)
        backwards[:, now] = inputs[:, t] + var.equations[:, date, :, 1:] @ lagged
    return backwards[:, :periods][:, ::-1].reshape(draws, -1, columns)
