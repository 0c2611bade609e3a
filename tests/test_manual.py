"""The manual's examples run, and its links lead somewhere."""

import itertools
import re
from pathlib import Path

import pytest
import yaml

from estimators import registry
from tasks.inputs.series.expressions import parse
from tasks.inputs.series.functions import check_tree
from tasks.manifest.study import read_study
from tasks.planning.plan import make_plan
from tasks.problems import Problems, RefusedError
from tests.support.releases import assert_estimator_can_be_added

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.filterwarnings("error::RuntimeWarning:macrofleet")
def test_the_python_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("docs/python.md", "python")), names)
    assert (names["result"].status, names["run"].status) == ("done", "done")
    written = {"volatility.png", "responses.svg", "phillips.html", "tables", "my-store"}
    assert {path.name for path in tmp_path.iterdir()} == written


FRAGMENTS = {
    f"{page.stem}-{number}": text
    for page in PAGES
    if page.stem != "adding-an-estimator"  # its manifest runs below, once its estimator has been added
    for number, text in enumerate(blocks(page, "yaml"), 1)
}


def as_manifest(text):
    """A fragment is a manifest's top level, named analyses, one analysis or its series. This supplies the rest."""
    values = yaml.safe_load(text)
    if set(values) == {"series"}:
        values["estimator"] = "tvp_var"
    if "estimator" in values:
        values = {"example": values}
    if not {"data", "analyses", "include"} & set(values):
        values = {"analyses": values}
    if "include" in values:
        return values
    analyses = values.setdefault("analyses", {"example": {"estimator": "tvp_var", "series": {"y": "y"}}})
    values.setdefault("data", {analysis.get("data", "any"): {"path": "any.csv"} for analysis in analyses.values()})
    return values


class AnyColumn:
    def __contains__(self, name):
        return True


def check(text):
    """All that `plan` checks without the data: keys, options, chain settings, series and their functions."""
    problems = Problems()
    study = read_study(as_manifest(text), (), problems)
    for name, analysis in study.manifest.analyses.items():
        required = set(registry.load(analysis.estimator).required_series)
        for variant, country in itertools.product([None, *analysis.variants], [None, *analysis.overrides]):
            layer = study.resolve(name, variant, country, problems).layer
            assert required <= set(layer.series)
            assert layer.data in (None, *study.manifest.data)
            for expression in layer.series.values():
                check_tree(parse(expression), AnyColumn(), "any data")
    problems.refuse_if_any()


@pytest.mark.parametrize("name", FRAGMENTS)
def test_every_manifest_fragment_is_valid(name):
    check(FRAGMENTS[name])


@pytest.mark.parametrize(
    "text",
    ["series: {y: dlgo(x)}", "{estimator: tvp_var, series: {y: y}, options: {lag: 1}}", "data: {a: {pth: a.csv}}"],
)
def test_a_faulty_fragment_would_be_found(text):
    with pytest.raises(RefusedError):
        check(text)


@pytest.mark.parametrize(
    "name", [name for name, text in FRAGMENTS.items() if {"data", "analyses"} <= set(yaml.safe_load(text))]
)
def test_whole_manifests_plan_on_their_data(name, tmp_path, request):
    (tmp_path / "example.yaml").write_text(FRAGMENTS[name])
    folder = str(request.getfixturevalue("shared") / "data") if "path:" in FRAGMENTS[name] else None
    assert make_plan(tmp_path / "example.yaml", folder).fits


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_an_estimator_is_added_with_one_package_and_one_line(tmp_path):
    page = "docs/adding-an-estimator.md"
    assert_estimator_can_be_added(*(blocks(page, kind)[0] for kind in ("python", "text", "yaml")), folder=tmp_path)
