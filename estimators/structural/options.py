"""The options that every structural model has."""

from typing import Literal

from pydantic import Field

from estimators.contract import TextFile
from estimators.settings import Settings


class ModelOptions(Settings):
    """What `dsge` and `dsge_var` share. An option that is left out takes the value that the file's command gives it."""

    model: TextFile = Field(description="A .mod file, or the name of a built-in model")
    method: Literal["mcmc", "mode", "calibrated"] = "mcmc"
    fix: dict[str, float] = Field(default_factory=dict, description="Values that replace the file's, not estimated")
    priors: dict[str, str] = Field(default_factory=dict, description="Lines of estimated_params, after the name")
    define: dict[str, bool | float | str | list[bool | float | str]] = Field(
        default_factory=dict, description="Values for the file's macros"
    )
    command: int | None = Field(None, ge=1, description="Only this one of the file's commands, counting from 1")
    ignore: list[str] = Field(default_factory=list, description="Options of the file's commands to leave out")
    loglinear: bool = Field(False, description="Linearise in logarithms")
    logdata: bool = Field(True, description="Under loglinear, the series are logarithms already")
    prefilter: bool = Field(False, description="Demean the series")
    relative_irf: bool = Field(False, description="Responses to a shock of 100 units, not of one standard deviation")
    starts: int = Field(4, ge=1, le=1000, description="Searches for the mode")
    horizon: int = Field(40, ge=0, le=400)
    forecast_horizon: int = Field(8, ge=0, le=400)
