"""`okun` on simulated countries: bias of the parameters, and how often 95% intervals and bands hold the truth."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from estimators import chains
from estimators.data import Data, Sample
from estimators.models.okun.estimator import Okun
from estimators.models.okun.options import Options
from estimators.models.okun.simulate import TRUTH, simulate
from estimators.schedule import Mcmc

COUNTRIES, PERIODS = 100, 160
OPTIONS = Options(lambda0=TRUTH.lambda0, instruments=("driver1", "driver2"), starts=2, draws=128, particles=256)


def estimates_and_tests(seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    simulation = simulate(np.random.default_rng(seed), ["XAA"], PERIODS)
    drawn = simulation.data.only
    sample = Sample(drawn.country, drawn.start, (*drawn.names[:2], *OPTIONS.instrument_series), drawn.values)
    result = chains.fit(Okun(), Data((sample,)), OPTIONS, Mcmc(), seed)
    truth = simulation.truth.table().rename(columns={"estimate": "truth"})
    failed = any(note.level == "not_converged" for note in result.notes)
    rows = result.table().merge(truth, on=["quantity", "variable", "period"])
    return rows.assign(seed=seed, failed=failed), pd.DataFrame(result.tests).dropna(subset="p_value")


def main() -> None:
    fits = map(estimates_and_tests, range(COUNTRIES))
    rows, tests = (pd.concat(tables, ignore_index=True) for tables in zip(*fits, strict=True))
    rows = rows[rows["variable"] != "lambda0"]
    rows["name"] = rows["variable"].where(rows["quantity"] == "parameter", rows["quantity"])
    rows["error"] = rows["estimate"] - rows["truth"]
    rows["covered"] = (rows["error"].abs() < 1.96 * rows["sd"]).astype(float).where(rows["sd"].notna())
    rows["on_boundary"] = rows["sd"].isna()
    countries = rows.groupby(["name", "seed"])[["truth", "error", "sd", "covered", "on_boundary"]].mean()
    table = countries.groupby("name").agg(
        truth=("truth", "mean"),
        bias=("error", "mean"),
        scatter=("error", "std"),
        mean_sd=("sd", "mean"),
        coverage=("covered", "mean"),
        coverage_error=("covered", "sem"),
        on_boundary=("on_boundary", "mean"),
    )
    print(f"{COUNTRIES} simulated countries of {PERIODS} quarters; {rows.query('failed')['seed'].nunique()} failed")
    print(table.round(3).to_string())
    rejected = (tests["p_value"].astype(float) < 0.05).groupby(tests["test"]).mean()
    print("Share of tests that reject at 5%", rejected.round(3).to_string(header=False), sep="\n")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
