"""Running the programs that were written against earlier releases."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from tests.support.studies import json_of, macrofleet

RELEASES = Path(__file__).resolve().parents[1] / "releases"


def assert_program_works(release, part, *arguments, folder):
    """It ends well, and meets every name that it met under that release. New names may have joined them."""
    command = [sys.executable, RELEASES / release / "program.py", *arguments]
    process = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=1200, check=False)
    assert process.returncode == 0, process.stderr
    then = json.loads((RELEASES / release / f"seen_{part}.json").read_text())
    now = json.loads((folder / "seen.json").read_text())
    assert then
    assert {subject: gone for subject in then if (gone := set(then[subject]) - set(now.get(subject, ())))} == {}


def assert_estimator_can_be_added(source, registry_line, manifest, folder):
    """Follow docs/adding-an-estimator.md in a copy of the product. `registry_line` says where the package goes."""
    for package in ("macrofleet", "cluster", "tasks", "estimators", "manifests"):
        shutil.copytree(RELEASES.parents[1] / package, folder / package)
    module = folder.joinpath(*registry_line.split('"')[3].partition(":")[0].split(".")).with_suffix(".py")
    module.parent.mkdir()
    module.with_name("__init__.py").touch()
    module.write_text(source)
    registry = folder / "estimators/registry.py"
    registry.write_text(registry.read_text().replace("ESTIMATORS = {\n", "ESTIMATORS = {\n" + registry_line))
    (folder / "means.yaml").write_text(manifest)

    environment = os.environ | {"PYTHONPATH": str(folder)}
    printed = json_of(macrofleet("run", "means.yaml", "--executor", "inline", "--json", cwd=folder, env=environment))
    estimates, truth, across = (pd.read_parquet(printed["tables"][n]) for n in ("estimates", "truth", "cross_country"))
    assert ((estimates["estimate"] - truth["value"]).abs() < 4 * estimates["sd"]).all()
    assert len(across["ranks"].item()) == 9
    assert "Mean of y" in Path(printed["report"]).read_text()
