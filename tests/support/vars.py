"""Small VARs with known parameters, in the forms that the shared layer takes."""

import numpy as np
import pandas as pd

from estimators.data import Sample
from estimators.periods import Period
from estimators.results import Result
from estimators.var.identification import identify
from estimators.var.lags import lag_matrix
from estimators.var.observations import arrange
from estimators.var.options import VarOptions
from estimators.var.posterior import VarDraws


def sample_of(values, names="abcdefg", start="2000Q1"):
    return Sample("XAA", Period.parse(start), tuple(names[: np.shape(values)[1]]), values)


def real_sample(shared, file, factors):
    """The columns named in `factors`, each times its factor, or 100 times its logarithm where that is None."""
    table = pd.read_csv(shared / "data" / file)
    columns = [
        100 * np.log(table[name]) if factor is None else factor * table[name] for name, factor in factors.items()
    ]
    return sample_of(np.column_stack(columns), list(factors), table["period"][0].replace("-", "M"))


def random_var(rng, draws, dates, n, lags):
    equations = 0.35 / (lags * np.sqrt(n)) * rng.standard_normal((draws, dates, n, 1 + n * lags))
    roots = np.tril(0.5 * rng.standard_normal((draws, dates, n, n)), -1) + np.eye(n) * rng.uniform(0.5, 2, n)
    return VarDraws(equations.reshape(draws, dates, -1), roots, lags)


def repeated(var, draws):
    return var.take(np.zeros(draws, dtype=int))


def least_squares(values, lags):
    y, x, _ = lag_matrix(values, lags)
    slopes = np.linalg.lstsq(x, y)[0]
    errors = y - x @ slopes
    root = np.linalg.cholesky(errors.T @ errors / (len(y) - x.shape[1]))
    return VarDraws(slopes.T.reshape(1, 1, -1).copy(), root[None, None], lags)


def identified(var, identification, sample=None, seed=0):
    """The structure, and the result that holds its diagnostics."""
    options, result = VarOptions(identification=identification), Result()
    observations = arrange(sample or sample_of(np.zeros((5, var.n))), options)
    return identify(result, var, observations, options.identification, np.random.default_rng(seed)), result
