"""The one place that turns a path or URI into an fsspec file system."""

from pathlib import Path

import fsspec

from tasks.problems import RefusedError


def open_location(location: str) -> tuple[fsspec.AbstractFileSystem, str]:
    """The file system and the path inside it. Either kind fails with an `OSError`."""
    scheme, separator, rest = location.partition("://")
    if not separator or scheme == "file":
        return fsspec.filesystem("file"), Path(rest if separator else location).expanduser().resolve().as_posix()
    if scheme != "s3":
        raise RefusedError(f"'{scheme}://' locations are not supported. Use a local path or s3://.")
    bucket = rest.partition("/")[0]
    if not bucket or ":" in bucket or "@" in bucket:  # not echoed, since it may hold a secret
        raise RefusedError(
            "An S3 location is s3://BUCKET/PREFIX, with no host or key in it. "
            "Set AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY in the environment instead."
        )
    from tasks.store.s3 import S3  # slow to import

    return S3.from_environment(), rest.rstrip("/")
