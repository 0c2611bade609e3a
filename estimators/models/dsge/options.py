"""The options of `dsge`."""

from pydantic import Field

from estimators.structural.options import ModelOptions


class Options(ModelOptions):
    presample: int = Field(0, ge=0, description="First periods that only start the filter")
    training: int = Field(0, ge=0, description="First periods whose marginal likelihood is also netted out")
    variables: list[str] | None = Field(None, description="Those to report beside the observables. By default, all")
