"""How often `tvp_var` finds a fall in pass-through, on simulated data that the model did not make.

x is an AR(1). y follows it with a lag, or at once. The shocks have five degrees of freedom, and what changes does so in
one step at the middle of the sample or steadily, never as a random walk.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from estimators import chains
from estimators.data import Array, Data, Sample
from estimators.models.tvp_var.estimator import TvpVar
from estimators.models.tvp_var.options import Options, Shrinkage
from estimators.periods import Period
from estimators.schedule import Mcmc

PERIODS, SAMPLES, WINDOW = 160, 100, 20
OWN_X, OWN_Y = 0.5, 0.3
FIRST_HALF = np.arange(PERIODS) < PERIODS // 2


class Economy(NamedTuple):
    shock_sd: Array = np.ones(PERIODS)
    lagged: Array = np.full(PERIODS, 0.5)  # the effect of the last x on y
    at_once: Array = np.zeros(PERIODS)  # that of the shock to x

    def draw(self, rng: Generator) -> Data:
        first, second = rng.standard_t(5, (2, PERIODS)) * np.sqrt(3 / 5)
        shock = self.shock_sd * first
        x = lfilter([1], [1, -OWN_X], shock)
        y = lfilter([1], [1, -OWN_Y], self.lagged * np.r_[0, x[:-1]] + self.at_once * shock + 0.5 * second)
        return Data((Sample("XAA", Period.parse("1975Q1"), ("x", "y"), np.column_stack([x, y])),))

    def pass_through(self, t: int) -> float:
        slopes = np.array([[OWN_X, 0], [self.lagged[t], OWN_Y]])
        own, response = np.sum([np.linalg.matrix_power(slopes, h) for h in range(5)], axis=0) @ [1, self.at_once[t]]
        return float(response / own)


ECONOMIES = {
    "nothing changes": Economy(),
    "the shock shrinks from 2 to 0.2": Economy(shock_sd=np.linspace(2, 0.2, PERIODS)),
    "the lagged effect falls from 0.8 to 0.3": Economy(lagged=np.where(FIRST_HALF, 0.8, 0.3)),
    "the effect on impact falls from 0.8 to 0.3": Economy(at_once=np.where(FIRST_HALF, 0.8, 0.3)),
}


def study(economy: Economy, rng: Generator, impact_drift: float = Shrinkage().impact_drift) -> dict[str, float]:
    options = Options(lags=1, forecast_horizon=0, shrinkage=Shrinkage(impact_drift=impact_drift))
    true = economy.pass_through(-1) - economy.pass_through(0)
    outcomes = []
    for seed in range(SAMPLES):
        _, draws = chains.sample(TvpVar(), economy.draw(rng), options, Mcmc(chains=1, warmup=200, draws=600), seed)
        ratio, response = draws["pass_through"][0], draws["headline_response"][0]
        change = ratio[:, -WINDOW:].mean(axis=1) - ratio[:, :WINDOW].mean(axis=1)
        lower, median, upper = np.quantile(change, [0.05, 0.5, 0.95])
        outcomes.append(
            {
                "estimated change": median,
                "90% band covers": lower <= true <= upper,
                "P(pass-through fell) > 0.95": upper < 0,
                "P(response fell) > 0.95": (response[:, -1] < response[:, 0]).mean() > 0.95,
            }
        )
    return {"true change": true, **pd.DataFrame(outcomes).mean()}


if __name__ == "__main__":
    with threadpool_limits(1):
        generator = np.random.default_rng(0)
        rows = {name: study(economy, generator) for name, economy in ECONOMIES.items()}
        rows["the same, with A held constant"] = study(list(ECONOMIES.values())[-1], generator, impact_drift=0)
        print(f"tvp_var: means over {SAMPLES} samples, T = {PERIODS}\n{pd.DataFrame(rows).T.round(2).to_string()}")
