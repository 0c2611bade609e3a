import json

from typer.testing import CliRunner

from cluster import jobs
from macrofleet.cli import app
from tasks.problems import RefusedError
from tests.support.walk import WalkStudy, registered


class Vanishing:
    """A dashboard that takes a job and is then gone for good."""

    def __init__(self, address):
        pass

    def submit(self, *_):
        pass

    def logs(self, job, follow):
        yield "begun\n"
        raise RefusedError("The Jobs API failed (HTTP 503, for 600 s).")


def test_losing_sight_of_a_job_is_no_refusal(tmp_path, monkeypatch):
    study = WalkStudy(tmp_path)
    monkeypatch.setattr(jobs, "Jobs", Vanishing)
    arguments = [str(study.manifest), "--address", "unused", "--store", study.store.location, "--wait", "--json"]
    with registered():
        result = CliRunner().invoke(app, ["submit", *arguments], catch_exceptions=False)
    printed = json.loads(result.stdout)
    assert (result.exit_code, printed["status"]) == (1, "unknown")
    assert f"The job may go on: `macrofleet status {printed['run']} --store" in printed["reason"]
