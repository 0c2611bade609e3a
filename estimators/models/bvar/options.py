"""The options of `bvar`."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from estimators.periods import PeriodText
from estimators.var.options import VarOptions

Hyperparameter = Literal["lambda", "mu", "delta", "s0", "s1", "s2", "rho"]
_OF_THE_MINNESOTA_PRIOR = ("stationary", "sum_of_coefficients", "single_unit_root", "psi", "fixed", "pandemic")


class Options(VarOptions):
    lags: int = Field(4, ge=1, le=36)
    prior: Literal["minnesota", "flat"] = "minnesota"
    constant: bool = True
    stationary: list[str] = Field([], description="Series whose first own lag is shrunk to zero, not to one")
    sum_of_coefficients: bool = True
    single_unit_root: bool = True
    psi: dict[str, PositiveFloat] = Field({}, description="By series. By default, the residual variance of an AR")
    fixed: dict[Hyperparameter, PositiveFloat] = Field({}, description="Hyperparameters to hold, not estimate")
    pandemic: PeriodText | None = Field(None, description="The first period of larger shocks: 2020Q1 or 2020M03")
    horizon: int = Field(20, ge=0, le=200)
    shock_size: PositiveFloat | None = Field(
        None, description="Behind the responses, in the shocked series' units. By default, one standard deviation"
    )
    long_run_gap: tuple[str, str] | None = Field(None, description="Report one long-run mean less the other")
    decomposition_draws: int = Field(500, ge=0, description="Behind the historical decomposition. Zero leaves it out")

    @model_validator(mode="after")
    def _prior_is_consistent(self) -> Self:
        if self.prior == "flat":
            for name in _OF_THE_MINNESOTA_PRIOR:
                if getattr(self, name) != Options.model_fields[name].default:
                    raise ValueError(f"'{name}' belongs to the Minnesota prior. Remove it, or 'prior: flat'")
        if self.fixed.get("rho", 0) >= 1:
            raise ValueError("'fixed.rho' is the rate at which the pandemic's shocks die away. Put it below 1")
        return self

    def hyperparameters(self, names: tuple[str, ...]) -> list[Hyperparameter]:
        """Those that the model has, fixed or not."""
        if self.prior == "flat":
            return []
        found: list[Hyperparameter] = ["lambda"]
        if self.sum_of_coefficients and set(names) - set(self.stationary):
            found.append("mu")
        if self.single_unit_root:
            found.append("delta")
        if self.pandemic:
            found += ["s0", "s1", "s2", "rho"]
        return found

    def estimated(self, names: tuple[str, ...]) -> list[Hyperparameter]:
        return [name for name in self.hyperparameters(names) if name not in self.fixed]

    def headline_names(self, names: tuple[str, ...]) -> tuple[str, str]:
        """The responding series and the shock."""
        return self.headline.variable or names[:2][-1], self.headline.shock or self.identification.shock_names(names)[0]

    def multiplier_names(self, names: tuple[str, ...]) -> tuple[str, str, str]:
        chosen, shocks = self.multiplier, self.identification.shock_names(names)
        return chosen.numerator or names[0], chosen.denominator or names[:2][-1], chosen.shock or shocks[-1]
