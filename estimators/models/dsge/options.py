"""The options of `dsge`."""

from typing import Literal

from pydantic import Field

from estimators.settings import Settings
from estimators.structural.options import ModelOptions


class Multiplier(Settings):
    """The sum of one variable's responses to a shock, over the same sum of another's."""

    response: str
    impulse: str
    shock: str
    scale: str | None = Field(None, description="A variable whose steady state multiplies the impulse")


class Options(ModelOptions):
    presample: int = Field(0, ge=0, description="First periods that only start the filter")
    training: int = Field(0, ge=0, description="First periods whose marginal likelihood is also netted out")
    variables: list[str] | None = Field(None, description="Those to report beside the observables. By default, all")
    lik_init: Literal[1, 2, 3] = Field(1, description="The filter's start: stationary, a variance of 10, or diffuse")
    hp_filter: float | None = Field(None, ge=0, description="Report moments after this HP filter. 0 is no filter")
    multipliers: dict[str, Multiplier] = Field(default_factory=dict, description="Cumulative multipliers, by name")
