"""A data frame as a grid, so that it is read by the same rules as a file; and the formats that hold one frame."""

import datetime
import io
import struct
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.inputs import limits
from tasks.inputs.reading.grid import Cells, Grid
from tasks.problems import RefusedError


def frame_grid(frame: pd.DataFrame, name: str, described: str = "a data frame") -> Grid:
    """An index of whole numbers gives the row numbers of messages. Any other index is read as columns."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or "value")
    if not isinstance(frame, pd.DataFrame):
        raise RefusedError(f"{name} is a {type(frame).__name__}. Give a pandas DataFrame.")
    limits.check_cells(len(frame), len(frame.columns), name)
    depth, index = frame.columns.nlevels, frame.index
    numbered = pd.api.types.is_integer_dtype(index)
    columns = []
    for level, title in enumerate(index.names):
        counts_rows = title is None and numbered and not (len(index) and index.min() >= 1500 and index.max() < 2200)
        if not counts_rows and title not in list(frame.columns):
            columns.append(_column([*[""] * (depth - 1), title], index.get_level_values(level).to_series()))
    for position, titles in enumerate(frame.columns):
        columns.append(_column(list(titles) if depth > 1 else [titles], frame.iloc[:, position]))
    rows = np.concatenate([np.zeros(depth, np.int64), index if numbered else np.arange(1, len(index) + 1)])
    positions = np.arange(-depth, len(index))
    return Grid(name, described, columns, rows, header_rows=depth, positions=positions).without_empty_rows()


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if isinstance(value, pd.Period):
        return value.strftime("%YM%m") if value.freqstr == "M" else str(value)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def mixed_cells(values: list[Any]) -> Cells:
    stored = np.array([value if isinstance(value, int | float) else np.nan for value in values], dtype=np.float64)
    return Cells.of([cell_text(value) for value in values], stored)


def _column(titles: list[Any], values: pd.Series) -> Cells:
    if pd.api.types.is_any_real_numeric_dtype(values) or pd.api.types.is_bool_dtype(values):
        stored = values.to_numpy(dtype=np.float64, na_value=np.nan)
        body = Cells.of(pa.array(stored.astype(bool) if values.dtype == bool else stored, from_pandas=True), stored)
    elif values.dtype == object:
        body = mixed_cells(values.tolist())
    else:
        codes, distinct = pd.factorize(values)
        body = mixed_cells([*distinct.tolist(), None]).take(np.where(codes < 0, len(distinct), codes))
    head = Cells.of([cell_text(title) for title in titles])
    assert body.stored is not None
    return Cells(pa.concat_arrays([head.text, body.text]), np.append(np.full(len(head), np.nan), body.stored))


def read_parquet(content: bytes, name: str) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        limits.check_cells(file.metadata.num_rows, file.metadata.num_columns, name)
        size = sum(file.metadata.row_group(n).total_byte_size for n in range(file.num_row_groups))
        limits.check_bytes(size, limits.UNPACKED_BYTES, f"{name} unpacks to")
        frame = file.read(use_threads=False).to_pandas()
    except (OSError, ValueError, pa.ArrowException) as error:
        raise RefusedError(f"{name} cannot be read as Parquet ({error}). Save it again.") from None
    return frame_grid(_numbered_from_one(frame), name, "Parquet")


def read_stata(content: bytes, name: str) -> Grid:
    try:
        frame = pd.read_stata(io.BytesIO(content))
    except (ValueError, OverflowError, KeyError, struct.error, StopIteration) as error:
        cause = str(error).strip().partition("\n")[0]
        raise RefusedError(f"{name} cannot be read as a Stata file ({cause}). Save it again, or export it.") from None
    return frame_grid(_numbered_from_one(frame), name, "Stata")


def _numbered_from_one(frame: pd.DataFrame) -> pd.DataFrame:
    counts_rows = frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame)))
    return frame.set_axis(frame.index + 1) if counts_rows else frame
