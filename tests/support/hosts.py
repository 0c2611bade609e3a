"""Ray nodes on hosts of their own: network namespaces on one private bridge, with no route to anywhere else.

Every process here is ended by its id. Ray's own tools for this call `ray stop`, which would end any Ray on the machine.
`python -m tests.support.hosts OPTIONS` is one node.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest

from cluster.local import loopback_environment
from cluster.session import changed_environment
from estimators.kernels.cache_location import cache_root
from tests.support.processes import living_descendants

ROOT = Path(__file__).resolve().parents[2]
_PORT = 6379
_QUICK = {
    "health_check_initial_delay_ms": 0,
    "health_check_period_ms": 1000,
    "health_check_timeout_ms": 5000,
    "health_check_failure_threshold": 4,
    "gcs_rpc_server_reconnect_timeout_s": 20,
}


def end_with_descendants(process):
    if process.poll() is None:
        for pid in (*living_descendants(process.pid), process.pid):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
    process.wait()


@dataclass
class Host:
    holder: subprocess.Popen  # keeps the namespaces alive
    address: str
    link: str  # its port on the bridge
    node: subprocess.Popen | None = None
    node_id: str = ""

    @property
    def prefix(self):
        """Runs a command on the host."""
        return ["nsenter", f"--target={self.holder.pid}", "--net"]

    def run(self, command):
        return subprocess.check_output([*self.prefix, *command.split()], text=True)


class Network:
    def __init__(self, stack, home):
        self._stack, self._home, self._hosts = stack, home, 0
        self._switch = Host(self._hold(), "", "")
        self._switch.run("ip link add bridge0 up type bridge")
        self.head = self.add_host()
        self.address = f"{self.head.address}:{_PORT}"

    def add_host(self):
        self._hosts += 1
        host = Host(self._hold(), f"10.213.0.{self._hosts}", f"port{self._hosts}")
        self._switch.run(f"ip link add {host.link} type veth peer name eth0 netns {host.holder.pid}")
        self._switch.run(f"ip link set {host.link} master bridge0 up")
        for command in ("link set lo up", f"address add {host.address}/24 dev eth0", "link set eth0 up"):
            host.run(f"ip {command}")
        assert [route.split()[0] for route in host.run("ip route").splitlines()] == ["10.213.0.0/24"]
        return host

    def cut_off(self, host):
        """Its packets are lost without a word, and its processes live on."""
        self._switch.run(f"ip link set {host.link} nomaster")

    def start_head(self, environment=None, **options):
        options |= {"num_cpus": 0, "gcs_server_port": _PORT, "include_dashboard": False, "_system_config": _QUICK}
        self._start(self.head, options, environment, ())

    def start_node(self, environment=None, wrapper=()):
        host = self.add_host()
        self._start(host, {"num_cpus": 1, "gcs_address": self.address}, environment, wrapper)
        return host

    def _start(self, host, options, environment, wrapper):
        options |= {"node_ip_address": host.address}
        command = [*host.prefix, *wrapper, sys.executable, "-m", "tests.support.hosts", json.dumps(options)]
        variables = os.environ | {"HOME": self._home, "MACROFLEET_CACHE_DIR": str(cache_root())} | (environment or {})
        host.node = self._own(subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True))
        host.node_id = next(line.split()[1] for line in host.node.stdout if line.startswith("ready "))

    def _hold(self):
        command = ["unshare", "--net", "sh", "-c", "echo; exec sleep 3600"]
        holder = self._own(subprocess.Popen(command, stdout=subprocess.PIPE))
        assert holder.stdout.readline()
        return holder

    def _own(self, process):
        self._stack.enter_context(process)
        self._stack.callback(end_with_descendants, process)
        return process


@contextmanager
def private_network():
    """Inside, this process's environment has the cluster's token. Ray is told each address, and discovers none."""
    if not all(map(shutil.which, ("unshare", "nsenter", "ip"))) or os.geteuid():
        pytest.skip("needs root, util-linux and iproute2, to make network namespaces")
    no_proxy = dict.fromkeys(name for name in os.environ if "proxy" in name.lower())
    with (
        loopback_environment() as home,
        changed_environment(no_proxy | {"PYTHONPATH": str(ROOT)}),
        ExitStack() as stack,
    ):
        yield Network(stack, home)


def _serve(options):
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    usual = {"num_gpus": 0, "resources": {"TPU": 0}, "object_store_memory": 80 * 2**20, "include_log_monitor": False}
    ports = {"min_worker_port": 0, "max_worker_port": 0, "node_manager_port": 0}
    parameters = RayParams(**usual | ports | options)
    node = Node(parameters, head="gcs_address" not in options, shutdown_at_exit=False, spawn_reaper=False)
    print("ready", node.node_id, flush=True)
    signal.pause()


if __name__ == "__main__":
    _serve(json.loads(sys.argv[1]))
