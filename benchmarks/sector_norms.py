"""One EM iteration of `sector_norms` on a simulated panel of the paper's size, beside statsmodels' smoother alone."""

from collections.abc import Callable

import numpy as np
from statsmodels.tsa.statespace import kalman_smoother
from threadpoolctl import threadpool_limits

from benchmarks.harness import report, side_by_side
from estimators.kernels.filters.information import System, allocate, smooth
from estimators.models.sector_norms.components import build_system
from estimators.models.sector_norms.em import iterate

COUNTRIES, SECTORS, YEARS = 18, 10, 28  # 17 countries and the anchor, 1996-2023
ITERATIONS = 100


def simulated_system(years: int = YEARS, copies: int = 1) -> System:
    """Two countries start late. With `copies`, each pair of states has that many series."""
    rng = np.random.default_rng(0)
    norms, effects = (0.2 * rng.standard_normal((n, years)).cumsum(axis=1) for n in (SECTORS, COUNTRIES))
    rates = norms + effects[:, None]
    rates[1:3, :, :5] = np.nan
    one = build_system(rates, anchor=0)
    observed = np.tile(one.observed, copies)
    variances = rng.uniform(0.5, 1.5, observed.shape[1] + len(one.walks))
    observed += rng.standard_normal(observed.shape)
    return one._replace(observed=observed, pairs=np.tile(one.pairs, (copies, 1)), variances=variances)


def statsmodels_smoother(system: System, method: str = "conventional") -> kalman_smoother.KalmanSmoother:
    """The same matrices, asked only for what an E step needs."""
    n, m = len(system.pairs), len(system.walks)
    design = np.zeros((n, m))
    design[np.arange(n)[:, None], system.pairs] = 1
    model = kalman_smoother.KalmanSmoother(n, m)
    model.bind(system.observed.copy())
    model["design"], model["obs_cov"] = design, np.diag(system.variances[:n])
    model["transition"], model["selection"] = np.diag(system.walks.astype(float)), np.eye(m)
    model["state_cov"] = np.diag(system.variances[n:])
    model.initialize_known(np.zeros(m), np.diag(np.where(system.walks, system.initial_variance, system.variances[n:])))
    model.filter_univariate, model.filter_collapsed = "univariate" in method, "collapsed" in method
    model.smoother_output = (
        kalman_smoother.SMOOTHER_STATE | kalman_smoother.SMOOTHER_STATE_COV | kalman_smoother.SMOOTHER_STATE_AUTOCOV
    )
    return model


def em_iterations(system: System) -> Callable[[], object]:
    smoothed, path = allocate(system), np.empty(ITERATIONS)
    return lambda: iterate(system._replace(variances=system.variances.copy()), smoothed, 0.1, 1e-6, 0.0, path)


def main() -> None:
    system = simulated_system()
    methods = ("conventional", "univariate")
    peers = [statsmodels_smoother(system, method) for method in methods]
    worst = max(abs(peer.smooth().llf / smooth(system, allocate(system)) - 1) for peer in peers)
    report("Relative difference in log likelihood", worst, at_most=1e-8)
    ours, *theirs = side_by_side(em_iterations(system), *(peer.smooth for peer in peers))
    report(f"EM iteration: {len(system.pairs)} series, {len(system.walks)} states, {YEARS} years", ours * 10, "ms")
    for method, seconds in zip(methods, theirs, strict=True):
        report(f"statsmodels' smoother, {method}", seconds * 1e3, "ms")
    report("Speed-up over the fastest", min(theirs) / (ours / ITERATIONS), "times", at_least=20)

    factors = (1, 2, 4, 8, 16)
    for name, systems in (
        ("years", [simulated_system(years=YEARS * factor) for factor in factors]),
        ("series", [simulated_system(copies=factor) for factor in factors]),
    ):
        times = side_by_side(*map(em_iterations, systems), rounds=3)
        for factor, seconds in zip(factors, times, strict=True):
            report(f"EM iteration with {factor} times the {name}", seconds / ITERATIONS * 1e3, "ms")
        exponent = np.log(times[-1] / times[-3]) / np.log(factors[-1] / factors[-3])
        report(f"Exponent of time in {name}, from 4 to 16 times (1 is linear)", exponent, at_most=1.15)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
