"""What may pass for noise in a series of growth rates: all that is not its trend.

Noise is white, mixed in some share of its variance with one of three other kinds. A few decades hardly tell them apart,
yet they differ in how fast a mean of growth becomes sure: a cycle undoes itself, and a lasting shock never does. So no
kind is chosen, and the posterior averages over them.
"""

import numpy as np

from estimators.data import Array

SIZES = np.geomspace(0.05, 100, 56)  # standard deviations, in percentage points
# Half-Cauchy with scale 2, times the width of a cell. A prior that piled up at zero would let a trend copy its data.
SIZE_PRIOR = SIZES / (1 + (SIZES / 2) ** 2)

_SHARES = (0.3, 0.6, 0.9)
_SHORT_CYCLE = 0.6  # an AR(1) in the level
_CYCLE_DAMPING, _CYCLE_YEARS = 0.7, 8  # an AR(2) in the level: the business cycle, whose booms last
_LASTING_SHOCK = 0.5  # an AR(1) in growth

SHAPE_PRIOR = np.array([1 / 4, *[1 / 12] * 9])  # a quarter for white noise alone, and for each other kind


def correlations(years: int) -> Array:
    """Of noise in growth (shape, year, year): white, and then each other kind at each share."""
    lags = np.arange(years + 1)
    kinds = (_of_changes(_SHORT_CYCLE**lags), _of_changes(_business_cycle(years + 1)), _LASTING_SHOCK ** lags[:-1])
    distance = np.abs(np.subtract.outer(lags[:-1], lags[:-1]))
    white = np.eye(years)
    return np.array([white, *((1 - share) * white + share * kind[distance] for kind in kinds for share in _SHARES)])


def _business_cycle(lags: int) -> Array:
    """Autocorrelations from lag zero, by the Yule-Walker equations."""
    first = 2 * _CYCLE_DAMPING * np.cos(2 * np.pi / _CYCLE_YEARS)
    second = -(_CYCLE_DAMPING**2)
    values = [1.0, first / (1 - second)]
    while len(values) < lags:
        values.append(first * values[-1] + second * values[-2])
    return np.array(values)


def _of_changes(level: Array) -> Array:
    """The autocorrelations of a series' changes, from those of its `level`. One lag is lost."""
    covariance = -np.diff([level[1], *level], n=2)
    return covariance / covariance[0]
