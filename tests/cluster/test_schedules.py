import os
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
import typer
import yaml

import cluster
from cluster.schedules import host, kubernetes
from cluster.schedules.cron import Cron
from cluster.schedules.request import Request
from macrofleet.cli import app
from tasks.manifest.study import read_study
from tasks.problems import Problems, RefusedError
from tasks.store.runs import find_run
from tests.support.studies import write_study
from tests.support.walk import WalkStudy

DEPLOY = Path(cluster.__file__).parent / "deploy"
AWKWARD = 'description=50% of "$HOME", it\'s said'
WEEKLY = Cron.parse("30 6 * * mon")
needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")


@pytest.fixture(autouse=True)
def no_aws_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("AWS_") and name != "AWS_EC2_METADATA_DISABLED"]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_CONFIG_FILE", os.devnull)


@pytest.fixture
def manifest(tmp_path, monkeypatch):
    (tmp_path / "a folder").mkdir()
    monkeypatch.chdir(tmp_path / "a folder")
    return write_study(Path.cwd()).name


def parsed(words):
    """The options as the command line itself reads them."""
    return typer.main.get_command(app).commands[words[0]].make_context(words[0], list(words[1:])).params


@pytest.mark.parametrize(
    ("given", "plain"),
    [("@monthly", "0 0 1 * *"), ("*/20 6-18/6 * JAN,jul 5-7", "0,20,40 6,12,18 * 1,7 0,5,6"), ("0 0 29 2 *",) * 2],
)
def test_a_cron_expression_becomes_plain_numbers(given, plain):
    assert str(Cron.parse(given)) == plain


@pytest.mark.parametrize(
    "given", ["", "0 6 * *", "60 * * * *", "0 6 30 2 *", "0 6 * * 5-1", "*/0 * * * *", "0 0 */2 * 1"]
)
def test_a_bad_cron_expression_is_refused(given):
    with pytest.raises(RefusedError, match="--cron"):
        Cron.parse(given)


@needs_systemd
def test_systemd_fires_on_the_13th_and_on_fridays_as_cron_would():
    command = ["systemd-analyze", "calendar", "--base-time=2030-01-01", "--iterations=4"]
    printed = subprocess.check_output(
        [*command, *Cron.parse("30 6 13 * fri").on_calendar()], text=True, env=os.environ | {"TZ": "UTC"}
    )
    assert sorted(set(re.findall(r"2030-01-(\d\d) 06:30", printed))) == ["04", "11", "13", "18", "25"]


def test_the_crontab_line_runs_the_study_from_anywhere(tmp_path):
    study = WalkStudy(tmp_path / "a folder")
    arguments = ("--cron", "30 6 * * mon", "--store", "store", "--set", AWKWARD, "--full", "--workers", 3)
    *times, line = study.ask("schedule", "walk.yaml", *arguments).splitlines()[1].split(" ", 5)
    assert times == ["30", "6", "*", "*", "1"]
    assert not re.search(r"(?<!\\)%", line)
    quick = line.replace("-m macrofleet", "-m tests.support.walk").replace("--workers 3", "--executor inline")
    subprocess.run(quick.replace(r"\%", "%"), shell=True, cwd="/", env=study.environment, check=True)
    run = find_run(study.store, "walk")
    assert (run.start["full"], run.start["manifest"]["description"]) == (True, AWKWARD.partition("=")[2])
    assert run.id in (study.folder / "macrofleet-walk.log").read_text()


@needs_systemd
def test_systemd_accepts_the_units(manifest, tmp_path):
    text = host.systemd(Request(manifest, WEEKLY, "store", assignments=[AWKWARD], timezone="Europe/Berlin"))
    units = re.split(r"# ~/.config/systemd/user/(\S+)\n", text)[1:]
    for name, content in zip(units[::2], units[1::2], strict=True):
        (tmp_path / name).write_text(content)
    checked = subprocess.run(["systemd-analyze", "verify", *units[::2]], cwd=tmp_path, capture_output=True, text=True)
    assert checked.returncode == 0
    assert "macrofleet" not in checked.stderr
    assert '"description=50%% of \\"$$HOME\\", it\'s said"' in text


def test_kubernetes_entries_carry_the_manifest_and_the_endpoint_but_no_key(manifest, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", "http://127.0.0.1:9")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "not-to-be-printed")
    Path("models").mkdir()
    Path("models/a model.mod").write_text("var y;\n")
    settings = [AWKWARD, "analyses.var.options.model=models/a model.mod"]
    request = Request(manifest, WEEKLY, "s3://b/store", "s3://b/data", settings, ["--full"], image="ours:1")
    for write in (kubernetes.cron_job, kubernetes.ray_cron_job):
        text = write(request)
        assert "not-to-be-printed" not in text
        assert "example.org" not in text
        files, entry = yaml.safe_load_all(text)
        job = entry["spec"]["jobTemplate"]
        pod = (job["spec"] if "spec" in job else job["rayClusterSpec"]["headGroupSpec"])["template"]["spec"]
        options = parsed(pod["containers"][0].get("args") or shlex.split(job["entrypoint"])[1:])
        assert (options["manifest"], list(options["assignments"]), options["full"]) == (
            "/study/small.yaml",
            settings,
            True,
        )
        mounted = {item["path"]: files["data"][item["key"]] for item in pod["volumes"][-1]["configMap"]["items"]}
        assert mounted == {"small.yaml": Path(manifest).read_text(), "models/a model.mod": "var y;\n"}
        assert {"name": "AWS_ENDPOINT_URL", "value": "http://127.0.0.1:9"} in pod["containers"][0]["env"]
        assert entry["spec"]["schedule"] == "30 6 * * 1"


def test_included_manifests_go_along_in_their_places(manifest):
    Path("all").mkdir()
    Path("all/both.yaml").write_text("include: [../small.yaml, demo]\n")
    request = Request("all/both.yaml", WEEKLY, "s3://b/store", "s3://b/data", image="ours:1")
    pod = list(yaml.safe_load_all(kubernetes.cron_job(request)))[1]["spec"]["jobTemplate"]["spec"]["template"]["spec"]
    assert [item["path"] for item in pod["volumes"][-1]["configMap"]["items"]] == ["all/both.yaml", "small.yaml"]
    assert pod["containers"][0]["args"][:2] == ["run", "/study/all/both.yaml"]


def test_what_a_pod_would_not_find_is_refused(manifest):
    with pytest.raises(RefusedError, match=r"(?s)--image.*a pod's disk.*cannot read the data file panel\.csv"):
        kubernetes.cron_job(Request(manifest, WEEKLY, "store"))


def test_a_dashboard_address_makes_the_entry_submit_and_wait():
    words = Request("demo", WEEKLY, "s3://b/store", address="http://127.0.0.1:8265").arguments("demo")
    assert (words[0], parsed(words)["wait"]) == ("submit", True)


def test_the_launcher_file_meets_rays_schema():
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = prepare_config(yaml.safe_load((DEPLOY / "ray-cluster.yaml").read_text()))
    validate_config(config)
    assert config["max_workers"] == 2


def test_the_deployment_files_agree_with_each_other_and_with_the_package():
    job, scheduled = (
        yaml.safe_load((DEPLOY / f"{name}.yaml").read_text())["spec"] for name in ("rayjob", "raycronjob")
    )
    assert job == scheduled["jobTemplate"]
    assert f"\nray=={job['rayClusterSpec']['rayVersion']}" in (DEPLOY.parents[1] / "constraints.txt").read_text()
    plain = yaml.safe_load((DEPLOY / "cronjob.yaml").read_text())["spec"]["jobTemplate"]["spec"]
    assert all(spec["backoffLimit"] and spec["activeDeadlineSeconds"] for spec in (job, plain))
    first_rule = plain["podFailurePolicy"]["rules"][0]  # the first that matches decides
    assert (first_rule["action"], first_rule["onPodConditions"][0]["type"]) == ("Ignore", "DisruptionTarget")
    assert parsed(shlex.split(job["entrypoint"])[1:])["address"] == "auto"
    copied = [
        word
        for line in re.findall(r"(?m)^COPY (.*) \S+$", (DEPLOY / "Dockerfile").read_text())
        for word in line.split()
    ]
    root = DEPLOY.parents[1]
    assert all((root / name).exists() for name in copied)
    assert {path.parent.name for path in root.glob("*/__init__.py")} - {"benchmarks"} <= set(copied)


DEMO = Request("demo", WEEKLY, "s3://b/store", image="ours:1")


def entry_of(write, request):
    return list(yaml.safe_load_all(write(request)))[-1]


def test_a_study_with_a_file_that_no_agency_serves_is_refused_until_it_is_given(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    request = replace(DEMO, manifest="full")
    for write in (kubernetes.cron_job, kubernetes.ray_cron_job):
        with pytest.raises(RefusedError, match=r"euklems2009_total\.csv.* has no live source.*--live"):
            write(request)
    host.crontab(replace(request, image=None))  # here the file may yet be put in this folder
    assert "euklems2009_total.csv has no live source" in caplog.text

    mixed = entry_of(kubernetes.cron_job, replace(request, data_dir="s3://b/data", live=True))
    options = parsed(mixed["spec"]["jobTemplate"]["spec"]["template"]["spec"]["containers"][0]["args"])
    study = read_study("full", options["assignments"], Problems())
    paths = {source.path: study.home("data", name).built_in for name, source in study.manifest.data.items()}
    assert options["data_dir"] is None
    assert "s3://b/data/euklems2009_total.csv" in paths
    assert paths["us_long.csv"]  # so it still follows its recipe


def test_live_names_each_file_of_a_join(manifest):
    Path("joined.yaml").write_text(Path(manifest).read_text().replace("{path: panel.csv}", "{join: [{path: a b.csv}]}"))
    request = replace(DEMO, manifest="joined.yaml", data_dir="s3://b/data", live=True)
    study = read_study("joined.yaml", parsed(request.arguments("joined.yaml"))["assignments"], Problems())
    assert study.manifest.data["panel"].join[0].path == "s3://b/data/a b.csv"


def test_the_region_the_ca_bundle_and_the_profile_go_along(tmp_path, monkeypatch):
    certificate = "-----BEGIN CERTIFICATE-----\nabc\n-----END CERTIFICATE-----\n"
    (tmp_path / "ca.pem").write_text(f"{certificate}-----BEGIN PRIVATE KEY-----\nSECRET\n-----END PRIVATE KEY-----\n")
    (tmp_path / "config").write_text("[profile bank]\nregion = eu-south-2\naws_secret_access_key = SECRET\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("AWS_DEFAULT_REGION", raising=False)
    for name, value in {"PROFILE": "bank", "CONFIG_FILE": "config", "CA_BUNDLE": "ca.pem", "REGION": "eu-1"}.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    for write in (host.crontab, host.systemd):
        text = write(replace(DEMO, image=None))
        assert all(part in text for part in ("AWS_PROFILE=bank", f"AWS_CA_BUNDLE={tmp_path}/ca.pem", "AWS_REGION=eu-1"))
    text = kubernetes.ray_cron_job(DEMO)
    assert "SECRET" not in text
    files, entry = yaml.safe_load_all(text)
    pods = entry["spec"]["jobTemplate"]["rayClusterSpec"]
    for pod in (group["template"]["spec"] for group in (pods["headGroupSpec"], *pods["workerGroupSpecs"])):
        variables = {variable["name"]: variable["value"] for variable in pod["containers"][0]["env"]}
        assert (variables["AWS_DEFAULT_REGION"], "AWS_PROFILE" in variables) == ("eu-south-2", False)
        (item,), (mount,) = pod["volumes"][0]["configMap"]["items"], pod["containers"][0]["volumeMounts"]
        assert variables["AWS_CA_BUNDLE"] == f"{mount['mountPath']}/{item['path']}"
        assert files["data"][item["key"]] == certificate


def test_two_schedules_of_a_study_have_names_of_their_own():
    others = [{}, {"cron": Cron.parse("@monthly")}, {"flags": ["--full"]}, {"store": "s3://b/other"}]
    others += [{"assignments": [f"name={'x' * 60}{end}"]} for end in "ab"]
    names = {entry_of(kubernetes.cron_job, replace(DEMO, **other))["metadata"]["name"] for other in others}
    assert (len(names), max(map(len, names))) == (6, 35)
    assert replace(DEMO, image="ours:2", flags=["--workers", "9"]).name == DEMO.name
    assert f"/{DEMO.name}.timer" in host.systemd(replace(DEMO, image=None))
    assert entry_of(kubernetes.cron_job, replace(DEMO, chosen_name="weekly"))["metadata"]["name"] == "weekly"
    with pytest.raises(RefusedError, match="--name"):
        replace(DEMO, chosen_name="Two words")


@pytest.mark.parametrize(("workers", "pods", "cpus"), [(2, 1, 2), (20, 3, 7), (500, 63, 8)])
def test_workers_sets_the_autoscalers_cap(workers, pods, cpus):
    entry = entry_of(kubernetes.ray_cron_job, replace(DEMO, flags=["--workers", str(workers)]))
    group = entry["spec"]["jobTemplate"]["rayClusterSpec"]["workerGroupSpecs"][0]
    limits = group["template"]["spec"]["containers"][0]["resources"]["limits"]
    assert (group["maxReplicas"], limits["cpu"]) == (pods, str(cpus))
