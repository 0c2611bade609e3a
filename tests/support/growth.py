"""Economies for testing `trend_growth`, simulated apart from the model's own code, and a quick way to fit them."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from estimators import chains
from estimators.data import Data, Sample
from estimators.models.trend_growth.estimator import TrendGrowth
from estimators.models.trend_growth.options import Options
from estimators.periods import Period
from estimators.schedule import Mcmc

QUARTERS = 164
QUICK = Mcmc(chains=1, warmup=40, draws=200)
_RECESSION = 150  # the quarter of the outlier


def economy(rng, trend="random_walk", *, drifting_okun=False, endogenous=False, outlier=False, labour_force=False):
    """A simulated sample from 1982Q1, and its true trends by quantity.

    With no flag set it has the form of the model with normal errors. The labour force has a seasonal pattern that
    fades, survey errors in its level, and shocks in common with output: the model knows none of the three.
    """
    time = np.linspace(0, 1, QUARTERS)
    long_run = {
        "random_walk": 3 + np.cumsum(0.12 * rng.standard_normal(QUARTERS)),
        "smooth_step": 3 - 2 / (1 + np.exp(-(time - 0.5) * QUARTERS / 8)),
        "constant": np.full(QUARTERS, 2.0),
    }[trend]
    surprise, own = rng.standard_normal((2, QUARTERS + 2))
    change = lfilter([1], [1, -0.6], surprise)
    shocks = (-0.5 * surprise + np.sqrt(0.75) * own if endogenous else own)[1:-1]
    volatility = 2 * np.exp(np.cumsum(0.1 * rng.standard_normal(QUARTERS)) / 2)
    okun = 0.75 + 1.5 * time if drifting_okun else 1.5
    cycle = okun * np.convolve(change, [0.25, 0.55, 0.2], "valid")
    growth, change = long_run - cycle + lfilter([1], [1, -0.1], volatility * shocks), change[1:-1]
    if outlier:  # about Britain's 2020
        growth[_RECESSION : _RECESSION + 3] += [-12, -90, 60]
        change[_RECESSION : _RECESSION + 3] += [1, 0.5, 3]

    series, truth = {"growth": growth, "unemployment_change": change}, {"long_run_growth": long_run}
    if labour_force:
        labour = 1 + np.cumsum(0.08 * rng.standard_normal(QUARTERS)) * (trend != "constant")
        season = np.resize([-8.0, 14, 0, -6], QUARTERS) * (1 - 0.6 * time)
        noise = 0.4 * shocks + 0.7 * rng.standard_normal(QUARTERS) + np.diff(0.6 * rng.standard_normal(QUARTERS + 1))
        series |= {"growth": growth + labour, "labour_force_growth": labour - 0.2 * change + season + noise}
        truth = {"long_run_growth": long_run + labour, "technical_progress": long_run, "labour_force_growth": labour}
    return Sample("XAA", Period.parse("1982Q1"), tuple(series), np.column_stack(list(series.values()))), truth


def real_economy(table, country, start=None, end=None, labour_force=None):
    """From a table of levels, over the periods that have every series."""
    levels = table[table["country"] == country].set_index("period")
    series = {
        "growth": 400 * np.log(levels["real_gdp"]).diff(),
        "unemployment_change": 4 * levels["unemployment_rate"].diff(),
    }
    if labour_force:
        series["labour_force_growth"] = 400 * np.log(levels[labour_force]).diff()
    frame = pd.DataFrame(series).loc[start:end]
    first, *_, last = frame.dropna().index
    return Sample(country, Period.parse(first), tuple(series), frame.loc[first:last].to_numpy())


def options_for(sample, **options):
    labour = {"labour_force_growth": "given"} if "labour_force_growth" in sample.names else {}
    return Options(**labour, **options)


def draws_of(sample, mcmc=QUICK, seed=0, **options):
    """By name, with the chains pooled."""
    _, draws = chains.sample(TrendGrowth(), Data((sample,)), options_for(sample, **options), mcmc, seed)
    return {name: values.reshape(-1, *values.shape[2:]) for name, values in draws.items()}


def result_of(sample, mcmc=QUICK, seed=0, **options):
    return chains.fit(TrendGrowth(), Data((sample,)), options_for(sample, **options), mcmc, seed)


def covered(draws, truth):
    """Where the central 95% of the draws holds the truth."""
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    return (lower <= truth) & (truth <= upper)
