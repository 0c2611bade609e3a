"""The JSON records of a store, which are a public format (docs/store.md).

A key that a later release adds must be `NotRequired`, since earlier stores lack it.
"""

from typing import Any, Literal, NamedTuple, NotRequired, TypedDict

Files = dict[str, str]  # each file's name, and its SHA-256
Json = dict[str, Any]  # a part whose keys are the user's or an estimator's own, such as a manifest
RunStatus = Literal["done", "not_converged", "failed"]


# work/KEY/


class Usage(TypedDict, total=False):
    """Of one attempt at a task. Times are Unix times. A worker that died leaves only the first three."""

    node: str
    started: float
    finished: float
    cpu_seconds: float
    peak_memory_mb: float


class ChainPosition(TypedDict):
    state: str  # the name of its file
    generator: Json  # NumPy's state, with the 128-bit words as text


class Checkpoint(ChainPosition):
    """checkpoint-STEP.json"""

    files: Files


class Worst(TypedDict):
    """The worst value of a diagnostic, and the keys of its row."""

    value: float
    at: str


class StoredNote(TypedDict):
    level: str
    message: str
    country: str | None
    variant: str | None


class StoredUnreliable(TypedDict):
    quantity: str
    country: str | None


class TaskDetails(TypedDict, total=False):
    """What a task of one kind adds to its completion record."""

    # A chain: its `ChainPosition` at the end.
    state: str
    generator: Json
    # A summary: the fields of its `Result` that are no table, and its worst diagnostics.
    notes: list[StoredNote]
    views: list[Json]
    heavy_tailed: list[str]
    unreliable: list[StoredUnreliable]
    draw_counts: dict[str, int]
    trace: list[list[float]]
    worst_rhat: Worst | None
    worst_ess: Worst | None


class Completion(TaskDetails):
    """done.json of a task"""

    reason: str
    usage: Usage
    files: Files


# runs/RUN/


class FitLabels(TypedDict):
    analysis: str
    country: str | None
    variant: str


class PlannedFit(FitLabels):
    estimator: str
    fingerprint: dict[str, str]
    options: Json
    mcmc: Json | None
    chains: int
    steps: list[int]  # at which each round ends
    keys: list[str]  # of every task that it may need. `TaskKeys` names them


class RoundKeys(NamedTuple):
    last_step: int
    chains: list[str]
    summary: str


class TaskKeys(NamedTuple):
    """A planned fit's `keys`, which list the preparation and then each round's chains and summary."""

    preparation: str
    rounds: list[RoundKeys]

    @classmethod
    def of(cls, fit: PlannedFit) -> "TaskKeys":
        keys = iter(fit["keys"])
        preparation = next(keys)
        rounds = []
        for last_step in fit["steps"]:
            chains = [next(keys) for _ in range(fit["chains"])]
            rounds.append(RoundKeys(last_step, chains, summary=next(keys)))
        return cls(preparation, rounds)


class RunStart(TypedDict):
    """run.json"""

    study: str
    started: str
    manifest: Json
    sources: dict[str, Json]
    simulated: list[str]
    versions: dict[str, str]
    fits: list[PlannedFit]
    full: bool
    edition: str
    files: Files


class FinishedFit(FitLabels):
    """Where a fit's draws are, and how well they converged. One that failed has None from `summary` on."""

    chains: list[list[str]]  # for each chain, its task's key in each round
    draws: int
    stride: int
    summary: str | None
    worst_rhat: Worst | None
    worst_ess: Worst | None
    heavy_tailed: list[str] | None
    draw_counts: dict[str, int] | None
    trace: list[list[float]] | None  # only from release 0.1.0. The summary's own record has it


class Blocks(TypedDict):
    """Of one file, so that part of it can be checked."""

    bytes: int
    block_bytes: int
    sha256: list[str]


class TableFiles(TypedDict):
    files: Files
    blocks: dict[str, Blocks]


class RunResults(TypedDict):
    status: RunStatus
    tasks: dict[str, int]  # how many were computed, reused and failed
    files: Files
    blocks: NotRequired[dict[str, Blocks]]
    fits: list[FinishedFit]
    comparisons: list[str]
    views: dict[str, list[Json]]  # by analysis: the fields of each `View`
    tracebacks: dict[str, str]


class RunEnd(RunResults):
    """done.json of a run"""

    finished: str
    seconds: float


class RunStop(TypedDict):
    """stopped.json"""

    stopped: str
    reason: str


# Elsewhere


class Latest(TypedDict):
    """studies/STUDY/latest.json"""

    run: str
    status: RunStatus
    finished: str
    tables: dict[str, str]


class ClaimProgress(TypedDict, total=False):
    running: int
    failed: int
    seconds_left: float | None


class Claim(TypedDict):
    """leases/HOLDER.json. Times are Unix times."""

    held: bool  # false while its writer is still looking for rivals
    host: str
    machine: str
    pid: int
    renewed: float
    expires: float
    progress: ClaimProgress


class Vintage(TypedDict):
    """vintages/ADDRESS/TIME.json"""

    address: str
    vintage: str
    sha256: str


class Probe(TypedDict):
    """probes/NAME.json. That it can be read is all that it says."""
