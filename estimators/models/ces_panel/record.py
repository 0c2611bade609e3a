"""A chain's state as one vector, so that a kernel can record a draw with one copy."""

from collections.abc import Callable

import numpy as np

from estimators.contract import EstimationError
from estimators.data import Array, Arrays


def run_recorded(start: Arrays, draws: int, sweeps: Callable[[Array, Arrays, Array], None]) -> tuple[Arrays, Arrays]:
    """The last state and the draws. `sweeps` gets the vector, its named views, and a row for each draw to fill."""
    shapes = {name: array.shape for name, array in start.items()}
    values = np.concatenate([array.ravel() for array in start.values()])
    end, record = _split(values, shapes), np.empty((draws, len(values)))
    sweeps(values, end, record)
    if not np.isfinite(values).all():
        raise EstimationError(
            "the sampler lost numerical precision. Check that output, labour and capital are levels or indices, "
            "not logs or growth rates, and that no series was computed from the others."
        )
    return end, _split(record, shapes)


def _split(values: Array, shapes: dict[str, tuple[int, ...]]) -> Arrays:
    """Views of the last axis of `values`."""
    parts = np.split(values, np.cumsum([int(np.prod(shape)) for shape in shapes.values()])[:-1], axis=-1)
    return {name: part.reshape((*values.shape[:-1], *shapes[name])) for name, part in zip(shapes, parts, strict=True)}
