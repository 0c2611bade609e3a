"""Services that are silent, want a key or leave a country out. All are a server of our own."""

import gzip
import json

import pytest

from tasks.inputs.live import download, services
from tasks.inputs.live.vintages import Vintages
from tasks.problems import RefusedError
from tests.support.agencies import Reply, fetch, sdmx
from tests.support.files import observations

GDP = "namq_10_gdp/Q.CLV15_MNAC.SCA.B1GQ.EL+NO"


def test_a_silent_server_is_asked_twice_for_one_address_and_never_for_the_rest(server, monkeypatch):
    assert download.FIRST_SILENCE_SECONDS + download.SILENCE_SECONDS <= 150
    monkeypatch.setattr(download, "FIRST_SILENCE_SECONDS", 0.2)
    monkeypatch.setattr(download, "SILENCE_SECONDS", 0.4)
    server.queued = [Reply(silent=True)] * 16
    with pytest.raises(RefusedError, match=r"silent for 0.4 s.*set FRED_API_KEY, or MACROFLEET_USER_AGENT"):
        fetch(fred=["GDPC1", "GDPPOT", "UNRATE", "PRS85006023"])
    assert len(server.requests) == 2


def test_the_agent_can_be_set(server, monkeypatch):
    fetch(fred="GDPC1")
    assert server.last_headers["User-Agent"].startswith("macrofleet/")
    monkeypatch.setenv("MACROFLEET_USER_AGENT", "Our institute (data desk)")
    fetch(fred="GDPC1")
    assert server.last_headers["User-Agent"] == "Our institute (data desk)"
    monkeypatch.setenv("MACROFLEET_USER_AGENT", "two\nlines")
    with pytest.raises(RefusedError, match="MACROFLEET_USER_AGENT cannot go in a header"):
        fetch(fred="GDPC1")


def test_with_a_key_fred_comes_from_its_api_and_the_key_is_never_kept(server, store, tmp_path, monkeypatch, caplog):
    expected = observations(fetch(fred="GDPC1").panel)
    monkeypatch.setenv("FRED_API_KEY", "SECRET")
    keyed = fetch(store, fred="GDPC1?cosd=1995-01-01")
    asked = "/fred-api?series_id=GDPC1&observation_start=1995-01-01&file_type=json&api_key=SECRET"
    assert (server.requests[-1], observations(keyed.panel)) == (asked, expected)

    gap = {"count": 3, "observations": [{"date": f"200{n}-01-01", "value": value} for n, value in enumerate("1.3")]}
    server.queued = [Reply(gzip.compress(json.dumps(gap).encode()), headers={"Content-Encoding": "gzip"})]
    assert list(observations(fetch(fred="X").panel).values()) == [1, 3]
    refusals = []
    for reply, message in [
        (Reply(b"SECRET is not registered", 400), "Check FRED_API_KEY"),
        (Reply(b"<html>SECRET</html>"), "no list of observations"),
        (Reply(json.dumps(gap | {"count": 9}).encode()), "sent 3 of 9"),
    ]:
        server.queued = [Reply(status=503), reply]
        with pytest.raises(RefusedError, match=message) as refusal:
            fetch(store, fred="X")
        refusals.append(str(refusal.value))
    kept = [path.read_text() for path in tmp_path.rglob("*") if path.is_file()]
    assert "SECRET" not in json.dumps([keyed.origin, refusals, kept, caplog.text])

    fetch(fred="GDPC1?fq=Annual")
    assert "no parameter 'fq'" in caplog.text
    assert server.requests[-1] == "/fred/graph/fredgraph.csv?id=GDPC1&fq=Annual"
    monkeypatch.delenv("FRED_API_KEY")
    assert observations(fetch(store, offline=True, fred="GDPC1?cosd=1995-01-01").panel) == expected


@pytest.mark.parametrize(
    ("service", "key", "dropped"),
    [("eurostat", f"{GDP}+UK", "UK"), ("oecd", "OECD.SDD.TPS,DSD_PRICES@DF,/JPN+USA.M.N.CPI.IX._T.N._Z", "USA")],
)
def test_a_reply_that_lacks_a_country_gives_a_warning(server, store, service, key, dropped):
    def warnings(offline=False):
        vintages, address = Vintages(store, offline), services.address_of(service, key)
        vintages.read(address, bytes)
        return vintages.warnings(address)

    assert warnings() == ()
    server.queued = [Reply(gzip.compress(sdmx(service, *key.replace(f"+{dropped}", "").split("/"))))]
    assert f"asks for {dropped}, but the reply has none" in warnings()[0]
    assert f"asks for {dropped}, " in warnings(offline=True)[0]
