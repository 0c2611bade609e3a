"""How often `ces_panel`'s intervals cover simulated elasticities, and what shares that sum to one do to that."""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import report
from estimators import chains
from estimators.data import Data, Sample
from estimators.models.ces_panel.estimator import CesPanel
from estimators.models.ces_panel.layout import RHO
from estimators.models.ces_panel.options import Options
from estimators.schedule import Mcmc

PANELS, COUNTRIES, YEARS = 16, 12, 25


def summing_to_one(sample: Sample) -> Sample:
    values = sample.values[:, :4].copy()
    values[:, 3] /= sample["labour_share"] + sample["capital_share"]
    return Sample(sample.country, sample.start, sample.names[:4], values)


def main() -> None:
    estimator, mcmc = CesPanel(), Mcmc(chains=1, warmup=400, draws=1200)
    for label, summed in (("Independent share errors", False), ("Shares that sum to one", True)):
        truths, ranks, below = [], [], []
        for seed in range(PANELS):
            simulation = estimator.simulate(np.random.default_rng(seed), [str(i) for i in range(COUNTRIES)], YEARS)
            data = Data(tuple(map(summing_to_one, simulation.data.samples))) if summed else simulation.data
            rho = chains.sample(estimator, data, Options(searches=6), mcmc, seed)[1]["own"][0, :, :, RHO]
            truths.append(simulation.truth.table().query("quantity == 'rho'")["estimate"].to_numpy())
            ranks.append((rho < truths[-1]).mean(axis=0))
            below.append((rho < 0).mean(axis=0))
        distance, complements = np.abs(np.array(ranks) - 0.5), np.array(truths) < 0
        print(f"{label}: {PANELS} simulated panels, {complements.sum()} of {complements.size} elasticities below one")
        for level in (68, 90):
            covered = distance < level / 200
            report(f"  {level}% intervals cover", 100 * covered.mean(), "%")
            report("    standard error, from the panels", 100 * covered.mean(axis=1).std(ddof=1) / PANELS**0.5)
            report("    below one", 100 * covered[complements].mean(), "%")
            report("    above one", 100 * covered[~complements].mean(), "%")
        report("  The more probable side is the true one", 100 * np.mean((np.array(below) > 0.5) == complements), "%")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
