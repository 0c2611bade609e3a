"""How often the intervals of `ces_panel` cover simulated elasticities. Name `changes` or `levels` to run one form."""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from threadpoolctl import threadpool_limits

from benchmarks.ces_designs import DESIGNS
from benchmarks.harness import data_folder, report
from estimators import chains
from estimators.data import Array, Data
from estimators.models.ces_panel.changes import sampler
from estimators.models.ces_panel.changes.layout import LOG_ELASTICITY
from estimators.models.ces_panel.estimator import CesPanel
from estimators.models.ces_panel.levels.layout import RHO
from estimators.models.ces_panel.options import Options, Priors
from estimators.models.ces_panel.panel import align
from estimators.models.ces_panel.simulate import simulate
from estimators.schedule import Mcmc
from tasks.planning.plan import make_plan

WARMUP, DRAWS = 300, 1200
CHANGES_PANELS, LEVELS_PANELS = 200, 12
Source = Callable[[Generator], tuple[Data, Array]]


def fit_changes(data: Data, rng: Generator) -> Array:
    """Draws of ρ (draws, N), from a chain that starts on a random side of one."""
    panel, prior = sampler.observations(align(data.samples)), sampler.prior_of(Priors())
    start = sampler.first_state(panel, prior, rng.choice([-1, 1]), rng)
    states = sampler.run(panel, prior, start, rng, np.arange(WARMUP + DRAWS) >= WARMUP)[1]
    return 1 - np.exp(-states["own"][..., LOG_ELASTICITY])


def fit_levels(data: Data, rng: Generator) -> Array:
    mcmc = Mcmc(chains=1, warmup=WARMUP, draws=DRAWS)
    return chains.sample(CesPanel(), data, Options(searches=6), mcmc, int(rng.integers(2**32)))[1]["own"][0, ..., RHO]


def built_in(rng: Generator, exact_reference: bool = False) -> tuple[Data, Array]:
    simulation = simulate(rng, [str(i) for i in range(12)], 25, exact_reference)
    return simulation.data, simulation.truth.table().query("quantity == 'rho'")["estimate"].to_numpy()


def coverage(
    label: str, source: Source, fit: Callable[[Data, Generator], Array], panels: int, target: float | None = None
) -> None:
    ranks, misses = [], []
    for seed in range(panels):
        rng = np.random.default_rng(seed)
        data, truth = source(rng)
        rho = fit(data, rng)
        ranks.append((rho < truth).mean(axis=0))
        misses.append(np.log((1 - truth) / (1 - np.median(rho, axis=0))))
    distance = np.abs(np.array(ranks) - 0.5)
    covered = 100 * (distance < 0.45).mean(axis=1)
    print(f"{label}: {panels} simulated panels")
    report("  68% intervals cover", 100 * np.mean(distance < 0.34), "%")
    report("  90% intervals cover", covered.mean(), "%", at_least=target)
    report("    standard error, from the panels", covered.std(ddof=1) / panels**0.5)
    report("  Mean error in the log of the median elasticity", np.mean(misses))


def main(forms: list[str]) -> None:
    sources: dict[str, Source] = {}
    if folder := data_folder("euklems2009_total.csv"):
        (fit,) = (fit for fit in make_plan("labour-share", str(folder)).fits if fit.analysis == "substitution")
        sources = {label: partial(design, align(fit.data.samples)) for label, design in DESIGNS.items()}
    realistic = list(sources)[:2]
    sources["The built-in simulator"] = built_in
    if "changes" in forms:
        for label, source in sources.items():
            coverage(f"Changes form. {label}", source, fit_changes, CHANGES_PANELS, 83 if label in realistic else None)
    if "levels" in forms:
        for label in (*realistic, "The built-in simulator"):
            coverage(f"Levels form. {label}", sources[label], fit_levels, LEVELS_PANELS)
        own_model = partial(built_in, exact_reference=True)
        coverage("Levels form. The same, with no error in 1995", own_model, fit_levels, LEVELS_PANELS)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1:] or ["changes", "levels"])
