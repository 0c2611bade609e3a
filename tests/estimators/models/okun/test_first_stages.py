"""The two steps before the likelihood: the instruments, and the median-unbiased λ0."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.sandbox.regression.gmm import LinearIVGMM

from estimators.models.okun.instruments import add_instrument_tests, surprises
from estimators.models.okun.model import Regression
from estimators.models.okun.options import Options
from estimators.models.okun.simulate import simulate
from estimators.models.okun.stock_watson import (
    DRIFTS,
    MEDIANS,
    exp_wald,
    median_unbiased_drift,
    prewhiten,
    simulate_statistics,
)
from estimators.results import Result


@pytest.fixture(scope="module")
def statistics():
    return simulate_statistics(np.random.default_rng(0), DRIFTS, 1500)


def assert_medians(statistics, medians, their_replications):
    """Half of the statistics lie below a median, to within four standard errors of both simulations."""
    error = 0.5 * np.sqrt(1 / len(statistics) + 1 / their_replications)
    assert np.abs((statistics < medians).mean(axis=0) - 0.5).max() < 4 * error


def test_the_table_is_what_the_simulation_gives(statistics):
    assert (np.diff(MEDIANS) > 0).all()
    assert_medians(statistics, MEDIANS, 40_000)


def test_the_table_matches_stock_and_watsons(statistics):
    """Their medians of the exponential Wald statistic for λ = 0, ..., 30 (Stock and Watson 1998, table 3)."""
    theirs = np.array(
        [
            *(0.426, 0.476, 0.516, 0.661, 0.826, 1.111, 1.419, 1.762, 2.355, 2.91, 3.413, 3.868, 4.925, 5.684, 6.67),
            *(7.69, 8.477, 9.191, 10.693, 12.024, 13.089, 14.44, 16.191, 17.332, 18.699, 20.464, 21.667, 23.851),
            *(25.538, 26.762, 27.874),
        ]
    )
    assert_medians(statistics[:, :31], theirs, 5000)
    assert np.abs([median_unbiased_drift(median) for median in theirs] - DRIFTS[:31]).max() < 1  # one row of the table


def test_prewhitening_keeps_a_cycle_from_passing_for_drift():
    noise = lfilter([1], [1, -0.9, 0.3], np.random.default_rng(1).standard_normal((400, 260)))
    noise[:, 100] = np.nan
    whitened = np.mean([median_unbiased_drift(exp_wald(prewhiten(series))) == 0 for series in noise])
    raw = np.mean([median_unbiased_drift(exp_wald(series[~np.isnan(series)])) == 0 for series in noise])
    assert abs(whitened - 0.5) < 4 * 0.5 / np.sqrt(400)
    assert raw < 0.2


def test_surprises_recover_the_simulated_ones():
    sample = simulate(np.random.default_rng(2), ["XAA"], 200).data.only
    change, drivers = sample["unemployment_change"], sample.values[:, 2:].copy()
    truth = (change - drivers @ [0.6, -0.5]) / 0.5
    drivers[50, 1] = np.nan
    estimated, converged = surprises(change, drivers)
    assert converged
    assert np.flatnonzero(np.isnan(estimated)).tolist() == [0, 1, 2, 50]
    assert np.corrcoef(estimated[51:], truth[51:])[0, 1] > 0.95


def test_instrument_tests_match_two_step_gmm():
    rng = np.random.default_rng(3)
    sample = simulate(rng, ["XAA"], 150).data.only
    y, x = sample["growth"], sample["unemployment_change"]
    instruments, result = np.column_stack([sample.values[:, 2:], rng.standard_normal(150)]), Result()
    add_instrument_tests(result, Regression.of(sample, Options()), instruments)
    tests = {row["test"]: row for row in result.tests}

    z = np.column_stack([np.ones(150), instruments])
    explained = 1 - np.linalg.lstsq(z, x)[1][0] / (150 * x.var())
    assert tests["first_stage_f"]["statistic"] == pytest.approx(explained / 3 / ((1 - explained) / 146))
    model = LinearIVGMM(y, np.column_stack([np.ones(150), x]), z)
    weighting = {"weights_method": "hac", "wargs": {"maxlag": 4, "centered": False}}
    gmm = model.fit(maxiter=2, inv_weights=z.T @ z / 150, **weighting)
    assert tests["hansen_j"]["statistic"] == pytest.approx(gmm.jtest()[0])
    assert tests["hansen_j"]["df"] == 2


def test_weak_and_invalid_instruments_are_named():
    rng = np.random.default_rng(4)
    sample = simulate(rng, ["XAA"], 200).data.only
    regression, weak, invalid = Regression.of(sample, Options()), Result(), Result()
    add_instrument_tests(weak, regression, rng.standard_normal((200, 1)))
    add_instrument_tests(invalid, regression, np.column_stack([sample["driver1"], sample["growth"]]))
    assert "weak" in weak.notes[0].message
    assert "J rejects" in invalid.notes[0].message
