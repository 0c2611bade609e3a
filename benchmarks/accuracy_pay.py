"""Size, power and coverage in `break_test`, `ardl` and `tvp_mub`, on simulated data.

Name any of `breaks`, `bootstrap`, `counts`, `dates`, `bounds`, `verdicts` and `drift` to run only those.
"""

import sys
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.stats import levene
from threadpoolctl import threadpool_limits

from estimators import chains, registry
from estimators.data import Array, Data, Sample
from estimators.kernels.breaks import wald_statistics
from estimators.models.ardl.bounds import verdict
from estimators.models.ardl.estimator import Ardl
from estimators.models.ardl.options import Options as ArdlOptions
from estimators.models.break_test.bootstrap import bootstrap_null, levene_p_value
from estimators.models.break_test.dating import date_p_value, date_p_values
from estimators.models.break_test.null import simulate_null
from estimators.models.break_test.options import Options as BreakOptions
from estimators.models.break_test.regression import Regression
from estimators.models.break_test.segments import stretches_of
from estimators.models.break_test.several import count_breaks
from estimators.models.tvp_mub.simulate import simulate
from estimators.periods import Period
from estimators.results import Result
from estimators.schedule import Mcmc

LEVEL = 0.05


def sample_of(**series: Array) -> Sample:
    return Sample("XAA", Period.parse("1975Q1"), tuple(series), np.column_stack(list(series.values())))


def autoregression(rng: Generator, periods: int, persistence: float) -> Array:
    return lfilter([1], [1, -persistence], rng.standard_normal(periods + 50))[50:]


def annual_growth(rng: Generator, periods: int, calming: float = 1.0) -> Array:
    """Four-quarter growth of a random walk, whose shocks shrink by the factor `calming` over the sample."""
    shocks = rng.standard_normal(periods + 3) * np.geomspace(1, 1 / calming, periods + 3)
    return 2 + lfilter(np.ones(4), 1, shocks)[3:]


SHAPES: dict[str, Callable[[Generator, int], Array]] = {
    "white noise": partial(autoregression, persistence=0.0),
    "AR 0.75": partial(autoregression, persistence=0.75),
    "annual growth": annual_growth,
    "annual growth, calming to a third": partial(annual_growth, calming=3.0),
}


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
    show(f"break_test: rejections at 5% with no break, T = {periods}", rows)


def bootstrap(periods: int = 150, count: int = 500) -> None:
    """With 39 draws, a p-value of at most 5% means that at most one exceeds the statistic."""
    rng, rows = np.random.default_rng(4), {}
    for (shape, draw), covariance in product(SHAPES.items(), ("classical", "newey_west")):
        options, outcomes = BreakOptions.model_validate({"covariance": covariance}), []
        for _ in range(count):
            regression = Regression.of(sample_of(y=draw(rng, periods), x=draw(rng, periods)), options)
            outcomes.append((bootstrap_null(regression, 39, rng) >= wald_statistics(regression.path())).sum(0) <= 1)
        rows[f"{shape}, {covariance}"] = pd.DataFrame(outcomes, columns=["sup", "exp", "mean"]).mean()
    show(f"break_test: bootstrap rejections at 5% in {count} samples with no break, T = {periods}", rows)
    rows = {}
    for shape in ("white noise", "annual growth"):
        samples = [SHAPES[shape](rng, periods) for _ in range(count)]
        p_values = [(levene(y[:60], y[60:], center="mean").pvalue, levene_p_value(y, 60, 39, rng)) for y in samples]
        rows[shape] = (pd.DataFrame(p_values, columns=["usual", "bootstrap"]) <= LEVEL).mean()
    show("break_test: Levene's rejections at 5% with equal variances", rows)


def counts(periods: int = 150, count: int = 300) -> None:
    """The slope is 1 in every other regime and 0 between, on a regressor shaped like the errors."""
    rng, rows = np.random.default_rng(5), {}
    shapes = SHAPES | {f"AR {rho}": partial(autoregression, persistence=rho) for rho in (0.95, 1.0)}
    for (shape, draw), true in product(shapes.items(), range(3)):
        if true and shape not in ("white noise", "annual growth"):
            continue
        found = []
        for _ in range(count):
            x, slope = draw(rng, periods), np.arange(periods) * (true + 1) // periods % 2
            stretches = stretches_of(np.column_stack([np.ones(periods), x]), 22)
            found.append(count_breaks(stretches, slope * x + draw(rng, periods), 5, LEVEL, 39, rng).found)
        rows[f"{shape}, {true} breaks"] = dict(enumerate(np.bincount(np.minimum(found, 3), minlength=4) / count))
    show(f"break_test: shares that count 0, 1, 2 and more breaks, in {count} samples, T = {periods}", rows)


def dates(periods: int = 150, count: int = 500) -> None:
    """The slope falls in period 60. The whole set is found in 20 of the samples."""
    rng, rows = np.random.default_rng(6), {}
    for (shape, draw), fall in product(SHAPES.items(), (0.3, 1.0)):
        covered, sizes = [], []
        for number in range(count):
            x = draw(rng, periods)
            y = draw(rng, periods) + fall * x * (np.arange(periods) < 60)
            stretches = stretches_of(np.column_stack([np.ones(periods), x]), 22)
            covered.append(date_p_value(stretches, y, 60 - 22, 39, rng) > LEVEL)
            if number < 20:
                sizes.append((date_p_values(stretches, y, 39, rng) > LEVEL).sum())
        rows[f"{shape}, fall of {fall}"] = {"coverage": np.mean(covered), "median dates": np.median(sizes)}
    show(f"break_test: 95% sets for the date, in {count} samples, T = {periods}", rows)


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


def verdicts(count: int = 200) -> None:
    """`F and t` is the share in which those two reject at both bounds, which the third test can only lower."""
    rng, rows = np.random.default_rng(7), {}

    def unrelated(shape: str, periods: int) -> Sample:
        return sample_of(y=SHAPES[shape](rng, periods), x=SHAPES[shape](rng, periods))

    def cointegrated(speed: float, periods: int) -> Sample:
        x = autoregression(rng, periods + 50, 1.0)
        y = lfilter([1], [1, speed - 1], speed * (x - x[0]) + rng.standard_normal(periods + 50))
        return sample_of(y=y[50:], x=x[50:])

    def related_growth() -> Sample:
        x = annual_growth(rng, 150)
        return sample_of(y=x + annual_growth(rng, 150), x=x)

    designs: dict[str, Callable[[], Sample]] = {
        **{f"unrelated, {shape}, T = 150": partial(unrelated, shape, 150) for shape in list(SHAPES)[1:]},
        "unrelated, annual growth, T = 60": partial(unrelated, "annual growth", 60),
        "cointegrated, speed 0.3, T = 150": partial(cointegrated, 0.3, 150),
        "cointegrated, speed 0.1, T = 150": partial(cointegrated, 0.1, 150),
        "cointegrated, speed 0.3, T = 60": partial(cointegrated, 0.3, 60),
        "annual growth with a long run of one, T = 150": related_growth,
    }
    for label, draw in designs.items():
        outcomes = []
        for _ in range(count):
            p_values = Ardl().prepare(Data((draw(),)), ArdlOptions(replications=1000), rng)["p_values"]
            outcome = {
                name: verdict(p_values, LEVEL) == name for name in ("relation", "inconclusive", "degenerate", "none")
            }
            outcomes.append(outcome | {"F and t": p_values[:2].max() < LEVEL})
        rows[label] = pd.DataFrame(outcomes).mean()
    show(f"ardl: verdicts at 5% in {count} samples, orders by BIC", rows)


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
        studies: dict[str, Callable[[], None]] = {
            study.__name__: study for study in (breaks, bootstrap, counts, dates, bounds, verdicts, drift)
        }
        for name in sys.argv[1:] or studies:
            studies[name]()
