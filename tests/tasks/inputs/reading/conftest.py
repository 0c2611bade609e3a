import pytest

from tests.support.files import load, observations


@pytest.fixture
def read(tmp_path):
    return lambda content, **settings: observations(load(tmp_path / "a.csv", content, **settings).panel)


@pytest.fixture
def warnings(tmp_path):
    return lambda content, **settings: " ".join(load(tmp_path / "a.csv", content, **settings).warnings)
