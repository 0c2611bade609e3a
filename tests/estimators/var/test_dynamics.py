"""The shared VAR code against slow, obvious twins, with an impact matrix that is not triangular."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import ortho_group

from estimators.data import Sample
from estimators.periods import Period
from estimators.var.conditioning import forecast
from estimators.var.decomposition import decompose
from estimators.var.lags import lag_matrix
from estimators.var.observations import arrange
from estimators.var.options import ForecastOptions
from estimators.var.posterior import VarDraws
from estimators.var.responses import impulse_responses, variance_shares

N, LAGS, PERIODS = 3, 2, 12


@pytest.fixture(params=[1, PERIODS], ids=["constant", "drifting"])
def var(request):
    """One draw, whose Cholesky factor is rotated, and the data that known shocks give under it."""
    rng, dates = np.random.default_rng(0), request.param
    equations = 0.2 * rng.standard_normal((dates, N, 1 + N * LAGS))
    root = np.eye(N) + np.tril(0.3 * rng.standard_normal((dates, N, N)))
    impact = root @ ortho_group.rvs(N, random_state=rng)
    start, shocks = rng.standard_normal((LAGS, N)), rng.standard_normal((PERIODS, N))

    def run(shocks):
        values = list(start)
        for t in range(PERIODS):
            regressors = np.r_[1.0, values[-1], values[-2]]
            values.append(equations[t % dates] @ regressors + impact[t % dates] @ shocks[t])
        return np.array(values)

    coefficient = equations.reshape(1, dates, -1)
    return SimpleNamespace(coefficient=coefficient, root=root[None], impact=impact[None], shocks=shocks, run=run)


def test_each_contribution_is_what_that_shock_alone_adds(var):
    parts = decompose(var.run(var.shocks), np.ones(PERIODS, bool), var.coefficient, var.impact)[0]
    baseline = var.run(0 * var.shocks)[LAGS:]
    np.testing.assert_allclose(parts[..., N], baseline, atol=1e-12)
    for shock, alone in enumerate(np.eye(N)):
        np.testing.assert_allclose(parts[..., shock], var.run(alone * var.shocks)[LAGS:] - baseline, atol=1e-12)


def test_a_singular_impact_matrix_gives_no_contributions(var):
    parts = decompose(var.run(var.shocks), np.ones(PERIODS, bool), var.coefficient, 0 * var.impact)
    assert np.isnan(parts[..., :N]).all()


def test_a_forecast_is_what_its_shocks_bring_about(var):
    values = var.run(np.random.default_rng(7).standard_normal((PERIODS, N)))
    start = arrange(
        Sample("XAA", Period.parse("1990"), tuple("abc"), values[:LAGS]), ForecastOptions(forecast_horizon=PERIODS)
    )
    paths = forecast(VarDraws(var.coefficient, var.impact, LAGS), start, seed=7).paths
    np.testing.assert_allclose(paths[0], values[LAGS:], atol=1e-12)


def test_responses_are_companion_powers_and_their_total_variance_survives_a_rotation(var):
    rotated, recursive = (impulse_responses(var.coefficient, impact, 0, 1, 6) for impact in (var.impact, var.root))
    companion = np.vstack([var.coefficient[0, 0].reshape(N, -1)[:, 1:], np.eye(N, N * LAGS)])
    expected = np.stack([np.linalg.matrix_power(companion, h)[:N, :N] @ var.impact[0, 0] for h in range(7)], axis=2)
    np.testing.assert_allclose(rotated[0, ..., 0], expected, atol=1e-12)
    total = (recursive**2).cumsum(axis=3).sum(axis=2, keepdims=True)
    np.testing.assert_allclose(variance_shares(rotated), (rotated**2).cumsum(axis=3) / total, atol=1e-12)


def test_a_missing_value_spoils_its_own_row_and_those_that_lag_it():
    values = np.arange(12.0).reshape(6, 2)
    values[2, 0] = np.nan
    y, x, complete = lag_matrix(values, 2)
    assert complete.tolist() == [False, False, False, True]
    assert (y[-1].tolist(), x[-1].tolist()) == ([10, 11], [1, 8, 9, 6, 7])
