"""Live sources, against a server of our own. The real services are never called."""

import gzip
import json
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
import yaml

from tasks.inputs import limits
from tasks.inputs.live import download
from tasks.inputs.loading import Context, load_source
from tasks.inputs.recipes import recipes
from tasks.inputs.source import Source
from tasks.manifest.includes import BUILT_IN
from tasks.planning.plan import make_plan
from tasks.problems import RefusedError
from tests.support.agencies import Reply, fetch, sdmx, series
from tests.support.files import observations
from tests.support.studies import MANIFEST, small_panel

GDP = "namq_10_gdp/Q.CLV15_MNAC.SCA.B1GQ.EL+NO"
ENVELOPE = '<env:Envelope xmlns:env="http://schemas.xmlsoap.org/soap/envelope/"><env:Body>{}</env:Body></env:Envelope>'
QUEUED = "<ns0:syncResponse><queued><id>98de-05ea</id><status>SUBMITTED</status></queued></ns0:syncResponse>"
STATUS = "<ns1:status><ns1:key>98de-05ea</ns1:key><ns1:status>{}</ns1:status></ns1:status>"


def soap(body):
    return Reply(ENVELOPE.format(body).encode())


@pytest.mark.parametrize(
    ("source", "asked", "key", "first"),
    [
        (
            {"eurostat": f"{GDP}?startPeriod=1995"},
            f"/eurostat/sdmx/2.1/data/{GDP}?format=SDMX-CSV&startPeriod=1995",
            "Q.CLV15_MNAC.SCA.B1GQ.EL",
            ("value", "GRC", "1995Q1"),
        ),
        (
            {"oecd": "OECD.SDD.TPS,DSD_PRICES@DF_PRICES_ALL,/JPN.M.N.CPI.IX._T.N._Z"},
            "/oecd/data/OECD.SDD.TPS,DSD_PRICES@DF_PRICES_ALL,/JPN.M.N.CPI.IX._T.N._Z?format=csvfile",
            "JPN.M.N.CPI.IX._T.N._Z",
            ("value", "JPN", "1995M01"),
        ),
        (
            {"ecb": "FM/M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA"},
            "/ecb/data/FM/M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA?format=csvdata",
            "M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA",
            ("value", "EA", "1995M01"),
        ),
        (
            {"fred": "GDPC1", "country": "USA"},
            "/fred/graph/fredgraph.csv?id=GDPC1",
            "GDPC1",
            ("GDPC1", "USA", "1995Q1"),
        ),
    ],
)
def test_each_service_is_asked_in_its_own_way(server, source, asked, key, first):
    assert observations(fetch(**source).panel)[first] == series(key, 1)[0]
    assert server.requests == [asked]


def test_passing_failures_are_retried_after_the_wait_that_the_server_asks_for(server, monkeypatch):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    server.queued = [
        Reply(status=503),
        Reply(status=429, headers={"Retry-After": 40}),
        Reply(status=503, headers={"Retry-After": later}),
    ]
    expected = observations(fetch(eurostat=GDP).panel)
    assert server.waits[:2] == [1, 40]
    assert 30 < server.waits[2] <= 100
    monkeypatch.setattr(download, "FIRST_SILENCE_SECONDS", 1.0)
    body = sdmx("eurostat", *GDP.split("/"))
    cut_short = Reply(body[:500], headers={"Content-Length": len(body)})
    server.queued = [Reply(silent=True), cut_short, Reply(gzip.compress(body), headers={"Content-Encoding": "gzip"})]
    assert observations(fetch(eurostat=GDP).panel) == expected
    assert server.waits[3:] == [1, 3]


def test_a_queued_request_is_polled_until_it_is_ready(server):
    body = sdmx("eurostat", *GDP.split("/"))
    server.queued = [soap(QUEUED), *(soap(STATUS.format(word)) for word in ("PROCESSING", "AVAILABLE")), Reply(body)]
    assert fetch(eurostat=GDP).panel.countries == ["GRC", "NOR"]
    assert server.requests[1:] == [f"/eurostat/1.0/async/{step}/98de-05ea" for step in ("status", "status", "data")]


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ([Reply(status=500)] * 4, "HTTP 500 Internal Server Error, in 4 attempts"),
        ([Reply(status=429, headers={"Retry-After": 3600})], "with a wait of 3600 s"),
        ([Reply(b"<Fault>EXTRACTION_TOO_BIG</Fault>", 413)], r"\(EXTRACTION_TOO_BIG\). Ask for fewer series"),
        ([Reply(b"NoResultsFound", 404)], "Nothing matches"),
        ([soap(QUEUED), soap(STATUS.format("EXPIRED"))], "its status was EXPIRED"),
        ([Reply(b"<html>Down for maintenance</html>")], "is a web page"),
        ([Reply(b"DATAFLOW,geo,TIME_PERIOD,OBS_VALUE\n")], "has no rows of data"),
    ],
)
def test_a_failed_refresh_is_refused_and_leaves_the_last_vintage_for_offline(server, store, replies, message):
    first = fetch(store, eurostat=GDP)
    server.queued = list(replies)
    with pytest.raises(RefusedError, match=f"{message}.* With --offline, the vintage of 20"):
        fetch(store, eurostat=GDP)
    asked = len(server.requests)
    old = fetch(store, offline=True, eurostat=GDP)
    assert len(server.requests) == asked == 1 + len(replies)
    assert old.origin == first.origin | {"offline": True}
    assert "was not refreshed (--offline). This is its vintage of 20" in old.warnings[0]
    assert observations(old.panel) == observations(first.panel)


def test_offline_takes_the_latest_vintage_and_refuses_an_absent_or_damaged_one(server, store, tmp_path):
    with pytest.raises(RefusedError, match="has no vintage"):
        fetch(store, offline=True, fred="X")
    server.queued = [Reply(f"DATE,X\n2000-01-01,1\n2001-01-01,{value}".encode()) for value in (2, 2, 3)]
    for _ in range(3):
        latest = fetch(store, fred="X")
    assert observations(fetch(store, offline=True, fred="X").panel)["X", "ZZZ", "2001"] == 3
    assert [len(list(tmp_path.glob(f"store/vintages/*/*.{kind}"))) for kind in ("json", "data")] == [3, 2]
    next(tmp_path.rglob(f"{latest.origin['sha256']}.data")).write_bytes(b"DATE,X")
    with pytest.raises(RefusedError, match="is damaged"):
        fetch(store, offline=True, fred="X")


def test_an_endless_queue_and_an_oversized_reply_are_given_up_on(server, monkeypatch):
    monkeypatch.setattr(download, "monotonic", lambda: sum(server.waits))
    server.queued = [soap(QUEUED), *[soap(STATUS.format("PROCESSING"))] * 100]
    with pytest.raises(RefusedError, match="no whole answer in 20 minutes"):
        fetch(eurostat=GDP)
    server.queued = []
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(RefusedError, match="The reply is more than the limit"):
        fetch(eurostat=GDP)


def test_plain_http_is_for_this_machine_only():
    download._require_encryption(download.httpx.Request("GET", "https://data.invalid/a.csv"))
    with pytest.raises(download.DownloadError, match="without encryption"):
        download._require_encryption(download.httpx.Request("GET", "http://data.invalid/a.csv"))


def test_an_address_is_fetched_once_and_its_credentials_are_sent_but_never_kept(server, store, tmp_path):
    values, body = yaml.safe_load(MANIFEST), small_panel().to_csv(index=False).encode()
    address = server.address.replace("//", "//ann:SECRET1@") + "/panel.csv?api_key=SECRET2&k=SECRET3&format=csv"
    values["data"] = {"panel": {"path": address}, "again": {"join": [{"path": address}]}}
    server.queued = [Reply(body)]
    plan = make_plan(values, store=store)
    assert server.requests == ["/panel.csv?api_key=SECRET2&k=SECRET3&format=csv"]
    assert server.last_headers["Authorization"].startswith("Basic ")
    assert plan.sources["panel"].origin["address"] == f"{server.address}/panel.csv?api_key=***&k=***&format=csv"
    server.queued = [Reply(b"SECRET2 is wrong", 401)]
    with pytest.raises(RefusedError, match="HTTP 401") as refusal:
        make_plan(values, store=store)
    shown = [plan.manifest.model_dump(mode="json"), [s.origin for s in plan.sources.values()], refusal.value.problems]
    kept = [f"{path} {path.read_text()}" for path in tmp_path.rglob("*") if path.is_file()]
    assert "SECRET" not in json.dumps([shown, kept])
    renewed = [f"data.panel.path={address.replace('SECRET2', 'NEW')}"]
    assert len(make_plan(values, None, renewed, store, offline=True).fits) == 3


def files_of(path):
    return [entry["path"] for entry in (yaml.safe_load(path.read_text()).get("data") or {}).values() if "path" in entry]


@pytest.mark.parametrize(
    "path", [path for path in sorted(BUILT_IN.glob("*.yaml")) if files_of(path)], ids=lambda p: p.stem
)
def test_a_built_in_study_plans_from_live_series_or_says_which_file_to_get(server, store, tmp_path, monkeypatch, path):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RefusedError) as refusal:
        make_plan(path.stem, str(tmp_path))
    assert all(recipes()[name].get in str(refusal.value) for name in files_of(path) if not recipes()[name].optional)
    assert server.requests == []
    if lacking := [name for name in files_of(path) if recipes()[name].live is None]:
        with pytest.raises(RefusedError, match=f"{lacking[0]} does not exist. No agency serves it live"):
            make_plan(path.stem, store=store)
        return
    plan = make_plan(path.stem, store=store)
    left_out = {name for name, message in plan.warnings if "no agency serves" in message}
    assert {fit.analysis for fit in plan.fits} == set(plan.manifest.analyses) - left_out
    assert all(plan.manifest.analyses[name].data not in plan.sources for name in left_out)
    assert all("live series stand in" in loaded.warnings[0] for loaded in plan.sources.values())
    assert len(server.requests) == len(set(server.requests))


@pytest.mark.parametrize("name", [name for name, recipe in recipes().items() if recipe.live])
def test_a_recipe_gives_the_columns_countries_and_frequency_of_its_file(shared, name):
    live, kept = (
        load_source(Source(path=name), Context(str(shared / "data"), use_recipes=on)).panel for on in (True, False)
    )
    assert set(live.columns) - set(kept.columns) <= {"YEN", "unemployment_rate"}
    assert set(live.units) <= set(kept.units)
    assert live.start.frequency == kept.start.frequency


def test_a_service_that_turns_us_away_is_not_asked_for_the_rest(server):
    server.queued = [Reply(status=429, headers={"Retry-After": 3600})]
    with pytest.raises(RefusedError, match=r"3 more of its parts failed too.*--data-dir"):
        load_source(Source(path="us_long.csv"), Context(".", use_recipes=True))
    assert len(server.requests) == 1
