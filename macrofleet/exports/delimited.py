"""A table as CSV, a piece at a time. Numbers have the fewest digits that read back exactly."""

from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from tasks.store.tables import to_frame


def write_csv(path: Path, pieces: Iterable[pa.Table]) -> None:
    """The first piece gives the header. The byte-order mark tells a spreadsheet that this is UTF-8."""
    with path.open("wb") as file:
        for number, piece in enumerate(pieces):
            if number == 0:
                file.write(",".join(_quoted(pa.array(piece.column_names)).to_pylist()).encode("utf-8-sig") + b"\n")
            cells = [_as_text(column.combine_chunks()).fill_null("") for column in piece.columns]
            lines = pc.binary_join_element_wise(*cells, ",")
            if len(lines):
                text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
                file.writelines([text[0].as_buffer(), b"\n"])


def _as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_string(column.type):
        coded = column.dictionary_encode()
        # A spreadsheet would run such a cell as a formula.
        labels = pc.replace_substring_regex(coded.dictionary, r"^([=+\-@\t\r])", r"'\1")
        return _quoted(labels).take(coded.indices)
    if pa.types.is_integer(column.type):
        return column.cast(pa.string())
    if pa.types.is_floating(column.type):
        text = pc.if_else(pc.is_nan(column), None, column).cast(pa.string())
        if not pc.any(pc.equal(pc.floor(column), column)).as_py():
            return text
        is_whole = pc.ascii_is_decimal(pc.ascii_ltrim(text, "-"))  # and must still be read back as a real number
        return pc.if_else(is_whole, pc.binary_join_element_wise(text, ".0", ""), text)
    values = to_frame(pa.table({"values": column}))["values"]
    return _quoted(pa.array(values.astype(object).map(str, na_action="ignore"), pa.string(), from_pandas=True))


def _quoted(text: pa.Array) -> pa.Array:
    enclosed = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, r'[",\r\n]'), enclosed, text)
