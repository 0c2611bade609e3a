"""The regression with a break: its Wald statistic at every date, and its fit at one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from estimators.data import Array, Sample
from estimators.kernels.breaks import CLASSICAL, wald_path
from estimators.models.break_test.options import Options
from estimators.rules_of_thumb import newey_west_lags, trimmed_periods


@dataclass(frozen=True)
class Regression:
    names: tuple[str, ...]  # the dependent variable, then the regressors
    outcome: Array  # (T,)
    regressors: Array  # (T, k), the constant first
    options: Options

    @classmethod
    def of(cls, sample: Sample, options: Options) -> Self:
        names = tuple(name for name in sample.names if name not in options.level_series)
        regressors = np.column_stack([np.ones(len(sample)), *(sample[name] for name in names[1:])])
        return cls(names, sample[names[0]], regressors, options)

    @property
    def trimmed(self) -> int:
        return trimmed_periods(len(self.outcome), self.options.trim)

    @property
    def hac_lags(self) -> int:
        return newey_west_lags(len(self.outcome)) if self.options.hac_lags is None else self.options.hac_lags

    @property
    def kernel_lags(self) -> int:
        """The covariance as `wald_path` takes it."""
        return CLASSICAL if self.options.covariance == "classical" else self.hac_lags

    def between(self, start: int, stop: int) -> Self:
        return replace(self, outcome=self.outcome[start:stop], regressors=self.regressors[start:stop])

    def wald(self, first: int) -> float:
        """The statistic for a new regime from row `first`."""
        k = self.regressors.shape[1]
        coefficients, covariance, _ = self.fit(first)
        return float(coefficients[k:] @ np.linalg.solve(covariance[k:, k:], coefficients[k:]))

    def path(self) -> Array:
        """The statistic for a new regime from row `trimmed`, and from each later row up to T - `trimmed`."""
        count, k = self.regressors.shape
        if self.options.covariance != "prewhitened":
            return wald_path(self.outcome, self.regressors, k, self.trimmed, self.kernel_lags)
        return np.array([self.wald(first) for first in range(self.trimmed, count - self.trimmed + 1)])

    def fit(self, first: int) -> tuple[Array, Array, Array]:
        """[b, d] (2k,), their covariance and the residuals, with the new regime from row `first`."""
        after = np.arange(len(self.outcome))[:, None] >= first
        design = np.hstack([self.regressors, self.regressors * after])
        scale = np.linalg.norm(design, axis=0)
        inverse = np.linalg.pinv(design / scale) / scale[:, None]
        coefficients, bread = inverse @ self.outcome, inverse @ inverse.T
        residuals = self.outcome - design @ coefficients
        if self.options.covariance == "classical":
            return coefficients, bread * (residuals @ residuals) / (len(design) - len(scale)), residuals
        scores = design * residuals[:, None]
        meat = _prewhitened(scores) if self.options.covariance == "prewhitened" else _bartlett(scores, self.hac_lags)
        return coefficients, bread @ meat @ bread, residuals


def _bartlett(scores: Array, lags: int) -> Array:
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    return S_hac_simple(scores, lags)


def _prewhitened(scores: Array) -> Array:
    """Newey and West (1994): filter the scores by a VAR(1), choose the lag from what is left, and undo the filter.

    The lag follows the sum of the scores, leaving out the constant's.
    """
    count, scale = len(scores), np.linalg.norm(scores, axis=0)
    transition = np.linalg.lstsq(scores[:-1] / scale, scores[1:])[0] / scale[:, None]
    white = scores[1:] - scores[:-1] @ transition
    total, pilot = white[:, 1:].sum(axis=1), np.arange(1, int(3 * (count / 100) ** (2 / 9)) + 1)
    autocovariances = np.array([total[lag:] @ total[:-lag] for lag in pilot])
    ratio = 2 * (pilot @ autocovariances) / (total @ total + 2 * autocovariances.sum())
    lags = min(int(1.1447 * (ratio**2 * count) ** (1 / 3)), count - 2)
    recolour = np.linalg.inv(np.eye(len(scale)) - transition.T)
    return recolour @ _bartlett(white, lags) @ recolour.T
