"""Objects on S3, where an upload appears whole or not at all."""

import errno
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any, Self

import aiohttp
from aiobotocore.session import AioSession  # type: ignore[import-untyped]
from botocore import exceptions as boto
from fsspec.asyn import sync
from s3fs import S3FileSystem

from tasks.problems import BusyError, RefusedError

_BROKEN_CONNECTION = (
    boto.ConnectionError,
    boto.HTTPClientError,
    boto.IncompleteReadError,
    boto.FlexibleChecksumError,
    aiohttp.ClientError,
)
_BUSY_STATUS = (429, 503)
_PASSING_STATUS = (408, 500, 502, 504)
_PASSING_CODES = ("SlowDown", "InternalError", "ServiceUnavailable", "RequestTimeout")  # of one key among many
_THREADS = 32  # requests spend their time waiting


class S3(S3FileSystem):
    """s3fs that fails with `OSError` only, and with `ConnectionError` where another try may succeed."""

    cachable = False  # a cached instance would keep the endpoint and keys of an earlier environment
    retries = 2

    @classmethod
    def from_environment(cls) -> Self:
        """With the endpoint and credentials of this process's environment."""
        session = AioSession()
        try:
            # Short of keys, botocore would ask the cloud metadata address. Here it does so only on request.
            if os.environ.get("AWS_EC2_METADATA_DISABLED", "").lower() != "false":
                session.get_component("credential_provider").remove("iam-role")
        except boto.BotoCoreError as error:
            raise RefusedError(f"The AWS settings cannot be used ({error}). Check AWS_PROFILE and ~/.aws.") from None
        settings = {"retries": {"total_max_attempts": 2, "mode": "standard"}, "max_pool_connections": 2 * _THREADS}
        # Some servers reject the checksum that botocore adds to uploads. The store has digests of its own.
        for option in ("request_checksum_calculation", "response_checksum_validation"):
            settings[option] = os.environ.get(f"AWS_{option.upper()}") or "when_required"
        return cls(
            session=session,
            use_listings_cache=False,  # or one process would miss what another has just written
            max_concurrency=1,  # or each read would first ask for the object's size
            config_kwargs=settings,
        )

    async def _call_s3(self, *arguments: Any, **options: Any) -> Any:
        with _as_os_errors():
            return await super()._call_s3(*arguments, **options)

    async def _cat_file(self, *arguments: Any, **options: Any) -> bytes:
        with _as_os_errors():  # the body is read after the call has returned
            return await super()._cat_file(*arguments, **options)

    def listing(self, folder: str, delimiter: str) -> list[dict[str, Any]]:
        """Unlike `ls`, this does not go on to list the whole parent of a folder that is absent."""
        return sync(self.loop, self._lsdir, folder, delimiter=delimiter)

    def delete_objects(self, paths: list[str]) -> None:
        """In one request. Unlike `rm`, this does not pass over the keys that the server failed to delete."""
        bucket = self.split_path(paths[0])[0]
        request = {"Objects": [{"Key": self.split_path(path)[1]} for path in paths], "Quiet": True}
        reply = sync(self.loop, partial(self._call_s3, "delete_objects", Bucket=bucket, Delete=request))
        for error in reply.get("Errors", []):
            if error.get("Code") != "NoSuchKey":
                kind = BusyError if error.get("Code") in _PASSING_CODES else PermissionError
                raise kind(f"{error.get('Key')}: {error.get('Message') or error.get('Code')}")


class Bucket:
    threads = _THREADS
    deleted_at_once = 1000  # the protocol's limit

    def __init__(self, filesystem: S3) -> None:
        self._filesystem = filesystem
        self._deletes_in_bulk = True

    def get(self, path: str) -> bytes:
        return self._filesystem.cat_file(path)

    def get_range(self, path: str, start: int, stop: int) -> bytes:
        return self._filesystem.cat_file(path, start=start, end=stop)

    def put(self, path: str, content: bytes | Path) -> None:
        if isinstance(content, bytes):
            self._filesystem.pipe_file(path, content)
        else:
            self._filesystem.put_file(str(content), path)

    def children(self, folder: str) -> list[str]:
        names = (entry["name"].removeprefix(folder).strip("/") for entry in self._filesystem.listing(folder, "/"))
        return [name for name in names if name]

    def sizes(self, folder: str) -> dict[str, int]:
        entries = self._filesystem.listing(folder, "")
        return {entry["name"]: entry["size"] for entry in entries if not entry["name"].endswith("/")}

    def delete(self, paths: list[str]) -> None:
        if len(paths) == 1:
            self._delete_one(paths[0])
            return
        if self._deletes_in_bulk:
            try:
                self._filesystem.delete_objects(paths)
                return
            except (ConnectionError, TimeoutError, PermissionError):
                raise
            except OSError as error:  # this request must carry a checksum, which some servers do not know
                self._deletes_in_bulk = False
                message = "The server refuses to delete many objects in one request (%s). They go one by one."
                logging.getLogger("macrofleet").warning(message, error.strerror or error)
        with ThreadPool(self.threads) as pool:
            pool.map(self._delete_one, paths)

    def _delete_one(self, path: str) -> None:
        with suppress(FileNotFoundError):
            self._filesystem.rm_file(path)

    def prune(self, folder: str) -> None:
        """A bucket has no folders to leave empty."""


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except _BROKEN_CONNECTION as error:
        raise ConnectionError(str(error) or type(error).__name__) from None
    except boto.NoCredentialsError:
        raise PermissionError(
            "no credentials were found: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, "
            "or AWS_EC2_METADATA_DISABLED=false to use an instance role"
        ) from None
    except (boto.BotoCoreError, ValueError) as error:
        raise OSError(errno.EINVAL, str(error)) from None
    except OSError as error:
        response = getattr(error.__cause__, "response", {})
        status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
        if status in _BUSY_STATUS:
            raise BusyError(error.strerror or str(error)) from None
        if status == 416:  # the object ends before the range that was asked for
            raise FileNotFoundError(str(error)) from None
        if status in _PASSING_STATUS:
            raise ConnectionError(error.strerror or str(error)) from None
        if response.get("Error", {}).get("Code") == "NoSuchBucket":  # s3fs reports it like an absent object
            raise OSError(errno.EINVAL, "the bucket does not exist") from None
        raise
