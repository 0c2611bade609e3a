"""An entry of a manifest's `data` block."""

from typing import Any, Literal, Self

from pydantic import Field, field_serializer, model_validator

from estimators.settings import Settings
from tasks.inputs.conversion import Convert
from tasks.inputs.locations import public
from tasks.inputs.reading.settings import Reading, Text, Texts

ORIGINS = ("path", "eurostat", "oecd", "ecb", "fred", "join", "dataset", "simulate")


class Simulate(Settings):
    estimator: str
    countries: int = Field(3, ge=1, le=676)
    periods: int = Field(160, ge=1, le=10_000)
    seed: int | None = Field(None, ge=0)  # by default, the manifest's


class Source(Reading):
    path: Text | None = None
    eurostat: str | None = None
    oecd: str | None = None
    ecb: str | None = None
    fred: Texts | None = None
    join: list["Source"] | None = Field(None, min_length=1)
    dataset: Literal["us-macro"] | None = None
    simulate: Simulate | None = None
    columns: Texts | None = None
    convert: Convert | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if len(given := [key for key in ORIGINS if getattr(self, key) is not None]) > 1:
            raise ValueError(f"a data source has both '{given[0]}' and '{given[1]}'. Keep one, or 'join' the two")
        return self

    @field_serializer("path", when_used="json")
    def _without_credentials(self, path: str | None) -> str | None:
        return path and public(path)

    def parts(self) -> list["Source"]:
        """What `join` lists, or each of several FRED series. A part inherits the keys that say how to read it."""
        parts = self.join or [Source(fred=[name]) for name in self.fred or ()]
        shared = self.model_dump(include=set(Reading.model_fields) - {"rename"}, exclude_unset=True)
        shared["rename"] = {old: key for key, old in self.key_columns.items()}
        return [part.over(shared) for part in parts]

    def over(self, defaults: dict[str, Any]) -> "Source":
        changes = {key: value for key, value in defaults.items() if key not in self.model_fields_set}
        mappings = {key: value | getattr(self, key) for key, value in defaults.items() if isinstance(value, dict)}
        return self.model_copy(update=changes | mappings)
