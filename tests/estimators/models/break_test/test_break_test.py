import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import f_oneway
from statsmodels.regression.linear_model import OLS

from estimators.kernels.breaks import CLASSICAL, wald_path, wald_statistics
from estimators.models.break_test.bootstrap import bootstrap_null
from estimators.models.break_test.null import simulate_null
from estimators.models.break_test.options import Options
from estimators.models.break_test.regression import Regression
from estimators.periods import Period
from tests.support.regressions import Fitted, assert_share, data_of, problems, simulated

COVARIANCES = {
    "ols": {},
    "hc0": {"covariance": "newey_west", "hac_lags": 0},
    "nw_lag4": {"covariance": "newey_west", "hac_lags": 4},
    "nw_sandwich_default": {"covariance": "prewhitened"},
}
HANSEN_ERROR = 0.005  # strucchange's p-values are curves fitted to simulations (Hansen 1997)


@pytest.mark.parametrize("covariance", COVARIANCES)
@pytest.mark.parametrize("name", ["nile", "phillips"])
def test_matches_strucchange(shared, name, covariance):
    folder = shared / "reference/strucchange"
    frame = pd.read_csv(folder / f"{name}.csv", index_col=0)
    expected = json.loads((folder / f"{name}_tests.json").read_text())[covariance]
    fit = Fitted("break_test", data_of(frame, str(frame.index[0])), **COVARIANCES[covariance])

    path = pd.read_csv(folder / f"{name}_F_path.csv")[covariance]
    np.testing.assert_allclose(fit.rows("wald", "period")["estimate"], path, rtol=0, atol=1e-6)
    for ours, theirs in (("sup_wald", "supF"), ("exp_wald", "expF"), ("mean_wald", "aveF")):
        row, p = fit.tests.loc[ours], expected[theirs]["p"]
        assert row["statistic"] == pytest.approx(expected[theirs]["stat"], abs=1e-6)
        assert row["p_value"] == pytest.approx(p, abs=HANSEN_ERROR + 4 * np.sqrt(p * (1 - p) / 20_000))
        assert row["period"] == str(Period.parse(str(expected["break_date"])) + 1)


def test_mean_wald_has_the_mean_of_a_chi_square():
    means = simulate_null(3, 0.15, 4000, np.random.default_rng(0))[:, 2]
    assert abs(means.mean() - 3) < 4 * means.std() / np.sqrt(len(means))


def test_classical_tests_have_their_size():
    rng = np.random.default_rng(0)
    critical = np.quantile(simulate_null(2, 0.15, 20_000, rng), 0.95, axis=0)
    regressors = np.column_stack([np.ones(400), rng.standard_normal(400)])
    statistics = [wald_statistics(wald_path(y, regressors, 2, 60, CLASSICAL)) for y in rng.standard_normal((2000, 400))]
    for rejections in (statistics > critical).T:
        assert_share(rejections, 0.05)


def test_the_bootstrap_restores_the_size_under_autocorrelation():
    rng, ranks = np.random.default_rng(0), []
    for y, x in lfilter([1], [1, -0.75], rng.standard_normal((200, 2, 200)))[:, :, 50:]:
        regression = Regression.of(data_of({"y": y, "x": x}).only, Options())
        ranks.append((bootstrap_null(regression, 19, rng)[:, 0] >= regression.path().max()).sum())
    assert_share(np.array(ranks) == 0, 0.05)
    assert_share(np.array(ranks) < 10, 0.5)


def test_each_regime_matches_its_own_regression_and_levene_its_definition():
    simulation = simulated("break_test")
    sample, fit = simulation.data.only, Fitted("break_test", simulation.data, covariance="newey_west", hac_lags=0)
    first = sample.periods.index(fit.tests.loc["sup_wald", "period"])
    assert abs(first - sample.periods.index(simulation.truth.table()["period"].dropna().item())) <= 5
    deviations = []
    for regime, rows in (("before", slice(first)), ("after", slice(first, None))):
        y, x = sample.values[rows].T
        own = OLS(y, np.column_stack([np.ones(len(y)), x])).fit(cov_type="HC0")
        np.testing.assert_allclose(fit.rows(f"coefficient_{regime}")[["estimate", "sd"]].T, [own.params, own.bse])
        assert fit.tests.loc["levene", f"sd_{regime}"].iloc[0] == pytest.approx(y.std(ddof=1))
        deviations.append(np.abs(y - y.mean()))
    np.testing.assert_allclose(fit.tests.loc["levene", ["statistic", "p_value"]].iloc[0], f_oneway(*deviations))


def test_levels_are_indexed_and_stay_out_of_the_regression():
    sample = simulated("break_test").data.only
    columns = {"y": sample["y"], "x": sample["x"]}
    data = data_of(columns | {"level[pay]": np.arange(1.0, 161)})
    fit = Fitted("break_test", data, levels={"pay": "pay"}, base="1976", replications=1000)
    np.testing.assert_allclose(fit.rows("index")["estimate"], 100 * np.arange(1, 161) / 6.5)
    pd.testing.assert_frame_equal(fit.tests, Fitted("break_test", data_of(columns), replications=1000).tests)
    assert "outside the sample" in problems("break_test", data, levels={"pay": "pay"}, base="1970")


def test_warns_of_an_edge_date_and_of_autocorrelation():
    noise = np.random.default_rng(0).standard_normal(100)
    early = Fitted("break_test", data_of({"y": noise + 20 * (np.arange(100) < 10)}), replications=1000)
    assert "1978Q4 is at the edge" in early.notes
    for persistence, message in ((0.6, "are autocorrelated"), (1.0, "may have a unit root")):
        persistent = lfilter([1], [1, -persistence], noise)
        assert message in Fitted("break_test", data_of({"y": persistent}), replications=1000).notes
    assert not Fitted("break_test", simulated("break_test").data, replications=1000).notes


def test_refuses_what_it_cannot_test():
    y, x = simulated("break_test").data.only.values.T
    assert "too short" in problems("break_test", data_of({"y": y[:19], "x": x[:19]}))
    assert "'y' is collinear" in problems("break_test", data_of({"y": 2 * x, "x": x}))
    assert "in the first 24 periods" in problems("break_test", data_of({"y": y, "x": x * (np.arange(160) > 30)}))
