"""The model that a fit's options name, read and checked once however many countries share it."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from estimators.contract import EstimationError
from estimators.data import Array, Sample
from estimators.dynare.contents import ModelFile
from estimators.dynare.reader import read
from estimators.dynare.tokens import ModelError, nearest
from estimators.results import Note
from estimators.structural.diagnosis import anchor_at
from estimators.structural.options import ModelOptions
from estimators.structural.program import Program, build_program, take_logarithms


def load_program(options: ModelOptions, series: tuple[str, ...]) -> Program:
    """The model, solved at the values that the fit starts from. The result is shared, so nothing may change it."""
    settings = options.model_dump_json(include={"model", "method", "fix", "priors", "define", "loglinear"})
    outcome = _load(settings, series)
    if isinstance(outcome, str):
        raise EstimationError(outcome)
    return outcome


def observations(program: Program, sample: Sample) -> Array:
    """The data (T, observables) in the model's order."""
    return np.column_stack([sample[name] for name in program.observed])


@lru_cache(maxsize=32)
def _load(settings: str, series: tuple[str, ...]) -> Program | str:
    options = ModelOptions.model_validate_json(settings)
    try:
        file = read(options.model.text, options.define, options.fix, options.priors)
        if options.loglinear:
            take_logarithms(file)
        program = build_program(file, _observables(file, series))
        if options.method == "calibrated":
            program = replace(program, initial=program.calibrated)
            if unset := ", ".join(prior.name for prior in program.priors if prior.name not in file.values):
                program.notes.append(Note("info", f"Not calibrated, so taken at the initial or prior value: {unset}."))
        for prior in program.priors:
            if not prior.shape and options.method == "mcmc":
                message = f"'{prior.name}' has no prior. Give it one, or set 'method: mode' for maximum likelihood."
                raise ModelError(message, file.estimated[prior.name].line)
        return replace(program, equations=anchor_at(program, program.initial))
    except ModelError as error:
        return f"{options.model.name}{f', line {error.line}' if error.line else ''}: {error}"


def _observables(file: ModelFile, series: tuple[str, ...]) -> list[str]:
    """Those of `varobs`, which the series must match. A file without it observes whatever the series name."""
    allowed = file.observed or file.names("variable")
    for name in series:
        if name not in allowed:
            role = "in 'varobs'" if file.observed else "a variable of the model"
            advice = nearest(name, allowed, f"Name each series after one of {', '.join(allowed)}.")
            raise ModelError(f"the series '{name}' is not {role}. {advice}")
    if missing := [name for name in file.observed if name not in series]:
        raise ModelError(f"'varobs' lists {', '.join(missing)}, but 'series' does not. Add an expression for each.")
    return file.observed or list(series)
