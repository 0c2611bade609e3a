"""From a panel and the options to what the kernels take, and running the sweeps from Python."""

import numpy as np
from numpy.random import Generator

from estimators.data import Array, Arrays
from estimators.models.ces_panel.changes import layout, sweep
from estimators.models.ces_panel.changes.layout import Observations, Prior, State
from estimators.models.ces_panel.factor_laws import INTERCEPT, SLOPE, SPREAD
from estimators.models.ces_panel.options import Priors
from estimators.models.ces_panel.panel import AnnualPanel
from estimators.models.ces_panel.record import run_recorded

GROWTH = [layout.LABOUR_GROWTH, layout.CAPITAL_GROWTH]
LOADINGS = [layout.OUTPUT_LOADING, layout.SHARE_LOADING]
LOG_SDS = [layout.LOG_OUTPUT_SD, layout.LOG_SHARE_SD]

_TYPICAL_ERROR = 0.3  # the prior median of an error's sd, as a share of `priors.error`
_LOG_SD_MEAN, _LOG_SD_SPREAD = 1.5, 0.5  # prior sds for the distribution of the logs of those sds


def observations(panel: AnnualPanel) -> Observations:
    blocks = []
    for i, seen in enumerate(panel.observed):
        elapsed, share = np.diff(panel.years[seen]), panel.mean_shares(i)
        changes = np.zeros((seen.sum(), layout.COLUMNS))
        changes[1:, layout.LABOUR_TIME] = share * elapsed
        changes[1:, layout.CAPITAL_TIME] = (1 - share) * elapsed
        changes[1:, layout.TIME] = elapsed
        changes[1:, layout.CAPITAL_PER_LABOUR] = np.diff(panel.capital_per_labour[i, seen])
        changes[1:, layout.SOLOW] = panel.tornqvist_residuals(i)
        changes[1:, layout.LOG_ODDS] = np.diff(panel.log_odds[i, seen])
        blocks.append((changes.cumsum(axis=0), np.r_[0, elapsed]))
    rows, gap = map(np.concatenate, zip(*blocks, strict=True))
    covariate = np.zeros((len(blocks), layout.OWN))
    covariate[:, GROWTH] = covariate[:, LOADINGS] = panel.country_covariate
    return Observations(
        rows=rows,
        year=np.ascontiguousarray(np.nonzero(panel.observed)[1]),
        gap=gap,
        longest_gap=int(gap.max()),
        bounds=np.r_[0, np.cumsum(panel.observed.sum(axis=1))],
        country_covariate=covariate,
        year_covariate=panel.year_covariate,
    )


def prior_of(priors: Priors) -> Prior:
    mean, sd = np.zeros((2, layout.OWN, 3))
    sd[GROWTH] = priors.growth
    mean[LOADINGS, INTERCEPT] = 1.0
    sd[LOADINGS, SLOPE] = sd[LOADINGS, SPREAD] = priors.loading
    sd[layout.LOG_ELASTICITY, [INTERCEPT, SPREAD]] = priors.rho
    mean[LOG_SDS, INTERCEPT] = np.log(_TYPICAL_ERROR * priors.error)
    sd[LOG_SDS, INTERCEPT] = _LOG_SD_MEAN
    sd[LOG_SDS, SPREAD] = _LOG_SD_SPREAD
    return Prior(mean, sd, float(priors.factor))


def first_state(panel: Observations, prior: Prior, side: int, rng: Generator) -> Arrays:
    """Every elasticity between 1.5 and 3 if `side` is 1, or their inverses if it is -1. The rest is dispersed."""
    n, years = len(panel.country_covariate), len(panel.year_covariate) + 1
    group = prior.mean + prior.sd * rng.uniform(-0.5, 0.5, prior.sd.shape)
    group[:, SPREAD] = prior.sd[:, SPREAD] * rng.uniform(0.2, 1, layout.OWN)
    own = rng.normal(group[:, INTERCEPT] + group[:, SLOPE] * panel.country_covariate, group[:, SPREAD])
    own[:, layout.LOG_ELASTICITY] = side * np.log(rng.uniform(1.5, 3, n))
    group[layout.LOG_ELASTICITY, INTERCEPT] = own[:, layout.LOG_ELASTICITY].mean()
    spread = prior.factor_sd * rng.uniform(0.1, 0.5, 2)
    return {
        "own": own,
        "group": group,
        "factor": np.vstack([np.zeros(2), rng.normal(0, spread, (years - 1, 2)).cumsum(axis=0)]),
        "dynamics": np.column_stack([rng.uniform(-0.5, 0.5, 2), np.zeros(2), spread]),
        "error": np.array([rng.uniform(0, 1), rng.uniform(-0.5, 0.5)]),
    }


def run(panel: Observations, prior: Prior, start: Arrays, rng: Generator, kept: Array) -> tuple[Arrays, Arrays]:
    """The state after one sweep for each entry of `kept`, and the states after those marked."""

    def sweeps(values: Array, state: Arrays, record: Array) -> None:
        sweep.run(panel, prior, values, State(**state), rng, kept, record)

    return run_recorded({name: start[name] for name in State._fields}, int(kept.sum()), sweeps)
