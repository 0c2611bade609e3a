"""The files beside a model, which are all that its script can read."""

import codecs
import posixpath
from collections.abc import Callable

from estimators.dynare.tokens import ModelError

Fetch = Callable[[str], bytes | None]  # the content at a path below the model's folder, or None if there is no file


class Folder:
    """Finds files in the model's folder, and then in the folders below it that the script has added to its path."""

    def __init__(self, fetch: Fetch) -> None:
        self._fetch = fetch
        self._found: dict[str, bytes | None] = {}
        self._current = "."
        self._added: list[str] = []
        self._overwritten: set[str] = set()

    def mark_overwritten(self, name: str) -> None:
        self._overwritten.add(self._from_current(name))

    def add_to_path(self, folder: str) -> None:
        if (path := self._from_current(folder)) not in self._added:
            self._added.append(path)

    def change_to(self, folder: str) -> None:
        self._current = self._from_current(folder)

    def find(self, *names: str) -> tuple[str, bytes] | None:
        """The path and content of the first of `names` that exists."""
        for folder in (self._current, *self._added):
            for name in names:
                path = _join(folder, name)
                if path in self._overwritten:
                    raise ModelError(
                        f"'{path}' is saved by the script, but nothing is saved here. Keep the values in variables."
                    )
                if path not in self._found:
                    self._found[path] = self._fetch(path) if _is_inside(path) else None
                if (content := self._found[path]) is not None:
                    return path, content
        return None

    def require(self, *names: str) -> tuple[str, bytes]:
        if found := self.find(*names):
            return found
        if not _is_inside(path := self._from_current(names[0])):
            raise ModelError(f"'{path}' is outside the model's folder, so it is not read. Move it there, or below.")
        raise ModelError(f"there is no file '{names[0]}' in the model's folder. Put it there, or correct the name.")

    def _from_current(self, name: str) -> str:
        return _join(self._current, name)


def text_of(content: bytes) -> str:
    """Code is ASCII, so a wrong guess of a legacy encoding can only garble a comment or a label."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _join(folder: str, name: str) -> str:
    return posixpath.normpath(posixpath.join(folder, name.replace("\\", "/")))


def _is_inside(path: str) -> bool:
    return len(path) < 250 and path.isprintable() and ":" not in path and path.split("/")[0] not in ("", "..")
