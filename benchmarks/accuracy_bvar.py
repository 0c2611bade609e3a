"""How often the bands of an instrument's responses cover the truth, on simulated data.

Three series follow a VAR(1), and `bvar` fits two lags to 240 periods. The response is that to a unit rise of the first
series. Beside the Dirichlet weights stand the bands without them. The last two designs break the model's assumptions.
"""

import sys
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.chains import sample
from estimators.data import Array, Data, Sample
from estimators.models.bvar.estimator import Bvar
from estimators.models.bvar.options import Options
from estimators.models.bvar.summary import as_var
from estimators.periods import Period
from estimators.schedule import Mcmc
from estimators.var.instrument import WEAK, first_stage, instrumented
from estimators.var.observations import arrange
from estimators.var.responses import impulse_responses

SLOPES = np.array([[0.8, 0.1, 0.0], [-0.15, 0.7, 0.1], [0.1, 0.1, 0.6]])
IMPACT = np.array([[1.0, 0.5, 0.3], [-0.5, 1.0, 0.2], [0.6, -0.3, 1.0]])
PERIODS, BURN_IN, HORIZONS = 240, 50, [0, 4, 8]
INSTRUMENT = {"series": "z", "shock": "policy", "raises": "a"}


class Design(NamedTuple):
    relevance: float  # the instrument is this times the shock, plus standard normal noise
    observed: float = 1.0  # the last share of the sample that has it
    events: float = 1.0  # the share of periods in which it is not zero
    wild: bool = False  # t(5) shocks, with a common stochastic volatility


DESIGNS = {
    "strong": Design(1.0),
    "moderate, half the sample": Design(0.55, observed=0.5),
    "weak": Design(0.15),
    "zero in four periods of five": Design(1.2, events=0.2),
    "fat tails and volatility": Design(0.5, wild=True),
}


def simulate(design: Design, rng: Generator) -> Sample:
    length = PERIODS + BURN_IN
    shocks = rng.standard_t(5, (length, 3)) * np.sqrt(3 / 5) if design.wild else rng.standard_normal((length, 3))
    values, log_sd = np.zeros((length, 3)), 0.0
    for t in range(1, length):
        log_sd = 0.95 * log_sd + 0.15 * rng.standard_normal() if design.wild else 0.0
        shocks[t] *= np.exp(log_sd)
        values[t] = SLOPES @ values[t - 1] + IMPACT @ shocks[t]
    proxy = (design.relevance * shocks[:, 0] + rng.standard_normal(length)) * (rng.random(length) < design.events)
    proxy[: length - round(design.observed * PERIODS)] = np.nan
    return Sample("XAA", Period.parse("1960Q1"), ("a", "b", "c", "z"), np.column_stack([values, proxy])[BURN_IN:])


def replicate(design: Design, options: Options, rng: Generator) -> tuple[Array, float]:
    """Coverage (weights or none, 68% or 90%, horizon) over the second and third series, and the smaller F."""
    data = Data((simulate(design, rng),))
    observations = arrange(data.only, options)
    draws = sample(Bvar(), data, options, Mcmc(chains=1, warmup=50, draws=600), int(rng.integers(2**31)))[1]
    var = as_var(draws, observations, options)
    truth = np.array([np.linalg.matrix_power(SLOPES, h) @ IMPACT[:, 0] for h in HORIZONS]).T
    covered = []
    for weights in (rng, None):
        turned = instrumented(var, observations, 0, weights)
        response = impulse_responses(turned.coefficient, turned.impact, 0, 1, HORIZONS[-1])[0, :, 0]
        rank = (response[:, HORIZONS] / response[0, 0] < truth[..., None]).mean(axis=-1)[1:]
        covered.append([(np.abs(rank - 0.5) < level / 2).mean(axis=0) for level in (0.68, 0.9)])
    stage = first_stage(var, observations, 0)
    return np.array(covered), min(stage.f, stage.robust_f)


def main(replications: int) -> None:
    print(f"{replications} simulated samples each. Coverage in % at horizons {HORIZONS}.")
    for prior in ("minnesota", "flat"):
        options = Options(lags=2, prior=prior, identification={"instrument": INSTRUMENT})
        for number, (name, design) in enumerate(DESIGNS.items()):
            rng = np.random.default_rng(number)
            covered, f = map(
                np.array, zip(*(replicate(design, options, rng) for _ in range(replications)), strict=True)
            )
            (narrow, wide), (_, unweighted) = (100 * covered.mean(axis=0)).round().astype(int)
            print(
                f"{prior:<10}{name:<30} median F {np.median(f):5.1f}  called weak {(f < WEAK).mean():4.0%}  "
                f"68%: {narrow}  90%: {wide}  90% without weights: {unweighted}",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
