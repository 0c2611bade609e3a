"""`trend_growth` on real data: the reference samples to 2016, the CBO, and choices that should matter little."""

from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder
from estimators.data import Array, Sample
from estimators.schedule import Mcmc
from tests.support.growth import draws_of, real_economy

MCMC = Mcmc(chains=1, warmup=100, draws=1200, thin=1)
STARTS = {"FRA": "1984Q1", "DEU": "1991Q3", "ITA": "1984Q1", "JPN": "1960Q2", "USA": "1951Q1"}


def path_of(sample: Sample, **options: object) -> Array:
    return draws_of(sample, MCMC, **options)["long_run_growth"].mean(axis=0)


def to_2016(panel: pd.DataFrame, us: pd.DataFrame) -> None:
    print("Long-run growth in 2009Q3 and 2016Q4, its sd then, and Okun's coefficient")
    for country, start in STARTS.items():
        table = us if country == "USA" else panel
        known, unknown = (real_economy(table, country, start, end) for end in ("2017Q1", "2016Q4"))
        known.values[-1, 0] = np.nan
        for lead, sample, errors in (
            ("known", known, "normal"),
            ("unknown", unknown, "normal"),
            ("known", known, "student"),
            ("unknown", unknown, "student"),
        ):
            draws = draws_of(sample, MCMC, errors=errors)
            crisis, last = (draws["long_run_growth"][:, sample.periods.index(t)] for t in ("2009Q3", "2016Q4"))
            figures = np.round([crisis.mean(), last.mean(), last.std(), draws["okun_coefficient"].mean()], 2)
            print(f"  {country}, {errors} errors, last lead {lead}: {figures}")
    sample = real_economy(us, "USA", STARTS["USA"], "2016Q4")
    cbo = (100 * us.set_index("period")["potential_gdp_cbo"].pct_change(4))[sample.periods].to_numpy()
    path = path_of(sample)
    print(
        f"With the CBO: correlation {np.corrcoef(path, cbo)[0, 1]:.2f}, mean distance {np.abs(path - cbo).mean():.2f}"
    )


def sensitivity(panel: pd.DataFrame) -> None:
    print("To the end of the data: the last estimate, then how far each choice moves it, and the whole path (RMS)")
    for country in ("CAN", "FRA", "DEU", "ITA", "JPN", "GBR", "USA"):
        sample, gapped = real_economy(panel, country), real_economy(panel, country)
        gapped.values[[period.startswith("2020") for period in sample.periods]] = np.nan
        usual = path_of(sample)
        others = {
            "without 2020": path_of(gapped),
            "half the prior": path_of(sample, trend_prior_sd=0.075),
            "twice the prior": path_of(sample, trend_prior_sd=0.3),
            "normal errors": path_of(sample, errors="normal"),
        }
        moves = (
            f"{name} {p[-1] - usual[-1]:+.2f} ({np.sqrt(np.mean((p - usual) ** 2)):.2f})" for name, p in others.items()
        )
        print(f"  {country} {usual[-1]:.2f}: {', '.join(moves)}", flush=True)


def main(folder: Path) -> None:
    panel = pd.read_csv(folder / "okun_panel.csv")
    to_2016(panel, pd.read_csv(folder / "us_long.csv"))
    sensitivity(panel)


if __name__ == "__main__" and (found := data_folder("okun_panel.csv")):
    with threadpool_limits(1):
        main(found)
