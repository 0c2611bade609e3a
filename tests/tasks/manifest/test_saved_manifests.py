"""Manifests as people save and type them."""

import pytest

from tasks.manifest.document import parse_document, read_text
from tasks.planning.plan import make_plan
from tasks.problems import RefusedError
from tests.support.studies import MANIFEST, small_panel, write_study

TEXT = f"# Café\n{MANIFEST}    countries: [NOR, GRC]\n    sample: {{start: 1976Q1}}\n    exclude: [1980Q1-1980Q2]\n"


def keys(folder, content):
    manifest = write_study(folder, small_panel(["NOR", "GRC", "DEU"]))
    manifest.write_bytes(content if isinstance(content, bytes) else content.encode())
    return [fit.summary(0).key for fit in make_plan(manifest).fits]


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.encode("cp1252"),
        f"```yaml\n{TEXT}```\n",
        TEXT.replace("seed: ", "seed:\xa0"),
        TEXT.replace("[NOR, GRC]", "[NO, Greece]"),
        TEXT.replace("1976Q1", "Q1 1976").replace("1980Q1-1980Q2", "1980-Q1-1980-Q2"),
        TEXT.replace("1980Q1-1980Q2", "1980 Q1 – 1980 Q2"),
        TEXT.replace("panel.csv", r".\panel.csv").replace("y1: y1", "y1: Y1"),
        TEXT + "    overrides: {el: {options: {lags: 1}}}\n",
    ],
    ids=range(10),
)
def test_ordinary_variants_address_the_same_work(tmp_path, content):
    assert keys(tmp_path, content) == keys(tmp_path, TEXT)


def test_a_model_file_from_windows_has_the_same_text(tmp_path):
    text = "// modèle\nvar y;\n"
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        (tmp_path / "a.mod").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert read_text(tmp_path / "a.mod")[0] == text


LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("  panel:", "\tpanel:"), "line 5: .* Use spaces in place of the tab"),
        (TEXT.replace("panel.csv", r'"C:\Users\panel.csv"'), "forward slashes"),
        (f"description: Выпуск\n{MANIFEST}".encode("cp1251"), "line 1: the text is in an unknown code page"),
        ("a: " + "[" * 5000, "nested more than 40 deep"),
        ("a: &a {<<: *a}", "nested more than 40 deep"),
        (LAUGHS, "more than 200,000 values"),
        ("#" * 1_000_001, "more than the limit of 1 MB"),
        (TEXT.replace("y1: y1", f"y1: {'lag(' * 13}y1{')' * 13}"), "functions are nested more than 12 deep"),
    ],
    ids=range(8),
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(RefusedError, match=message):
        keys(tmp_path, content)


def test_codes_with_leading_zeros_stay_text_and_merges_take_a_list():
    values = parse_document("a: &a {x: 01, y: 1}\nb: &b {y: 2, z: 3}\nc: {<<: [*a, *b]}", "m").values
    assert values["c"] == {"x": "01", "y": 1, "z": 3}
