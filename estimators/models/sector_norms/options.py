"""The options of `sector_norms`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat

from estimators.periods import WindowText
from estimators.settings import Settings

BUILT = "built"
SURE_LAG = 0.9  # the least probability of a lag that is shared out: shares of what may be zero mean nothing


def _codes(value: Any) -> Any:
    """YAML reads one code as text rather than a list, and a code such as 45 as a number."""
    values = value if isinstance(value, list | tuple) else [value]
    return [str(code) if type(code) is int else code for code in values]


Codes = Annotated[tuple[str, ...], BeforeValidator(_codes)]


class Em(Settings):
    """How the variances are estimated."""

    damping: float = Field(0.1, ge=0, lt=1, description="The weight that each update leaves on the last estimate")
    regularisation: NonNegativeFloat = Field(1e-6, description="Added to every variance at every update")
    tolerance: PositiveFloat = Field(1e-6, description="Stop when no undamped update moves a variance by this share")
    max_iterations: int = Field(50_000, ge=1, le=10_000_000)
    starts: int = Field(30, ge=1, le=10_000, description="Of the search for the highest maximum. With 1, there is none")


class Options(Settings):
    method: Literal["em", "bayesian"] = Field("em", description="The paper's point estimates, or estimates with bands")
    sectors: Codes | None = Field(None, description="Sectors that do not overlap. By default, all in the data")
    anchor: str = Field("EA", description="Whose growth the norms follow, or 'built' for the countries' average")
    out_of_sample: Codes = Field((), description="Countries that are measured against the norms but do not shape them")
    longest_cycle: float = Field(11.0, ge=2, description="In years. With 2, the data are not filtered")
    nominal_value_added: str | None = Field(None, description="An expression. It turns volume indices into levels")
    base_year: int | None = Field(None, description="Whose prices those levels have. By default, a country's middle")
    min_coverage: float = Field(0.9, gt=0, le=1, description="The share of an economy that its totals must cover")
    average_over: WindowText | None = Field(None, description="Years of the mean gaps. By default, each country's own")
    min_shortfall: NonNegativeFloat = Field(0.1, description="The least lag, in points a year, that is shared out")
    em: Em = Em()
