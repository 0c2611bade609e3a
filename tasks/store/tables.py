"""The columns of the result tables, which are public, and their Parquet form."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from estimators.results import QUANTILES

CELL_KEYS = ["quantity", "variable", "shock", "period", "horizon"]

_TIME = pa.timestamp("us", tz="UTC")


def _text(*names: str) -> dict[str, pa.DataType]:
    return dict.fromkeys(names, pa.string())


def _real(*names: str) -> dict[str, pa.DataType]:
    return dict.fromkeys(names, pa.float64())


_FIT = _text("analysis", "country", "variant")
_CELL = _text(*CELL_KEYS) | {"horizon": pa.int64()}
_RANKS = pa.list_(pa.struct({"country": pa.string(), "rank": pa.int64(), "probability": pa.float64()}))

SCHEMAS = {
    name: pa.schema(columns)
    for name, columns in {
        "estimates": _FIT | _CELL | _real("estimate", "sd", *QUANTILES, "rhat", "ess_bulk") | _text("span"),
        "tests": _FIT | _text("test", "variable") | _real("statistic", "p_value") | _text("period"),
        "cross_country": _text("analysis", "variant")
        | _CELL
        | _real("mean", "median", "sd", "min", "max")
        | _text("min_country", "max_country")
        | {"n_countries": pa.int64(), "weighted": pa.bool_()}
        | _text("basis", "missing")
        | _real(*QUANTILES)
        | {"ranks": _RANKS}
        | _text("span"),
        "tasks": _FIT
        | _text("kind")
        | {"chain": pa.int64(), "round": pa.int64()}
        | _text("key", "outcome", "reason", "node")
        | {"attempts": pa.int64(), "started": _TIME, "finished": _TIME}
        | _real("seconds", "cpu_seconds", "peak_memory_mb"),
        "notes": _FIT | _text("level", "message"),
        "inputs": _FIT | _text("sector", "variable", "period") | _real("value"),
        "truth": _text("data", "country") | _CELL | _real("value") | _text("span"),
        "headlines": _FIT | _CELL | {"draws": pa.list_(pa.float64())} | _text("span"),
    }.items()
}


def to_table(name: str, frame: pd.DataFrame) -> pa.Table:
    """`frame` with exactly the table's columns, null where it has none. Only `tests` may bring more."""
    schema = SCHEMAS[name]
    extra = sorted(set(frame.columns) - set(schema.names))
    if extra and name != "tests":
        raise ValueError(f"{name} has no column {extra[0]}")
    columns = {
        field.name: pa.array(frame[field.name], field.type, from_pandas=True)
        if field.name in frame and frame[field.name].notna().any()
        else pa.nulls(len(frame), field.type)
        for field in schema
    }
    return pa.table(columns | {column: pa.array(frame[column].tolist(), from_pandas=True) for column in extra})


def with_later_columns(name: str, table: pa.Table) -> pa.Table:
    """A table from an earlier release, with nulls in the columns that have been added since."""
    for field in SCHEMAS[name]:
        if field.name not in table.column_names:
            table = table.append_column(field, pa.nulls(len(table), field.type))
    return table


def fill_columns(table: pa.Table, values: Mapping[str, str | None]) -> pa.Table:
    """Put a constant in the null cells of each named column."""
    for column, value in values.items():
        if value is not None:
            table = table.set_column(table.column_names.index(column), column, table[column].fill_null(value))
    return table


def parquet_writer(sink: object, schema: pa.Schema) -> pq.ParquetWriter:
    keys = [field.name for field in schema if not pa.types.is_floating(field.type)]
    return pq.ParquetWriter(sink, schema, use_dictionary=keys)


def encode_table(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with parquet_writer(sink, table.schema) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()


def decode_table(content: bytes, columns: list[str] | None = None) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(columns, use_threads=False)


def decode_row_groups(content: bytes) -> Iterator[pa.Table]:
    file = pq.ParquetFile(pa.BufferReader(content))
    return (file.read_row_group(group, use_threads=False) for group in range(file.num_row_groups))


def keep_rows(table: pa.Table, **wanted: Sequence[str | int]) -> pa.Table:
    """The rows whose columns have one of the `wanted` values."""
    for column, values in wanted.items():
        table = table.filter(pc.is_in(table[column], pa.array(values).cast(table[column].type)))
    return table


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Whole numbers stay whole where some are null."""
    return table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get, use_threads=False)
