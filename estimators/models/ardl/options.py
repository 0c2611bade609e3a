"""The options of `ardl`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from estimators.periods import Period
from estimators.settings import Settings

_CASES = ("I", "II", "III", "IV", "V")


def _case_number(value: Any) -> Any:
    return _CASES.index(value.upper()) + 1 if isinstance(value, str) and value.upper() in _CASES else value


def _split_text(value: Any) -> str:
    try:
        return value if value == "at_break" else str(Period.parse(str(value).strip().upper()))
    except ValueError:
        raise ValueError(f"'{value}' is neither a period nor at_break. Write a period as 1995 or 1995Q1") from None


class Options(Settings):
    exogenous: Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)] = Field(
        default_factory=list, description="Series that enter as they are, outside the long-run relation"
    )
    order: list[Annotated[int, Field(ge=0, le=1000)]] | None = Field(None, min_length=1, description="y's first")
    max_order: int | None = Field(None, ge=1, description="By default 12 (T / 100)^(1/4)")
    criterion: Literal["bic", "aic"] = "bic"
    case: Annotated[int, BeforeValidator(_case_number)] = Field(3, ge=1, le=5)
    split: Annotated[str, BeforeValidator(_split_text)] | None = None
    significance: float = Field(0.05, ge=0.001, le=0.5, description="Of the bounds and the verdict")
    replications: int = Field(20_000, ge=1000, le=10_000_000, description="Behind the bounds and p-values")

    @model_validator(mode="after")
    def _orders_agree(self) -> Self:
        if self.order and self.order[0] == 0:
            raise ValueError("the first 'order' is the dependent variable's, which needs a lag. Make it 1 or more")
        if self.order and self.max_order and self.max_order < max(self.order):
            raise ValueError(f"'order' goes beyond 'max_order' ({self.max_order}). Raise that, or leave it out")
        return self


class Subsample(Options):
    """The options of one side of the split."""

    side: Literal["before", "after"]
