"""What a fit says about its file: where it departs from Dynare, and which command it stands for."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from estimators.results import Note
from estimators.structural import loading
from estimators.structural.diagnosis import UNIT_ABOVE
from estimators.structural.observations import observed_levels
from estimators.structural.options import ModelOptions
from estimators.structural.program import Program, starting_values

_MOST_CHANGES = 12


def departures(loaded: loading.Loaded, options: ModelOptions) -> list[str]:
    """Every reason why Dynare could give other numbers."""
    program, file = loaded.program, loaded.program.file
    found = [note.message for note in file.notes if note.level == "warning"]
    found += [*file.command.unheeded.values(), *loaded.diagnosis.doubts, *_of_method(program, options)]
    if options.prefilter and (np.abs(observed_levels(program)) > 1e-9).any():
        found.append(
            "'prefilter' demeans the series, but their steady state is not zero, which Dynare refuses. They are "
            "given the mean that the model has at its starting values."
        )
    if file.command.name == "stoch_simul" and (np.abs(loaded.diagnosis.roots - 1) <= 1 - UNIT_ABOVE).any():
        found.append(
            "The model has a unit root. Variables that do not move with it keep their moments here, where Dynare may "
            "print NaN for them too."
        )
    return found


def _of_method(program: Program, options: ModelOptions) -> list[str]:
    """Where the manifest's method does what the command tells Dynare not to, or starts from other values."""
    command, found = program.file.command, []
    searches = command.settings.get("mode_compute") != "0"
    if not searches and options.method != "calibrated":
        found.append(
            f"{command} has mode_compute=0, but 'method: {options.method}' searches for the mode. To evaluate the "
            "model at given values, set 'method: calibrated'."
        )
    if command.settings.get("mh_replic") == 0 and options.method == "mcmc":
        found.append(f"{command} has mh_replic=0, but the chains are run. To stop at the mode, set 'method: mode'.")
    if not searches and options.method == "calibrated":
        _, initial = starting_values(program.file, calibrated=False)
        pairs = zip(initial.items(), program.initial, strict=True)
        if moved := [name for (name, start), value in pairs if not np.isclose(start, value, rtol=1e-9)]:
            found.append(
                "With mode_compute=0 Dynare evaluates the initial values of 'estimated_params', and 'method: "
                f"calibrated' the calibrated ones. They differ for {', '.join(moved)}."
            )
    return found


def origin(program: Program, options: ModelOptions) -> list[Note]:
    """Which command a variant stands for, and how it differs from the first."""
    files, file = loading.commands(options), loading.chosen(options)
    notes = []
    if file.command.name == "estimation" and options.method == "calibrated":
        values = "those of its 'mode_file'" if "mode_file" in file.command.settings else "the file's"
        notes.append(Note("info", f"{file.command} is not carried out. The values are {values}."))
    if len(files) > 1:
        changed = _changed(files[0].values, file.values) | _changed(files[0].command.settings, file.command.settings)
        listed = [f"{name} = {value}" for name, value in changed.items() if name not in program.derived]
        where = f", where {', '.join(listed[:_MOST_CHANGES])}" if listed else ""
        more = " and more" if len(listed) > _MOST_CHANGES else ""
        notes.append(Note("info", f"These are the results of {file.command}{where}{more}."))
    return notes


def _changed(first: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, str]:
    """A shock or an option that is absent counts as zero."""
    values = {name: own.get(name, 0) for name in (*own, *first) if own.get(name, 0) != first.get(name, 0)}
    return {name: f"{value:.6g}" if isinstance(value, float) else str(value) for name, value in values.items()}
