"""The options of `dsge_var`."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from estimators.structural.options import ModelOptions
from estimators.var.options import ForecastOptions

Weight = float | Literal["min", "inf", "estimated"]


def _weights(given: Any) -> list[Any]:
    weights = []
    for weight in given if isinstance(given, list | tuple) else [given]:
        if weight not in ("min", "inf", "estimated") and not (type(weight) in (int, float) and weight > 0):
            raise ValueError(f"'{weight}' is no prior weight. Give a positive number, min, inf or estimated")
        weights.append("inf" if weight == math.inf else weight)
    return list(dict.fromkeys(weights))


class Options(ModelOptions, ForecastOptions):
    forecast_horizon: int = Field(8, ge=0, le=400)
    lags: int = Field(4, ge=1, le=36)
    constant: bool = True
    compare: bool = Field(False, description="Set the fit beside the loosest VAR, the tightest, and the model itself")
    training: int = Field(0, ge=0, description="Under compare, also the model net of this many first periods")
    prior_weight: Annotated[list[Weight], BeforeValidator(_weights)] = Field(
        default=["min", 0.5, 1.0, 2.0, 5.0, "inf", "estimated"],
        min_length=1,
        description="The values of λ, each of which becomes a variant",
    )
