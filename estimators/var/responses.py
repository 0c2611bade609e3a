"""Impulse responses, and the shares of forecast error variance that follow from them."""

import numpy as np

from estimators.data import Array
from estimators.kernels.compiler import kernel
from estimators.kernels.types import Tensor
from estimators.var.types import Paths


@kernel
def impulse_responses(coefficient: Paths, impact: Paths, first: int, last: int, horizon: int) -> Tensor:
    """Responses (period, variable, shock, horizon, draw) for periods `first` to `last` - 1, coefficients held fixed.

    Draws run along the last axis, so the recursion vectorises across them and each cell is ready to sort.
    """
    draws, _, n, _ = impact.shape
    k = coefficient.shape[2] // n
    response = np.zeros((last - first, n, n, horizon + 1, draws))
    slopes = np.empty((n * k, draws))
    for t in range(last - first):
        for d in range(draws):
            for j in range(n * k):
                slopes[j, d] = coefficient[d, first + t, j]
            for i in range(n):
                for shock in range(n):
                    response[t, i, shock, 0, d] = impact[d, first + t, i, shock]
        for shock in range(n):
            for h in range(1, horizon + 1):
                for i in range(n):
                    now = response[t, i, shock, h]
                    for lag in range(min(h, (k - 1) // n)):
                        for j in range(n):
                            slope, earlier = slopes[i * k + 1 + lag * n + j], response[t, j, shock, h - 1 - lag]
                            for d in range(draws):
                                now[d] += slope[d] * earlier[d]
    return response


def variance_shares(response: Array) -> Array:
    """Each shock's share of the forecast error variance, shaped like the `impulse_responses` to all the shocks."""
    variance = np.square(response).cumsum(axis=3)
    variance /= variance.sum(axis=2, keepdims=True)
    return variance
