"""Kim's (2006) first step, equation (24), and the tests by which the paper chooses instruments."""

import numpy as np

from estimators.data import Array
from estimators.kernels.filters.univariate import System, filter_states, log_likelihoods
from estimators.models.okun.model import DUMMIES, OKUN, Regression
from estimators.models.okun.optimise import Box, climb_from_each
from estimators.results import Note, Result

_WEAK = 10  # Staiger and Stock's rule for the first-stage F


def surprises(change: Array, instruments: Array) -> tuple[Array, bool]:
    """e* (T,), and whether the optimiser converged.

    e* is the standardised one-step error of Δu, in a regression on a constant and `instruments` (T, p) whose
    coefficients are independent random walks. It is NaN at gaps, and in the p + 1 periods that start the filter.
    """
    complete = ~np.isnan(change) & ~np.isnan(instruments).any(axis=1)
    y = np.where(complete, change / change[complete].std(), np.nan)
    design = np.column_stack([np.ones(len(y)), np.nan_to_num(instruments)])
    design /= np.sqrt(np.mean(design[complete] ** 2, axis=0))
    (periods, m), unit_scale = design.shape, np.ones((1, len(y)))
    fixed = System(
        y, design, np.eye(m), np.zeros((periods, m + 1)), np.zeros((1, 0, 0)), np.zeros((m, m)), np.ones(m, dtype=bool)
    )

    def system(sds: Array) -> System:
        return fixed._replace(shock_covariance=np.diag(sds**2)[None])

    starts = np.array([[*np.full(m, drift), noise] for drift, noise in ((0.01, 0.7), (0.05, 0.4), (0.2, 0.1))])
    box = Box(np.full(m + 1, np.inf), np.full(m + 1, 0.02))
    best = climb_from_each(lambda sds: float(log_likelihoods(system(sds), unit_scale)[0]), starts, box)[0]
    filtered = filter_states(system(best.point), unit_scale[0])
    return filtered.innovation / np.sqrt(filtered.innovation_variance), best.converged


def add_instrument_tests(result: Result, regression: Regression, instruments: Array) -> None:
    """The first-stage F and Hansen's J of two-stage least squares with constant coefficients."""
    from scipy.special import chdtrc
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.sandwich_covariance import S_hac_simple

    rows = ~np.isnan(regression.growth) & ~np.isnan(instruments).any(axis=1)
    y, change, count = regression.growth[rows], regression.regressors[rows, OKUN], instruments.shape[1]
    dummies = regression.regressors[rows, DUMMIES:]
    # Partialling out the constant and the dummies leaves J as it is, and its weight matrix regular under pulses.
    exogenous = np.column_stack([np.ones(len(y)), dummies[:, dummies.any(axis=0)]])
    stacked = np.column_stack([y, change, instruments[rows] / instruments[rows].std(axis=0)])
    partialled = stacked - exogenous @ np.linalg.lstsq(exogenous, stacked)[0]
    y, x, z = partialled[:, 0], partialled[:, 1], partialled[:, 2:]
    lags = int(4 * (len(y) / 100) ** (2 / 9))

    first = OLS(change, np.column_stack([z, exogenous]))
    excluded = np.eye(count, first.exog.shape[1])
    classical = first.fit().f_test(excluded)
    robust = first.fit(cov_type="HAC", cov_kwds={"maxlags": lags}).f_test(excluded)
    result.add_test("first_stage_f", float(classical.fvalue), float(classical.pvalue), df=count)
    result.add_test("first_stage_f_hac", float(robust.fvalue), float(robust.pvalue), df=count)
    if classical.fvalue < _WEAK:
        message = f"the instruments are weak: the first-stage F is {float(classical.fvalue):.1f}, below {_WEAK}."
        result.notes.append(Note("warning", f"{message} Choose others, or treat rho with caution."))
    if count == 1:
        return

    def residual(weight: Array) -> Array:
        fitted = z @ np.linalg.solve(weight, z.T @ x)
        return y - x * (fitted @ y) / (fitted @ x)

    covariance = S_hac_simple(z * residual(z.T @ z)[:, None], nlags=lags)
    moments = z.T @ residual(covariance)
    statistic = float(moments @ np.linalg.solve(covariance, moments))
    p_value = float(chdtrc(count - 1, statistic))
    result.add_test("hansen_j", statistic, p_value, df=count - 1)
    if p_value < 0.05:
        result.notes.append(Note("warning", f"Hansen's J rejects the instruments (p = {p_value:.3f}). Choose others."))
