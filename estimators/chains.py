"""Drives an estimator's chains: generators, checkpoint-sized segments, and a whole fit in memory."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from estimators.contract import Estimator, Model
from estimators.data import Arrays, Data
from estimators.results import Result
from estimators.schedule import Mcmc
from estimators.settings import Settings


def generator(seed: int, *labels: str | int | None) -> Generator:
    """The stream of one piece of work. It depends on nothing else, so neither do that work's numbers."""
    words = hashlib.sha256("/".join(map(str, (seed, *labels))).encode()).digest()
    return Generator(np.random.PCG64(int.from_bytes(words, "little")))


def first_state(estimator: Estimator[Any], model: Model[Any], rng: Generator, chain: int) -> Arrays:
    return estimator.start(model, rng, chain) | {"step": np.array(0)}


def segments(
    estimator: Estimator[Any], model: Model[Any], state: Arrays, rng: Generator, until: int
) -> Iterator[tuple[Arrays, Arrays]]:
    """Advance to step `until`, yielding the state and the new draws at every checkpoint."""
    while (step := int(state["step"])) < until:
        n = min(model.schedule.checkpoint_every, until - step)
        state, draws = estimator.advance(model, state, rng, n)
        state = state | {"step": np.array(step + n)}
        yield state, draws


def join_segments(parts: Sequence[Arrays]) -> Arrays:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def stack_chains(chains: list[Arrays]) -> Arrays:
    """Arrays shaped (chain, draw, ...). Empties `chains` as it goes, so that only one array is held twice."""
    return {name: np.stack([chain.pop(name) for chain in chains]) for name in list(chains[0])} if chains else {}


def sample(
    estimator: Estimator[Any], data: Data, options: Settings, mcmc: Mcmc, seed: int, labels: Sequence[str | None] = ()
) -> tuple[Model[Any], Arrays]:
    """Prepare a fit and run its chains in this process, with no store."""
    arrays = estimator.prepare(data, options, generator(seed, *labels, "prepare"))
    model = Model(data, options, arrays, estimator.schedule(options, mcmc))
    chains = []
    for chain in range(model.schedule.chains):
        rng = generator(seed, *labels, chain)
        state = first_state(estimator, model, rng, chain)
        chains.append(join_segments([new for _, new in segments(estimator, model, state, rng, model.schedule.steps)]))
    return model, stack_chains(chains)


def fit(
    estimator: Estimator[Any], data: Data, options: Settings, mcmc: Mcmc, seed: int, labels: Sequence[str | None] = ()
) -> Result:
    """Sample and summarise. With a task's `labels` (estimator name, country), the numbers are that task's."""
    model, draws = sample(estimator, data, options, mcmc, seed, labels)
    return estimator.summarise(model, draws, generator(seed, *labels, "summarise"))
