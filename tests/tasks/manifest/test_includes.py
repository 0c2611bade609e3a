import pytest
import yaml

from tasks.planning.plan import make_plan
from tasks.problems import RefusedError
from tests.support.studies import MANIFEST, small_panel, write_study

SIMULATED = """\
seed: 11
data:
  drawn: {simulate: {estimator: tvp_var, countries: 1, periods: 40}}
analyses:
  other: {estimator: tvp_var, series: {y1: y1, y2: y2}, options: {lags: 1}}
"""


def keys(plan):
    return [fit.summary(0).key for fit in plan.fits]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "inner").mkdir()
    write_study(tmp_path / "inner")
    (tmp_path / "drawn.yaml").write_text(SIMULATED)
    (tmp_path / "all.yaml").write_text("seed: 99\ninclude: [inner/small.yaml, drawn.yaml]\n")
    return tmp_path


def test_included_analyses_address_the_same_work_as_at_home(folder):
    apart = keys(make_plan(folder / "inner/small.yaml")) + keys(make_plan(folder / "drawn.yaml"))
    assert keys(make_plan(folder / "all.yaml")) == apart
    assert len(set(apart)) == 4


def test_set_reaches_included_keys_and_errors_name_the_included_file(folder):
    plan = make_plan(folder / "all.yaml", None, ["analyses.var.options.lags=2"])
    assert [fit.options.lags for fit in plan.fits] == [2, 2, 2, 1]
    (folder / "drawn.yaml").write_text(SIMULATED.replace("lags", "lgas"))
    with pytest.raises(RefusedError, match=r"drawn\.yaml, line 5: unknown key 'lgas'"):
        make_plan(folder / "all.yaml")


def test_a_name_may_repeat_only_if_it_means_the_same(folder):
    (folder / "twice.yaml").write_text("include: [all.yaml, drawn.yaml]\n")
    assert keys(make_plan(folder / "twice.yaml")) == keys(make_plan(folder / "all.yaml"))
    write_study(folder)
    with pytest.raises(RefusedError, match=r"'panel' is also under 'data' at small\.yaml, line 4"):
        make_plan(folder / "all.yaml", None, ["include=[small.yaml, inner/small.yaml]"])
    (folder / "reseeded.yaml").write_text(MANIFEST.replace("seed: 7", "seed: 8"))
    with pytest.raises(RefusedError, match="'var' is also under 'analyses'"):
        make_plan(folder / "all.yaml", None, ["include=[small.yaml, reseeded.yaml]"])


@pytest.mark.parametrize(
    ("text", "message"),
    [("include: all.yaml", "would include itself"), ("include: [absent]", "line 1: 'absent' is neither")],
)
def test_a_circle_or_an_absent_manifest_is_refused(folder, text, message):
    (folder / "drawn.yaml").write_text(text)
    with pytest.raises(RefusedError, match=message):
        make_plan(folder / "all.yaml")


def test_a_dict_and_a_frame_address_the_same_work_as_files(tmp_path):
    values, expected = yaml.safe_load(MANIFEST), keys(make_plan(write_study(tmp_path)))
    assert keys(make_plan(values, str(tmp_path))) == expected
    assert keys(make_plan(values, frames={"panel": small_panel()})) == expected
    assert values == yaml.safe_load(MANIFEST)
    del values["data"]
    assert keys(make_plan(values, frames={"panel": small_panel()})) == expected
    values["analyses"]["var"]["options"]["lags"] = 0
    with pytest.raises(RefusedError, match=r"analyses\.var\.options\.lags: 'lags' is 0"):
        make_plan(values, frames={"panel": small_panel()})
