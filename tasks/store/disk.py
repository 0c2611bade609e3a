"""Objects on a disk, where it takes a rename to make one appear whole."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path


class Disk:
    threads = 1
    deleted_at_once = 256

    def get(self, path: str) -> bytes:
        return Path(path).read_bytes()

    def get_range(self, path: str, start: int, stop: int) -> bytes:
        with Path(path).open("rb") as file:
            file.seek(start)
            return file.read(stop - start)

    def put(self, path: str, content: bytes | Path) -> None:
        """There is no fsync. What a power cut truncates fails its digest, and is computed again."""
        partial = Path(f"{path}.{secrets.token_hex(8)}.partial")
        try:
            partial.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, bytes):
                partial.write_bytes(content)
            else:
                shutil.copyfile(content, partial)
            partial.replace(path)
        except BaseException:
            with suppress(OSError):
                partial.unlink()
            raise

    def children(self, folder: str) -> list[str]:
        try:
            return [path.name for path in Path(folder).iterdir()]
        except FileNotFoundError:
            return []

    def sizes(self, folder: str) -> dict[str, int]:
        sizes = {}
        for parent, _, names in os.walk(folder):
            for path in (Path(parent, name) for name in names):
                with suppress(FileNotFoundError):  # renamed since it was listed
                    sizes[path.as_posix()] = path.stat().st_size
        return sizes

    def delete(self, paths: list[str]) -> None:
        for path in paths:
            Path(path).unlink(missing_ok=True)

    def prune(self, folder: str) -> None:
        with suppress(OSError):  # it is not empty
            Path(folder).rmdir()
