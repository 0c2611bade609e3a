"""Maximising and differentiating a function that is -∞ wherever a model has no solution.

SciPy's line searches interpolate between function values, which such a cliff defeats. This one only backs away.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.data import Array

Function = Callable[[Array], float]

MOST_ITERATIONS = 1000
_LONGEST_MOVE = 2.0
_STEEP = 0.1  # the squared slope, in log points a conditional standard deviation, that no peak has


class Peak(NamedTuple):
    position: Array
    height: float
    converged: bool
    stalled: bool = False  # it could not move, although the ground still rises: a cliff is in the way


def climb(function: Function, position: Array, tolerance: float, covariance: Array | None = None) -> Peak:
    """BFGS, until it gains less than `tolerance`. Given the `covariance` at a peak nearby, with central differences."""
    polishing, height = covariance is not None, function(position)
    inverse = _rough_covariance(function, position) if covariance is None else covariance
    gradient, restarted_at = _gradient(function, position, height, central=polishing), -np.inf
    for _ in range(MOST_ITERATIONS):
        direction = inverse @ gradient
        move, reached = np.zeros_like(position), height
        if gradient @ direction > tolerance:
            move, reached = _line_search(function, position, height, gradient, direction)
        if reached - height < tolerance / 10:  # arrived or misled: forget the curvature, and see if that helps
            if height - restarted_at < 100 * tolerance:
                stalled = bool(((gradient * conditional_sd(function, position)) ** 2).sum() > _STEEP)
                return Peak(position, height, not stalled, stalled)
            inverse, restarted_at = _rough_covariance(function, position), height
            continue
        position, height, before = position + move, reached, gradient
        gradient = _gradient(function, position, height, central=polishing)
        if (bend := move @ (before - gradient)) > 0:
            projection = np.eye(len(move)) - np.outer(move, before - gradient) / bend
            inverse = projection @ inverse @ projection.T + np.outer(move, move) / bend
    return Peak(position, height, False)


def wander(function: Function, position: Array, steps: int, rng: Generator) -> Array:
    """The best point of a Metropolis walk, one coordinate at a time. It gets along a cliff, as a gradient cannot."""
    height, scales = function(position), conditional_sd(function, position)
    best, highest = position, height
    for step in range(steps):
        axis, trial = step % len(position), position.copy()
        trial[axis] += scales[axis] * rng.standard_normal()
        reached = function(trial)
        accepted = reached - height > -rng.standard_exponential()
        scales[axis] = min(scales[axis] * (1.4 if accepted else 0.8), _LONGEST_MOVE)
        if accepted:
            position, height = trial, reached
        if height > highest:
            best, highest = position, height
    return best


def _line_search(
    function: Function, position: Array, height: float, gradient: Array, direction: Array
) -> tuple[Array, float]:
    move = direction * min(1.0, _LONGEST_MOVE / np.abs(direction).max())
    for _ in range(20):
        if (reached := function(position + move)) > height + 1e-4 * (gradient @ move):
            break
        move = move / 3
    else:
        return 0 * move, height
    while reached - height > 0.75 * (gradient @ move) and np.abs(move).max() < _LONGEST_MOVE / 2:
        if not (further := function(position + 2 * move)) > reached:
            break
        move, reached = 2 * move, further
    return move, reached


def _gradient(function: Function, position: Array, height: float, *, central: bool) -> Array:
    step, slopes = 1e-5 if central else 1e-6, []
    for move in step * np.eye(len(position)):
        sides = [function(position + move) - height]
        if central or np.isinf(sides[0]):
            sides.append(height - function(position - move))
        finite = [side for side in sides if np.isfinite(side)]
        slopes.append(sum(finite) / max(len(finite), 1) / step)
    return np.array(slopes)


def _rough_covariance(function: Function, position: Array) -> Array:
    return np.diag(conditional_sd(function, position) ** 2)


def conditional_sd(function: Function, position: Array) -> Array:
    """One over the root of the curvature along each axis, and at most 1."""
    height, step = function(position), 1e-3
    sums = np.array([function(position + move) + function(position - move) for move in step * np.eye(len(position))])
    curvature = np.where(np.isfinite(sums), np.abs(2 * height - sums) / step**2, 100.0)
    return np.maximum(curvature, 1.0) ** -0.5


def negative_hessian(function: Function, position: Array, steps: Array) -> Array:
    """By central differences. An entry is not finite where a step leaves the region in which the model solves."""
    height, moves = function(position), np.diag(steps)

    def bend(move: Array) -> float:
        return 2 * height - function(position + move) - function(position - move)

    own = [bend(move) for move in moves]
    matrix = np.diag(own)
    for i, j in zip(*np.tril_indices(len(steps), -1), strict=True):
        matrix[i, j] = matrix[j, i] = (bend(moves[i] + moves[j]) - own[i] - own[j]) / 2
    return matrix / np.outer(steps, steps)
