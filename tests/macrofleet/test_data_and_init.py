import json

import pytest
from typer.testing import CliRunner

from estimators import registry
from macrofleet.cli import app
from tasks.manifest.study import read_study
from tasks.planning.plan import make_plan
from tasks.problems import Problems, RefusedError
from tests.support.studies import small_panel


@pytest.fixture
def macrofleet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel = small_panel(["NO", "EL"]).drop(index=[10, 11]).rename(columns={"y1": "Real GDP"})
    panel.to_csv("my panel.csv", sep=";", decimal=",", index=False)
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_data_shows_layout_frequency_coverage_and_gaps(macrofleet):
    printed = macrofleet("data", "my panel.csv")
    assert printed.exit_code == 0
    words = " ".join(printed.stdout.split())
    for expected in ("by semicolons", "variables in columns", "quarterly, 1975Q1-1984Q4", "y2 NOR 1977Q3-1977Q4"):
        assert expected in words
    found = json.loads(macrofleet("data", "my panel.csv", "--set", "filter.country=NO", "--json").stdout)
    assert found["countries"] == ["NOR"]
    assert [(entry["values"], entry["gaps"]) for entry in found["coverage"]] == [(38, "1977Q3-1977Q4")] * 2


def test_data_fails_on_a_cell_that_cannot_be_read(macrofleet, tmp_path):
    (tmp_path / "a.csv").write_text("year;x\n2000;987\n2001;1,234\n")
    printed = macrofleet("data", "a.csv")
    assert printed.exit_code == 2
    assert "row 3: 'x' is '1,234'" in printed.stderr
    assert macrofleet("data", "a.csv", "--set", "decimal=point").exit_code == 0


def test_init_writes_a_manifest_that_plans_and_never_overwrites_one(macrofleet, tmp_path):
    macrofleet("init", "my panel.csv", "--estimator", "tvp_var", "--set", "filter.country=EL")
    written = (tmp_path / "my-panel.yaml").read_text()
    (fit,) = make_plan("my-panel.yaml").fits
    assert (fit.country, fit.data.only.names) == ("GRC", ("real_gdp", "y2"))
    with pytest.raises(RefusedError, match="Name another with --output"):
        macrofleet("init", "my panel.csv", "--estimator", "tvp_var")
    assert (tmp_path / "my-panel.yaml").read_text() == written


@pytest.mark.parametrize("estimator", registry.ESTIMATORS)
def test_the_commented_options_of_every_starter_are_its_defaults(macrofleet, tmp_path, estimator):
    (tmp_path / "studies").mkdir()
    path = tmp_path / "studies" / "a.yaml"
    macrofleet("init", "my panel.csv", "--estimator", estimator, "--output", path)

    def settings():
        problems = Problems()
        study = read_study(path, (), problems)
        assert study.manifest.data["panel"].path == "../my panel.csv"
        resolved = study.resolve(estimator, None, None, problems)
        assert all("CHOOSE" in problem for problem in problems.found)
        return resolved.options, resolved.mcmc

    commented = settings()
    before, title, after = path.read_text().partition("    # options:")
    path.write_text(before + (title + after).replace("\n    # ", "\n    ").replace("    # options", "    options"))
    assert settings() == commented


def test_data_and_init_take_every_agency_file_as_it_stands(macrofleet, shared):
    for number, path in enumerate(sorted((shared / "data" / "raw").iterdir())):
        assert macrofleet("data", path).exit_code == 0
        assert macrofleet("init", path, "--estimator", "tvp_var", "--output", f"{number}.yaml").exit_code == 0
        try:
            make_plan(f"{number}.yaml")
        except RefusedError as refusal:  # a country's sample may be too short, but the file and the series are read
            assert all(problem.startswith("tvp_var, ") for problem in refusal.problems)
