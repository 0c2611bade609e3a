"""Whether a reply has every country that was asked for. An agency leaves out, without a word, one that it lacks."""

import csv
import gzip
import io
from urllib.parse import unquote, urlsplit

from tasks.inputs.live.services import service_of

_COUNTRY_COLUMNS = ("geo", "ref_area")


def missing_countries(address: str, reply: bytes) -> list[str]:
    """In the agency's codes. `reply` has been read already, so it is sound and of bounded size."""
    if service_of(address) in (None, "fred"):
        return []
    served = _countries_in(reply)
    # The order of a key's dimensions varies. The country's is the one whose alternatives include all that were served.
    dimensions = (part.upper().split("+") for part in unquote(urlsplit(address).path).rpartition("/")[2].split("."))
    asked = next((codes for codes in dimensions if served and served <= set(codes)), [])
    return [code for code in asked if code not in served]


def _countries_in(reply: bytes) -> set[str]:
    stream = gzip.GzipFile(fileobj=io.BytesIO(reply)) if reply.startswith(b"\x1f\x8b") else io.BytesIO(reply)
    rows = csv.reader(io.TextIOWrapper(stream, encoding="utf-8-sig", errors="replace", newline=""))
    try:
        header = [_code(name).lower() for name in next(rows, [])]
        column = next((header.index(name) for name in _COUNTRY_COLUMNS if name in header), None)
        return set() if column is None else {_code(row[column]).upper() for row in rows if len(row) > column}
    except csv.Error:  # the user has asked for another format
        return set()


def _code(cell: str) -> str:
    """With labels, a cell reads `DE:Germany`."""
    return cell.partition(":")[0].strip()
