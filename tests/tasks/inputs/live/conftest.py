import pytest

from tasks.inputs.live import download, fred, services
from tasks.store.objects import Store
from tests.support.agencies import serving


@pytest.fixture(autouse=True)
def server(monkeypatch):
    """Every service points here. Waits are noted in `server.waits` and not taken."""
    with serving() as running:
        for service in services.BASES:
            monkeypatch.setitem(services.BASES, service, f"{running.address}/{service}")
        monkeypatch.setattr(fred, "API", f"{running.address}/fred-api")
        monkeypatch.delenv("FRED_API_KEY", raising=False)
        running.waits = []
        monkeypatch.setattr(download, "sleep", running.waits.append)
        yield running


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")
