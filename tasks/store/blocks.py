"""Reading part of a large object, checked as strictly as the whole: its record has a digest for each block."""

import hashlib
import io
from collections.abc import Iterable
from functools import lru_cache, partial
from pathlib import Path

from tasks.store.objects import DamagedError, Store, digest
from tasks.store.records import Blocks

BLOCK_BYTES = 2**22


def describe_file(path: Path) -> tuple[str, Blocks]:
    """The digest of the whole, and those of its blocks."""
    with path.open("rb") as file:
        return _describe(iter(partial(file.read, BLOCK_BYTES), b""))


def describe_object(store: Store, name: str, expected_digest: str) -> Blocks:
    """For an object that was stored with no digests of blocks. This reads all of it, a block at a time."""
    size = store.sizes(name.rpartition("/")[0]).get(name, 0)
    starts = range(0, size, BLOCK_BYTES)
    whole, blocks = _describe(store.read_range(name, start, start + BLOCK_BYTES) for start in starts)
    if whole != expected_digest:
        raise DamagedError(name)
    return blocks


def _describe(contents: Iterable[bytes]) -> tuple[str, Blocks]:
    whole, blocks = hashlib.sha256(), Blocks(bytes=0, block_bytes=BLOCK_BYTES, sha256=[])
    for content in contents:
        whole.update(content)
        blocks["bytes"] += len(content)
        blocks["sha256"].append(digest(content))
    return whole.hexdigest(), blocks


class CheckedFile(io.RawIOBase):
    """A stored object as a file to read. A block that fails its digest raises `DamagedError`."""

    def __init__(self, store: Store, name: str, blocks: Blocks) -> None:
        self._size, self._block_bytes = blocks["bytes"], blocks["block_bytes"]
        self._position = 0
        self._block = lru_cache(maxsize=3)(partial(_read_block, store, name, blocks))

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        stop = self._size if size < 0 else min(self._size, self._position + size)
        parts = []
        while self._position < stop:
            number, offset = divmod(self._position, self._block_bytes)
            parts.append(memoryview(self._block(number))[offset : offset + stop - self._position])
            self._position += len(parts[-1])
        return b"".join(parts)


def _read_block(store: Store, name: str, blocks: Blocks, number: int) -> bytes:
    start = number * blocks["block_bytes"]
    content = store.read_range(name, start, start + blocks["block_bytes"])
    if digest(content) != blocks["sha256"][number]:
        raise DamagedError(name)
    return content
