"""Paths and addresses: finding what they name, and showing them without their credentials."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from tasks.inputs import limits
from tasks.problems import RefusedError
from tasks.store.filesystem import open_location

_USER = re.compile(r"(?<=://)[^/?]*@")
_PARAMETER = re.compile(r"(?<=[?&])([^=&]*=)?([^&]*)")
# Any other parameter might be a key, so its value is never shown or recorded.
_HARMLESS = re.compile(r"(id|format|formatversion|(start|end)period|compress(ed)?|download|raw|c\[\w+\])=", re.I)
_CREDENTIAL = re.compile(r"(.*[-_])?(\w*(key|token|secret)|pass\w*|sig\w*|auth\w*|expires)=|x-(amz|goog)-.*", re.I)


def is_address(location: str) -> bool:
    return location.lower().startswith(("https://", "http://"))


def local_path(reference: str, folder: str | Path) -> Path:
    """Backslashes separate folders, as on Windows, unless a file has them in its name."""
    exact, portable = (Path(folder, os.path.expanduser(text)) for text in (reference, reference.replace("\\", "/")))  # noqa: PTH111
    return exact if os.path.exists(exact) else portable  # noqa: PTH110  Path's own raise on odd names


def locate(reference: str, folder: str) -> str:
    if "://" in reference:
        return reference
    path = local_path(reference, "" if "://" in folder else Path(folder).expanduser())
    return f"{folder.rstrip('/')}/{path.as_posix()}" if "://" in folder and not path.is_absolute() else path.as_posix()


def public(location: str) -> str:
    """The location as it may be shown and recorded."""
    if "://" not in location:
        return location
    base, mark, query = _USER.sub("", location, count=1).partition("#")[0].partition("?")
    return base + _PARAMETER.sub(
        lambda found: found[0] if _HARMLESS.fullmatch(unquote(found[1] or "")) else f"{found[1] or ''}***", mark + query
    )


def identity(address: str) -> str:
    """What stays the same when a key is renewed. It is only ever hashed."""
    base, mark, query = _USER.sub("", address, count=1).partition("#")[0].partition("?")
    return base + _PARAMETER.sub(lambda found: "" if _CREDENTIAL.fullmatch(found[1] or "") else found[0], mark + query)


def file_name(location: str) -> str:
    return public(location).partition("?")[0].rstrip("/").rpartition("/")[2]


def is_absent(location: str) -> bool:
    """Only if it is known to be. Any other fault is for `read_file` to report."""
    if is_address(location) or _USER.search(location):
        return False
    try:
        filesystem, path = open_location(location)
        filesystem.info(path)
    except (OSError, ValueError) as error:
        return isinstance(error, FileNotFoundError)
    return False


def read_file(location: str) -> bytes:
    """Raises FileNotFoundError, since the way out of that depends on who asked."""
    if public(location) != location and _USER.search(location):
        raise RefusedError(f"{public(location)} has credentials in it. Give them in the environment instead.")
    try:
        filesystem, path = open_location(location)
        limits.check_bytes(filesystem.size(path) or 0, limits.FILE_BYTES, f"{location} is")
        return filesystem.cat_file(path)
    except FileNotFoundError:
        raise
    except (OSError, ValueError) as error:
        raise RefusedError(f"{location} cannot be read ({error}). Check that it is a file you may read.") from None
