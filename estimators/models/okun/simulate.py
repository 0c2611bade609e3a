"""Data from the model itself, with the truth behind them."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from estimators.contract import Simulation
from estimators.data import Array, Data, Sample
from estimators.growth.options import GROWTH, UNEMPLOYMENT_CHANGE
from estimators.models.okun.model import MA_NAMES, Parameters
from estimators.periods import Period
from estimators.results import Result

TRUTH = Parameters(sigma=0.7, lambda0=0.005, lambda1=0.08, vol_of_vol=0.06, ma=np.array([0.6]), rho=-0.4)


def simulate(rng: Generator, countries: Sequence[str], periods: int, parameters: Parameters = TRUTH) -> Simulation:
    """Quarterly `growth`, an endogenous `unemployment_change`, and `driver1` and `driver2`, its valid instruments."""
    sigma, lambda0, lambda1, vol_of_vol, ma, rho = parameters
    names = (GROWTH, UNEMPLOYMENT_CHANGE, "driver1", "driver2")
    samples, truth = [], Result()
    for country in countries:
        drivers = rng.standard_normal((periods, 2))
        for t in range(1, periods):
            drivers[t] = 0.6 * drivers[t - 1] + 0.8 * drivers[t]
        surprise, own = rng.standard_normal((2, periods + len(ma)))
        change = drivers @ [0.6, -0.5] + 0.5 * surprise[len(ma) :]
        volatility = sigma * np.exp(_walk(vol_of_vol * rng.standard_normal(periods)))
        shocks = np.pad(volatility, (len(ma), 0), "edge") * (rho * surprise + np.sqrt(1 - rho**2) * own)
        long_run = 4 + _walk(-0.01 + _walk(lambda0 * volatility * rng.standard_normal(periods)))
        okun = 1.5 + _walk(lambda1 * volatility * rng.standard_normal(periods))
        growth = long_run - okun * change + np.convolve(shocks, [1, *ma], "valid")
        sample = Sample(country, Period.parse("1975Q1"), names, np.column_stack([growth, change, drivers]))
        samples.append(sample)

        for quantity, path in (("long_run_growth", long_run), ("okun_coefficient", okun), ("volatility", volatility)):
            truth.add_point(quantity, path, country=country, period=sample.periods)
        truth.add_point("long_run_growth_change", long_run[-1] - long_run[0], country=country, variable="whole_sample")
        labels = ["sigma", "lambda0", "lambda1", "vol_of_vol", "rho", *MA_NAMES[: len(ma)]]
        values = np.array([sigma, lambda0, lambda1, vol_of_vol, rho, *ma])
        truth.add_point("parameter", values, country=country, variable=labels)
    return Simulation(Data(tuple(samples)), truth)


def _walk(steps: Array) -> Array:
    """From zero, with the step of period t taken between t and t + 1."""
    return np.cumsum(steps) - steps
