"""Faults of nodes and of the head, on real Ray, with the quick simulated study against an inline run."""

import os
import time
from pathlib import Path

import pytest
import yaml

from tasks.store.runs import find_run
from tests.support.hosts import end_with_descendants, private_network
from tests.support.processes import is_running, living_descendants
from tests.support.servers import on_private_disk
from tests.support.studies import assert_same_results, json_of
from tests.support.walk import WalkStudy, finish, wait_for

pytestmark = pytest.mark.drill


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return WalkStudy(tmp_path_factory.mktemp("reference")).run()


@pytest.fixture
def network():
    with private_network() as hosts:
        yield hosts


@pytest.fixture
def study(network, tmp_path):
    """Its drivers are ended with the test, whatever became of them."""
    study, drivers = WalkStudy(tmp_path), []

    def drive(*more):
        arguments = ("run", "walk.yaml", "--store", "store", "--address", network.address, "--no-report", "--json")
        drivers.append(study.start(*arguments, *more, wrapper=network.head.prefix))
        return drivers[-1]

    study.drive = drive
    yield study
    for driver in drivers:
        end_with_descendants(driver)


def finished_run(study, driver):
    ended = finish(driver)
    return find_run(study.store, json_of(ended)["run"]), ended.stderr


def nodes_of(run, kind):
    return {name.rpartition("/")[2] for name in run.table("tasks", kind=[kind], outcome=["computed"])["node"]}


def read_until(driver, text):
    seen = []
    for line in driver.stderr:
        seen.append(line)
        if text in line:
            return
    pytest.fail("".join(seen))


def test_a_node_with_its_kernel_cache_on_a_full_disk(network, study, reference):
    network.start_head()
    disk = study.folder / "disk"
    sick = network.start_node({"MACROFLEET_CACHE_DIR": str(disk / "cache")}, on_private_disk(disk))
    with pytest.raises(OSError, match="No space"):
        Path(f"/proc/{sick.node.pid}/root{disk}/filler").write_bytes(bytes(2**23))
    sound = network.start_node()
    study.cue("compile")
    study.cue("hold")  # which keeps the sound node busy, so that the sick one is offered task after task
    driver = study.drive()
    read_until(driver, f"{sick.node_id[:8]} has failed 3 tasks. It is left out")
    study.release()
    run, _ = finished_run(study, driver)
    assert_same_results(run, reference)
    assert nodes_of(run, "chain") == {sound.node_id[:8]}


def test_a_node_cut_off_in_mid_chain_and_then_a_lost_head(network, study, reference):
    network.start_head()
    hosts = [network.start_node(), network.start_node()]
    study.cue("hold")
    driver = study.drive()
    (stranded,) = set(study.held(2)) & living_descendants(hosts[0].node.pid)
    network.cut_off(hosts[0])
    began = time.monotonic()
    read_until(driver, "lost: its worker died")
    print(f"The cut was noticed after {time.monotonic() - began:.0f} s")
    assert is_running(stranded)  # and it still reaches the store, which is a shared folder
    study.release()
    run, _ = finished_run(study, driver)
    assert_same_results(run, reference)
    assert hosts[0].node_id[:8] not in nodes_of(run, "summarise")
    assert {step for *_, step in study.repeated()} <= {200, 300}

    (study.folder / "journal").write_text("")
    study.cue("hold")
    driver = study.drive("--full")
    study.held()
    end_with_descendants(network.head.node)
    ended = finish(driver, 120)
    assert ended.returncode == 1
    assert find_run(study.store, "latest", prefer_finished=False).status in ("stopped", "crashed")
    for host in hosts:
        end_with_descendants(host.node)
    study.release()
    network.start_head()
    network.start_node()
    run, _ = finished_run(study, study.drive("--full"))
    assert_same_results(run, reference)
    assert [step for *_, step in study.repeated()] == [200]


def test_scaling_from_zero_under_rays_autoscaler_and_sharing_with_a_small_study(network, study, reference):
    from ray.autoscaler._private.fake_multi_node import node_provider

    worker = {"CPU": 1, "TPU": 0, "object_store_memory": 80 * 2**20}  # its memory is known only once it is up
    local = {"use_node_id_as_ip": True, "disable_node_updaters": True, "disable_launch_config_check": True}
    config = {
        "cluster_name": "drill",
        "provider": {"type": "fake_multinode", "gcs_address": network.address, **local},  # nodes on this machine
        "head_node_type": node_provider.FAKE_HEAD_NODE_TYPE,
        "available_node_types": {
            node_provider.FAKE_HEAD_NODE_TYPE: {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
            "worker": {"resources": worker, "node_config": {}, "min_workers": 0, "max_workers": 2},
        },
        "max_workers": 2,
        "upscaling_speed": 1.0,
        "idle_timeout_minutes": 10,
        "auth": {},
        "docker": {},
        "file_mounts": {},
        "file_mounts_sync_continuously": False,
    }
    commands = ("initialization", "setup", "head_setup", "worker_setup", "head_start_ray", "worker_start_ray")
    config |= {f"{name}_commands": [] for name in commands}  # none is run, and above all no `ray stop`
    config |= {name: [] for name in ("cluster_synced_files", "rsync_exclude", "rsync_filter")}
    (study.folder / "autoscaler.yaml").write_text(yaml.safe_dump(config))
    head_id = node_provider.FAKE_HEAD_NODE_ID
    variables = {"RAY_FAKE_CLUSTER": "1", "AUTOSCALER_UPDATE_INTERVAL_S": "1", "RAY_enable_autoscaler_v2": "0"}
    variables |= {"RAY_CLOUD_INSTANCE_ID": head_id, "RAY_OVERRIDE_NODE_ID_FOR_TESTING": head_id}
    network.start_head(variables, autoscaling_config=str(study.folder / "autoscaler.yaml"))

    study.cue("hold")
    began, driver = time.monotonic(), study.drive()
    assert len(set(study.held(2))) == 2  # each on a node that the autoscaler started
    print(f"Two nodes were at work after {time.monotonic() - began:.0f} s")
    study.release()
    assert_same_results(finished_run(study, driver)[0], reference)

    study.cue("slow")
    (study.folder / "journal").write_text("")
    large = study.drive("--set", "name=large", "--set", "seed=5", "--set", "analyses.simulated_walk.mcmc.chains=38")
    wait_for(lambda: any("chain" in what for _, what, *_ in study.journal()))
    small = study.drive("--set", "name=small", "--set", "seed=6", "--set", "analyses.simulated_walk.countries=[XAA]")
    assert finished_run(study, small)[0].status == "done"
    begun = sum("chain" in what and step == 0 for _, what, step, _ in study.journal())
    print(f"The small study ended when {begun - 2} of the other's 114 chains had begun")
    assert large.poll() is None
    assert begun < 114 / 2


def test_a_worker_that_rays_memory_monitor_kills_gets_more(tmp_path, reference):
    memory = {line.split()[0]: int(line.split()[1]) for line in Path("/proc/meminfo").read_text().splitlines()}
    if memory["MemAvailable:"] < 8 * 2**20:
        pytest.skip("needs 8 GB of free memory")
    # The monitor watches the whole machine. Its threshold is set 3 GB above what is in use.
    threshold = 1 - (memory["MemAvailable:"] - 3 * 2**20) / memory["MemTotal:"]
    study = WalkStudy(tmp_path, os.environ | {"RAY_memory_usage_threshold": f"{threshold:.3f}"})
    study.cue("hog-XAB")
    driver = study.start("run", "walk.yaml", "--store", "store", "--workers", 1, "--no-report", "--json")
    run, log = finished_run(study, driver)
    assert_same_results(run, reference)
    assert "XAB: summarise lost: its worker ran out of memory" in log
    assert run.table("tasks", kind=["summarise"], country=["XAB"])["attempts"].item() == 2
