"""Fitting the single-equation models in memory, and the slow twin of the Wald path."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from estimators import chains, registry
from estimators.data import Data, Sample
from estimators.periods import Period
from estimators.schedule import Mcmc


def data_of(columns, start="1975Q1"):
    frame = pd.DataFrame(columns)
    return Data((Sample("XAA", Period.parse(start), tuple(frame), frame.to_numpy(float)),))


def simulated(name, seed=0, periods=160):
    return registry.load(name).simulate(np.random.default_rng(seed), ["XAA"], periods)


def problems(name, data, **options):
    estimator = registry.load(name)
    return " ".join(estimator.check(data, estimator.options_type(**options)))


class Fitted:
    def __init__(self, name, data, variant="full", **options):
        estimator = registry.load(name)
        settings = estimator.variants(estimator.options_type(**options))[variant]
        assert not estimator.check(data, settings)
        result = chains.fit(estimator, data, settings, Mcmc(), seed=0)
        self.estimates, self.tests = result.table(), pd.DataFrame(result.tests).set_index("test")
        self.views = result.views
        self.notes = " ".join(f"{note.level}: {note.message}" for note in result.notes)

    def rows(self, quantity, by="variable"):
        return self.estimates[self.estimates["quantity"] == quantity].set_index(by)

    def value(self, quantity):
        return self.rows(quantity, "quantity")["estimate"].item()


def slow_wald_path(outcome, regressors, breaking, trimmed, hac_lags=None):
    """One statsmodels regression for each date."""
    count, k = regressors.shape
    covariance = {} if hac_lags is None else {"cov_type": "HAC", "cov_kwds": {"maxlags": hac_lags}}
    path = []
    for first in range(trimmed, count - trimmed + 1):
        after = np.arange(count)[:, None] >= first
        fit = OLS(outcome, np.hstack([regressors, regressors[:, :breaking] * after])).fit(**covariance)
        path.append(fit.params[k:] @ np.linalg.solve(fit.cov_params()[k:, k:], fit.params[k:]))
    return np.array(path)


def assert_share(hits, expected):
    """Within four binomial standard errors."""
    assert abs(np.mean(hits) - expected) < 4 * np.sqrt(expected * (1 - expected) / len(hits)), np.mean(hits)
