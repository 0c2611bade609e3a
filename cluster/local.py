"""A private Ray on this machine that talks to loopback only.

Left to its defaults, Ray finds its address by routing towards a public DNS server, listens on that interface, and
probes three cloud metadata services even with usage statistics off. No variable turns the probes off. They are skipped
when ~/ray_bootstrap_config.yaml exists, so Ray's processes get a home folder of their own that holds one.

Ray documents neither switch. So each start checks that this release still has them, and that they took.
"""

import ipaddress
import secrets
import socket
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from pathlib import Path

from cluster.session import QUIET, changed_environment, ray_session, replaced
from tasks.problems import RefusedError
from tasks.stopping import signals_deferred

_MAX_TEMP_PATH = 20  # Ray adds about 70 bytes for its sockets, and we add 12; the limit is 107


@contextmanager
def loopback_environment() -> Iterator[str]:
    """Any Ray started inside stays on loopback and asks for a fresh token. Yields the home folder to start it with."""
    short = tempfile.gettempdir() if len(tempfile.gettempdir()) <= _MAX_TEMP_PATH else "/tmp"
    with tempfile.TemporaryDirectory(prefix="mf-", dir=short, ignore_cleanup_errors=True) as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        settings = QUIET | {
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # despite its name, this is what keeps Ray on 127.0.0.1
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_ADDRESS": None,
            "RAY_TMPDIR": home,
        }
        with changed_environment(settings):
            from ray._private import ray_constants
            from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

            _require_switches()
            # Ray reads this on import, which the user's program may have done already.
            ray_constants.ENABLE_RAY_CLUSTER = False
            AuthenticationTokenLoader.instance().reset_cache()
            try:
                yield home
            finally:
                AuthenticationTokenLoader.instance().reset_cache()


@contextmanager
def local_ray(cpus: int | None) -> Iterator[None]:
    """`cpus` None takes all that this process may use."""
    with loopback_environment() as home, ExitStack() as stack:
        from ray._private.node import Node

        if hasattr(Node, "_get_unused_port"):  # older releases look for one by binding to every interface
            stack.enter_context(replaced(Node, "_get_unused_port", _unused_port))
        # Interrupted half-way, Ray's start-up would leave processes that its shutdown knows nothing of.
        with signals_deferred(), changed_environment({"HOME": home}):
            session = ray_session(
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                resources={"TPU": 0},  # detecting them would ask a metadata service
                include_dashboard=False,
                object_store_memory=100 * 2**20,  # only tasks and outcomes pass through it
            )
            stack.enter_context(session)
        _require_loopback()
        yield


def _unused_port(node: object, allocated_ports: Collection[int] | None = None) -> int:
    while True:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            if (port := probe.getsockname()[1]) not in (allocated_ports or ()):
                return port


def _require_switches() -> None:
    import ray
    from ray._private import ray_constants

    if not hasattr(ray_constants, "ENABLE_RAY_CLUSTER"):
        raise _unconfined("has no switch for that")
    prober = Path(ray.__file__).parent / "dashboard/modules/usage_stats/usage_stats_head.py"
    if not (prober.is_file() and "ray_bootstrap_config.yaml" in prober.read_text(encoding="utf-8")):
        raise _unconfined("may probe cloud metadata addresses")


def _require_loopback() -> None:
    import ray

    head = ray.get_runtime_context().gcs_address.rpartition(":")[0].strip("[]")
    for host in (head, *(node["NodeManagerAddress"] for node in ray.nodes())):
        if host != "localhost" and not ipaddress.ip_address(host).is_loopback:
            raise _unconfined(f"listened on {host}, and has been stopped")


def _unconfined(cause: str) -> RefusedError:
    return RefusedError(
        f"A private Ray must stay on this machine, but Ray {version('ray')} {cause}. "
        "Install a release that macrofleet supports, or use --executor inline or --address."
    )
