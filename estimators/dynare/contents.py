"""What a model file says."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from estimators.dynare.expressions import Kink
from estimators.dynare.folder import Folder
from estimators.dynare.graph import Graph, Term
from estimators.dynare.matlab.budget import Budget
from estimators.dynare.matlab.tracing import Trace
from estimators.dynare.matlab.values import Unknown
from estimators.results import Note

Kind = Literal["variable", "shock", "parameter"]

PRIOR_WEIGHT = "dsge_prior_weight"  # Dynare's name for the λ of a DSGE-VAR, which needs no declaration


class Equation(NamedTuple):
    residual: Term
    line: int
    name: str
    static: Term  # the residual that the steady state must meet: the same, unless the tag [static] gives another

    def __str__(self) -> str:
        return f"the equation {self.name} on line {self.line}" if self.name else f"the equation on line {self.line}"


class ClosedForm(NamedTuple):
    """A steady state as formulas of the estimated parameters, and of the unknowns in `trace`."""

    source: str
    values: dict[str, Term]  # of variables, and of the parameters that it sets
    unknown: dict[str, Unknown]  # parameters that it sets to what cannot be evaluated
    trace: Trace
    reads: set[str]  # the names that it mentions


class ConditionalForecast(NamedTuple):
    paths: dict[str, dict[int, float]]  # by variable, then period from 1
    shocks: list[str]  # one for each variable, in their order
    periods: int
    from_steady_state: bool


@dataclass
class Command:
    """A `stoch_simul` or an `estimation`, with the options in force there. A file with neither ends in one unnamed."""

    name: str = ""
    line: int | None = None
    number: int = 1  # among the commands that the script runs
    settings: dict[str, Any] = field(default_factory=dict)  # the options that are honoured
    unheeded: dict[str, str] = field(default_factory=dict)  # a warning for each other one that would change a number
    variables: list[str] = field(default_factory=list)
    datafile: Folder | None = None  # where to find the one that `settings` names
    forecast: ConditionalForecast | None = None

    def __str__(self) -> str:
        return f"{self.name} on line {self.line}" if self.name else "the end of the file"


@dataclass
class Estimated:
    """A line of `estimated_params`. NaN is a field left empty."""

    line: int | None
    initial: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    shape: str = ""
    mean: float = math.nan
    sd: float = math.nan
    third: float = math.nan
    fourth: float = math.nan


@dataclass
class ModelFile:
    """A model, with the values in force at one command. Names are in the order of their declaration.

    `values` and `estimated` share their keys: a parameter's name; the name of a shock or an observable, for the
    standard deviation of the shock or measurement error; and `corr(a,b)` for a correlation.
    """

    name: str = ""  # of the file, without its ending
    graph: Graph = field(default_factory=Graph)
    kinds: dict[str, Kind] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)  # where each name is declared
    long_names: dict[str, str] = field(default_factory=dict)
    helpers: list[str] = field(default_factory=list)  # variables that the file does not declare, and are not reported
    values: dict[str, float] = field(default_factory=dict)
    unknown: dict[str, Unknown] = field(default_factory=dict)  # values that could not be evaluated
    sources: dict[str, set[str]] = field(default_factory=dict)  # the parameters that each value was computed from
    covariances: dict[str, float] = field(default_factory=dict)  # keyed like correlations
    equations: list[Equation] = field(default_factory=list)
    model_line: int | None = None
    linear: bool = False
    kinks: list[Kink] = field(default_factory=list)
    # From the values of the parameters, and the names of those to leave as symbols.
    steady_state: Callable[["ModelFile", Mapping[str, float], Collection[str], Budget], ClosedForm] | None = None
    fixed: Collection[str] = ()  # by the manifest
    guesses: dict[str, float] = field(default_factory=dict)  # initval
    estimated: dict[str, Estimated] = field(default_factory=dict)
    use_calibration: bool = False
    observed: list[str] = field(default_factory=list)
    trends: dict[str, Term] = field(default_factory=dict)  # the slope of each observable that has one
    shock_groups: dict[str, list[str]] = field(default_factory=dict)
    command: Command = field(default_factory=Command)
    notes: list[Note] = field(default_factory=list)

    def names(self, kind: Kind) -> list[str]:
        return [name for name, declared in self.kinds.items() if declared == kind]

    @property
    def reported(self) -> list[str]:
        """The variables that the file declares."""
        return self.names("variable")[: -len(self.helpers) or None]


def correlation_key(one: str, other: str) -> str:
    return "corr({},{})".format(*sorted((one, other)))
