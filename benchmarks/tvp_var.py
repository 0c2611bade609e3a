"""`tvp_var` at 3 series, 4 lags and T = 190, on one thread, beside a Gibbs sampler on statsmodels' smoothers."""

import time
from collections.abc import Callable

import numpy as np
from scipy.stats import invwishart
from statsmodels.datasets import macrodata
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.simulation_smoother import SIMULATION_STATE
from threadpoolctl import threadpool_limits

from benchmarks.harness import report, side_by_side
from estimators import chains
from estimators.data import Data, Sample
from estimators.models.tvp_var.estimator import TvpVar
from estimators.models.tvp_var.options import Options
from estimators.periods import Period
from estimators.schedule import Mcmc
from estimators.var.lags import lag_matrix

LAGS, PERIODS = 4, 190


def us_data() -> Data:
    """Year-on-year inflation, unemployment and the bill rate, to 2009Q3."""
    us = macrodata.load_pandas().data
    values = np.column_stack([100 * np.log(us.cpi).diff(4), us.unemp, us.tbilrate])[-(PERIODS + LAGS) :]
    start = Period.parse("2009Q3") + (1 - len(values))
    return Data((Sample("USA", start, ("inflation", "unemployment", "bill_rate"), values),))


def statsmodels_gibbs(data: Data, method: str, iterations: int) -> Callable[[], None]:
    """States, an inverse-Wishart residual covariance and diagonal drift variances. No stochastic volatility."""
    y, x, _ = lag_matrix(data.only.values, LAGS)
    n, m = y.shape[1], y.shape[1] * x.shape[1]
    model = MLEModel(y, k_states=m, initialization="known", initial_state=np.zeros(m), initial_state_cov=5 * np.eye(m))
    design = np.stack([np.kron(np.eye(n), row) for row in x], axis=-1)
    model["design"], model["transition"], model["selection"] = design, np.eye(m), np.eye(m)
    model["obs_cov"], model["state_cov"] = np.cov(y.T), 0.01 * np.eye(m)
    only_states = {"simulation_output": SIMULATION_STATE} if method == "kfs" else {}
    smoother, rng = model.simulation_smoother(method=method, **only_states), np.random.default_rng(0)

    def iterate() -> None:
        for _ in range(iterations):
            smoother.simulate()
            path = smoother.simulated_state
            residual = y - np.einsum("imt,mt->ti", design, path)
            model["obs_cov"] = invwishart.rvs(n + 3 + len(y), np.eye(n) + residual.T @ residual, random_state=rng)
            squares = np.square(np.diff(path)).sum(axis=1)
            model["state_cov"] = np.diag((0.005 + squares / 2) / rng.gamma(3 + (len(y) - 1) / 2, size=m))

    return iterate


def main() -> None:
    estimator, data, options = TvpVar(), us_data(), Options(lags=LAGS)
    chains.fit(estimator, data, options, Mcmc(chains=2, warmup=0, draws=20), seed=0)  # compiles
    model, _ = chains.sample(estimator, data, options, Mcmc(chains=1, warmup=0, draws=20, thin=1), seed=0)
    model = type(model)(data, options, model.arrays, Mcmc(warmup=0).schedule())
    rng = np.random.default_rng(0)
    state = chains.first_state(estimator, model, rng, 0)
    ours, kfs, cfa = side_by_side(
        lambda: estimator.advance(model, state, rng, 500),
        statsmodels_gibbs(data, "kfs", 40),
        statsmodels_gibbs(data, "cfa", 40),
    )
    report("Sweep with stochastic volatility, recording included", ours / 500 * 1e3, "ms")
    report("statsmodels iteration without it, Kalman smoother", kfs / 40 * 1e3, "ms")
    report("statsmodels iteration without it, banded Cholesky", cfa / 40 * 1e3, "ms")
    report("Speed-up over the faster of the two", min(kfs, cfa) / 40 / (ours / 500), "times", at_least=12)

    mcmc, began = Mcmc(), time.process_time()
    model, draws = chains.sample(estimator, data, options, mcmc, seed=0)
    sampled = time.process_time()
    table = estimator.summarise(model, draws, rng).table()
    summarised = time.process_time()
    worst = table.loc[table["quantity"] == "volatility", "ess_bulk"].min()
    report("Worst volatility: effective draws per 1,000 sweeps", 1000 * worst / (mcmc.chains * mcmc.draws), at_least=15)
    report("Sampling 4 chains of 10,000 sweeps", sampled - began, "s")
    report("Summarising them", summarised - sampled, "s", at_most=round(sampled - began, 1))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
