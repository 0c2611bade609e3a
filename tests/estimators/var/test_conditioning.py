from dataclasses import replace

import numpy as np
import pytest

from estimators.contract import EstimationError
from estimators.results import Result
from estimators.var.checks import forecast_problems
from estimators.var.conditioning import forecast
from estimators.var.observations import arrange
from estimators.var.options import ForecastOptions, Scenario, VarOptions
from estimators.var.posterior import VarDraws
from estimators.var.reporting import add_forecasts
from estimators.var.scenarios import as_equations
from tests.support.vars import random_var, repeated, sample_of

DRAWS = 20_000


def joint_normal(var, initial, exogenous, periods):
    """Mean and covariance of the stacked path from date zero, through its block-banded equations."""
    n, lags = var.n, var.lags
    system, roots = np.eye((lags + periods) * n), np.zeros(((lags + periods) * n, periods * n))
    constants = np.r_[initial.ravel(), np.zeros(periods * n)]
    for t in range(periods):
        rows, equations = slice((lags + t) * n, (lags + t + 1) * n), var.equations[0, t]
        constants[rows] = equations[:, 0] + var.loading[0, t] @ exogenous[lags + t]
        roots[rows, t * n : (t + 1) * n] = var.scale[0, t] * var.impact[0, t]
        for lag in range(1, lags + 1):
            before = (lags + t - lag) * n
            system[rows, before : before + n] = -equations[:, 1 + (lag - 1) * n : 1 + lag * n]
    mean, root = (np.linalg.solve(system, right)[lags * n :] for right in (constants, roots))
    return mean, root @ root.T


def given(mean, covariance, weights, targets):
    gain = covariance @ weights.T @ np.linalg.inv(weights @ covariance @ weights.T)
    return mean + gain @ (targets - weights @ mean), covariance - gain @ weights @ covariance


def assert_moments(paths, mean, covariance):
    paths, sd = paths.reshape(DRAWS, -1), np.sqrt(np.diag(covariance).clip(1e-14))
    assert (np.abs(paths.mean(axis=0) - mean) < 4.5 * sd / np.sqrt(DRAWS) + 1e-9).all()
    assert (np.abs(np.cov(paths.T) - covariance) < 5 * np.sqrt(2 / DRAWS) * np.outer(sd, sd) + 1e-9).all()


def test_gaps_a_ragged_edge_and_a_scenario_match_gaussian_conditioning_under_drift():
    rng = np.random.default_rng(0)
    var = random_var(rng, 1, 8, 2, 2)
    var = replace(var, loading=rng.standard_normal((1, 8, 2, 1)), scale=rng.uniform(1, 2, (1, 8)))
    values = rng.standard_normal((10, 3))
    values[2, 0] = values[3, :2] = values[5, 1] = values[6:, :2] = np.nan
    observations = arrange(sample_of(values), VarOptions(exogenous=["c"], forecast_horizon=5))
    assert (str(observations.sample.end), observations.steps) == ("2001Q1", 5)
    prior = joint_normal(var, values[:2, :2], values[:, 2:], 8)
    known = values[2:, :2].ravel()
    held, data = np.eye(16)[np.isfinite(known)], known[np.isfinite(known)]
    mean, covariance = given(*prior, held, data)
    baseline = forecast(repeated(var, DRAWS), observations, 1)
    assert_moments(baseline.paths, mean[6:], covariance[6:, 6:])
    assert (baseline.paths[:, 0, 0] == values[5, 0]).all()

    conditions = [
        {"series": "a", "horizons": "3-4", "value": [1, 2]},
        {"series": "b", "periods": "2002Q1-2002Q2", "average": 3},
    ]
    cells = np.eye(16).reshape(8, 2, 16)
    weights = np.vstack([held, cells[5:7, 0], cells[6:, 1].mean(axis=0)])
    moved, covariance = given(*prior, weights, np.r_[data, 1, 2, 3])
    drawn = forecast(repeated(var, DRAWS), observations, 1, as_equations(Scenario(conditions=conditions), observations))
    assert_moments(drawn.paths, moved[6:], covariance[6:, 6:])
    np.testing.assert_allclose(drawn.effect[0].ravel(), (moved - mean)[6:], atol=1e-10)


def test_after_a_long_gap_the_missing_lag_is_drawn_given_the_later_value():
    var = VarDraws(np.tile([0, 1.6, -0.65], (300, 1, 1)), np.ones((300, 1, 1, 1)), 2)
    values = np.r_[0, 0, np.full(60, np.nan), 10][:, None]
    paths = forecast(var, arrange(sample_of(values), ForecastOptions(forecast_horizon=1)), 0).paths
    assert paths.mean() == pytest.approx(10 * 1.6 / 1.65, abs=4 * paths.std() / np.sqrt(300))  # the autocorrelation


def test_named_shocks_trace_their_own_response_and_leave_the_others_alone():
    var = repeated(random_var(np.random.default_rng(1), 1, 1, 3, 1), 50)
    observations = arrange(sample_of(np.ones((4, 3))), ForecastOptions(forecast_horizon=2))
    scenario = Scenario(conditions=[{"series": "b", "horizons": 1, "value": 2, "relative": True}])
    drawn = forecast(var, observations, 0, as_equations(scenario, observations), [1])
    column = 2 * var.impact[0, 0, :, 1] / var.impact[0, 0, 1, 1]
    np.testing.assert_allclose(drawn.effect[0], [column, var.equations[0, 0, :, 1:] @ column], atol=1e-12)
    np.testing.assert_allclose(drawn.paths - forecast(var, observations, 0).paths, drawn.effect, atol=1e-12)
    np.testing.assert_allclose(drawn.distance, 2 / var.impact[0, 0, 1, 1])
    with pytest.raises(EstimationError, match="do not move a series in time"):
        forecast(var, observations, 0, as_equations(scenario, observations), [2])


def test_a_ragged_edge_is_held_and_noted():
    values = np.array([[np.nan, 1], [1, 1], [1, 1], [np.nan, np.nan], [np.nan, 4.91]])
    options, result = ForecastOptions(forecast_horizon=2), Result()
    observations = arrange(sample_of(values), options)
    assert (str(observations.sample.start), str(observations.sample.end)) == ("2000Q2", "2000Q4")
    var = repeated(random_var(np.random.default_rng(2), 1, 1, 2, 1), 50)
    add_forecasts(result, var, None, observations, options, np.random.default_rng(0))
    row = result.table().set_index(["variable", "period"]).loc["b", "2001Q1"]
    assert (row["q05"], row["q95"], row["horizon"]) == (4.91, 4.91, 1)
    assert "'b' in 2001Q1" in result.notes[0].message and "2000Q4" in result.notes[1].message


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ([{"series": "z", "horizons": 1, "value": 0}], "not a series"),
        ([{"series": "a", "horizons": "1-9", "value": 0}], "raise 'forecast_horizon'"),
        ([{"series": "a", "periods": 2000, "value": 0}], "end 'sample' earlier"),
        ([{"series": "a", "horizons": "1-3", "value": [1, 2]}], "2 values for 3 periods"),
        ([{"series": "b", "horizons": 1, "value": 0}], "already fix"),
        (
            [{"series": "a", "periods": 2001, "value": 0}, {"series": "a", "horizons": "1-2", "average": 1}],
            "already fix",
        ),
    ],
)
def test_impossible_conditions_are_refused(conditions, message):
    options = ForecastOptions(scenarios={"s": {"conditions": conditions}})
    observations = arrange(sample_of(np.r_[np.ones((4, 2)), [[np.nan, 1]]]), options)
    (problem,) = forecast_problems(observations, options, 1, ["a", "b"])
    assert problem.startswith("scenario 's'") and message in problem


def test_exogenous_series_need_a_future_path():
    sample = sample_of(np.arange(8.0).reshape(4, 2))
    options = VarOptions(exogenous=["b"], forecast_horizon=2, exogenous_path={"b": {"2000Q4-2001Q1": 9}})
    assert "needs 'b' in 2001Q2" in forecast_problems(arrange(sample, options), options, 1, ["a"])[0]
    options = VarOptions(exogenous=["b"], forecast_horizon=2, exogenous_path={"b": "last"}, dummies=["2000Q2"])
    assert arrange(sample, options).exogenous.T.tolist() == [[1, 3, 5, 7, 7, 7], [0, 1, 0, 0, 0, 0]]
