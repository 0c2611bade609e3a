"""The parameters with their standard errors, and what the user must know about how they were found."""

import numpy as np

from estimators.data import Array
from estimators.models.okun.likelihood import Specification
from estimators.models.okun.model import MA_NAMES
from estimators.models.okun.options import Options
from estimators.models.okun.stock_watson import DRIFTS
from estimators.models.okun.three_steps import Fit, held_coordinates
from estimators.results import Note, Result

_AT_ZERO = {"lambda1": "Okun's coefficient is constant", "vol_of_vol": "volatility is constant"}


def add_parameters(result: Result, fit: Fit, specification: Specification, options: Options) -> None:
    """Standard errors are by the delta method. λ0, which is held, and an estimate on its boundary have none."""
    values = _reported(specification, fit.point)
    moved = [_reported(specification, fit.point + 1e-6 * move) for move in fit.spread.T]
    held = set(np.array(specification.names)[held_coordinates(specification.names, fit.on_boundary)])
    held |= {"lambda0", "sigma_okun"} if "lambda1" in held else {"lambda0"}
    for name, value in values.items():
        sd = float(np.linalg.norm([(other[name] - value) / 1e-6 for other in moved]))
        result.add_point("parameter", value, None if name in held or not moved else sd, variable=name)

    for name, coordinate, on_boundary in zip(specification.names, fit.point, fit.on_boundary, strict=True):
        if on_boundary:
            meaning = _AT_ZERO[name] if coordinate == 0 else "the likelihood is highest at the edge of its range"
            _add_boundary(result, name, values[name], "the errors have a unit root" if name in MA_NAMES else meaning)
    if options.lambda0 is None:
        result.add_test("exp_wald", fit.exp_wald, drift=fit.drift)
        if fit.drift == 0:
            _add_boundary(result, "lambda0", 0.0, "long-run growth is a straight line")
        elif fit.drift == DRIFTS[-1]:
            _add_boundary(result, "lambda0", fit.lambda0, "the break statistic lies beyond Stock and Watson's table")
    _add_search(result, fit, options)


def _reported(specification: Specification, point: Array) -> dict[str, float]:
    parameters = specification.parameters(point)
    lambda1 = parameters.lambda1 / specification.regression.unit
    values = {"sigma": parameters.sigma, "lambda0": parameters.lambda0, "lambda1": lambda1}
    if specification.stochastic:
        values["vol_of_vol"] = parameters.vol_of_vol
    else:
        values["sigma_okun"] = lambda1 * parameters.sigma
    values |= dict(zip(MA_NAMES, parameters.ma.tolist(), strict=False))
    return values | ({"rho": parameters.rho} if "rho" in specification.names else {})


def _add_boundary(result: Result, name: str, value: float, meaning: str) -> None:
    result.add_test("boundary", value, variable=name)
    result.notes.append(Note("warning", f"{name} is on its boundary, at {value:.3g}: {meaning}."))


def _add_search(result: Result, fit: Fit, options: Options) -> None:
    result.add_test("agreeing_starts", fit.agreeing_starts, starts=options.starts)
    if fit.agreeing_starts == 1:
        message = f"only one of {options.starts} starts reached the highest likelihood. Raise 'starts' to confirm it."
        result.notes.append(Note("info", message))
    for step in fit.failures:
        message = f"the optimiser found no proper maximum of {step}. Raise 'starts', or simplify the model."
        result.notes.append(Note("not_converged", message))
