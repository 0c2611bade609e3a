"""The options of `tvp_var`."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from estimators.periods import PeriodText, WindowText
from estimators.settings import Settings
from estimators.var.options import VarOptions


class Shrinkage(Settings):
    """Hyperparameters of the default prior. They refer to standardised series."""

    drift: PositiveFloat = Field(0.03, description="Prior sd of a drift sd, as a share of the equation's residual sd")
    impact_drift: float = Field(
        0.03, ge=0, description="The same for A, as a share of its prior sd. Zero holds A fixed"
    )
    own_lag: PositiveFloat = Field(
        1.0, description="Prior sd of a first own lag in the first period; lag l gets 1/l of it"
    )
    other_lag: PositiveFloat = 0.5
    vol_of_vol: PositiveFloat = Field(0.5, description="Prior sd of the sd of log-variance shocks")
    persistence: tuple[PositiveFloat, PositiveFloat] = Field((20.0, 1.5), description="Beta prior of (γ + 1) / 2")


class Paper(Settings):
    """Hyperparameters of appendix C, which states only ω. The rest are the defaults of the ECB's BEAR toolbox 5."""

    gamma: float = Field(0.85, gt=-1, le=1)
    alpha0: PositiveFloat = 0.001
    delta0: PositiveFloat = 0.001
    chi: PositiveFloat = 200.0
    psi: PositiveFloat = 0.001
    tau: PositiveFloat = 10_000.0
    impact_variance: PositiveFloat = 10_000.0
    omega: PositiveFloat = 1000.0


class Primiceri(Settings):
    """Hyperparameters of Primiceri (2005). Degrees of freedom left out are his."""

    training: int = Field(40, ge=5)
    k_b: PositiveFloat = 4.0
    k_a: PositiveFloat = 4.0
    k_sigma: PositiveFloat = 1.0
    k_q: PositiveFloat = 0.01
    k_s: PositiveFloat = 0.1
    k_w: PositiveFloat = 0.01
    df_q: PositiveFloat | None = None
    df_w: PositiveFloat | None = None
    components: Literal[7, 10] = Field(7, description="Of the log χ² mixture. Seven are his; ten are more exact")
    offset: float | None = Field(
        None, ge=0, description="Added to squared shocks before the logarithm. By default, relative to their variance"
    )


class Compare(Settings):
    """The windows whose averages are compared. By default, the first and the last five years with estimates."""

    before: WindowText | None = None
    after: WindowText | None = None


class Options(VarOptions):
    lags: int = Field(4, ge=1, le=36)
    prior: Literal["shrinkage", "paper", "primiceri"] = "shrinkage"
    horizon: int = Field(20, ge=0, le=200)
    shock_size: Literal["current", "average"] | PositiveFloat = Field(
        "current", description="Behind the responses: a standard deviation, or a number in the shocked series' units"
    )
    compare: Compare = Compare()
    split: PeriodText | None = Field(None, description="Compare all the periods before this one with all the rest")
    long_run_gap: tuple[str, str] | None = Field(None, description="Report one long-run mean less the other")
    shrinkage: Shrinkage = Shrinkage()
    paper: Paper = Paper()
    primiceri: Primiceri = Primiceri()

    @field_validator("shock_size", mode="before")
    @classmethod
    def _known_size(cls, value: object) -> object:
        if value in ("current", "average") or (isinstance(value, int | float) and value is not True and value > 0):
            return value
        raise ValueError(f"'{value}' is no size. Write current, average, or a positive number in the series' units")

    @model_validator(mode="after")
    def _hyperparameters_are_used(self) -> Self:
        published = (Shrinkage(), Paper(), Primiceri(), Primiceri(offset=0.001))  # spelling these out sets nothing
        for prior in ("shrinkage", "paper", "primiceri"):
            if prior != self.prior and getattr(self, prior) not in published:
                raise ValueError(f"'{prior}' is set, but the prior is {self.prior}. Add 'prior: {prior}', or remove it")
        return self

    @model_validator(mode="after")
    def _one_comparison(self) -> Self:
        if self.split and self.compare != Compare():
            raise ValueError("'split' and 'compare' both set the windows. Remove one of them")
        return self

    @property
    def impact_drifts(self) -> bool:
        return self.prior == "primiceri" or (self.prior == "shrinkage" and self.shrinkage.impact_drift > 0)

    @property
    def is_cholesky(self) -> bool:
        """Whether the shocks are the sampler's own, so that a sweep can record the headline."""
        return self.identification.scheme == "recursive" and not any(self.identification.shocks.values())

    def headline_positions(self, names: tuple[str, ...]) -> tuple[int, int]:
        """Where the responding series stands in `names`, and the shock among the identified shocks."""
        shocks = self.identification.shock_names(names)
        return names.index(self.headline.variable or names[:2][-1]), shocks.index(self.headline.shock or shocks[0])

    def multiplier_positions(self, names: tuple[str, ...]) -> tuple[int, int, int]:
        chosen, shocks = self.multiplier, self.identification.shock_names(names)
        return (
            names.index(chosen.numerator or names[0]),
            names.index(chosen.denominator or names[:2][-1]),
            shocks.index(chosen.shock or shocks[-1]),
        )
