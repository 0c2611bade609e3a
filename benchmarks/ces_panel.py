"""`ces_panel` on one thread: how a sweep grows with countries, and effective draws beside NumPyro's NUTS."""

import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder, report, side_by_side
from estimators import chains
from estimators.diagnostics import diagnose
from estimators.models.ces_panel.changes import sampler
from estimators.models.ces_panel.options import Priors
from estimators.models.ces_panel.panel import align
from estimators.models.ces_panel.simulate import simulate
from tasks.planning.plan import make_plan

COUNTRIES, SWEEPS = (12, 48, 192), 100
NUTS_WARMUP, NUTS_DRAWS = 1000, 2000


def growth_with_countries() -> None:
    rng, prior, runs = np.random.default_rng(0), sampler.prior_of(Priors()), []
    unkept = np.zeros(SWEEPS, dtype=bool)
    for n in COUNTRIES:
        panel = sampler.observations(align(simulate(rng, [str(i) for i in range(n)], 38).data.samples))
        settled = sampler.run(panel, prior, sampler.first_state(panel, prior, 1, rng), rng, unkept)[0]
        runs.append(partial(sampler.run, panel, prior, settled, rng, unkept))
    seconds = side_by_side(*runs, rounds=5)
    for n, own in zip(COUNTRIES, seconds, strict=True):
        report(f"Sweep of {n} simulated countries over 38 years", own / SWEEPS * 1e3, "ms")
    exponent = np.polyfit(np.log(COUNTRIES), np.log(seconds), 1)[0]
    report("Power of the number of countries with which that grows", exponent, at_most=1.1)


def against_nuts(folder: Path) -> None:
    """Each is timed with its warm-up and without compiling. Ours is the study's fit, with every draw kept."""
    from benchmarks import ces_numpyro

    (fit,) = (fit for fit in make_plan("labour-share", str(folder)).fits if fit.analysis == "substitution")
    unthinned = fit.mcmc.model_copy(update={"thin": 1})
    began = time.process_time()
    rho = chains.sample(fit.estimator, fit.data, fit.options, unthinned, fit.seed)[1]["rho"]
    seconds = time.process_time() - began
    panel, prior = sampler.observations(align(fit.data.samples)), sampler.prior_of(fit.options.priors)
    peer = ces_numpyro.nuts(panel, prior, NUTS_WARMUP, NUTS_DRAWS)

    (rhat, ess), (_, peer_ess) = diagnose(rho), diagnose(peer.rho[None])
    report("EU KLEMS: our chains", seconds, "s")
    report("  highest R-hat of a ρ", rhat.max(), at_most=1.01)
    report(f"  effective draws per CPU second, worst of all {len(ess)} countries", ess.min() / seconds)
    report("NUTS", peer.seconds, "s")
    report("  gradients for each draw", peer.gradients)
    report("  divergences", peer.divergences)
    report("  effective draws per CPU second, worst country", peer_ess.min() / peer.seconds)
    report("Speed-up", ess.min() / seconds / (peer_ess.min() / peer.seconds), "times", at_least=50)
    error = np.sqrt(rho.var(axis=(0, 1)) * (1 / ess + 1 / peer_ess))
    gap = np.abs(rho.mean(axis=(0, 1)) - peer.rho.mean(axis=0)) / error
    report("Largest gap in a mean ρ, in Monte Carlo standard errors", gap.max(), at_most=3.5)


def main() -> None:
    growth_with_countries()
    if find_spec("numpyro") is None:
        print("Skipped the comparison with NUTS: install macrofleet[benchmarks].")
    elif folder := data_folder("euklems2009_total.csv"):
        against_nuts(folder)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
