import pytest

from estimators.kernels.fingerprint import file_digest

CODE = "def f(x, label='a'):\n    if x:\n        x += 1\n    x *= 2\n    return x, {**x, 1: None}\n"


def digest(tmp_path, text):
    (tmp_path / "module.py").write_text(text)
    return file_digest(tmp_path / "module.py")


def test_explanation_and_layout_do_not_count(tmp_path):
    explained = '"""A module."""\n\n# A comment.\n' + CODE.replace("'a'):", '"a",\n):\n    """What it does."""')
    assert digest(tmp_path, explained) == digest(tmp_path, CODE)


@pytest.mark.parametrize(
    ("old", "new"),
    [("1\n", "1.0\n"), ("'a'", "'b'"), ("'a'", "''"), ("    x *=", "        x *="), ("None", "0"), ("+=", "-=")],
)
def test_any_change_of_code_counts(tmp_path, old, new):
    assert digest(tmp_path, CODE.replace(old, new)) != digest(tmp_path, CODE)
