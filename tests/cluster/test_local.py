import ipaddress
import os
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from cluster import local
from tasks.problems import RefusedError
from tasks.store.objects import Store
from tasks.store.runs import find_run
from tests.support.studies import assert_same_results, json_of, macrofleet, run_inline, write_study

# Loaded by every Python process of the run. It notes each look-up and connection, and lets none but loopback happen.
WATCHER = """
import os, sys
def watch(event, arguments):
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto", "socket.bind") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    local = host in ("127.0.0.1", "::1", "localhost")
    with open(os.environ["WATCHED"], "a") as log:
        log.write(f"{'local' if local else 'outside'} {event} {host}\\n")
    if not local:
        raise OSError("blocked by the test")
sys.addaudithook(watch)
with open(os.environ["WATCHED"], "a") as log:
    log.write(f"started {' '.join(sys.orig_argv[1:3])}\\n")
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name in ("tasks", "cluster"):
        (folder / f"{name}.py").write_text("raise SystemExit('the user\\'s own file was imported')\n")
    (folder / "watcher").mkdir()
    (folder / "watcher/sitecustomize.py").write_text(WATCHER)
    return folder, run_inline(write_study(folder), folder / "inline")


def watched(folder, log):
    path = os.pathsep.join(filter(None, [str(folder / "watcher"), os.environ.get("PYTHONPATH")]))
    return os.environ | {"PYTHONPATH": path, "WATCHED": str(log)}


def test_the_watcher_catches_rays_metadata_probe(study, tmp_path):
    probe = "from ray._common.usage import usage_lib; usage_lib.get_cluster_config_to_report('absent.yaml')"
    environment = {
        name: value for name, value in watched(study[0], tmp_path / "log").items() if "proxy" not in name.lower()
    }
    subprocess.run([sys.executable, "-c", probe], env=environment, check=True)
    assert "outside socket.getaddrinfo metadata.google.internal" in (tmp_path / "log").read_text()


def test_two_workers_match_inline_and_make_no_metadata_or_usage_request(study, tmp_path):
    (folder, inline), log, store = study, tmp_path / "log", tmp_path / "store"
    command = ("run", "small.yaml", "--store", store, "--workers", 2, "--json")
    first = json_of(macrofleet(*command, cwd=folder, env=watched(folder, log)))
    assert_same_results(find_run(Store(store), first["run"]), inline)
    assert "dashboard.py" in log.read_text()  # the process that would probe was watched
    assert [line for line in log.read_text().splitlines() if line.startswith("outside")] == []

    log.unlink()
    assert json_of(macrofleet(*command, cwd=folder, env=watched(folder, log)))["tasks"]["computed"] == 0
    assert "ray" not in log.read_text()


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace, to see Ray's native processes too")
def test_one_worker_matches_inline_and_every_socket_is_on_loopback(study, tmp_path):
    (folder, inline), trace = study, tmp_path / "trace"
    strace = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-e",
        "trace=bind,connect",
        "-o",
        trace,
        sys.executable,
        "-m",
        "macrofleet",
    ]
    command = [*strace, "run", "small.yaml", "--store", tmp_path / "store", "--workers", "1"]
    subprocess.run(command, cwd=folder, env=watched(folder, tmp_path / "log"), check=True, timeout=600)
    assert_same_results(find_run(Store(tmp_path / "store"), "latest"), inline)
    found = re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', trace.read_text())
    addresses = {ipaddress.ip_address(text.removeprefix("::ffff:")) for text in found}
    assert addresses
    assert all(address.is_loopback for address in addresses), addresses


def test_a_ray_that_may_not_stay_on_loopback_is_refused(monkeypatch):
    import ray
    from ray._private import ray_constants

    monkeypatch.setattr(ray, "get_runtime_context", lambda: SimpleNamespace(gcs_address="[::1]:6379"))
    monkeypatch.setattr(ray, "nodes", lambda: [{"NodeManagerAddress": "192.0.2.1"}])  # only read, never contacted
    with pytest.raises(RefusedError, match=r"listened on 192\.0\.2\.1"):
        local._require_loopback()
    monkeypatch.delattr(ray_constants, "ENABLE_RAY_CLUSTER")
    with pytest.raises(RefusedError, match="has no switch"), local.loopback_environment():
        pass
