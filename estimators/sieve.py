"""The autoregressive sieve bootstrap: series with the persistence of some residuals, and nothing else in them."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from estimators.data import Array
from estimators.rules_of_thumb import schwert_lags

_BURN_IN = 100
_BATCH = 500  # replications held at a time


def sieve_errors(residuals: Array, replications: int, rng: Generator, *, wild: bool = True) -> Iterator[Array]:
    """Batches (replications, T) of errors from an autoregression fitted to `residuals` (T,).

    With `wild`, each innovation keeps its date and gets a random sign, so a variance that changes over the sample
    changes in the draws too (Gonçalves and Kilian 2007). Otherwise innovations are resampled, and it is constant.
    """
    from scipy.signal import lfilter

    centred = residuals - residuals.mean()
    polynomial = _lag_polynomial(centred)
    innovations = np.convolve(centred, polynomial, "valid")
    dated = np.pad(innovations, (_BURN_IN + len(polynomial) - 1, 0), mode="symmetric")
    for done in range(0, replications, _BATCH):
        shape = (min(_BATCH, replications - done), len(dated))
        shocks = np.copysign(dated, rng.random(shape) - 0.5) if wild else rng.choice(innovations, shape)
        yield np.ascontiguousarray(lfilter([1.0], polynomial, shocks)[:, _BURN_IN:])


def p_value(null: Array, statistic: Array | float) -> Array:
    """The share of draws `null` (replications, ...) that reach `statistic`, counting it among them. NaN reaches it."""
    return (1 + (~(null < statistic)).sum(axis=0)) / (1 + len(null))


def _lag_polynomial(residuals: Array) -> Array:
    """[1, -φ1, ..., -φp], with p ≥ 1 by AIC. Burg's estimate is always stable."""
    from statsmodels.tsa.stattools import levinson_durbin_pacf, pacf_burg

    count = len(residuals)
    partial, variances = pacf_burg(residuals, max(min(schwert_lags(count), count // 10), 1))
    order = 1 + int(np.argmin(count * np.log(variances[1:]) + 2 * np.arange(1, len(variances))))
    return np.r_[1.0, -levinson_durbin_pacf(partial[: order + 1])[0]]
