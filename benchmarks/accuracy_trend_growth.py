"""`trend_growth` on simulated economies, most of which break its assumptions: coverage, error and false findings."""

import sys

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from estimators.schedule import Mcmc
from tests.support.growth import covered, draws_of, economy

MCMC = Mcmc(chains=1, warmup=40, draws=300)
ALL_THREE = {"drifting_okun": True, "endogenous": True, "outlier": True}
# The name, the simulator's arguments, and the errors that the fit assumes.
CASES = [
    ("random walk", {}, "student"),
    ("random walk", {}, "normal"),
    ("smooth step", {"trend": "smooth_step"}, "student"),
    ("smooth step", {"trend": "smooth_step"}, "normal"),
    ("drifting Okun coefficient", {"drifting_okun": True}, "student"),
    ("endogenous regressor", {"endogenous": True}, "student"),
    ("outlier", {"outlier": True}, "student"),
    ("all three", ALL_THREE, "student"),
    ("all three", ALL_THREE, "normal"),
    ("labour force", {"labour_force": True}, "student"),
    ("placebo", {"trend": "constant", "labour_force": True, "outlier": True}, "student"),
]


def measure(seed: int, settings: dict, errors: str) -> list[dict]:
    sample, truth = economy(np.random.default_rng(seed), **settings)
    draws, rows = draws_of(sample, MCMC, seed, errors=errors), []
    for name, path in truth.items():
        change, inside = draws[name][:, -1] - draws[name][:, 0], covered(draws[name], path)
        rows.append(
            {
                "quantity": name,
                "path": inside.mean(),
                "last": inside[-1],
                "change": covered(change, path[-1] - path[0]),
                "squared_error": np.mean((draws[name].mean(axis=0) - path) ** 2),
                "fall_found": (change < 0).mean() > 0.95,
                "okun": draws["okun_coefficient"].mean(),
            }
        )
    return rows


def main(economies: int) -> None:
    print(f"{economies} simulated economies a case. path, last, change: the share of 95% bands that hold the truth.")
    print("fall_found: the share with a probability of a fall above 0.95. Okun's coefficient is 1.5 on average.")
    for name, settings, errors in CASES:
        table = pd.DataFrame([row for seed in range(economies) for row in measure(seed, settings, errors)])
        for quantity, rows in table.groupby("quantity", sort=False):
            means = rows.drop(columns="quantity").astype(float).mean()
            means["rmse"], means["path_standard_error"] = np.sqrt(means.pop("squared_error")), rows["path"].sem()
            figures = "  ".join(f"{key} {value:.3f}" for key, value in means.items())
            print(f"{name:<26} {errors:<8} {quantity:<20} {figures}", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
