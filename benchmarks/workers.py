"""Two Ray workers beside two plain processes on the same fits, and a worker's memory as chains get longer.

The Ray side does all that a run does: scheduling, checkpoints, and storing draws and summaries. The plain processes
sample and summarise in memory and store nothing. Both are started and warmed before the clock starts.
"""

import multiprocessing
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.harness import report
from benchmarks.tvp_var import LAGS, us_data
from cluster.executors import open_executor
from estimators import chains
from estimators.models.tvp_var.options import Options
from estimators.schedule import Mcmc
from tasks.planning.fit import Fit
from tasks.planning.ledger import Ledger
from tasks.running.dispatcher import Dispatcher
from tasks.running.execution import Executor
from tasks.store.objects import Store


def plain(fit: Fit) -> None:
    with threadpool_limits(1):
        chains.fit(fit.estimator, fit.data, fit.options, fit.mcmc, fit.seed)


def on_ray(store: Store, executor: Executor, fits: list[Fit]) -> float:
    """Returns the workers' peak memory in MB."""
    dispatcher = Dispatcher(Ledger(store), lambda tasks: executor, lambda progress: None)
    dispatcher.run_fits(fits)
    if failures := [outcome.reason for outcome in dispatcher.outcomes.values() if outcome.status != "computed"]:
        raise RuntimeError(failures)
    return max(outcome.usage["peak_memory_mb"] for outcome in dispatcher.outcomes.values())


def main() -> None:
    fit = Fit("benchmark", "full", "USA", "tvp_var", us_data(), Options(lags=LAGS), Mcmc(warmup=2000, draws=3000), 0)
    warm_up = [replace(fit, mcmc=Mcmc(warmup=0, draws=200), seed=seed) for seed in range(4)]
    with tempfile.TemporaryDirectory() as scratch, multiprocessing.get_context("spawn").Pool(2) as processes:
        store = Store(Path(scratch))
        processes.map(plain, warm_up, chunksize=1)
        began = time.perf_counter()
        with open_executor("ray", 2, store, 2) as executor:
            report("Starting the local Ray", time.perf_counter() - began, "s")
            on_ray(store, executor, warm_up)
            ratios = []
            for round_ in range(3):
                fits = [replace(fit, seed=10 * round_ + n) for n in range(2)]
                began = time.perf_counter()
                processes.map(plain, fits, chunksize=1)
                middle = time.perf_counter()
                on_ray(store, executor, fits)
                ratios.append((middle - began) / (time.perf_counter() - middle))
            report("Throughput of two Ray workers over two plain processes", statistics.median(ratios), at_least=0.9)
            report("  lowest of three rounds", min(ratios))
            report(
                "Worker peak memory, 4 chains of 5,000 draws",
                on_ray(store, executor, [replace(fit, mcmc=Mcmc(warmup=0))]),
                "MB",
            )
            longer = replace(fit, mcmc=Mcmc(warmup=0, draws=50_000))
            report("Worker peak memory, 4 chains of 50,000 draws", on_ray(store, executor, [longer]), "MB", at_most=600)


if __name__ == "__main__":
    main()
