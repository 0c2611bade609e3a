"""Regrouping rows by their keys through scratch files, so that only one share of the keys is in memory at a time."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.store.tables import to_frame


class Shuffle:
    """Rows with equal `keys` end in the same one of `shares`, in the order in which they were added."""

    def __init__(self, folder: Path, keys: Sequence[str], shares: int) -> None:
        folder.mkdir()
        self._paths = [folder / str(share) for share in range(shares)]
        self._keys = list(keys)
        self._schema: pa.Schema | None = None

    def add(self, rows: pa.Table) -> None:
        self._schema = rows.schema
        hashes = pd.util.hash_pandas_object(to_frame(rows.select(self._keys)), index=False).to_numpy()
        shares = (hashes % np.uint64(len(self._paths))).astype(int)
        ordered = rows.take(np.argsort(shares, kind="stable")).combine_chunks()
        counts = np.bincount(shares, minlength=len(self._paths))
        for path, first, count in zip(self._paths, counts.cumsum() - counts, counts, strict=True):
            if count:
                # A stream for each addition, so that no file need stay open.
                options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
                with path.open("ab") as file, pa.ipc.new_stream(file, rows.schema, options=options) as stream:
                    stream.write_table(ordered.slice(first, count))

    def read(self, share: int) -> pd.DataFrame | None:
        """None if no row fell to it."""
        path, tables = self._paths[share], []
        if not path.exists():
            return None
        with pa.OSFile(str(path)) as file:
            while file.tell() < file.size():
                tables.append(pa.ipc.open_stream(file, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all())
        return to_frame(pa.concat_tables(tables).combine_chunks())
