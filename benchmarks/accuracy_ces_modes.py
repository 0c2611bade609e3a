"""The modes of `labour-share`: whether two seeds agree, and how the mode that NUTS finds compares with the main one."""

from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder, report
from estimators import chains
from estimators.data import Array, Arrays
from estimators.diagnostics import diagnose
from estimators.models.ces_panel.density import log_likelihood
from estimators.models.ces_panel.layout import RHO, Moves
from estimators.models.ces_panel.modes import fit_of, log_mass
from estimators.models.ces_panel.panel import normalise
from estimators.models.ces_panel.sampler import Sampler, as_state, neutral_state, pick
from tasks.planning.fit import Fit
from tasks.planning.plan import make_plan

NUTS_WARMUP, NUTS_DRAWS, SWEEPS = 500, 500, 4000


def two_seeds(fit: Fit) -> Arrays:
    """Returns a draw from the main mode."""
    below = []
    for seed in (fit.seed, fit.seed + 1):
        draws = chains.sample(fit.estimator, fit.data, fit.options, fit.mcmc, seed, (fit.estimator_name, None))[1]
        report(f"Seed {seed}: highest R-hat of a ρ", diagnose(draws["own"][..., RHO])[0].max(), at_most=1.01)
        below.append((draws["own"][..., RHO] < 0).mean(axis=(0, 1)))
    report("Largest gap between them in P(elasticity < 1)", np.abs(below[0] - below[1]).max(), at_most=0.05)
    first = {name: values[0] for name, values in draws.items()}
    return pick(first, np.argmax(first["mode"] == 0))


def medians(own: Array) -> Array:
    return np.median(1 / (1 - own[..., RHO]), axis=0)


def main(folder: Path) -> None:
    from benchmarks import ces_numpyro

    (fit,) = make_plan("labour-share", str(folder)).fits
    normalised, prior, rng = normalise(fit.data, 1995), fit.options.priors.scales(), np.random.default_rng(0)
    panel, columns = normalised.packed(), {}
    sampler = Sampler(panel, prior, Moves(np.full(len(normalised.countries), 0.1), cross=False))
    for label, start in (("neutral start", neutral_state(panel, prior)), ("main mode", two_seeds(fit))):
        peer = ces_numpyro.nuts(panel, prior, start, NUTS_WARMUP, NUTS_DRAWS)[0]
        # A country may step across one, but none leaps.
        ours = sampler.run(peer[-1], rng, np.arange(SWEEPS) % 2 == 0)[1]
        columns |= {(label, "NUTS"): medians(np.array([s["own"] for s in peer])), (label, "ours"): medians(ours["own"])}
        fits = [log_likelihood(state.error, True, fit_of(panel, state)) for state in map(as_state, peer)]
        print(f"From the {label}, error sds:", np.mean([state["error"] for state in peer], axis=0).round(3))
        report("  mean log likelihood under NUTS", np.mean(fits))
        report("  the same under our sampler", ours["log_likelihood"].mean())
        report("  rough log posterior mass", log_mass(sampler, ours, rng))
    print("Median elasticities", pd.DataFrame(columns, normalised.countries).round(2), sep="\n")


if __name__ == "__main__" and (found := data_folder("euklems2009_total.csv")):
    with threadpool_limits(1):
        main(found)
