"""A run's tables, written and read a row group at a time, so that no process holds a whole one.

A row group holds whole fits. So whatever is true of one fit's rows can be worked out from a single piece, and the
groups' statistics tell a reader which ones cannot hold the analysis or the country that it wants.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tasks.problems import RefusedError, suggest
from tasks.store.blocks import CheckedFile
from tasks.store.tables import keep_rows, parquet_writer, with_later_columns

Wanted = Mapping[str, Sequence[str | int]]  # the values to keep, by column

_GROUP_BYTES = 2**23  # in memory: some 50,000 estimates
_GROUP_FITS = 200


def write_pieces(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    """Small tables share a row group, and none is split between two."""
    with parquet_writer(path, schema) as writer:
        for group in _grouped(tables):
            writer.write_table(group, row_group_size=len(group))


def _grouped(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    group: list[pa.Table] = []
    size = 0
    for table in filter(len, tables):
        group.append(table)
        size += table.get_total_buffer_size()
        if size >= _GROUP_BYTES or len(group) >= _GROUP_FITS:
            yield pa.concat_tables(group)
            group, size = [], 0
    if group:
        yield pa.concat_tables(group)


class TableReader:
    def __init__(self, name: str, file: CheckedFile) -> None:
        self._name = name
        self._file = pq.ParquetFile(file, pre_buffer=False)
        self._stored_columns = self._file.schema_arrow.names
        self.empty = with_later_columns(name, self._file.schema_arrow.empty_table())

    def pieces(self, wanted: Wanted, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """The wanted rows of each row group that has any."""
        known = self.empty.column_names
        if unknown := [column for column in wanted if column not in known]:
            raise RefusedError(f"The table has no column '{unknown[0]}'. {suggest(unknown[0], known)}")
        values = {column: pa.array(given).cast(self.empty[column].type).to_pylist() for column, given in wanted.items()}
        columns = known if columns is None else columns
        for group in range(self._file.num_row_groups):
            if not self._may_hold(group, values):
                continue
            if wanted and not len(keep_rows(self._read(group, list(wanted)), **wanted)):  # keys decode quickly
                continue
            yield keep_rows(self._read(group, [*columns, *wanted]), **wanted).select(columns)

    def _read(self, group: int, columns: Sequence[str]) -> pa.Table:
        stored = [column for column in self._stored_columns if column in columns]
        table = self._file.read_row_group(group, stored or self._stored_columns[:1], use_threads=False)
        for column in set(columns) - set(stored):
            table = table.append_column(self.empty.field(column), pa.nulls(len(table), self.empty[column].type))
        return table

    def _may_hold(self, group: int, wanted: Wanted) -> bool:
        metadata = self._file.metadata.row_group(group)
        for position in range(metadata.num_columns):
            chunk = metadata.column(position)
            if (values := wanted.get(chunk.path_in_schema)) is None:
                continue
            known = chunk.statistics
            has_range = known is not None and known.has_min_max
            if has_range and not any(value is None or known.min <= value <= known.max for value in values):
                return False
        return metadata.num_rows > 0
