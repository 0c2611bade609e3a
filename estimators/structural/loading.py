"""The model that a fit's options name, read and checked once however many countries share it."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from estimators.contract import EstimationError
from estimators.dynare.contents import PRIOR_WEIGHT, ModelFile
from estimators.dynare.datafile import read_data
from estimators.dynare.folder import Fetch, Folder
from estimators.dynare.script import Overrides, run_script
from estimators.dynare.tokens import ModelError, nearest
from estimators.results import Note
from estimators.structural.density import STATIONARY
from estimators.structural.diagnosis import Diagnosis, diagnose, unit_root_basis
from estimators.structural.options import ModelOptions
from estimators.structural.program import Program, build_program, closed_form, starting_values

T = TypeVar("T")

_READ_WITH = {"model", "method", "fix", "priors", "define", "ignore"}


class Loaded(NamedTuple):
    """A model, solved at the values that its fit starts from. It is shared, so nothing may change it."""

    program: Program
    diagnosis: Diagnosis


@dataclass(frozen=True)
class _Request:
    """Options, compared by the part of them that matters."""

    key: str
    options: ModelOptions = field(compare=False)
    outcome: list[ModelFile] | str | None = field(default=None, compare=False)  # if it is known already


def files_read(options: ModelOptions, fetch: Fetch) -> dict[str, bytes]:
    """Every file beside the model that it reads. A fault in the model is left for `load` to report."""
    found: dict[str, bytes] = {}

    def recorded(path: str) -> bytes | None:
        if (content := fetch(path)) is not None:
            found[path] = content
        return content

    outcome = _run(options, recorded)
    for file in [] if isinstance(outcome, str) else outcome:
        with suppress(ModelError):  # a steady-state file may call others
            closed_form(file, starting_values(file, calibrated=options.method == "calibrated")[1])
        with suppress(ModelError):
            if file.command.datafile:
                read_data(file)
    files = dict(sorted(found.items()))
    fetch = files.get  # from here on, it sees what a worker will
    whole = options.model_copy(update={"model": options.model.model_copy(update={"files": files})})
    _commands(_Request(whole.model_dump_json(include=_READ_WITH), whole, outcome))  # so it need not run again
    return files


def commands(options: ModelOptions) -> list[ModelFile]:
    """The model at each of the file's commands that differs from those before it."""
    return _raised(_commands(_Request(options.model_dump_json(include=_READ_WITH), options)))


def chosen(options: ModelOptions) -> ModelFile:
    files = commands(options)
    for file in files:
        if options.command in (None, file.command.number):
            return file
    choices = "; ".join(f"{file.command.number} for {file.command}" for file in files)
    raise EstimationError(f"{options.model.name}: 'command' is {options.command}. Choose {choices}.")


def load(options: ModelOptions, series: tuple[str, ...], start: int = STATIONARY) -> Loaded:
    request = _Request(options.model_dump_json(include=_READ_WITH | {"command", "loglinear"}), options)
    return _raised(_load(request, series, start))


def _raised(outcome: T | str) -> T:
    if isinstance(outcome, str):
        raise EstimationError(outcome)
    return outcome


def _run(options: ModelOptions, fetch: Fetch) -> list[ModelFile] | str:
    overrides, model = Overrides(options.define, options.fix, options.priors, options.ignore), options.model
    try:
        return run_script(model.text, model.name, Folder(fetch), overrides, estimating=options.method != "calibrated")
    except ModelError as error:
        return error.located(model.name)


@lru_cache(maxsize=32)
def _commands(request: _Request) -> list[ModelFile] | str:
    return request.outcome or _run(request.options, request.options.model.files.get)


@lru_cache(maxsize=128)
def _load(request: _Request, series: tuple[str, ...], start: int) -> Loaded | str:
    options, calibrated = request.options, request.options.method == "calibrated"
    file = chosen(options)
    try:
        notes = _calibration_notes(file) if calibrated else []
        if calibrated and not series:
            file = _without_estimation(file)
        observed = _observables(file, series) if series else []
        program = build_program(file, observed, calibrated=calibrated, loglinear=options.loglinear)
        for prior in program.priors:
            if not prior.shape and options.method == "mcmc":
                message = f"'{prior.name}' has no prior. Give it one, or set 'method: mode' for maximum likelihood."
                raise ModelError(message, file.estimated[prior.name].line)
        diagnosis = diagnose(program, program.initial, start)
    except ModelError as error:
        return error.located(options.model.name)
    equations = program.equations
    on_states = diagnosis.rule[:, : len(equations.states)]
    anchored = equations._replace(
        registers=diagnosis.registers,
        anchor=np.ascontiguousarray(on_states[equations.forward]),
        unit_roots=np.array(unit_root_basis(on_states[equations.states]).T, order="C"),
    )
    return Loaded(replace(program, equations=anchored, notes=program.notes + notes), diagnosis)


def _calibration_notes(file: ModelFile) -> list[Note]:
    if unset := ", ".join(name for name in file.estimated if name not in file.values and name != PRIOR_WEIGHT):
        return [Note("info", f"Not calibrated, so taken at the initial or prior value: {unset}.")]
    return []


def _without_estimation(file: ModelFile) -> ModelFile:
    """With no data, `estimated_params` only supplies the values that the file lacks."""
    lacking = {name: line for name, line in file.estimated.items() if name not in file.values}
    if file.command.name == "stoch_simul":  # which leaves a shock without a size switched off
        lacking = {name: line for name, line in lacking.items() if file.kinds.get(name) == "parameter"}
    start = starting_values(replace(file, estimated=lacking), calibrated=True)[1]
    unknown = {name: why for name, why in file.unknown.items() if name not in start}
    return replace(file, values=file.values | start, unknown=unknown, estimated={})


def _observables(file: ModelFile, series: tuple[str, ...]) -> list[str]:
    """Those of `varobs`, which the series must match. A file without it observes whatever the series name."""
    allowed = file.observed or file.reported
    for name in series:
        if name not in allowed:
            role = "in 'varobs'" if file.observed else "a variable of the model"
            advice = nearest(name, allowed, f"Name each series after one of {', '.join(allowed)}.")
            raise ModelError(f"the series '{name}' is not {role}. {advice}")
    if missing := [name for name in file.observed if name not in series]:
        raise ModelError(f"'varobs' lists {', '.join(missing)}, but 'series' does not. Add an expression for each.")
    return file.observed or list(series)
