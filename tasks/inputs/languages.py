"""The names of countries and months in Europe's main languages, from the Unicode CLDR as Babel ships it."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any, TypeVar

from tasks.inputs.text import fold

_LANGUAGES = ("en", "de", "fr", "es", "it", "pt", "nl", "pl", "sv")

Meaning = TypeVar("Meaning")


def month_number(word: str) -> int | None:
    return _months().get(fold(word))


def territories() -> list[tuple[str, str]]:
    """Pairs of a name and its ISO 3166 alpha-2 code."""
    return [(name, code) for locale in _locales() for code, name in locale.territories.items()]


@cache
def continents(code: str) -> frozenset[str]:
    """Where the country with this alpha-2 code lies, as its time zones are named."""
    from babel.core import get_global

    return frozenset(zone.partition("/")[0] for zone in get_global("territory_zones").get(code, ()))


def unambiguous(pairs: Iterable[tuple[str, Meaning]]) -> dict[str, Meaning]:
    """The names that have one meaning."""
    meanings = defaultdict(set)
    for name, meaning in pairs:
        meanings[name].add(meaning)
    return {name: found.pop() for name, found in meanings.items() if len(found) == 1}


@cache
def _months() -> dict[str, int]:
    return unambiguous(
        (fold(name), number)
        for locale in _locales()
        for context in locale.months.values()
        for width in ("wide", "abbreviated")
        for number, name in context[width].items()
    ) | {"mrz": 3}  # as German spreadsheets write it


@cache
def _locales() -> list[Any]:
    from babel import Locale

    return [Locale(language) for language in _LANGUAGES]
