"""A Metropolis draw of `dsge` on one thread, beside Dynare's on Octave, for the same file and the same simulated data.

Dynare is optional. On Debian: apt install dynare octave octave-statistics octave-io
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import manifests
from benchmarks.harness import report, side_by_side
from estimators import chains
from estimators.contract import Model, TextFile
from estimators.data import Data, Sample
from estimators.dynare.script import run_script
from estimators.models.dsge.estimator import Dsge
from estimators.models.dsge.options import Options
from estimators.periods import Period
from estimators.schedule import Mcmc
from estimators.structural.dynamics import solve_all
from estimators.structural.loading import load

# The model, its periods, Dynare's draws, and the speed-up wanted.
CASES = [("new_keynesian", 150, 200, 150), ("smets_wouters2007", 230, 60, 50)]
OUR_DRAWS = 2000

# Times the step of Dynare's sampler alone, without its bookkeeping. The steps are short, so every proposal is scored.
DYNARE = """
estimation(datafile='data.csv', mode_compute=0, mh_replic=0, lik_init=1, plot_priors=0, nograph, nodiagnostic);
verbatim;
options_.qz_criterium = 1 - 1e-6;
point = get_all_parameters(estim_params_, M_)';
sampler = struct('posterior_sampling_method', 'random_walk_metropolis_hastings', 'n', length(point));
sampler.bounds = prior_bounds(bayestopt_, options_.prior_trunc);
sampler.proposal_distribution = 'rand_multivariate_normal';
sampler.proposal_covariance_Cholesky_decomposition = diag(0.002 * abs(point));
given = {dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, sampler.bounds, oo_};
height = -dsge_likelihood(point', given{:});
fprintf('log posterior: %%.10f\\n', height);
began = cputime;
for draw = 1:%d
    [point, height] = posterior_sampler_iteration('dsge_likelihood', point, height, sampler, given{:});
end
fprintf('seconds: %%.6f\\n', cputime - began);
end;
"""


def simulated(options: Options, periods: int) -> Data:
    names = tuple(run_script(options.model.text)[0].observed)
    program, rng = load(options, names).program, np.random.default_rng(0)
    equations, solutions = program.equations, solve_all(program.equations, program.initial[None])
    path = rng.standard_normal((200 + periods, len(program.shocks))) @ solutions.impact[0].T
    for t in range(1, len(path)):
        path[t] += solutions.on_states[0] @ path[t - 1, equations.states]
    return Data((Sample("XAA", Period.parse("1950Q1"), names, (path + solutions.levels)[200:, equations.observed]),))


def dynare(options: Options, data: Data, draws: int) -> tuple[float, float] | None:
    """Its log posterior at the starting values and its seconds a draw, or None if it is not installed."""
    if not shutil.which("octave"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "timed.mod").write_text(options.model.text + DYNARE % draws)
        pd.DataFrame(data.only.values, columns=data.only.names).to_csv(Path(folder, "data.csv"), index=False)
        done = subprocess.run(
            ["octave", "--no-gui", "--quiet", "--eval", "if exist('dynare'), dynare timed, else exit(42), end"],
            cwd=folder,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
            check=False,
        )
    if done.returncode == 42:
        return None
    if not (found := re.search(r"log posterior: (\S+)\s+seconds: (\S+)", done.stdout)):
        raise RuntimeError(f"Dynare failed:\n{done.stdout[-1500:]}{done.stderr[-1500:]}")
    return float(found[1]), float(found[2]) / draws


def compare(name: str, periods: int, dynare_draws: int, target: float) -> None:
    file = Path(manifests.__file__).parent / "models" / f"{name}.mod"
    estimator, options = Dsge(), Options(model=TextFile(name=file.name, text=file.read_text()), starts=1)
    began = time.process_time()
    load(options, tuple(run_script(options.model.text)[0].observed))
    report(f"{name}: reading, differentiating and checking the file", time.process_time() - began, "s")

    began, data = time.process_time(), simulated(options, periods)
    program, values = estimator.load(data, options)
    height = estimator.posteriors(program, values, options)["full"].log_kernel(program.initial)
    compiling, rng = time.process_time() - began, np.random.default_rng(0)
    model = Model(data, options, estimator.prepare(data, options, rng), Mcmc(warmup=2000, draws=20_000).schedule())
    state, began = chains.first_state(estimator, model, rng, 0), time.process_time()
    state = estimator.advance(model, state, rng, 1)[0] | {"step": np.array(1)}
    report(f"{name}: compiling", compiling + time.process_time() - began, "s")

    state = estimator.advance(model, state, rng, 1999)[0] | {"step": np.array(2000)}
    (ours,) = side_by_side(lambda: estimator.advance(model, state, rng, OUR_DRAWS), rounds=3)
    report(f"{name}: a Metropolis draw, T = {periods}", ours / OUR_DRAWS * 1e3, "ms")
    if (peer := dynare(options, data, dynare_draws)) is None:
        print("Dynare on Octave is not installed, so the comparison is skipped.")
        return
    report(f"{name}: the same in Dynare on Octave, not MATLAB", peer[1] * 1e3, "ms")
    report(f"{name}: gap between the two log posteriors", abs(height - peer[0]), at_most=1e-4)
    report(f"{name}: speed-up", peer[1] / (ours / OUR_DRAWS), "times", at_least=target)


def main() -> None:
    if "MACROFLEET_BENCHMARK_COLD" not in os.environ:  # start again with an empty cache, to time the compiler
        with tempfile.TemporaryDirectory() as cache:
            cold = os.environ | {"MACROFLEET_BENCHMARK_COLD": "1", "MACROFLEET_CACHE_DIR": cache}
            subprocess.run([sys.executable, "-m", "benchmarks.dsge"], env=cold, check=True)
        return
    for case in CASES:
        compare(*case)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
