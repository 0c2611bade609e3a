"""Bytes as text, however they were saved, and names as people retype them."""

import codecs
import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from tasks.problems import RefusedError

LEGACY = "windows-1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# surrogateescape turns each byte that is not UTF-8 into one of these code points.
_LEGACY_LETTERS = {0xDC00 + byte: bytes([byte]).decode(LEGACY, "replace") for byte in range(128, 256)}
_FENCE = re.compile(r"\A(\s*)```\w*\n(.*)\n```\s*\Z", re.DOTALL)


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, with every line ending in a line feed, and the encoding that it was read in.

    Bytes that are not UTF-8 are read as `LEGACY`. That is a guess, which the caller must own up to.
    """
    encoding = next((marked for mark, marked in _MARKS if content.startswith(mark)), encoding)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise RefusedError(
                f"{name} is not {encoding} text (at byte {error.start + 1}). Save it as UTF-8."
            ) from None
        text, encoding = content.decode("utf-8", "surrogateescape").translate(_LEGACY_LETTERS), LEGACY
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
    return _FENCE.sub(r"\1\n\2\n", text.rstrip("\x1a")), encoding or "utf-8"


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """What is left of a name without its case, accents, spacing and punctuation: 'Real GDP ' is 'real_gdp'."""
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return "_".join(re.findall(r"[^\W_]+|[%+<>]", name.casefold()))


def matching(name: str, names: Iterable[str]) -> list[str]:
    """`name` itself if it is among `names`, or else those that differ from it only as `fold` allows."""
    names, folded = list(names), fold(name)
    return [name] if name in names else [other for other in names if fold(other) == folded]


def some(names: Sequence[str], most: int = 12) -> str:
    """A list for a message."""
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def in_yaml(text: str) -> str:
    """A name or a label as it must be written inside a manifest's braces, so that advice can be copied."""
    plain = re.fullmatch(r"[^\W\d][\w ./()%+-]*|[1-9]\d*", text) and text.lower() not in ("null", "true", "false")
    return text if plain else json.dumps(text, ensure_ascii=False)
