"""Connecting this process to Ray and leaving again, whoever started the cluster."""

import logging
import os
import socket
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import urlsplit

from tasks.problems import RefusedError
from tasks.stopping import signals_deferred

QUIET: dict[str, str | None] = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # or older releases warn of a change that concerns GPUs alone
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or, under `uv run`, each worker builds an environment of its own
}
TOKEN_ADVICE = "Put the cluster's token in RAY_AUTH_TOKEN, or in the file that RAY_AUTH_TOKEN_PATH names."
FROM_WORKER = "On a worker: "

_CONNECT_SECONDS = 10
_REPEAT_SECONDS = 60


def client_settings() -> dict[str, str | None]:
    """For joining a cluster. Older releases of Ray pass over a token unless they are told to use it."""
    has_token = os.environ.get("RAY_AUTH_TOKEN") or os.environ.get("RAY_AUTH_TOKEN_PATH")
    return QUIET | ({"RAY_AUTH_MODE": "token"} if has_token and "RAY_AUTH_MODE" not in os.environ else {})


@contextmanager
def changed_environment(values: Mapping[str, str | None]) -> Iterator[None]:
    """Set these variables, or unset those that are None, and put all of them back afterwards."""

    def apply(wanted: Mapping[str, str | None]) -> None:
        for name, value in wanted.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in values}
    apply(values)
    try:
        yield
    finally:
        apply(before)


@contextmanager
def ray_session(**options: Any) -> Iterator[None]:
    import ray
    from ray._private import ray_constants, utils, worker

    if ray.is_initialized():
        raise RefusedError(
            "This program has started Ray itself. Use that cluster with the address 'auto', or call ray.shutdown()."
        )
    ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = False  # read on import, which the user's program may have done
    # Whatever `log_to_driver` says, Ray prints each worker's death to standard output, in the midst of our JSON.
    with replaced(worker, "print_to_stdstream", _Notices()):
        try:
            # Ray would take SIGTERM over for good, and exit without giving the lease back.
            with replaced(utils, "set_sigterm_handler", lambda handler: None):
                ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
            yield
        finally:
            with signals_deferred():
                ray.shutdown()


@contextmanager
def replaced(owner: object, name: str, replacement: object) -> Iterator[None]:
    """For what Ray offers no option. The tests of the oldest and newest supported releases show that it takes."""
    original = getattr(owner, name)
    setattr(owner, name, replacement)
    try:
        yield
    finally:
        setattr(owner, name, original)


class _Notices:
    """Logs what Ray and the workers have to say. When many say the same, once is enough."""

    def __init__(self) -> None:
        self._last, self._quiet_until = "", 0.0

    def __call__(self, notice: Mapping[str, Any], ignore_prefix: bool) -> None:
        line = " ".join(notice["lines"]).strip().partition("\n")[0]
        if line != self._last or time.monotonic() > self._quiet_until:
            self._last, self._quiet_until = line, time.monotonic() + _REPEAT_SECONDS
            logging.getLogger("macrofleet").warning(line if line.startswith(FROM_WORKER) else f"Ray: {line[:300]}")


@contextmanager
def attached_ray(address: str) -> Iterator[None]:
    """Join a running cluster from one of its nodes. `auto` is the one on this machine, or this program's own."""
    if "://" in address:
        raise RefusedError(
            f"--address {address}: a run attaches from one of the cluster's nodes, to HOST:PORT or 'auto'. "
            "From elsewhere, use `macrofleet submit --address http://HOST:8265`."
        )
    if address != "auto":
        ensure_listening(f"ray://{address}", address)
    with changed_environment(client_settings()), ExitStack() as stack:
        import ray

        try:
            if not (address == "auto" and ray.is_initialized()):
                stack.enter_context(ray_session(address=address))
        except ray.exceptions.AuthenticationError:
            raise RefusedError(f"The cluster at {address} did not accept this process. {TOKEN_ADVICE}") from None
        except (ConnectionError, RuntimeError, ValueError) as error:
            raise RefusedError(
                f"The cluster at {address} cannot be joined ({str(error).strip()}). "
                "Run this on one of its nodes, with its release of Ray, or use `macrofleet submit`."
            ) from None
        yield


def ensure_listening(url: str, address: str) -> None:
    """Ray's clients try for minutes before they say that nothing is there."""
    try:
        parts = urlsplit(url)
        port = parts.port or {"http": 80, "https": 443}.get(parts.scheme)
        if not (parts.hostname and port):
            raise ValueError("it needs a host and a port")
        socket.create_connection((parts.hostname, port), _CONNECT_SECONDS).close()
    except (OSError, ValueError) as error:
        raise RefusedError(
            f"No cluster answers at {address} ({error}). Check --address, and that the cluster is up."
        ) from None
