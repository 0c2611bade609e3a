"""The part of the contract that `dsge` and `dsge_var` fulfil alike: modes and chains of one or more posteriors."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.random import Generator

from estimators.chains import join_segments
from estimators.contract import NO_CHAINS, EstimationError, Estimator, Inputs, Model, OwnData, Simulation
from estimators.data import Array, Arrays, Data
from estimators.dynare.contents import ModelFile
from estimators.dynare.datafile import read_data
from estimators.dynare.folder import Fetch
from estimators.dynare.tokens import ModelError
from estimators.packing import part, prefixed, unpack
from estimators.results import Note, Result
from estimators.schedule import Mcmc, Schedule
from estimators.structural import loading, remarks, sampler
from estimators.structural.density import STATIONARY
from estimators.structural.mode import Peaks, evaluate, find_mode
from estimators.structural.noise import normals_per_step
from estimators.structural.observations import observations
from estimators.structural.options import ModelOptions
from estimators.structural.posterior import Posterior
from estimators.structural.priors import Prior
from estimators.structural.program import Program
from estimators.structural.simulate import simulate

OptionsT = TypeVar("OptionsT", bound=ModelOptions)

_LONGEST = 400  # horizon
_BATCH = 5000  # steps whose random numbers are held at once


class Structural(Estimator[OptionsT]):
    """Each chain samples every posterior of the fit side by side: `full`, and any other such as `training`."""

    mcmc_defaults: ClassVar[dict[str, int | float]] = {"warmup": 5000, "draws": 20_000, "checkpoint_every": 5000}

    @abstractmethod
    def problems(self, program: Program, values: Array, options: OptionsT) -> list[str]:
        """Reasons to refuse these data or options for a model that is itself sound."""

    @abstractmethod
    def posteriors(self, program: Program, values: Array, options: OptionsT) -> dict[str, Posterior]:
        """The posteriors to explore, by name."""

    def parameters(self, program: Program, values: Array, options: OptionsT) -> tuple[list[Prior], Array]:
        """What is estimated, and from where."""
        return program.priors, program.initial.copy()

    @abstractmethod
    def results(self, model: Model[OptionsT], draws: Arrays, rng: Generator) -> Result:
        """`summarise`, but for the notes on how the file was read."""

    def filter_start(self, options: OptionsT) -> int:
        return STATIONARY

    def from_file(self, settings: dict[str, Any], options: OptionsT) -> dict[str, Any]:
        """The options that a command's `settings` stand for."""
        found: dict[str, Any] = {
            name: settings[name] for name in ("loglinear", "prefilter", "relative_irf") if name in settings
        }
        if "loglinear" in settings and "loglinear" not in options.model_fields_set:
            found["logdata"] = "logdata" in settings
        if settings.get("irf", 0) - 1 > options.horizon:
            found["horizon"] = min(settings["irf"] - 1, _LONGEST)
        if settings.get("forecast", 0) > options.forecast_horizon:
            found["forecast_horizon"] = min(settings["forecast"], _LONGEST)
        return found

    def files_read(self, options: OptionsT, fetch: Fetch) -> dict[str, bytes]:
        return loading.files_read(options, fetch)

    def variants(self, options: OptionsT) -> dict[str, OptionsT]:
        """One for each of the file's commands that differs from those before it, and can be solved."""
        try:
            first = self._at(loading.chosen(options), options)
        except EstimationError:
            return {"full": options}  # for `check` to refuse
        later = self._later_commands(options)
        return {"full": first} | {f"command={each.command}": each for each, fault in later if not fault}

    def _at(self, file: ModelFile, options: OptionsT) -> OptionsT:
        found = self.from_file(file.command.settings, options)
        return options.model_copy(update={name: found[name] for name in found.keys() - options.model_fields_set})

    def _later_commands(self, options: OptionsT) -> list[tuple[OptionsT, str]]:
        """The options of each, and why it cannot be solved if it cannot."""
        found = []
        for file in loading.commands(options)[1:] if options.command is None else ():
            own, fault = self._at(file, options).model_copy(update={"command": file.command.number}), ""
            try:
                loading.load(own, ())
            except EstimationError as error:
                fault = f"{file.command} gives no results: {error}"
            found.append((own, fault))
        return found

    def inputs(self, options: OptionsT) -> Inputs:
        try:
            file = loading.chosen(options)
        except EstimationError:
            return Inputs(needs_data=False)  # so that `check` is reached, and gives the cause
        settings = file.command.settings
        return Inputs(
            series=tuple(file.observed),
            skip=settings.get("first_obs", 1) - 1,
            periods=settings.get("nobs"),
            brings_data=bool(file.command.datafile and file.observed),
            needs_data=options.method != "calibrated",
        )

    def own_data(self, options: OptionsT) -> OwnData:
        file = loading.chosen(options)
        try:
            return read_data(file)
        except ModelError as error:
            raise EstimationError(f"the 'datafile' of {file.command} cannot be used: {error.located()}") from None

    def loaded(self, data: Data, options: OptionsT) -> loading.Loaded:
        return loading.load(options, data.only.names, self.filter_start(options))

    def load(self, data: Data, options: OptionsT) -> tuple[Program, Array]:
        program = self.loaded(data, options).program
        return program, observations(program, data.only, options)

    def unheeded(self, data: Data, options: OptionsT) -> list[str]:
        unsolved = [fault for _, fault in self._later_commands(options) if fault]
        return remarks.departures(self.loaded(data, options), options) + unsolved

    def summarise(self, model: Model[OptionsT], draws: Arrays, rng: Generator) -> Result:
        result, program = self.results(model, draws, rng), self.loaded(model.data, model.options).program
        warnings = [Note("warning", message) for message in self.unheeded(model.data, model.options)]
        notes = [*warnings, *program.notes, *remarks.origin(program, model.options), *result.notes]
        result.notes = list(dict.fromkeys(notes))
        return result

    def check(self, data: Data, options: OptionsT) -> list[str]:
        try:
            program, values = self.load(data, options)
            if found := self.problems(program, values, options):
                return found
            priors, _ = self.parameters(program, values, options)
        except EstimationError as error:
            later = options.command and options.command > 1 and "'command'" not in str(error)
            return [f"{error} To leave out the later commands, set 'command: 1'." if later else str(error)]
        if not priors and options.method != "calibrated":
            return [f"{options.model.name} estimates nothing. Add 'estimated_params', or set 'method: calibrated'."]
        return []

    def schedule(self, options: OptionsT, mcmc: Mcmc) -> Schedule:
        return mcmc.schedule() if options.method == "mcmc" else NO_CHAINS

    def cost(self, data: Data, options: OptionsT) -> tuple[float, float]:
        program, values = self.load(data, options)
        step = 1e-5 + 2e-8 * len(program.state_names) ** 3 + 5e-9 * values.size * len(program.state_names)
        searches = 0 if options.method == "calibrated" else 100 * len(program.priors) * (options.starts + 2)
        return 0.1 + searches * step, step

    def prepare(self, data: Data, options: OptionsT, rng: Generator) -> Arrays:
        program, values = self.load(data, options)
        if not program.observed:
            return {}
        _, initial = self.parameters(program, values, options)
        posteriors = self.posteriors(program, values, options)
        arrays = {"posteriors": np.array(list(posteriors))}
        for name, posterior in posteriors.items():
            if options.method == "calibrated":
                found = evaluate(posterior, initial)
            else:
                found = find_mode(posterior, initial, options.starts, rng)
            arrays |= prefixed(posterior.pack() | found, name)
        return arrays

    def start(self, model: Model[OptionsT], rng: Generator, chain: int) -> Arrays:
        state: Arrays = {}
        for name in model.arrays["posteriors"]:
            arrays = part(model.arrays, name)
            state |= prefixed(sampler.first_state(Posterior.unpack(arrays), unpack(Peaks, arrays), chain, rng), name)
        return state

    def advance(self, model: Model[OptionsT], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
        modes = {name: part(model.arrays, name) for name in model.arrays["posteriors"]}
        targets = {name: (Posterior.unpack(mode), unpack(Peaks, mode)) for name, mode in modes.items()}
        first, width, batches = int(state["step"]), normals_per_step(len(modes["full"]["priors"])), []
        for step in range(first, first + n, _BATCH):
            normals = rng.standard_normal((min(_BATCH, first + n - step), len(modes), width))
            draws: Arrays = {}
            for i, (name, target) in enumerate(targets.items()):
                reached, kept = sampler.take_steps(*target, part(state, name), model.schedule, step, normals[:, i])
                state, draws = state | prefixed(reached, name), draws | prefixed(kept, name)
            batches.append(draws)
        return state, join_segments(batches)

    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        return simulate(rng, countries, periods)
