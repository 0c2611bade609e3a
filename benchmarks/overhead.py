"""What scheduling and storage cost a task, at 2,000 tasks and at a tenth of that, beside bare Ray actor calls.

The estimator does next to nothing, and all of a run's time counts as overhead: recording it, scheduling, checkpoints,
summaries and gathering the tables. There is one worker, so no cost hides behind another. Starting Ray is left out.
The sizes take turns, each time in a fresh process, which makes its peak memory its own. Figures are medians.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks.harness import report
from cluster.executors import open_executor
from cluster.local import local_ray
from estimators import registry
from estimators.contract import Estimator, Model, Simulation
from estimators.data import Arrays, Data, Sample
from estimators.periods import Period
from estimators.results import Result
from estimators.schedule import Mcmc, Schedule
from estimators.settings import Settings
from tasks.planning.plan import make_plan
from tasks.running.execution import Executor
from tasks.running.run import run_plan
from tasks.store.objects import Store

registry.ESTIMATORS["mean"] = "benchmarks.overhead:Mean"  # also on a worker, which imports this to read the options

ROUNDS = 5
TASKS_PER_FIT = 4  # prepare, two chains, summarise
MANIFEST = """
data: {simulated: {simulate: {estimator: mean, countries: 1, periods: 160}}}
analyses: {simulated: {estimator: mean, series: {y: y}, mcmc: {chains: 2, warmup: 0, draws: 100}}}
"""


class Options(Settings):
    pass


class Mean(Estimator[Options]):
    """Independent draws of the mean of a series with unit variance."""

    options_type = Options

    def schedule(self, options: Options, mcmc: Mcmc) -> Schedule:
        return mcmc.schedule()

    def prepare(self, data: Data, options: Options, rng: Generator) -> Arrays:
        return {"mean": data.only.values.mean(axis=0)}

    def start(self, model: Model[Options], rng: Generator, chain: int) -> Arrays:
        return {}

    def advance(self, model: Model[Options], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
        return state, {"mean": rng.normal(model.arrays["mean"], len(model.data.only) ** -0.5, n)}

    def summarise(self, model: Model[Options], draws: Arrays, rng: Generator) -> Result:
        result = Result()
        result.add_draws("mean", draws["mean"])
        return result

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        truth, start = Result(), Period.parse("1980Q1")
        truth.add_point("mean", np.zeros(len(countries)), country=countries)
        return Simulation(
            Data(tuple(Sample(c, start, ("y",), rng.normal(size=(periods, 1))) for c in countries)), truth
        )


def measure(tasks: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        manifest, store = Path(scratch, "overhead.yaml"), Store(Path(scratch, "store"))
        manifest.write_text(MANIFEST)

        def timed(executor: Executor, fits: int, seed: int) -> dict[str, float]:
            plan = make_plan(manifest, None, [f"data.simulated.simulate.countries={fits}", f"seed={seed}"])
            began, cpu = time.perf_counter(), time.process_time()
            run = run_plan(plan, store, lambda *_: nullcontext(executor), lambda progress: None)
            if run.status != "done":
                raise RuntimeError(run.table("notes"))
            return {"wall": time.perf_counter() - began, "driver": time.process_time() - cpu}

        with open_executor("ray", 1, store, 1) as executor:
            timed(executor, 2, seed=0)
            figures = timed(executor, tasks // TASKS_PER_FIT, seed=1)
            figures["reuse"] = timed(executor, tasks // TASKS_PER_FIT, seed=1)["wall"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return {name: 1000 * seconds / tasks for name, seconds in figures.items()} | {"memory": peak}


def bare_actor_call(calls: int = 1000) -> float:
    class Idle:
        def run(self) -> None:
            pass

    with local_ray(1):
        import ray

        actor = ray.remote(num_cpus=1)(Idle).remote()
        ray.get(actor.run.remote())
        began = time.perf_counter()
        for _ in range(calls):
            ray.get(actor.run.remote())
        return 1000 * (time.perf_counter() - began) / calls


def main() -> None:
    runs: dict[int, list[dict[str, float]]] = {200: [], 2000: []}
    for tasks in list(runs) * ROUNDS:
        code = f"import json, benchmarks.overhead as b; print(json.dumps(b.measure({tasks})))"
        runs[tasks].append(json.loads(subprocess.check_output([sys.executable, "-c", code])))
    overheads = []
    for tasks, rounds in runs.items():
        figures = {name: float(np.median([own[name] for own in rounds])) for name in rounds[0]}
        overheads.append(figures["wall"])
        report(f"Overhead per task on disk, {tasks:,} tasks", figures["wall"], "ms", at_most=50)
        report("  range of the rounds", np.ptp([own["wall"] for own in rounds]), "ms")
        report("  of which the driver's CPU", figures["driver"], "ms")
        report("  per task of a second run, which reuses them all", figures["reuse"], "ms")
        report("  the driver's peak memory", figures["memory"], "MB")
    report("Overhead per task at 2,000 over that at 200", overheads[1] / overheads[0], at_most=1)
    report("A bare Ray actor call, which stores nothing", bare_actor_call(), "ms")


if __name__ == "__main__":
    main()
