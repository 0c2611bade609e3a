"""A client of Ray's Jobs API that outlasts a restart of the dashboard, or of a proxy before it."""

import asyncio
import logging
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import aiohttp
from ray.exceptions import AuthenticationError
from ray.job_submission import JobSubmissionClient

FIRST_CONTACT_SECONDS = 15.0
LONGEST_PAUSE = 10.0

_PASSING_STATUS = (408, 429, 500, 502, 503, 504)
_REQUEST_SECONDS = (10, 120)  # to connect, and of silence
_STREAM_SILENCE_SECONDS = 300  # a run says something every half minute


class PatientClient(JobSubmissionClient):
    patience = FIRST_CONTACT_SECONDS

    def _do_request(self, method: str, endpoint: str, **options: Any) -> Any:
        """Ray's own has no time limit and tries once. A job has its id, so a repeated request cannot start two."""
        deadline, pause = time.monotonic() + self.patience, 0.25
        while True:
            try:
                response = super()._do_request(method, endpoint, timeout=_REQUEST_SECONDS, **options)
                is_verdict = response.status_code == 500 and method != "GET"  # so Ray refuses a job
                if response.status_code not in _PASSING_STATUS or is_verdict:
                    return response
                cause = f"HTTP {response.status_code}"
            except AuthenticationError:  # a kind of ConnectionError, but one that waiting does not mend
                raise
            except OSError as error:
                cause = type(error).__name__
            if time.monotonic() + pause > deadline:
                raise OSError(f"{cause}, for {self.patience:.0f} s")
            if pause == 1:
                message = "The dashboard does not answer (%s). Trying again for up to %.0f s."
                logging.getLogger("macrofleet").warning(message, cause, self.patience)
            time.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE)

    def stream_logs(self, job: str) -> Iterator[str]:
        """The log from its start, as it is written. Ends when the job does, or when the connection breaks."""
        stream = self.tail_job_logs(job)
        with closing(asyncio.new_event_loop()) as loop:
            step = None
            try:
                while True:
                    step = loop.create_task(_next_text(stream))
                    if (text := loop.run_until_complete(step)) is None:
                        return
                    yield text
            finally:
                if step and step.cancel():  # by Ctrl-C
                    loop.run_until_complete(asyncio.wait([step]))
                loop.run_until_complete(stream.aclose())


async def _next_text(stream: Any) -> str | None:
    try:
        async with asyncio.timeout(_STREAM_SILENCE_SECONDS):
            return await anext(stream, None)
    except (aiohttp.ClientError, OSError, RuntimeError):
        return None
