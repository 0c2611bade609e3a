"""`bvar` beside alexandria-python, whose interpreter ALEXANDRIA_PYTHON names. It needs NumPy 1, IPython and PyQt5.

The measure is the CPU time of a whole fit over its kept draws: set-up, sampling, sign restrictions, responses and their
quantiles. Ours has the default chains, and also finds the mode, samples the hyperparameters, and reports variance
shares, coefficients and diagnostics. Neither forecasts, nor decomposes history; our cost with both is printed too.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder, report
from estimators.chains import fit
from estimators.data import Data, Sample
from estimators.models.bvar.estimator import Bvar
from estimators.models.bvar.options import Options
from estimators.periods import Period
from estimators.schedule import Mcmc

QUARTERLY, MONTHLY = "bench_glp2015_variables_fred_qd.csv", "bench_uhlig2005_varsignr.csv"
MCMC = Mcmc(**Bvar.mcmc_defaults)
KEPT = MCMC.chains * MCMC.draws // MCMC.schedule().thin
PEER_DRAWS = 2000  # its default
ROUNDS = 3


def own_seconds(data: Data, options: Options) -> float:
    began = time.process_time()
    fit(Bvar(), data, options, MCMC, 0)
    return time.process_time() - began


def peer_seconds(table: pd.DataFrame, lags: int, horizon: int, signs: dict[str, int], periods: int) -> float:
    rows = [(list(table).index(name), h, sign) for name, sign in signs.items() for h in range(periods)]
    case = {"values": table.to_numpy().tolist(), "lags": lags, "horizon": horizon, "signs": rows, "draws": PEER_DRAWS}
    command = [os.environ["ALEXANDRIA_PYTHON"], str(Path(__file__).with_name("bvar_alexandria.py"))]
    variables = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MPLBACKEND": "agg"}
    return float(subprocess.check_output(command, input=json.dumps(case), text=True, env=variables))


def compare(table: pd.DataFrame, start: str, lags: int, horizon: int, signs: dict[str, int], periods: int) -> None:
    data = Data((Sample("USA", Period.parse(start), tuple(table), table.to_numpy()),))
    effects = {name: f"{'rises' if sign > 0 else 'falls'} for {periods} periods" for name, sign in signs.items()}
    everything = Options(lags=lags, horizon=horizon, identification={"shocks": {"monetary": effects}})
    responses = everything.model_copy(update={"forecast_horizon": 0, "decomposition_draws": 0})
    label = f"{table.shape[1]} series, {lags} lags, signs for {periods}"
    fit(Bvar(), data, everything, MCMC, 0)  # compiles
    report(f"{label}: with forecasts and decomposition", 1e6 * own_seconds(data, everything) / KEPT, "µs")
    ours, theirs = [], []
    for _ in range(ROUNDS):  # in turns, so that a slow spell of the machine falls on both
        ours.append(own_seconds(data, responses) / KEPT)
        if "ALEXANDRIA_PYTHON" in os.environ:
            theirs.append(peer_seconds(table, lags, horizon, signs, periods) / PEER_DRAWS)
    report(f"{label}: a draw", 1e6 * float(np.median(ours)), "µs")
    if theirs:
        report(f"{label}: alexandria", 1e6 * float(np.median(theirs)), "µs")
        report(f"{label}: speed-up", float(np.median(theirs) / np.median(ours)), "times", at_least=5)


def twenty_series() -> None:
    rng = np.random.default_rng(0)
    steps = 0.5 + rng.standard_normal((200, 20)) + rng.standard_normal((200, 1))
    data = Data((Sample("XAA", Period.parse("1970Q1"), tuple(f"y{i}" for i in range(20)), 100 + steps.cumsum(axis=0)),))
    seconds = own_seconds(data, Options(lags=5))
    report("20 simulated series, 5 lags, all 20 shocks and every result", seconds, "s", at_most=60)


def main() -> None:
    if "ALEXANDRIA_PYTHON" not in os.environ:
        print("Skipped the peer. Install alexandria-python in its own environment, and set ALEXANDRIA_PYTHON.")
    if folder := data_folder(QUARTERLY):
        levels = pd.read_csv(folder / QUARTERLY).iloc[:200, 2:]
        seven = (100 * np.log(levels)).assign(FEDFUNDS=levels["FEDFUNDS"])
        tightening = {"FEDFUNDS": 1, "GDPC1": -1, "GDPCTPI": -1}
        monthly = pd.read_csv(folder / MONTHLY).iloc[:, 2:]
        for periods in map(int, sys.argv[1:] or (1, 6)):  # for how long the signs hold
            compare(seven[["GDPC1", "GDPCTPI", "FEDFUNDS"]], "1959Q1", 5, 20, tightening, periods)
            compare(seven, "1959Q1", 5, 20, tightening, periods)
            compare(monthly, "1965M01", 12, 60, {"i": 1, "yd": -1, "p": -1, "rnb": -1}, periods)
    twenty_series()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
