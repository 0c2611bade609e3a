"""The responses to a VAR's first few shocks, and their shares of the variance that all its shocks cause."""

import numpy as np

from estimators.kernels.blocks import add_product, blank
from estimators.kernels.compiler import kernel
from estimators.kernels.types import Tensor
from estimators.var.types import Paths


@kernel
def fill_responses(coefficient: Paths, impact: Paths, date: int, response: Tensor, shares: Tensor) -> None:
    """Fill both (variable, named shock, horizon, draw), with the coefficients of `date` held fixed.

    One horizon is one small matrix product, which stays in the processor's registers.
    """
    n, named, horizons, draws = response.shape
    k = coefficient.shape[2] // n
    slopes, now = blank(n, k - 1), blank(n, n)
    earlier = blank(horizons * n, n)  # latest first, the order of the regressors
    explained, total = np.empty((n, named)), np.empty(n)
    for d in range(draws):
        for i in range(n):
            for j in range(k - 1):
                slopes[i, j] = coefficient[d, date, i * k + 1 + j]
            for shock in range(n):
                now[i, shock] = impact[d, date, i, shock]
        explained.fill(0.0)
        total.fill(0.0)
        for h in range(horizons):
            row = (horizons - 1 - h) * n
            if h:
                add_product(now, slopes, earlier[row + n :], min(h * n, k - 1), n)
            for i in range(n):
                for shock in range(n):
                    earlier[row + i, shock] = now[i, shock]
                    total[i] += now[i, shock] ** 2
                for shock in range(named):
                    explained[i, shock] += now[i, shock] ** 2
                    response[i, shock, h, d] = now[i, shock]
                    shares[i, shock, h, d] = explained[i, shock] / total[i]
            now.fill(0.0)
