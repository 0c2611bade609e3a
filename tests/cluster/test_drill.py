"""Five analyses of euro-pay at their real length, as a job and under faults, against an inline run on disk."""

import os
import re
import signal
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pytest
import yaml

from tasks.manifest.study import find_manifest
from tasks.store.runs import find_run
from tests.support.processes import living_descendants
from tests.support.servers import on_private_disk
from tests.support.studies import assert_same_results, json_of, run_inline
from tests.support.walk import finish, wait_for

pytestmark = pytest.mark.drill

PATIENCE = 1800  # seconds
ANALYSES = ("pay_breaks", "pay_long_run", "pay_drift", "passthrough", "passthrough_euro_area")


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    study = yaml.safe_load(find_manifest("euro-pay").read_text())
    study["analyses"] = {name: study["analyses"][name] for name in ANALYSES}
    for name in ("passthrough", "passthrough_euro_area"):
        # The faults below strike at fixed steps of chains that are 10,000 steps long.
        study["analyses"][name]["mcmc"] |= {"warmup": 5000, "draws": 5000}
    path = tmp_path_factory.mktemp("manifest") / "euro-pay.yaml"
    path.write_text(yaml.safe_dump(study, sort_keys=False))
    return path


@pytest.fixture(scope="module")
def reference(manifest, shared, tmp_path_factory):
    return run_inline(manifest, tmp_path_factory.mktemp("inline"), data_dir=shared / "data")


@pytest.fixture
def euro_pay(manifest, shared):
    return manifest, "--data-dir", shared / "data", "--json"


def writes_by_task(s3, store, since=0):
    written = defaultdict(list)
    for path in s3.proxy.written[since:]:
        if match := re.search(rf"{store.location.removeprefix('s3:/')}/work/(\w+)/([^?]+)", path):
            written[match[1]].append(match[2])
    return written


def wait_for_mid_chain(s3, store):
    """Until each of the two workers has stored a new checkpoint of a chain that is some way from its end."""
    since = len(s3.proxy.written)

    def under_way():
        last = [names[-1] for names in writes_by_task(s3, store, since).values()]
        return sum(name.startswith("checkpoint-") and 2000 <= int(name[11:-5]) <= 8000 for name in last) >= 2

    wait_for(under_way, PATIENCE)


def busy_worker():
    for pid in living_descendants(os.getpid()):
        with suppress(OSError):
            if Path(f"/proc/{pid}/cmdline").read_text().startswith("ray::Worker.run"):
                return pid
    return None


def test_as_a_job_on_three_nodes_and_s3(cluster, study, store, euro_pay, reference):
    job = study.start("submit", *euro_pay, "--address", cluster.dashboard, "--store", store.location, "--wait")
    run = find_run(store, json_of(finish(job, PATIENCE))["run"])
    assert_same_results(run, reference)
    assert run.table("tasks")["node"].nunique() == 2


def test_with_a_lost_worker_node_and_driver_an_outage_and_damage(s3, cluster, study, store, euro_pay, reference):
    command = ("run", *euro_pay, "--address", cluster.address, "--store", store.location)
    driver = study.start(*command)
    wait_for_mid_chain(s3, store)
    os.kill(wait_for(busy_worker), signal.SIGKILL)

    wait_for_mid_chain(s3, store)
    cluster.remove_node(cluster.nodes.pop(0))
    cluster.nodes.append(cluster.add_node())

    wait_for_mid_chain(s3, store)
    driver.kill()
    finish(driver)
    driver = study.start(*command)

    wait_for_mid_chain(s3, store)
    s3.proxy.fault = "drop"
    time.sleep(20)
    s3.proxy.fault = None

    wait_for_mid_chain(s3, store)
    before, damaged = len(s3.proxy.written), {}
    summarised = {key for key, names in writes_by_task(s3, store).items() if "estimates.parquet" in names}
    unread = [
        legs[0]
        for fit in reference.end["fits"]
        for legs in fit["chains"]
        if fit["summary"] not in summarised
        and store.read_record(f"work/{legs[0]}/done.json", dict)
        and fit["worst_rhat"]
    ]
    spoilers = lambda content: content[:-100], lambda content: content[:5000] + b"altered" + content[5007:]
    for key, spoil in zip(unread[-2:], spoilers, strict=True):
        name = f"work/{key}/draws-000000008000.parquet"
        damaged[name] = store._fetch(name)
        store.write(name, spoil(damaged[name]))

    resumed = finish(driver, PATIENCE)
    run = find_run(store, json_of(resumed)["run"])
    assert_same_results(run, reference)
    assert "Trying again" in resumed.stderr
    assert run.table("tasks")["reason"].str.contains("resumed at step").sum() >= 3
    assert {name: store._fetch(name) for name in damaged} == damaged
    for key, names in writes_by_task(s3, store).items():
        if key in unread[-2:]:  # it goes on from the last checkpoint before the damage
            redone = [name for name in writes_by_task(s3, store, before)[key] if name.startswith("state-")]
            assert redone[0] == "state-000000008000.parquet"
            continue
        states = [name for name in names if name.startswith("state-")]
        assert states == sorted(states), "a chain went back past its last checkpoint"
        assert set(names[names.index("done.json") :]) == {"done.json"}, "a finished task was computed again"


def test_with_a_full_disk_that_is_then_freed(study, euro_pay, reference):
    disk = study.folder / "disk"
    wrapper = on_private_disk(disk, f"; status=$?; cp -r {disk}/store {study.folder}; exit $status", size="1g")
    driver = study.start("run", *euro_pay, "--store", disk / "store", wrapper=wrapper)
    seen = Path(f"/proc/{driver.pid}/root{disk}")
    wait_for(lambda: list(seen.glob("store/work/*/checkpoint-000000006000.json")), PATIENCE)
    with pytest.raises(OSError, match="No space"), (seen / "filler").open("wb", buffering=0) as filler:
        while True:
            filler.write(bytes(2**20))
    time.sleep(20)
    (seen / "filler").unlink()
    finished = finish(driver, PATIENCE)
    run = find_run(study.store, json_of(finished)["run"])
    assert_same_results(run, reference)
    assert "No space left on device). Trying again" in finished.stderr
    assert set(run.table("tasks")["attempts"]) == {1}
