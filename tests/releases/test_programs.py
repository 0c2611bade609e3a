"""Promise 1: a program written against a release keeps working.

Nothing in a release's folder is ever edited to get a pass. Its seen_*.json files are what its program.py wrote under
that release. The part that needs a cluster runs in tests/cluster/test_attached.py.
"""

import json

from tasks.planning.plan import make_plan
from tests.support.releases import RELEASES, assert_estimator_can_be_added, assert_program_works


def test_the_program_of_0_1_0(tmp_path):
    assert_program_works("v0_1_0", "alone", folder=tmp_path)


def test_the_built_in_studies_of_0_1_0(shared, tmp_path):
    assert_program_works("v0_1_0", "studies", shared / "data", folder=tmp_path)


def test_the_example_estimator_of_0_1_0(tmp_path):
    parts = (RELEASES / "v0_1_0" / f"normal_mean.{suffix}" for suffix in ("py", "registry.txt", "yaml"))
    assert_estimator_can_be_added(*(part.read_text() for part in parts), folder=tmp_path)


def test_a_folder_with_the_files_that_0_1_0_needed_still_runs_its_analyses(shared, tmp_path):
    files = "wage_panel_eurostat awm_euro_area okun_panel us_long eurostat_a10_full_2022 euklems2009_total"
    for name in files.split():
        (tmp_path / f"{name}.csv").symlink_to(shared / "data" / f"{name}.csv")
    plan = make_plan("full", str(tmp_path))
    then = json.loads((RELEASES / "v0_1_0/seen_studies.json").read_text())["full"]
    assert set(then) <= {f"{fit.analysis}: {fit.variant}" for fit in plan.fits}
    assert {"history_breaks", "substitution_2021"} <= {name for name, text in plan.warnings if "left out" in text}
