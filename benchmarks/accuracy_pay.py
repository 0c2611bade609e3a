"""Size of the tests in `break_test`, `ardl` and `tvp_mub`, and the median of estimated λ, on simulated data.

Name any of `breaks`, `bootstrap`, `bounds` and `drift` to run only those.
"""

import sys
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from estimators import chains, registry
from estimators.data import Array, Data, Sample
from estimators.kernels.breaks import wald_statistics
from estimators.models.break_test.bootstrap import bootstrap_null
from estimators.models.break_test.null import simulate_null
from estimators.models.break_test.options import Options as BreakOptions
from estimators.models.break_test.regression import Regression
from estimators.models.tvp_mub.simulate import simulate
from estimators.periods import Period
from estimators.results import Result
from estimators.schedule import Mcmc

LEVEL = 0.05


def sample_of(**series: Array) -> Sample:
    return Sample("XAA", Period.parse("1975Q1"), tuple(series), np.column_stack(list(series.values())))


def autoregression(rng: Generator, periods: int, persistence: float) -> Array:
    return lfilter([1], [1, -persistence], rng.standard_normal(periods + 50))[50:]


def fit(name: str, sample: Sample, seed: int, **options: Any) -> Result:
    estimator = registry.load(name)
    return chains.fit(estimator, Data((sample,)), estimator.options_type(**options), Mcmc(), seed)


def show(title: str, rows: dict[str, Any]) -> None:
    print(f"\n{title}\n{pd.DataFrame(rows).T.round(3).to_string()}", flush=True)


def breaks(periods: int = 150) -> None:
    rng, rows = np.random.default_rng(1), {}
    critical = np.quantile(simulate_null(2, 22 / periods, 100_000, rng), 1 - LEVEL, axis=0)
    for persistence in (0.0, 0.75):
        samples = [
            sample_of(y=autoregression(rng, periods, persistence), x=autoregression(rng, periods, persistence))
            for _ in range(4000)
        ]
        for covariance, count in (("classical", 4000), ("newey_west", 4000), ("prewhitened", 300)):
            options = BreakOptions.model_validate({"covariance": covariance})
            statistics = [wald_statistics(Regression.of(sample, options).path()) for sample in samples[:count]]
            shares = dict(zip(("sup", "exp", "mean"), (statistics > critical).mean(axis=0), strict=True))
            rows[f"AR {persistence}, {covariance}, {count} samples"] = shares
        tests = (fit("break_test", sample, 0, replications=1000).tests for sample in samples[:600])
        rows[f"AR {persistence}, 600 samples"] = {"levene": np.mean([t[3]["p_value"] < LEVEL for t in tests])}
    show(f"break_test: rejections at 5% with no break, T = {periods}", rows)


def bootstrap(periods: int = 150, count: int = 500) -> None:
    """With 39 draws, a p-value of at most 5% means that at most one exceeds the statistic."""
    rng, rows = np.random.default_rng(4), {}
    for persistence, covariance in product((0.0, 0.75), ("classical", "newey_west")):
        options, outcomes = BreakOptions.model_validate({"covariance": covariance}), []
        for _ in range(count):
            sample = sample_of(y=autoregression(rng, periods, persistence), x=autoregression(rng, periods, persistence))
            regression = Regression.of(sample, options)
            outcomes.append((bootstrap_null(regression, 39, rng) >= wald_statistics(regression.path())).sum(0) <= 1)
        rows[f"AR {persistence}, {covariance}"] = pd.DataFrame(outcomes, columns=["sup", "exp", "mean"]).mean()
    show(f"break_test: bootstrap rejections at 5% in {count} samples with no break, T = {periods}", rows)


def bounds(count: int = 500) -> None:
    rng, rows = np.random.default_rng(2), {}

    def study(label: str, draw: Callable[[], Sample], **options: Any) -> None:
        outcomes = []
        for seed in range(count):
            tests = {row["test"]: row for row in fit("ardl", draw(), seed, replications=1000, **options).tests}
            outcome = {"relation": tests["bounds_f"]["verdict"] == "relation"}
            for name, row in tests.items():
                columns = ("p_value_i0", "p_value_i1") if name.startswith("bounds") else ("p_value",)
                outcome |= {name + column.removeprefix("p_value"): row[column] < LEVEL for column in columns}
            outcomes.append(outcome)
        rows[label] = pd.DataFrame(outcomes).mean()

    def unrelated(periods: int, x: float, w: float | None = None) -> Callable[[], Sample]:
        persistence = {"y": 1.0, "x": x} | ({} if w is None else {"w": w})
        return lambda: sample_of(**{name: autoregression(rng, periods, rho) for name, rho in persistence.items()})

    def related() -> Sample:
        x = autoregression(rng, 200, 1.0)
        return sample_of(y=lfilter([1], [1, -0.7], 0.3 * (x - x[0]) + rng.standard_normal(200))[50:], x=x[50:])

    study("no relation, x I(0), T = 150", unrelated(150, 0.0))
    study("no relation, x I(1), T = 150", unrelated(150, 1.0))
    study("no relation, x I(1), T = 40", unrelated(40, 1.0))
    study("no relation, x I(1), T = 40, order fixed", unrelated(40, 1.0), order=[1, 1])
    study("no relation, x I(1), exogenous AR 0.98, T = 150", unrelated(150, 1.0, 0.98), exogenous="w")
    study("long run of one, T = 150", related)
    show(f"ardl: rejections at 5% in {count} samples, orders by BIC", rows)


def drift(periods: int = 150) -> None:
    rng, rows = np.random.default_rng(3), {}
    for true, count in ((0.0, 400), (0.03, 200), (0.06, 200)):
        outcomes = []
        for seed, sample in enumerate(simulate(rng, ["XAA"] * count, periods, true).data.samples):
            result = fit("tvp_mub", sample, seed, replications=100, max_lambda=0.155, grid_points=32)
            estimates = result.table().query("quantity == 'lambda'")["estimate"]
            outcomes.append([*estimates, *(row["p_value"] < LEVEL for row in result.tests)])
        exp, sup, *rejections = np.transpose(outcomes)
        rows[f"λ = {true}, {count} samples"] = {
            **dict(zip(("exp q25", "exp median", "exp q75"), np.quantile(exp, [0.25, 0.5, 0.75]), strict=True)),
            "sup median": np.median(sup),
            **dict(zip(("exp rejects", "sup rejects"), np.mean(rejections, axis=1), strict=True)),
        }
    show(f"tvp_mub: estimated λ, and rejections at 5%, T = {periods}", rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        studies = {"breaks": breaks, "bootstrap": bootstrap, "bounds": bounds, "drift": drift}
        for name in sys.argv[1:] or studies:
            studies[name]()
