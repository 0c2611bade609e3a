"""The one contract that every model fulfils.

    prepare(data, options, rng)       once per fit                        -> arrays, which become model.arrays
    start(model, rng, chain)          once per chain or simulation batch  -> state
    advance(model, state, rng, n)     n steps inside one compiled call    -> state, draws
    summarise(model, draws)           once per fit                        -> result rows

Each call may run in another process than the last, so all that passes between them is plain arrays (numbers, booleans
or text), and all randomness comes from the generator passed in.
"""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, Literal, TypeVar

from numpy.random import Generator
from pydantic import Field, field_serializer

from estimators.data import Arrays, Data
from estimators.periods import Period
from estimators.results import Result
from estimators.schedule import Mcmc, Schedule
from estimators.settings import Settings

OptionsT = TypeVar("OptionsT", bound=Settings)


class EstimationError(Exception):
    """A fit cannot go on, for a reason that its message explains to the user. Shown without a traceback."""


class TextFile(Settings):
    """An option that a manifest gives as a path or a built-in name. The estimator gets the text, never the path."""

    name: str
    text: str
    files: dict[str, bytes] = Field(default_factory=dict, repr=False)  # those beside it that it reads, by their paths

    @field_serializer("files", when_used="json")
    def _as_digests(self, files: dict[str, bytes]) -> dict[str, str]:
        return {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}


@dataclass(frozen=True)
class Inputs:
    """What a fit's options say about its data. The manifest wins wherever it speaks."""

    series: tuple[str, ...] = ()  # columns to take as they are, unless 'series' gives an expression
    skip: int = 0  # first periods of the source to leave out, unless there is a 'sample'
    periods: int | None = None  # how many to keep after those
    brings_data: bool = False  # whether to ask `own_data`
    needs_data: bool = True


@dataclass(frozen=True)
class OwnData:
    """Series that come with the options. `start` is None if they have no dates."""

    name: str
    columns: Arrays
    start: Period | None


@dataclass(frozen=True)
class Model(Generic[OptionsT]):
    """A prepared fit. A chain's draws must not depend on `schedule.chains`: adding chains reuses the earlier ones."""

    data: Data
    options: OptionsT
    arrays: Arrays
    schedule: Schedule


@dataclass(frozen=True)
class Simulation:
    """Data drawn from a model, and the values behind them as rows keyed like the estimates, `country` included."""

    data: Data
    truth: Result


NO_CHAINS = Schedule(chains=0, warmup=0, draws=0)


class Estimator(ABC, Generic[OptionsT]):
    """A model. Without `schedule`, `start` and `advance` it is a closed-form or maximum-likelihood estimator."""

    options_type: type[OptionsT]
    scope: ClassVar[Literal["country", "panel", "sector_panel"]] = "country"
    # refuse: a hole is an error. inside: holes are NaN, and the sample is where all series overlap.
    # anywhere: the sample also covers the ragged edges, where only some series have values.
    gaps: ClassVar[Literal["refuse", "inside", "anywhere"]] = "refuse"
    required_series: ClassVar[tuple[str, ...]] = ()
    mcmc_defaults: ClassVar[dict[str, int | float]] = {}

    def extra_series(self, options: OptionsT) -> dict[str, str]:
        """Series that the options define, as name and expression. They follow the manifest's series in each sample."""
        return {}

    def files_read(self, options: OptionsT, fetch: Callable[[str], bytes | None]) -> dict[str, bytes]:
        """The `files` of a `TextFile` option. `fetch` gives the content at a path below its folder, if there is any."""
        return {}

    def inputs(self, options: OptionsT) -> Inputs:
        return Inputs()

    def own_data(self, options: OptionsT) -> OwnData:
        """The data for an analysis that names no source."""
        raise NotImplementedError

    def unheeded(self, data: Data, options: OptionsT) -> list[str]:
        """What the user asked for, and the fit does not do. Python warns of these, and the fit's notes repeat them."""
        return []

    def variants(self, options: OptionsT) -> dict[str, OptionsT]:
        """Split one set of options into separately fitted variants, such as the points of a grid."""
        return {"full": options}

    def check(self, data: Data, options: OptionsT) -> list[str]:
        """Every reason to refuse the fit, each with its way out. Runs before any work, so it compiles nothing."""
        return []

    def schedule(self, options: OptionsT, mcmc: Mcmc) -> Schedule:
        """The chains or simulation batches to run: `mcmc.schedule()` for a sampler."""
        return NO_CHAINS

    def cost(self, data: Data, options: OptionsT) -> tuple[float, float]:
        """Rough seconds for `prepare` and for one step. They order the work and pace the progress bar."""
        return 0.1, 0.001

    def size(self, data: Data, options: OptionsT) -> tuple[int, int]:
        """Roughly, the numbers stored for one kept draw, and the rows of estimates. They forecast memory and disk."""
        return 64, 10 * sum(sample.values.size for sample in data.samples)

    @abstractmethod
    def prepare(self, data: Data, options: OptionsT, rng: Generator) -> Arrays:
        """Do what is needed once per fit: least squares, a posterior mode, or the whole of a point estimate."""

    def start(self, model: Model[OptionsT], rng: Generator, chain: int) -> Arrays:
        """The state of chain number `chain`, dispersed from the others. The caller adds the step count, `step`."""
        raise NotImplementedError

    def advance(self, model: Model[OptionsT], state: Arrays, rng: Generator, n: int) -> tuple[Arrays, Arrays]:
        """Take `n` steps from `state["step"]`. Draws have the steps of `model.schedule.kept` on their first axis.

        The result must not depend on how the steps are cut into calls.
        """
        raise NotImplementedError

    @abstractmethod
    def summarise(self, model: Model[OptionsT], draws: Arrays, rng: Generator) -> Result:
        """Turn draws, each shaped (chain, draw, ...), into result rows."""

    @abstractmethod
    def simulate(self, rng: Generator, countries: Sequence[str], periods: int) -> Simulation:
        """Draw a data set from the model, with its truth."""
