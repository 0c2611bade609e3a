"""Refusing bad input, with everything that is wrong said at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class RefusedError(Exception):
    """The request was refused before any work. Each of `problems` names a place, a cause and a way out."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class BusyError(ConnectionError):
    """A server is there, and asks for fewer requests."""


class Problems:
    """Gathers problems, so that the user can mend them all before trying again."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: str) -> None:
        if problem not in self.found:
            self.found.append(problem)

    @contextmanager
    def gather(self, place: str = "") -> Iterator[None]:
        """Note a refusal inside the block, prefixed with `place`, and carry on after it."""
        try:
            yield
        except RefusedError as refusal:
            for problem in refusal.problems:
                self.add(f"{place}: {problem}" if place else problem)

    def refuse_if_any(self) -> None:
        if self.found:
            raise RefusedError(*self.found)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The way out of an unknown name: the nearest valid one, or else all of them."""
    by_case = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower(), by_case, n=1, cutoff=0.5):
        return f"Did you mean '{by_case[nearest[0]]}'?"
    names = list(by_case.values())
    if not names:
        return "There is none to choose from."
    return f"Choose from {', '.join(names[:40])}{', ...' if len(names) > 40 else '.'}"
