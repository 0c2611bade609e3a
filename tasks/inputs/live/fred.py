"""FRED's API, which takes a key, in place of its download page, which may stall a client that it does not know."""

import gzip
import json
import logging
import os
import zlib
from io import BytesIO
from urllib.parse import parse_qsl, urlencode, urlsplit

from tasks.inputs import limits
from tasks.inputs.live.download import DownloadError, download

API = "https://api.stlouisfed.org/fred/series/observations"

_PARAMETERS = {"id": "series_id", "cosd": "observation_start", "coed": "observation_end", "transformation": "units"}
_ADVICE = "Check FRED_API_KEY and the series' id"


def fetch_series(address: str) -> tuple[bytes, str]:
    """The CSV that the download page at `address` gives, and the address that was asked for it."""
    given, key = dict(parse_qsl(urlsplit(address).query)), os.environ.get("FRED_API_KEY", "").strip()
    if key and (unknown := sorted(given.keys() - _PARAMETERS.keys())):
        message = "FRED's API has no parameter '%s', so %s comes from its download page."
        logging.getLogger("macrofleet").warning(message, unknown[0], given["id"])
        key = ""
    if not key:
        try:
            return download(address), address
        except DownloadError as error:
            if not error.host_down:
                raise
            advice = "FRED may stall a client that it does not know: set FRED_API_KEY, or MACROFLEET_USER_AGENT"
            raise DownloadError(f"{error}. {advice}", host_down=True) from None
    asked = f"{API}?{urlencode({_PARAMETERS[name]: value for name, value in given.items()} | {'file_type': 'json'})}"
    reply = download(f"{asked}&{urlencode({'api_key': key})}", advice={400: _ADVICE})
    return _as_csv(reply, given["id"]), asked


def _as_csv(reply: bytes, series: str) -> bytes:
    try:
        if reply.startswith(b"\x1f\x8b"):
            reply = gzip.GzipFile(fileobj=BytesIO(reply)).read(limits.FILE_BYTES)
        content = json.loads(reply)
        lines = [f"{row['date']},{row['value']}" for row in content["observations"]]
        if content["count"] > len(lines):
            raise DownloadError(f"FRED sent {len(lines)} of {content['count']} observations. Narrow them with 'cosd'")
    except (ValueError, KeyError, TypeError, EOFError, OSError, zlib.error):
        raise DownloadError(f"FRED's API sent no list of observations. {_ADVICE}") from None
    return "\n".join([f"observation_date,{series}", *lines, ""]).encode()
