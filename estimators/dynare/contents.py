"""What a model file says."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from estimators.dynare.graph import Graph, Term
from estimators.results import Note

Kind = Literal["variable", "shock", "parameter"]

PRIOR_WEIGHT = "dsge_prior_weight"  # Dynare's name for the λ of a DSGE-VAR, which needs no declaration


class Equation(NamedTuple):
    residual: Term
    line: int
    name: str

    def __str__(self) -> str:
        return f"the equation {self.name} on line {self.line}" if self.name else f"the equation on line {self.line}"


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
    """Names are in the order of their declaration.

    `values` and `estimated` share their keys: a parameter's name; the name of a shock or an observable, for the
    standard deviation of the shock or measurement error; and `corr(a,b)` for a correlation.
    """

    graph: Graph = field(default_factory=Graph)
    kinds: dict[str, Kind] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)  # where each name is declared
    values: dict[str, float] = field(default_factory=dict)
    sources: dict[str, set[str]] = field(default_factory=dict)  # the parameters that each value was computed from
    covariances: dict[str, float] = field(default_factory=dict)  # keyed like correlations
    equations: list[Equation] = field(default_factory=list)
    model_line: int | None = None
    steady_state: dict[str, Term] | None = None  # variables and parameters, in terms of the incoming parameters
    guesses: dict[str, float] = field(default_factory=dict)  # initval
    estimated: dict[str, Estimated] = field(default_factory=dict)
    use_calibration: bool = False
    observed: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def names(self, kind: Kind) -> list[str]:
        return [name for name, declared in self.kinds.items() if declared == kind]


def correlation_key(one: str, other: str) -> str:
    return "corr({},{})".format(*sorted((one, other)))
