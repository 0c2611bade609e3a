"""Simulate the table of median exp-Wald statistics that `okun` inverts, and compare it with the one in the source."""

import numpy as np

from benchmarks.harness import report
from estimators.models.okun.stock_watson import DRIFTS, MEDIANS, simulate_statistics


def main() -> None:
    medians = np.median(simulate_statistics(np.random.default_rng(1998), DRIFTS, 40_000), axis=0).round(3)
    print(medians.tolist())
    report("Largest difference from the table in the source", np.abs(medians - MEDIANS).max(), at_most=0.001)


if __name__ == "__main__":
    main()
