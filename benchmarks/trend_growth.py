"""CPU time of a whole `trend_growth` fit at its defaults, beside `okun`'s, on the longest sample of the panel."""

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder, report, side_by_side
from estimators import chains
from estimators.data import Data, Sample
from estimators.models.okun.estimator import Okun
from estimators.models.okun.options import Options as OkunOptions
from estimators.models.trend_growth.estimator import TrendGrowth
from estimators.schedule import Mcmc
from tests.support.growth import real_economy, result_of


def main(panel: pd.DataFrame) -> None:
    mcmc = Mcmc(**TrendGrowth.mcmc_defaults)
    alone, split = real_economy(panel, "USA"), real_economy(panel, "USA", labour_force="labour_force_nsa")
    four_quarters = pd.DataFrame(alone.values).rolling(4).mean().to_numpy()[3:]
    overlapping = Data((Sample("USA", alone.start + 3, alone.names, four_quarters),))
    ours, with_labour_force, okun = side_by_side(
        lambda: result_of(alone, mcmc),
        lambda: result_of(split, mcmc),
        lambda: chains.fit(Okun(), overlapping, OkunOptions(), Mcmc(), seed=0),
        rounds=2,
    )
    report(f"A fit with its summaries, T = {len(alone)}", ours, "s", at_most=3)
    report("The same, split by the labour force", with_labour_force, "s", at_most=3)
    report("okun on the four-quarter changes of the same data", okun, "s")


if __name__ == "__main__" and (found := data_folder("okun_panel.csv")):
    with threadpool_limits(1):
        main(pd.read_csv(found / "okun_panel.csv"))
