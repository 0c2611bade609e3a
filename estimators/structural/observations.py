"""From a sample to the numbers that the likelihood scores."""

import numpy as np

from estimators.contract import EstimationError
from estimators.data import Array, Sample
from estimators.structural.options import ModelOptions
from estimators.structural.program import Program


def observations(program: Program, sample: Sample, options: ModelOptions) -> Array:
    """The data (T, observables) in the model's order."""
    values = _in_model_units(program, sample, options)
    return np.ascontiguousarray(values - removed_means(program, sample, options))


def removed_means(program: Program, sample: Sample, options: ModelOptions) -> Array:
    """What `prefilter` takes off each series, so that it averages its steady state, which is normally zero."""
    if not options.prefilter or not program.observed:
        return np.zeros(len(program.observed))
    return np.nanmean(_in_model_units(program, sample, options), axis=0) - observed_levels(program)


def observed_levels(program: Program) -> Array:
    equations = program.equations
    return equations.registers[equations.levels[equations.observed]]


def first_date(program: Program, periods: int, options: ModelOptions) -> float:
    """The time that `observation_trends` gives the first period. Series that are demeaned have a demeaned trend."""
    return (1 - periods) / 2 if options.prefilter else float(program.file.command.settings.get("first_obs", 1))


def _in_model_units(program: Program, sample: Sample, options: ModelOptions) -> Array:
    values = sample.values[:, [sample.names.index(name) for name in program.observed]]
    for name, column in zip(program.observed, values.T, strict=True):
        if np.isnan(column).all():
            raise EstimationError(f"'{name}' has no value in the periods that are used. Choose others with 'sample'.")
        if options.loglinear and not options.logdata and (column <= 0).any():
            raise EstimationError(
                f"'loglinear' takes the logarithm of '{name}', which falls to {np.nanmin(column):g}. If the series are "
                "logarithms already, set 'logdata: true'."
            )
    return np.log(values) if options.loglinear and not options.logdata else values
