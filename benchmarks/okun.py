"""`okun` on US data: a Kalman pass beside statsmodels', a whole fit, and the `g7-growth` study on local Ray."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from statsmodels.datasets import macrodata
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder, report, side_by_side
from estimators import chains
from estimators.data import Data, Sample
from estimators.kernels.filters.univariate import log_likelihoods
from estimators.models.okun.estimator import Okun
from estimators.models.okun.model import Parameters, Regression
from estimators.models.okun.options import Options
from estimators.periods import Period
from estimators.schedule import Mcmc

PARAMETERS = Parameters(sigma=0.85, lambda0=0.03, lambda1=0.05, vol_of_vol=0.0, ma=np.array([0.75]), rho=0.0)
PASSES = 100


def us_sample() -> Sample:
    us = macrodata.load_pandas().data
    values = np.column_stack([100 * us.realgdp.pct_change(4), us.unemp.diff(4)])[4:]
    return Sample("USA", Period.parse("1960Q1"), ("growth", "unemployment_change"), values)


def statsmodels_filter(regression: Regression, *, univariate: bool) -> KalmanFilter:
    """The states are the level, the slope, Okun's coefficient, and this period's shock and the last."""
    sigma, lambda0, lambda1, _, (phi,), _ = PARAMETERS
    periods = len(regression.growth)
    model = KalmanFilter(1, 5, 3)
    model.bind(regression.growth.copy())
    model["design"] = np.column_stack([regression.regressors, np.tile([1.0, phi], (periods, 1))]).T[None]
    model["transition"] = np.diag([1.0, 1, 1, 0, 0]) + np.diag([1.0, 0, 0, 0], 1) + np.diag([0.0, 0, 0, 1], -1)
    model["selection"], model["state_cov"] = np.eye(5)[:, 1:4], sigma**2 * np.diag([lambda0**2, lambda1**2, 1])
    start = Initialization(5)
    start.set((0, 3), "diffuse")
    start.set((3, 5), "known", stationary_cov=sigma**2 * np.eye(2))
    model.initialize(start)
    model.filter_univariate = univariate
    return model


def kalman_pass(sample: Sample) -> None:
    regression = Regression.of(sample, Options())
    system, scales = regression.system(PARAMETERS), np.full((512, len(sample)), PARAMETERS.sigma)
    one, peers = scales[:1], [statsmodels_filter(regression, univariate=choice) for choice in (False, True)]
    ours, many, *theirs = side_by_side(
        lambda: [log_likelihoods(system, one) for _ in range(PASSES)],
        lambda: log_likelihoods(system, scales),
        *(lambda peer=peer: [peer.loglike() for _ in range(PASSES)] for peer in peers),
        rounds=15,
    )
    report("Difference in log-likelihood", abs(log_likelihoods(system, one)[0] - peers[0].loglike()), at_most=1e-8)
    report(f"One likelihood pass, T = {len(sample)}", ours / PASSES * 1e6, "µs")
    report("statsmodels, default filter", theirs[0] / PASSES * 1e6, "µs")
    report("statsmodels, univariate filter", theirs[1] / PASSES * 1e6, "µs")
    report("Speed-up over the faster of the two", min(theirs) / ours, "times", at_least=15)
    report("One pass among 512 volatility paths", many / len(scales) * 1e6, "µs")


def whole_fit(sample: Sample) -> None:
    (seconds,) = side_by_side(lambda: chains.fit(Okun(), Data((sample,)), Options(), Mcmc(), seed=0), rounds=2)
    report("A whole stochastic-volatility fit, summaries included", seconds, "s")


def whole_study(data: Path) -> None:
    with tempfile.TemporaryDirectory() as store:
        command = [sys.executable, "-m", "macrofleet", "run", "g7-growth", "--data-dir", str(data), "--store", store]
        began = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        report("The g7-growth study, 63 fits, Ray's start included", time.perf_counter() - began, "s", at_most=120)


if __name__ == "__main__":
    with threadpool_limits(1):
        kalman_pass(us_sample())
        whole_fit(us_sample())
    if found := data_folder("okun_panel.csv"):
        whole_study(found)
