"""One three-node cluster and one S3 server, under attached and submitted runs and the faults that befall them."""

import os
import re
import shutil
import signal
import threading
import time
from collections import Counter

import pytest
import yaml

from cluster.session import changed_environment
from tasks.manifest.study import find_manifest
from tasks.planning.explain import explain
from tasks.planning.plan import make_plan
from tasks.problems import RefusedError
from tasks.store.garbage import collect_garbage
from tasks.store.objects import DamagedError, Store
from tasks.store.runs import find_run, list_runs
from tasks.summaries.status import run_status
from tests.support.releases import assert_program_works
from tests.support.servers import free_ports, on_private_disk, proxy_to
from tests.support.studies import assert_same_results, json_of, run_inline
from tests.support.walk import ROOT, TASKS, WalkStudy, finish, registered, wait_for


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return WalkStudy(tmp_path_factory.mktemp("reference")).run()


def attached(cluster, store):
    return "run", "walk.yaml", "--address", cluster.address, "--store", store.location, "--json"


def assert_no_secret(s3, store, *texts):
    stored = [store._fetch(name) for folder in ("runs", "work", "studies") for name in store.sizes(folder)]
    assert stored
    for secret in (*s3.writer.values(), os.environ["RAY_AUTH_TOKEN"]):
        assert not any(secret.encode() in content for content in (*stored, *(text.encode() for text in texts)))


def test_an_unusable_store_is_refused_before_any_work(s3, store, tmp_path):
    study = WalkStudy(tmp_path)
    store.create()
    faults = {
        "cannot be written .* credentials": s3.reader,
        "cannot be read .* credentials": {"AWS_SECRET_ACCESS_KEY": "wrong"},
        "no credentials were found": dict.fromkeys(s3.writer),
        "cannot be read .* AWS_ENDPOINT_URL": {"AWS_ENDPOINT_URL": f"http://127.0.0.1:{free_ports(1)[0]}"},
    }
    for message, environment in faults.items():
        with changed_environment(environment), pytest.raises(RefusedError, match=message):
            study.run(store=Store(store.location))
    with pytest.raises(RefusedError, match="the bucket does not exist"):
        study.run(store=Store("s3://absent/store"))
    assert study.journal() == []
    assert list_runs(store) == []


def test_s3_serves_reuse_repair_and_gc(s3, store, tmp_path, reference):
    study = WalkStudy(tmp_path)
    first = study.run(store=store)
    name = f"work/{first.end['fits'][0]['summary']}/estimates.parquet"
    store.write(name, store._fetch(name)[:100])
    second = study.run(store=store)
    assert second.end["tasks"]["computed"] == 1
    assert_same_results(second, reference)
    full = study.run(store=store, full=True)
    assert collect_garbage(store, keep=1).runs == [first.id, second.id]
    assert [run.id for run in list_runs(store)] == [full.id]
    assert study.run(store=store, verify=True).end["tasks"]["computed"] == 0


def test_a_busy_server_is_tried_again_and_an_absent_object_is_not(s3, store):
    digest, before = store.write("object", b"whole"), s3.proxy.refused

    def read_until_refused_five_times():
        s3.proxy.fault = "busy" if s3.proxy.refused < before + 5 else None
        return store._medium.get(store._path("object"))

    assert store.persist("read", read_until_refused_five_times) == b"whole"
    assert s3.proxy.refused >= before + 5
    with pytest.raises(DamagedError):
        store.read("absent", digest)


@pytest.mark.parametrize("knows_bulk_deletes", [True, False])
def test_gc_waits_out_a_busy_server_and_deletes_in_bulk(s3, store, tmp_path, monkeypatch, caplog, knows_bulk_deletes):
    study = WalkStudy(tmp_path)
    s3.proxy.heads.clear()
    old, new = (study.run("analyses.simulated_walk.countries=[XAA]", f"seed={n}", store=store) for n in (1, 2))
    uploads = [head for head in s3.proxy.heads if head.startswith("put")]
    assert uploads
    assert not any("x-amz-checksum" in head or "x-amz-trailer" in head for head in uploads)
    store.write(old.path("notes.txt"), b"mine")
    busy_until = []

    def refuses(head):
        if head.startswith("post") and not knows_bulk_deletes:
            return 400
        if head.startswith("post"):
            busy_until.append(time.monotonic() + 2)
            return 503 if time.monotonic() < busy_until[0] else None

    monkeypatch.setattr(s3.proxy, "refuses", refuses)
    s3.proxy.heads.clear()
    removed = collect_garbage(store, keep=1)
    singly = sum(head.startswith("delete") for head in s3.proxy.heads)
    assert len(removed.objects) > 40
    assert singly <= 3 if knows_bulk_deletes else "They go one by one" in caplog.text
    assert not removed.objects.keys() & {*store.sizes("work"), *store.sizes("runs")}
    assert ([run.id for run in list_runs(store)], store._fetch(old.path("notes.txt"))) == ([new.id], b"mine")


def test_plan_has_many_requests_under_way(s3, store, tmp_path, monkeypatch):
    together, get = threading.Barrier(3, timeout=20), store._medium.get
    with registered():
        plan = make_plan(WalkStudy(tmp_path).manifest)

        def get_in_step(path):
            if "/work/" in path:
                together.wait()  # for the same request of the other two fits
            return get(path)

        monkeypatch.setattr(store._medium, "get", get_in_step)
        assert sum(entry["compute"] for entry in explain(plan, store)) == TASKS


def test_a_run_outlives_its_worker_its_node_its_driver_and_an_outage(s3, cluster, study, store, reference):
    study.cue("hold")
    driver = study.start(*attached(cluster, store))
    os.kill(study.held(2)[0], signal.SIGKILL)
    study.held(3)

    cluster.remove_node(cluster.nodes.pop(0))
    cluster.nodes.append(cluster.add_node())
    study.held(4)  # on the new node, since the other is still held
    during = run_status(find_run(store, "latest"))
    # Which chains were begun depends on which worker was ready first. Each has stored the steps before its hold.
    begun = {(country, chain) for country, chain, step, _ in study.journal() if step == 200}
    assert (during["status"], during["progress"]["steps_stored"]) == ("running", 200 * len(begun))

    driver.kill()
    finish(driver)
    after = run_status(find_run(store, "latest"))
    assert (after["status"], after["fits"]) == ("crashed", during["fits"])

    driver = study.start(*attached(cluster, store))
    study.held(6)
    s3.proxy.fault = "drop"
    try:
        study.release()
        time.sleep(20)
    finally:
        s3.proxy.fault = None
    resumed = finish(driver)
    run = find_run(store, json_of(resumed)["run"])
    assert_same_results(run, reference)
    assert re.search("On a worker: The store .* Trying again", resumed.stderr)
    # Each of the four attempts that were cut short repeats the interval that it was in. Nothing else is repeated.
    assert [step for *_, step in study.repeated()] == [200] * 4
    assert run.table("tasks", outcome=["computed"])["node"].nunique() == 2
    assert_no_secret(s3, store, resumed.stdout, resumed.stderr)


def test_a_task_that_keeps_crashing_or_hangs_fails_alone(cluster, study):
    study.cue("die-XAA-100")
    study.cue("hold-XAC")
    one_chain = ("--set", "analyses.simulated_walk.mcmc.chains=1")
    printed = json_of(study.command(*attached(cluster, study.store), *one_chain, "--task-timeout", 15), 1)
    run = find_run(study.store, printed["run"])
    chains = run.table("tasks", kind=["chain"]).set_index("country")
    assert chains.loc["XAA", "reason"] == "its worker died, on each of 3 attempts"
    assert "time limit of 15 s" in chains.loc["XAC", "reason"]
    assert set(run.table("estimates")["country"]) == {"XAB"}


def test_a_store_that_workers_cannot_see_and_code_that_differs_are_refused(cluster, study, tmp_path):
    copy = tmp_path / "edited"
    for package in ("macrofleet", "cluster", "tasks", "estimators", "manifests", "tests/support"):
        shutil.copytree(ROOT / package, copy / package)
    with (copy / "estimators/chains.py").open("a") as file:
        file.write("# edited\n")
    problems = json_of(study.command(*attached(cluster, study.store), env={"PYTHONPATH": str(copy)}), 2)["problems"]
    assert len(problems) == 2
    assert all("its code differs from the driver's: it has macrofleet source" in problem for problem in problems)

    hidden = tmp_path / "disk"
    refused = study.command(*attached(cluster, Store(hidden)), wrapper=on_private_disk(hidden))
    assert "it cannot see the driver's store" in json_of(refused, 2)["problems"][0]
    assert study.journal() == []
    assert list(hidden.iterdir()) == []


def test_a_wrong_token_or_address_is_refused(cluster, study):
    nobody = f"127.0.0.1:{free_ports(1)[0]}"
    wrong = {"RAY_AUTH_TOKEN": "0" * 64}
    assert "RAY_AUTH_TOKEN" in json_of(study.command(*attached(cluster, study.store), env=wrong), 2)["problems"][0]
    refused = study.command("status", "--address", cluster.dashboard, "--json", env=wrong)
    assert "RAY_AUTH_TOKEN" in json_of(refused, 2)["problems"][0]
    with pytest.raises(RefusedError, match="No cluster answers"):
        study.ask("logs", "--address", f"http://{nobody}")


def test_a_job_is_followed_stopped_and_resumed(s3, cluster, study, store, reference):
    target = ("--address", cluster.dashboard)
    study.cue("hold")
    job = json_of(study.command("submit", "walk.yaml", *target, "--store", store.location, "--json"))["run"]
    (study.folder / "simulated.csv").unlink()  # the job has its own copy
    study.held(2)
    status = study.ask("status", job, *target, "--json")
    assert (status["job"]["status"], status["status"], status["progress"]["tasks"]) == ("running", "running", TASKS)

    assert study.ask("stop", "walk", *target, "--json")["job"]["status"] == "stopped"
    wait_for(lambda: find_run(store, job).status == "stopped")
    log = study.ask("logs", job, *target)
    assert "It received SIGTERM" in log
    assert store.children("leases") == []

    study.save_data()
    with proxy_to(int(cluster.dashboard.rpartition(":")[2])) as proxy:
        refusals = Counter()

        def refuses(head):  # each kind of request fails once, and the stream of the log twice
            kind = re.sub(r"walk-[\w-]+", "", head.partition(" http/")[0])
            refusals[kind] += 1
            return 503 if refusals[kind] <= (2 if kind.endswith("tail") else 1) else None

        proxy.refuses, flaky = refuses, f"http://127.0.0.1:{proxy.server_address[1]}"
        waiting = study.start("submit", "walk.yaml", "--address", flaky, "--store", store.location, "--wait", "--json")
        wait_for(lambda: refusals["get /api/jobs//logs/tail"] == 3)
        study.held(4)
        study.release()
        again = finish(waiting)
    assert refusals["get /api/jobs//logs"] == 1 + 3  # refused, after each broken stream, and at the end
    assert again.stderr.count("XAA: summarise computed") == 1
    assert study.ask("logs", *target) in again.stderr
    assert_same_results(find_run(store, json_of(again)["run"]), reference)
    assert [step for *_, step in study.repeated()] == [200, 200]
    assert_no_secret(s3, store, log, again.stderr)


def test_euro_pay_as_a_job_on_s3_matches_an_inline_run_on_disk(cluster, study, store, shared, tmp_path):
    manifest = yaml.safe_load(find_manifest("euro-pay").read_text())
    short = {"chains": 2, "warmup": 20, "draws": 40, "checkpoint_every": 30}
    manifest["analyses"] = {"passthrough": manifest["analyses"]["passthrough"] | {"mcmc": short}}
    (tmp_path / "short.yaml").write_text(yaml.safe_dump(manifest, sort_keys=False))
    inline = run_inline(tmp_path / "short.yaml", tmp_path / "inline", data_dir=shared / "data")
    arguments = ("--address", cluster.dashboard, "--store", store.location, "--data-dir", shared / "data")
    submitted = study.command("submit", "short.yaml", *arguments, "--wait", "--json")
    assert_same_results(find_run(store, json_of(submitted, 3)["run"]), inline)  # chains this short do not converge


def test_the_program_of_0_1_0(cluster, tmp_path):
    assert_program_works("v0_1_0", "cluster", cluster.address, cluster.dashboard, folder=tmp_path)
