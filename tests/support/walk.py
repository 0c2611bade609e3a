"""A simulated study for testing what surrounds an estimator: quick, uncompiled, and able to wait or die on cue.

Outside pytest, importing this module registers the estimator, and a worker imports it to unpickle the options.
`python -m tests.support.walk` is the command line with it registered.
"""

import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import chdir
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from typer.testing import CliRunner

from cluster.executors import open_executor
from estimators import registry
from estimators.contract import Estimator
from estimators.results import Result
from estimators.settings import Settings
from macrofleet.cli import app, main
from tasks.planning.plan import make_plan
from tasks.running.run import run_plan
from tasks.store.objects import Store

registered = partial(mock.patch.dict, registry.ESTIMATORS, walk="tests.support.walk:Walk")
if "pytest" not in sys.modules:  # other tests count the estimators
    registered().start()

ROOT = Path(__file__).resolve().parents[2]
COUNTRIES, CHAINS, SEGMENTS = ("XAA", "XAB", "XAC"), 2, 4
TASKS = len(COUNTRIES) * (CHAINS + 2)
MANIFEST = """\
name: walk
seed: 3
data:
  simulated: {{path: simulated.csv}}
analyses:
  simulated_walk:
    estimator: walk
    series: {{y: y}}
    options: {{folder: "{folder}"}}
    mcmc: {{chains: 2, warmup: 0, draws: 400, checkpoint_every: 100, max_rhat: 10, min_ess: 0}}
"""


class Options(Settings):
    folder: str  # for cues and the journal; no number depends on it


class Walk(Estimator):
    """Each period's mean is drawn from a stationary AR(1) around its observation."""

    options_type = Options

    def schedule(self, options, mcmc):
        return mcmc.schedule()

    def cost(self, data, options):
        return 0.1, 0.001 * len(data.only)

    def prepare(self, data, options, rng):
        _note(options, data, "prepare", 0)
        return {"centre": data.only["y"]}

    def start(self, model, rng, chain):
        return {"position": rng.standard_normal(len(model.data.only)), "chain": np.array(chain)}

    def advance(self, model, state, rng, n):
        step, cues, country = int(state["step"]), Path(model.options.folder), model.data.only.country
        _note(model.options, model.data, f"chain{state['chain']}", step)
        for cue in (cues / f"die-{country}-{step}", cues / f"die-once-{country}-{state['chain']}-{step}"):
            if cue.exists():
                if "once" in cue.name:
                    cue.unlink()
                os.kill(os.getpid(), signal.SIGKILL)
        if (cues / "compile").exists():
            from tests.support.walk_kernel import unchanged

            n = unchanged(n)
        if (cues / "slow").exists():
            time.sleep(0.5)
        while step == 200 and any((cues / cue).exists() for cue in ("hold", f"hold-{country}")):
            time.sleep(0.05)
        path, position = [], state["position"]
        for _ in range(n):
            position = 0.6 * position + 0.8 * rng.standard_normal(len(position))
            path.append(model.arrays["centre"] + position)
        return state | {"position": position}, {"mean": np.array(path)[model.schedule.kept(step, n)]}

    def summarise(self, model, draws, rng):
        _note(model.options, model.data, "summarise", 0)
        if Path(model.options.folder, f"hog-{model.data.only.country}").exists():
            _hog_unless_given_more_memory()
        result, mean = Result(), draws["mean"]
        values = {"estimate": mean.mean(axis=(0, 1)), "sd": mean.std(axis=(0, 1))}
        ess = np.full(mean.shape[2], mean[..., 0].size * (1 - 0.6) / (1 + 0.6))
        result.add_values("mean", values | {"ess_bulk": ess}, period=model.data.only.periods)
        return result

    def simulate(self, rng, countries, periods):
        raise NotImplementedError


def _hog_unless_given_more_memory():
    """Stands for a task that fits only when it has fewer neighbours. It takes 5 GB at most, and waits to be killed."""
    import ray

    if ray.get_runtime_context().get_assigned_resources()["memory"] < 2**30:
        hoard = [np.ones(2**25) for _ in range(20)]
        time.sleep(30)
        raise AssertionError(f"it was not killed, with {len(hoard) / 4} GB")


def _note(options, data, what, step):
    with Path(options.folder, "journal").open("a") as journal:
        journal.write(f"{data.only.country} {what} {step} {os.getpid()}\n")


class WalkStudy:
    """In a folder of its own. Later countries have longer samples, and so longer chains."""

    def __init__(self, folder, environment=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.manifest, self.store = folder, folder / "walk.yaml", Store(folder / "store")
        self.environment = dict(environment or os.environ) | {"PYTHONPATH": str(ROOT)}
        self.manifest.write_text(MANIFEST.format(folder=folder))
        self.data = {
            (country, 2000 + t): np.sin(t + n) for n, country in enumerate(COUNTRIES) for t in range(10 + 5 * n)
        }
        self.save_data()
        (folder / "journal").touch()

    def save_data(self):
        rows = [f"{country},{year},{value}\n" for (country, year), value in self.data.items()]
        (self.folder / "simulated.csv").write_text("country,period,y\n" + "".join(rows))

    def run(self, *assignments, store=None, watch=lambda progress: None, **options):
        """Inline, in this process."""
        with registered():
            plan = make_plan(self.manifest, None, assignments)
            return run_plan(plan, store or self.store, partial(open_executor, "inline", None), watch, **options)

    def start(self, *arguments, env=None, wrapper=()):
        """The command line, in the background."""
        command = [*wrapper, sys.executable, "-m", "tests.support.walk", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        return subprocess.Popen(command, cwd=self.folder, env=self.environment | (env or {}), **pipes)

    def command(self, *arguments, **options):
        return finish(self.start(*arguments, **options))

    def ask(self, *arguments):
        """What a verb prints, from this process, which saves starting another."""
        with registered(), chdir(self.folder):
            result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout) if "--json" in arguments else result.stdout

    def cue(self, name):
        (self.folder / name).touch()

    def release(self):
        (self.folder / "hold").unlink()

    def journal(self):
        """Country, kind of work, first step and process of everything that was begun."""
        lines = (line.split() for line in (self.folder / "journal").read_text().splitlines())
        return [(country, what, int(step), int(pid)) for country, what, step, pid in lines]

    def held(self, count=1):
        """Wait until `count` attempts have come to the middle of their chain. Returns their processes."""

        def processes():
            found = [pid for _, _, step, pid in self.journal() if step == 200]
            return found if len(found) >= count else None

        return wait_for(processes)

    def repeated(self):
        """The pieces of work that were begun more than once, each as often as it was repeated."""
        counts = Counter(entry[:3] for entry in self.journal())
        return sorted((counts - Counter(set(counts))).elements())


def finish(process, seconds=240):
    try:
        output, errors = process.communicate(timeout=seconds)
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found


if __name__ == "__main__":
    main()
