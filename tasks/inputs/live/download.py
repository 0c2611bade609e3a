"""Fetching one address: with time-outs, back-off, Retry-After, and Eurostat's queue."""

import logging
import os
import re
import zlib
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from time import monotonic, sleep

import httpx

from tasks.inputs import limits
from tasks.inputs.live.services import BASES, service_of
from tasks.inputs.locations import public

CONNECT_SECONDS = 10.0
FIRST_SILENCE_SECONDS = 30.0  # then the request is made once more, with more patience
SILENCE_SECONDS = 120.0
TOTAL_SECONDS = 1200.0  # for one address, with all its waiting
BACK_OFF = (1, 3, 9)
LONGEST_RETRY_AFTER = 300

_PASSING = {408, 425, 429, 500, 502, 503, 504}
_ADVICE = {
    400: "Check the key and the order of its dimensions",
    401: "Check the credentials",
    403: "The service refuses this machine or these credentials",
    404: "Nothing matches: check the address or the key",
    413: "Ask for fewer series",
    422: "Check the key and the order of its dimensions",
}
_QUEUED = re.compile(rb"<(?:\w+:)?queued[\s>].*?<(?:\w+:)?id>\s*([\w-]+)\s*<", re.DOTALL)
_STATUS = re.compile(rb"<(?:\w+:)?status>\s*([A-Z_]+)\s*<")
_log = logging.getLogger("macrofleet")


class DownloadError(Exception):
    """With `host_down`, other addresses on the same host are not worth trying."""

    def __init__(self, cause: str, *, host_down: bool = False) -> None:
        super().__init__(cause)
        self.host_down = host_down


def download(address: str, advice: Mapping[int, str] | None = None) -> bytes:
    """The body as it was sent, which may be gzipped. Unpacking is left to the reader, which has a limit for it.

    `advice` replaces the usual way out of an HTTP status.
    """
    headers = {"User-Agent": _user_agent(), "Accept-Encoding": "gzip"}
    hooks = {"request": [_require_encryption]}
    with httpx.Client(headers=headers, follow_redirects=True, event_hooks=hooks) as client:
        session = _Session(client, monotonic() + TOTAL_SECONDS, _ADVICE | dict(advice or {}))
        body = session.get(address)
        if service_of(address) == "eurostat" and (queued := _QUEUED.search(_opening(body))):
            return session.collect(queued[1].decode())
        return body


def _user_agent() -> str:
    agent = os.environ.get("MACROFLEET_USER_AGENT", "").strip() or f"macrofleet/{version('macrofleet')}"
    if not (agent.isascii() and agent.isprintable()):
        raise DownloadError("MACROFLEET_USER_AGENT cannot go in a header. Keep to one line of ASCII")
    return agent


class _Session:
    def __init__(self, client: httpx.Client, deadline: float, advice: Mapping[int, str]) -> None:
        self.client, self.deadline, self.advice = client, deadline, advice

    def get(self, address: str) -> bytes:
        silences = [FIRST_SILENCE_SECONDS, SILENCE_SECONDS]  # those that it will still sit through
        for back_off in (*BACK_OFF, None):
            asked = 0.0
            timeout = httpx.Timeout(silences[0], connect=CONNECT_SECONDS)
            try:
                with self.client.stream("GET", address, timeout=timeout) as response:
                    if response.status_code in (200, 202):
                        return self._body(response)
                    cause = f"HTTP {response.status_code} {httpx.codes.get_reason_phrase(response.status_code)}"
                    if response.status_code not in _PASSING:
                        said = _plain_words(self._body(response)) if service_of(address) else ""
                        way_out = self.advice.get(response.status_code, "Check the address")
                        raise DownloadError(f"{cause}{said}. {way_out}")
                    asked, host_down = _retry_after(response), response.status_code == 429
            except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects, UnicodeError) as error:
                raise DownloadError(f"{type(error).__name__}. Check the address") from None
            except httpx.ReadTimeout:
                cause, host_down = f"the server was silent for {silences.pop(0):g} s", True
                if not silences:
                    raise DownloadError(f"{cause}, when asked again. Try again later", host_down=True) from None
            except httpx.TransportError as error:
                cause = str(error).rstrip(".") or type(error).__name__
                host_down = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError)
            if asked > LONGEST_RETRY_AFTER:
                raise DownloadError(f"{cause}, with a wait of {asked:.0f} s. Try again after that", host_down=True)
            if back_off is not None:
                self._wait(max(back_off, asked), f"{public(address)}: {cause}")
        raise DownloadError(f"{cause}, in {len(BACK_OFF) + 1} attempts. Try again later", host_down=host_down)

    def collect(self, job: str) -> bytes:
        """Eurostat answers a large request with a job number, and has the data some time later."""
        base, pause = f"{BASES['eurostat']}/1.0/async", 2.0
        while True:
            found = _STATUS.search(_opening(self.get(f"{base}/status/{job}")))
            status = found[1].decode() if found else "unreadable"
            if status == "AVAILABLE":
                return self.get(f"{base}/data/{job}")
            if status not in ("SUBMITTED", "PROCESSING"):
                raise DownloadError(f"Eurostat queued the request, and then its status was {status}. Try again")
            self._wait(pause, "Eurostat has queued the request")
            pause = min(1.5 * pause, 30)

    def _body(self, response: httpx.Response) -> bytes:
        stated = response.headers.get("Content-Length", "")
        limits.check_bytes(int(stated) if stated.isdecimal() else 0, limits.FILE_BYTES, "The reply is")
        body = bytearray()
        for piece in response.iter_raw():
            body += piece
            limits.check_bytes(len(body), limits.FILE_BYTES, "The reply is")
            self._check_time(0)
        return bytes(body)

    def _wait(self, seconds: float, why: str) -> None:
        self._check_time(seconds)
        _log.warning("%s. Asking again in %.0f s.", why, seconds)
        sleep(seconds)

    def _check_time(self, ahead: float) -> None:
        if monotonic() + ahead > self.deadline:
            raise DownloadError(f"no whole answer in {TOTAL_SECONDS / 60:g} minutes. Try again, or ask for less")


def _require_encryption(request: httpx.Request) -> None:
    """Checked on every request, since a redirect may lead anywhere."""
    if request.url.scheme == "http" and request.url.host not in ("127.0.0.1", "::1", "localhost"):
        raise DownloadError(f"{request.url.host} would be asked without encryption. Use an https:// address")


def _retry_after(response: httpx.Response) -> float:
    text = response.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return 0.0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


def _opening(body: bytes) -> bytes:
    if not body.startswith(b"\x1f\x8b"):
        return body[:4000]
    try:
        return zlib.decompressobj(wbits=31).decompress(body, 4000)
    except zlib.error:
        return b""


def _plain_words(body: bytes) -> str:
    """What an agency said of a request, without its markup. Other hosts are not quoted: they might echo a key."""
    words = " ".join(re.sub(r"<[^>]*(>|$)", " ", _opening(body).decode(errors="replace")).split())
    return f" ({words[:200]})" if words and words.isprintable() else ""
