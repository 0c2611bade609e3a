"""A fit, the tasks it is cut into, and the keys that address them by content.

    prepare -> chain 0, chain 1, ... -> summarise

If the summary misses its convergence targets and `max_draws` allows, another round follows: each chain goes on from its
last state until it has twice the draws, and all of them are summarised again.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from importlib.metadata import version
from typing import Any, Literal

import numpy as np

from estimators import registry
from estimators.contract import Estimator
from estimators.data import Data
from estimators.kernels.fingerprint import source_digest
from estimators.schedule import Mcmc, Schedule
from estimators.settings import Settings
from tasks.software import NUMERICAL_PACKAGES
from tasks.store.objects import digest, digest_of
from tasks.store.records import (
    Completion,
    FitLabels,
)


@cache
def code_digest(estimator: str) -> str:
    """Covers the estimator's source and all that it imports, but no other model's."""
    sources = source_digest(registry.ESTIMATORS[estimator].partition(":")[0], "estimators.chains")
    return digest_of([sources, [version(package) for package in NUMERICAL_PACKAGES]])


def task_key(*parts: Any) -> str:
    return digest_of(parts)[:32]


@dataclass(frozen=True, eq=False)
class Fit:
    """One estimator on one country, or on one panel (`country` None). The two labels are no part of its content."""

    analysis: str
    variant: str
    country: str | None
    estimator_name: str
    data: Data
    options: Settings
    mcmc: Mcmc
    seed: int
    edition: str = ""  # moves every key and no number, so that `run --full` works beside what is stored
    quantities: Sequence[str] | None = None  # those that its summary keeps; None keeps all

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.analysis, None if self.variant == "full" else self.variant, self.country)))

    @property
    def labels(self) -> FitLabels:
        return {"analysis": self.analysis, "country": self.country, "variant": self.variant}

    @property
    def estimator(self) -> Estimator[Any]:
        return registry.load(self.estimator_name)

    @cached_property
    def schedule(self) -> Schedule:
        return self.estimator.schedule(self.options, self.mcmc)

    @property
    def is_mcmc(self) -> bool:
        """Whether the `mcmc` block governs the steps, as opposed to a simulation's own options."""
        return self.schedule == self.mcmc.schedule()

    @cached_property
    def fingerprint(self) -> dict[str, str]:
        """A digest of each thing that the numbers depend on. `plan` compares them to say why a fit is computed."""
        samples = [
            [
                s.country,
                s.sector,
                str(s.start),
                s.names,
                digest(np.where(np.isnan(s.values), np.nan, s.values).tobytes()),
            ]
            for s in self.data.samples
        ]
        parts = {
            "data": samples,
            "options": [self.estimator_name, self.options.model_dump_json()],
            "seed": self.seed,
            "code": code_digest(self.estimator_name),
            "mcmc": asdict(self.schedule),
        }
        if self.quantities is not None:
            parts["quantities"] = sorted(set(self.quantities))
        return {name: digest_of(part)[:32] for name, part in parts.items()}

    @cached_property
    def draws_by_round(self) -> list[int]:
        """The draws that each chain has at the end of each round that may be run."""
        rounds = [self.schedule.draws]
        while self.is_mcmc and rounds[-1] < (self.mcmc.max_draws or 0):
            rounds.append(min(2 * rounds[-1], self.mcmc.max_draws or 0))
        return rounds

    def stride(self, round_: int) -> int:
        """Every how many stored draws a summary reads. With default thinning it holds as many in every round."""
        return max(1, self.draws_by_round[round_] // self.schedule.draws) if round_ and self.mcmc.thin is None else 1

    @cached_property
    def preparation(self) -> "Task":
        content = [self.fingerprint[part] for part in ("data", "options", "seed", "code")]
        return Task("prepare", task_key("prepare", *content, self.edition), self)

    def chain(self, chain: int, round_: int) -> "Task":
        steps = [
            self.schedule.warmup,
            self.schedule.thin,
            self.schedule.checkpoint_every,
            self.draws_by_round[: round_ + 1],
        ]
        return Task("chain", task_key("chain", self.preparation.key, chain, steps), self, round_, chain)

    def chains(self, round_: int) -> list["Task"]:
        return [self.chain(chain, round_) for chain in range(self.schedule.chains)]

    def summary(self, round_: int) -> "Task":
        chains = [task.key for task in self.chains(round_)]
        kept = [] if self.quantities is None else [self.fingerprint["quantities"]]
        key = task_key("summarise", self.preparation.key, chains, self.stride(round_), *kept)
        return Task("summarise", key, self, round_)

    def tasks(self, last_round: int) -> list["Task"]:
        rounds = range(last_round + 1)
        return [self.preparation, *(task for round_ in rounds for task in (*self.chains(round_), self.summary(round_)))]

    def shortfall(self, summary: Completion) -> str | None:
        """How a summary misses the convergence targets, or None if it meets them."""
        return shortfall(summary, self.mcmc.max_rhat, self.mcmc.min_ess)


def shortfall(summary: Completion, max_rhat: float, min_ess: float) -> str | None:
    rhat, ess, missed = summary["worst_rhat"], summary["worst_ess"], []
    if rhat and rhat["value"] > max_rhat:
        missed.append(f"R-hat is {rhat['value']:.4f} for {rhat['at']} (target {max_rhat:g})")
    if ess and ess["value"] < min_ess:
        missed.append(f"ESS is {ess['value']:.0f} for {ess['at']} (target {min_ess:g})")
    return "; ".join(missed) or None


@dataclass(frozen=True, eq=False)
class Task:
    kind: Literal["prepare", "chain", "summarise"]
    key: str
    fit: Fit
    round: int = 0
    chain: int | None = None

    def __str__(self) -> str:
        return f"{self.fit}: {self.kind}" + ("" if self.chain is None else f" {self.chain}")

    @property
    def steps(self) -> range:
        """The steps of its chain that this round adds."""
        warmup, draws = self.fit.schedule.warmup, self.fit.draws_by_round
        return range(warmup + draws[self.round - 1] if self.round else 0, warmup + draws[self.round])

    @cached_property
    def seconds(self) -> float:
        """A rough forecast of its duration."""
        prepare, step = self.fit.estimator.cost(self.fit.data, self.fit.options)
        if self.kind == "summarise":
            return 0.05 + min(step * self.fit.schedule.steps, 10)
        return prepare if self.kind == "prepare" else step * len(self.steps)
