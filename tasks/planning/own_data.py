"""Data that come with a fit's options, as a model file's `datafile` does, and the rows that the options ask for."""

import hashlib
from dataclasses import replace

import numpy as np
import pandas as pd

from estimators.contract import Inputs, OwnData
from estimators.data import Sample
from estimators.periods import Period
from tasks.inputs.loading import Loaded
from tasks.inputs.panel import Panel
from tasks.problems import RefusedError

FIRST_ROW = Period.parse("1001")  # rows without dates are labelled as years that no one will take for real


def as_source(own: OwnData) -> Loaded:
    frame, start = pd.DataFrame(own.columns), own.start or FIRST_ROW
    panel = Panel.from_frame(frame.assign(period=[str(start + row) for row in range(len(frame))]), own.name)
    return Loaded(panel, {"path": own.name, "sha256": hashlib.sha256(frame.to_numpy().tobytes()).hexdigest()})


def no_data(country: str) -> Sample:
    return Sample(country, FIRST_ROW, (), np.zeros((0, 0)))


def rows_asked(sample: Sample, panel: Panel, inputs: Inputs) -> Sample:
    """Rows count from the source's first period, so that they are the same dates in every country."""
    if not inputs.skip and inputs.periods is None:
        return sample
    stop = panel.length if inputs.periods is None else inputs.skip + inputs.periods
    offset = sample.start.ordinal - panel.start.ordinal
    first = max(inputs.skip - offset, 0)
    values = sample.values[first : max(stop - offset, 0)]
    if stop > panel.length or not len(values):
        raise RefusedError(
            f"the model file's 'first_obs' and 'nobs' ask for rows {inputs.skip + 1} to {max(stop, inputs.skip + 1)} "
            f"of {panel.name}, where the series have rows {offset + 1} to {offset + len(sample)}. Give a 'sample'."
        )
    return replace(sample, start=sample.start + first, values=values)
