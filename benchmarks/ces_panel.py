"""`ces_panel` on one thread: how a sweep grows with countries, and effective draws beside NumPyro's NUTS."""

import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder, report, side_by_side
from estimators import chains
from estimators.contract import Model
from estimators.diagnostics import diagnose
from estimators.models.ces_panel.density import log_likelihood, log_prior
from estimators.models.ces_panel.estimator import CesPanel
from estimators.models.ces_panel.layout import RHO, Moves
from estimators.models.ces_panel.modes import fit_of
from estimators.models.ces_panel.options import Priors
from estimators.models.ces_panel.panel import normalise
from estimators.models.ces_panel.sampler import Sampler, as_state, first_step, pick
from tasks.planning.plan import make_plan

COUNTRIES, SWEEPS = (12, 48, 192), 100
NUTS_WARMUP, NUTS_DRAWS = 500, 1500


def growth_with_countries() -> None:
    rng, prior, runs = np.random.default_rng(0), Priors().scales(), []
    for n in COUNTRIES:
        panel = normalise(CesPanel().simulate(rng, [str(i) for i in range(n)], 38).data, 1995).packed()
        sampler = Sampler(panel, prior, Moves(np.full(n, 0.05)))
        runs.append(partial(sampler.skip, pick(first_step(panel, prior, rng), -1), rng, SWEEPS))
    seconds = side_by_side(*runs, rounds=5)
    for n, own in zip(COUNTRIES, seconds, strict=True):
        report(f"Sweep of {n} simulated countries over 38 years", own / SWEEPS * 1e3, "ms")
    exponent = np.polyfit(np.log(COUNTRIES), np.log(seconds), 1)[0]
    report("Power of the number of countries with which that grows", exponent, at_most=1.1)


def against_nuts(folder: Path) -> None:
    """NUTS starts from one of our draws, and is timed on its kept draws alone. Our time includes the warm-up."""
    from benchmarks import ces_numpyro

    (fit,) = make_plan("labour-share", str(folder)).fits
    estimator, schedule = fit.estimator, fit.mcmc.model_copy(update={"thin": 2}).schedule()
    began = time.process_time()
    model = Model(fit.data, fit.options, estimator.prepare(fit.data, fit.options, np.random.default_rng(0)), schedule)
    prepared, runs = time.process_time(), []
    for chain in range(schedule.chains):
        rng = np.random.default_rng(1 + chain)
        runs.append(estimator.advance(model, chains.first_state(estimator, model, rng, chain), rng, schedule.steps)[1])
    seconds, draws = time.process_time() - prepared, chains.stack_chains(runs)
    rho = draws["own"][..., RHO]
    rhat, ess = diagnose(rho)
    report("EU KLEMS: search for modes", prepared - began, "s")
    report("Chains, warm-up included", seconds, "s")
    report("Highest R-hat of a ρ", rhat.max(), at_most=1.01)

    panel, prior = normalise(fit.data, 1995).packed(), Priors().scales()
    pooled = {name: values.reshape(-1, *values.shape[2:]) for name, values in draws.items()}
    states, gaps = [pick(pooled, k) for k in np.flatnonzero(pooled["mode"] == 0)[::4000]], []
    for draw in states:
        state = as_state(draw)
        ours = log_likelihood(state.error, True, fit_of(panel, state)) + log_prior(panel, state, prior)
        gaps.append(ours - ces_numpyro.log_posterior(panel, prior, draw))
    report("Range of the gap between the two log posteriors", np.ptp(gaps), at_most=1e-6)

    peer, peer_seconds = ces_numpyro.nuts(panel, prior, states[0], NUTS_WARMUP, NUTS_DRAWS)
    peer_rho = np.array([state["own"][:, RHO] for state in peer])
    rates, peer_rates = ess / seconds, diagnose(peer_rho[None])[1] / peer_seconds
    other_side = 0.5 - np.abs((rho < 0).mean(axis=(0, 1)) - 0.5)
    one_mode, every = other_side < 0.001, other_side < 1
    report("NUTS: kept draws", peer_seconds, "s")
    for label, chosen, target in (("Countries with one mode", one_mode, 20), ("All countries", every, None)):
        rate, peer_rate = rates[chosen].min(), peer_rates[chosen].min()
        report(label, chosen.sum())
        report("  worst ρ: effective draws per CPU second", rate)
        report("  the same for NUTS, which stays in one mode", peer_rate)
        report("  speed-up", rate / peer_rate, "times", at_least=target)
        report("  with our search for modes counted too", rate / peer_rate * seconds / (seconds + prepared - began))
    gap = np.median(peer_rho, axis=0) - np.median(pooled["own"][pooled["mode"] == 0, :, RHO], axis=0)
    report("Largest gap in median ρ, among countries with one mode", np.abs(gap[one_mode]).max())


def main() -> None:
    growth_with_countries()
    if find_spec("numpyro") is None:
        print("Skipped the comparison with NUTS: install macrofleet[benchmarks].")
    elif folder := data_folder("euklems2009_total.csv"):
        against_nuts(folder)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
