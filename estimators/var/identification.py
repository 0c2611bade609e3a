"""From draws of a reduced form to draws with named shocks, which then feed every structural result alike."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from estimators.contract import EstimationError
from estimators.data import Array
from estimators.results import Note, Result
from estimators.var.instrument import WEAK, first_stage, instrumented
from estimators.var.observations import Observations
from estimators.var.options import Identification
from estimators.var.posterior import VarDraws
from estimators.var.restrictions import LONG_RUN
from estimators.var.signs import FEWEST_DRAWS, restricted_responses, rotate
from estimators.var.stability import stable_draws


@dataclass(frozen=True)
class Structure:
    """The first columns of `var.impact` are `shocks`. Any others only complete the covariance, and mean nothing."""

    var: VarDraws
    shocks: tuple[str, ...]
    anchors: tuple[int, ...]  # for each shock, the series in whose units its size is given

    @property
    def sizes(self) -> Array:
        """(draws, dates, shocks): how far one standard deviation of each moves its anchor on impact."""
        return np.abs(self.var.impact[:, :, list(self.anchors), np.arange(len(self.shocks))], dtype=np.float64)


def identify(
    result: Result, var: VarDraws, observations: Observations, options: Identification, rng: Generator
) -> Structure:
    """`var.impact` is the lower Cholesky factor of the covariance. Diagnostics and notes go into `result`.

    Draws may be left out or repeated. A recursive scheme keeps them all, and takes nothing from `rng`.
    """
    names = observations.sample.names
    shocks = options.shock_names(names)
    if options.instrument:
        raised = names.index(options.instrument.raises)
        _add_first_stage(result, var, observations, raised)
        return Structure(instrumented(var, observations, raised, rng), shocks, (raised,))

    restrictions = options.restrictions(observations.sample.start.frequency)
    if options.scheme == "long_run" or any(restriction.horizon == LONG_RUN for restriction in restrictions):
        var = _stable_only(result, var)
    if options.scheme == "long_run":
        var = long_run(var)
    if options.scheme == "signs":
        var = rotate(result, var, restrictions, names, shocks, options.max_tries, rng)
    elif restrictions:  # at most one for a shock, which says which way it points
        rows, impact = restricted_responses(var, restrictions, names), var.impact.copy()
        for row, restriction in enumerate(restrictions):
            shock = shocks.index(restriction.shock)
            impact[..., shock] *= np.where(rows[:, :, row, shock] < 0, -1, 1)[..., None]
        var = replace(var, impact=impact)

    anchors = list(range(len(shocks)))
    if options.scheme != "recursive":
        for restriction in reversed(restrictions):
            if restriction.sign:
                anchors[shocks.index(restriction.shock)] = names.index(restriction.series)
    return Structure(var, shocks, tuple(anchors))


def long_run(var: VarDraws) -> VarDraws:
    """Turn the shocks so that their summed effects are lower triangular, with a positive diagonal.

    With D⁻¹ C = R' Q' that is C Q: Blanchard and Quah's D chol(D⁻¹ Σ D⁻ᵀ), without squaring a matrix that may be huge.
    """
    rotation, upper = np.linalg.qr((var.long_run_multiplier() @ var.impact).mT)
    rotation *= np.sign(np.einsum("dtii->dti", upper))[:, :, None, :]
    return replace(var, impact=np.ascontiguousarray(var.impact @ rotation, dtype=var.impact.dtype))


def _stable_only(result: Result, var: VarDraws) -> VarDraws:
    stable = np.flatnonzero(stable_draws(var.coefficient, var.n).all(axis=1))
    lost = len(var) - len(stable)
    cause = (
        f"{lost} of {len(var)} draws are explosive{' in some period' if var.dates > 1 else ''}, and have no long run"
    )
    advice = "Put trending series in differences, or use another scheme."
    if len(stable) < FEWEST_DRAWS:
        raise EstimationError(f"{cause} to restrict. {advice}")
    result.add_point("identification", len(stable) / len(var), variable="stable_share")
    if lost:
        message = f"{cause}. They are left out of what needs named shocks."
        result.notes.append(Note("warning", f"{message} {advice}") if lost > len(stable) else Note("info", message))
    return var.take(stable)


def _add_first_stage(result: Result, var: VarDraws, observations: Observations, raised: int) -> None:
    stage, name = first_stage(var, observations, raised), observations.sample.names[raised]
    result.add_test("first_stage", stage.f, variable=name, robust_statistic=stage.robust_f, observations=stage.periods)
    if min(stage.f, stage.robust_f) < WEAK:
        message = (
            f"The instrument is weak: its first-stage F for '{name}' is {stage.f:.1f}, or {stage.robust_f:.1f} robust "
            f"to heteroskedasticity, and should be over {WEAK:g}. Do not rely on the responses or their bands."
        )
        result.notes.append(Note("warning", message))
