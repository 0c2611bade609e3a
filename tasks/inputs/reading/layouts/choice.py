"""The one place that chooses between readings, or refuses to."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Generic, TypeVar

from tasks.problems import RefusedError

Result = TypeVar("Result")


class Confidence(IntEnum):
    POSSIBLE = 1  # nothing speaks against it
    LIKELY = 2  # the labels speak for it
    SURE = 3  # the file or a setting says so


@dataclass(frozen=True)
class Sighting(Generic[Result]):
    saw: str  # completes "... may be"
    confidence: Confidence
    read: Callable[[], Result]  # called only if it is chosen, so it may refuse
    setting: str = ""  # what makes it sure


def choose(sightings: Iterable[Sighting[Result]], subject: str) -> Result:
    """`subject` is the place and what is in doubt: "a.csv, row 1: the headings"."""
    ranked = sorted(sightings, key=lambda sighting: -sighting.confidence)
    best = [sighting for sighting in ranked if sighting.confidence == ranked[0].confidence]
    if len(best) == 1:
        return best[0].read()
    readings = ", or ".join(sighting.saw for sighting in best)
    settings = " or ".join(f"'{sighting.setting}'" for sighting in best if sighting.setting)
    fix = f"Set {settings}" if settings else "Give the table one of these layouts"
    raise RefusedError(f"{subject} may be {readings}. {fix}.")
