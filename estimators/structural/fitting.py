"""The part of the contract that `dsge` and `dsge_var` fulfil alike: modes and chains of one or more posteriors."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, TypeVar

import numpy as np
from numpy.random import Generator

from estimators.chains import join_segments
from estimators.contract import NO_CHAINS, EstimationError, Estimator, Model, Simulation
from estimators.data import Array, Arrays, Data
from estimators.packing import part, prefixed, unpack
from estimators.schedule import Mcmc, Schedule
from estimators.structural import sampler
from estimators.structural.loading import load_program, observations
from estimators.structural.mode import Peaks, evaluate, find_mode
from estimators.structural.noise import normals_per_step
from estimators.structural.options import ModelOptions
from estimators.structural.posterior import Posterior
from estimators.structural.priors import Prior
from estimators.structural.program import Program
from estimators.structural.simulate import simulate

OptionsT = TypeVar("OptionsT", bound=ModelOptions)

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

    def load(self, data: Data, options: OptionsT) -> tuple[Program, Array]:
        program = load_program(options, data.only.names)
        return program, observations(program, data.only)

    def check(self, data: Data, options: OptionsT) -> list[str]:
        try:
            program, values = self.load(data, options)
            if found := self.problems(program, values, options):
                return found
            priors, _ = self.parameters(program, values, options)
        except EstimationError as error:
            return [str(error)]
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
