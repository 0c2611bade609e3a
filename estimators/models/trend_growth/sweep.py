"""The Gibbs sampler: one sweep, and a run of them."""

import math

import numpy as np
from numpy.random import Generator

from estimators.kernels.compiler import kernel
from estimators.kernels.types import Mask
from estimators.models.trend_growth.errors import draw_constant_variance, draw_persistence, draw_volatility, innovations
from estimators.models.trend_growth.records import COEFFICIENTS, LABOUR_FORCE, START, Design, Prior, Record, State
from estimators.models.trend_growth.tails import draw_degrees_and_inflation, draw_degrees_with_volatility
from estimators.models.trend_growth.trends import (
    draw_coefficients_and_walk,
    draw_missing_changes,
    draw_trend_sd,
    error_precision,
    residuals,
)


@kernel
def sweep(design: Design, prior: Prior, state: State, rng: Generator) -> None:
    """Redraw all of `state` in place. Whatever a step integrates out is drawn before any other step uses it."""
    for i in range(len(design.y)):
        y, observed, change, walk = design.y[i], design.observed[i], state.change[i], state.walks[i]
        beta, log_variance, inflation = state.coefficients[i], state.log_variance[i], state.inflation[i]
        variance = np.exp(log_variance) * inflation

        precision = error_precision(observed, variance, state.persistence[i])
        rest = residuals(y, change, beta, 0.0, walk)
        state.trend_sd[i] = draw_trend_sd(rest, precision, state.trend_sd[i], prior.trend_sd[i], rng)
        beta_mean, beta_sd = prior.coefficient_mean[i], prior.coefficient_sd[i]
        draw_coefficients_and_walk(y, change, precision, state.trend_sd[i], beta_mean, beta_sd, rng, beta, walk)
        errors = residuals(y, change, beta, state.trend_sd[i], walk)
        draw_missing_changes(design.change_mean, design.change_sd, precision, beta, rng, change, errors)

        state.persistence[i] = draw_persistence(errors, observed, variance, state.persistence[i], prior, rng)
        shocks = innovations(errors, observed, state.persistence[i])
        if i == LABOUR_FORCE:
            # Equal weights. People who leave in a slump come back slowly, and a model that took their leaving for an
            # outlier would still count their return, as a rise in the trend.
            draw_constant_variance(shocks, observed, prior, rng, log_variance)
            continue
        if prior.student:
            squares = shocks * shocks
            degrees, state.vol_of_vol[i] = draw_degrees_with_volatility(
                squares, observed, state.degrees[i], state.vol_of_vol[i], prior, rng, log_variance
            )
            state.degrees[i] = draw_degrees_and_inflation(
                squares, observed, degrees, log_variance, prior, rng, inflation
            )
        state.vol_of_vol[i] = draw_volatility(
            shocks / np.sqrt(inflation), observed, state.vol_of_vol[i], prior, rng, log_variance
        )


@kernel
def run(design: Design, prior: Prior, state: State, rng: Generator, kept: Mask, record: Record) -> None:
    """One sweep for each entry of `kept`. Those that it marks fill `record`."""
    row = 0
    for keep in kept:
        sweep(design, prior, state, rng)
        if keep:
            _write(design, state, record, row)
            row += 1


@kernel
def _write(design: Design, state: State, record: Record, row: int) -> None:
    equations, periods = design.y.shape
    for i in range(equations):
        record.trend_sd[row, i] = state.trend_sd[i]
        record.persistence[row, i] = state.persistence[i]
        record.vol_of_vol[row, i] = state.vol_of_vol[i]
        record.degrees[row, i] = state.degrees[i]
        for j in range(COEFFICIENTS):
            record.coefficients[row, i, j] = state.coefficients[i, j]
        for t in range(periods):
            record.trends[row, i, t] = state.coefficients[i, START] + state.trend_sd[i] * state.walks[i, t]
    errors = residuals(design.y[0], state.change[0], state.coefficients[0], state.trend_sd[0], state.walks[0])
    shocks = innovations(errors, design.observed[0], state.persistence[0])
    for t in range(periods):
        volatility = math.exp(state.log_variance[0, t] / 2)
        record.volatility[row, t] = volatility
        record.shock[row, t] = shocks[t] / (volatility * math.sqrt(state.inflation[0, t]))
