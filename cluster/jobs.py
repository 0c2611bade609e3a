"""Runs as Ray jobs. A job has its run's id.

The study is planned where it is submitted, and the plan travels: every series and model file, as read and checked. So
mistakes are refused before anything is sent, and the cluster needs neither the files nor the agencies' servers.
"""

import json
import logging
import os
import pickle
import shlex
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from cluster.session import TOKEN_ADVICE, changed_environment, client_settings, ensure_listening
from tasks.problems import RefusedError
from tasks.software import differences, installed
from tasks.store.leases import study_of
from tasks.store.objects import Store, shared_settings
from tasks.store.records import (
    Json,
)

if TYPE_CHECKING:
    from tasks.planning.plan import Plan

_PARCEL = "study.plan"  # a line of JSON, then the pickled plan. It goes to the cluster, never to the store
_POLL_SECONDS = 1.0
_LONGEST_POLL_SECONDS = 30.0
_FOLLOW_SECONDS = 600.0  # the patience for a dashboard, while a job is followed
_STOP_SECONDS = 30
_ENDED = ("succeeded", "failed", "stopped")


class Jobs:
    """The Jobs API at a cluster's dashboard address."""

    def __init__(self, address: str) -> None:
        if not address.startswith(("http://", "https://")):
            raise RefusedError(f"--address {address}: jobs go to the cluster's dashboard, as in http://HOST:8265.")
        ensure_listening(address, address)
        self.address = address
        # Ray lets these variables override the address that it is given.
        settings = client_settings() | {"RAY_ADDRESS": None, "RAY_API_SERVER_ADDRESS": None}
        with changed_environment(settings), self._refusing():
            from cluster.dashboard import PatientClient

            for module in ("ray.dashboard.modules.dashboard_sdk", "ray._private.runtime_env.packaging"):
                logging.getLogger(module).setLevel(logging.WARNING)
            self._client = PatientClient(address)

    def submit(self, run_id: str, plan: "Plan", store: Store, flags: Sequence[str] = ()) -> None:
        """`flags` are further ones of `macrofleet run`."""
        store.create()
        command = ["python", "-m", "macrofleet", "run", _PARCEL, "--submitted", run_id, "--address", "auto"]
        # Jobs are sent over HTTP, so the submitter's release of Ray need not be the cluster's.
        software = {name: release for name, release in installed().items() if name != "ray"}
        header = {"software": software, "defaults": shared_settings()}
        with tempfile.TemporaryDirectory() as folder, self._refusing():
            Path(folder, _PARCEL).write_bytes(json.dumps(header).encode() + b"\n" + pickle.dumps(plan))
            try:
                self._client.submit_job(
                    entrypoint=f"exec {shlex.join([*command, '--store', store.location, *flags])}",
                    submission_id=run_id,
                    runtime_env={"working_dir": folder, "env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(_STOP_SECONDS)}},
                    metadata={"store": store.location},
                )
            except RuntimeError as error:
                if f"{run_id} already exists" not in str(error):  # if it does, only the first reply was lost
                    raise

    def find(self, reference: str) -> str:
        """The id of a job: itself, a unique start of it, or the latest of a study or of all (`latest`)."""
        with self._refusing():
            jobs = sorted(self._client.list_jobs(), key=lambda job: job.start_time or 0)
        ids = [job.submission_id for job in jobs if job.submission_id and "store" in (job.metadata or {})]
        if named := [job for job in ids if reference in ("latest", study_of(job))]:
            return named[-1]
        matches = [job for job in ids if job.startswith(reference)]
        if len(matches) != 1:
            cause = f"{len(matches)} jobs start with" if matches else "No job is named"
            latest = f"The latest is {ids[-1]}." if ids else "It has had no macrofleet job: check --address."
            raise RefusedError(f"{cause} '{reference}' at {self.address}. {latest}")
        return matches[0]

    def describe(self, job: str) -> Json:
        """Its `status` is pending, running, succeeded, failed or stopped."""
        with self._refusing():
            details = self._client.get_job_info(job)
        return {
            "id": job,
            "status": details.status.value.lower(),
            "exit_status": details.driver_exit_code,
            "message": (details.message or "").partition("\n")[0],
            "store": (details.metadata or {}).get("store"),
        }

    def logs(self, job: str, *, follow: bool = False) -> Iterator[str]:
        """Its output so far. With `follow`, then whatever is added until it ends."""
        shown, pause = 0, _POLL_SECONDS
        if follow:
            self._client.patience = _FOLLOW_SECONDS
        while True:
            if follow:
                streamed = 0
                for text in self._client.stream_logs(job):
                    yield text[max(0, shown - streamed) :]
                    streamed += len(text)
                shown = max(shown, streamed)
            # The stream may have broken, or a proxy may not pass streams at all. Only then is the log fetched again.
            last = not follow or self.describe(job)["status"] in _ENDED
            with self._refusing():
                text = self._client.get_job_logs(job)
            yield text[shown:]
            if last:
                return
            shown = max(shown, len(text))
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_POLL_SECONDS)

    def stop(self, job: str) -> Json:
        """Send it SIGTERM, and wait for it to end."""
        with self._refusing():
            self._client.stop_job(job)
        deadline = time.monotonic() + 2 * _STOP_SECONDS
        while (state := self.describe(job))["status"] not in _ENDED and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        return state

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        from ray.exceptions import AuthenticationError

        try:
            yield
        except AuthenticationError:
            raise RefusedError(f"The cluster at {self.address} did not accept this process. {TOKEN_ADVICE}") from None
        except (OSError, RuntimeError, ValueError) as error:
            raise RefusedError(
                f"The Jobs API at {self.address} failed ({error}). Check that this is a Ray dashboard, and is up."
            ) from None


def receive(parcel: str, store: str) -> "Plan":
    """In the job's driver: the plan that was submitted, if this node can run it."""
    header, _, pickled = Path(parcel).read_bytes().partition(b"\n")
    sent = json.loads(header)
    if found := differences(installed(), sent["software"]):
        raise RefusedError(
            f"The cluster's code differs from the submitter's: it has {found}. Submit from the same image or install."
        )
    for name, value in sent["defaults"].items():
        os.environ.setdefault(name, value)
    if not Store(store).exists():
        raise RefusedError(
            f"The cluster cannot see the submitter's store, {store}. Use s3://, or a folder that every node mounts."
        )
    return pickle.loads(pickled)
