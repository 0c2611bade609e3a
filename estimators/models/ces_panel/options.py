"""The options of `ces_panel`."""

from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, SerializerFunctionWrapHandler, model_serializer, model_validator

from estimators.settings import Settings

LEVELS_ONLY = ("equations", "capital_share", "searches")


class Priors(Settings):
    """Each is the standard deviation of a group's normal coefficients, and the scale of its half-normal spread."""

    rho: PositiveFloat = Field(0.5, description="For the log of the elasticity, or for ρ in the levels form")
    growth: PositiveFloat = Field(0.05, description="For α, a country's own yearly growth of technology")
    loading: PositiveFloat = 1.0
    factor: PositiveFloat = 0.05
    error: PositiveFloat = 0.1


class Options(Settings):
    form: Literal["changes", "levels"] = Field(
        "changes", description="levels has the paper's own equations. Use it only to replicate them"
    )
    priors: Priors = Priors()
    reference_year: int = Field(1995, ge=1000, le=9999, description="Levels form only: the year of its normalisation")
    equations: Literal["system", "prices"] = Field("system", description="Levels form only: prices leaves out output")
    capital_share: str | None = Field(
        None, description="Levels form only: an expression. By default, one less the labour share"
    )
    searches: int = Field(300, ge=2, le=10_000, description="Levels form only: how many searches for modes to make")

    @model_validator(mode="before")
    @classmethod
    def _levels_if_its_options_are_set(cls, given: Any) -> Any:
        if isinstance(given, dict) and "form" not in given and any(given.get(key) is not None for key in LEVELS_ONLY):
            return given | {"form": "levels"}
        return given

    @model_validator(mode="after")
    def _nothing_is_ignored(self) -> Self:
        changed = [key for key in LEVELS_ONLY if getattr(self, key) != type(self).model_fields[key].default]
        if self.form == "changes" and changed:
            keys = " or ".join(f"'{key}'" for key in changed)
            raise ValueError(f"the changes form has no {keys}. Leave that out, or set 'form: levels'")
        return self

    @model_serializer(mode="wrap")
    def _without_the_other_form(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A run's record of its options lists only those of its form, and any that the manifest set."""
        unused = {"reference_year", *LEVELS_ONLY} - self.model_fields_set if self.form == "changes" else set()
        return {key: value for key, value in serialise(self).items() if key not in unused}
