"""A server on loopback that answers in the agencies' formats. Its numbers are simulated."""

import json
import threading
import zlib
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import product
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np

from tasks.inputs.live.vintages import Vintages
from tasks.inputs.loading import Context, load_source
from tasks.inputs.source import Source

DIMENSIONS = {
    "namq_10_gdp": "freq unit s_adj na_item geo",
    "namq_10_pe": "freq unit s_adj na_item geo",
    "namq_10_a10_e": "freq unit nace_r2 s_adj na_item geo",
    "nama_10_a10": "freq unit nace_r2 na_item geo",
    "nama_10_a10_e": "freq unit nace_r2 na_item geo",
    "une_rt_m": "freq s_adj age unit sex geo",
    "prc_hicp_minr": "freq unit coicop18 geo",
    "DSD_PRICES": "REF_AREA FREQ METHODOLOGY MEASURE UNIT_MEASURE EXPENDITURE ADJUSTMENT TRANSFORMATION",
    "DSD_LFS": "REF_AREA MEASURE UNIT_MEASURE TRANSFORMATION ADJUSTMENT SEX AGE ACTIVITY FREQ",
    "DSD_NAMAIN1": "FREQ ADJUSTMENT REF_AREA SECTOR COUNTERPART_SECTOR TRANSACTION INSTR_ASSET ACTIVITY EXPENDITURE "
    "UNIT_MEASURE PRICE_BASE TRANSFORMATION TABLE_IDENTIFIER",
    "FM": "FREQ REF_AREA CURRENCY PROVIDER_FM INSTRUMENT_FM PROVIDER_FM_ID DATA_TYPE_FM",
}
INDUSTRIES = ["A", "B-E", "F", "G-I", "J", "K", "L", "M_N", "O-Q", "R-U"]
FIRST_YEAR, LAST_YEAR = 1995, 2021
_PARTS = {"A": [""], "Q": [f"-Q{n}" for n in range(1, 5)], "M": [f"-{n:02}" for n in range(1, 13)]}


def series(key, length):
    """A positive random walk, the same for the same key."""
    steps = np.random.default_rng(zlib.crc32(key.encode())).normal(0.002, 0.01, length)
    return (10 * np.exp(steps.cumsum())).round(6)


def sdmx(service, flow, key):
    names = DIMENSIONS[flow.split(",")[1].partition("@")[0] if service == "oecd" else flow].split()
    lead = {"eurostat": "DATAFLOW,LAST UPDATE", "oecd": "STRUCTURE,STRUCTURE_ID,ACTION", "ecb": "KEY"}[service]
    lines = [f"{lead},{','.join(names)},TIME_PERIOD,OBS_VALUE,OBS_FLAG"]
    for codes in product(*(part.split("+") for part in key.split("."))):
        named = dict(zip(map(str.lower, names), codes, strict=True))
        periods = [f"{year}{part}" for year in range(FIRST_YEAR, LAST_YEAR + 1) for part in _PARTS[named["freq"]]]
        start = f"{'x,' * len(lead.split(','))}{','.join(codes)}"
        values = series(".".join(codes), len(periods))
        if flow.startswith("nama") and "TOTAL" in codes:
            values = sum(series(".".join(codes).replace("TOTAL", part), len(periods)) for part in INDUSTRIES)
        lines += [f"{start},{period},{value}," for period, value in zip(periods, values, strict=True)]
    return "\r\n".join(lines).encode()


def fred(name):
    months = range(1, 13, 1 if name == "UNRATE" else 3)
    dates = [f"{year}-{month:02}-01" for year in range(FIRST_YEAR, LAST_YEAR + 1) for month in months]
    rows = (f"{date},{value}" for date, value in zip(dates, series(name, len(dates)), strict=True))
    return "\n".join([f"observation_date,{name}", *rows]).encode()


def fred_api(name):
    rows = [dict(zip(("date", "value"), line.split(","), strict=True)) for line in fred(name).decode().splitlines()[1:]]
    return json.dumps({"count": len(rows), "observations": rows}).encode()


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    silent: bool = False  # say nothing until the server closes


class Agencies(ThreadingHTTPServer):
    """Gives the `queued` replies first. After them it makes up whatever series a request names."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.queued, self.requests, self.closing = [], [], threading.Event()

    def answer(self, path):
        self.requests.append(path)
        if self.queued:
            return self.queued.pop(0)
        url = urlsplit(path)
        service, *rest = unquote(url.path).split("/")[1:]
        if service == "fred-api":
            return Reply(fred_api(parse_qs(url.query)["series_id"][0]))
        return Reply(fred(parse_qs(url.query)["id"][0]) if service == "fred" else sdmx(service, *rest[-2:]))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        reply = self.server.answer(self.path)
        self.server.last_headers = self.headers
        if reply.silent:
            self.server.closing.wait(10)
            return
        self.send_response(reply.status)
        for name, value in ({"Content-Length": len(reply.body)} | reply.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(reply.body)

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with Agencies() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()


def fetch(store=None, offline=False, **source):
    return load_source(Source(**source), Context(".", vintages=Vintages(store, offline)))
