import io

import numpy as np
import pandas as pd
import pytest

from tasks.problems import RefusedError
from tasks.store.arrays import decode_arrays, encode_arrays
from tasks.store.objects import DamagedError, Store


def test_arrays_come_back_exactly_and_writable():
    arrays = {
        "matrix": np.array([[np.nan, -np.inf], [1 / 3, -0.0]]).T,
        "single": np.ones((2, 0, 3), dtype=np.float32),
        "count": np.array(2**62 + 1),
        "seeds": np.array([2**64 - 1], dtype=np.uint64),
        "flags": np.array([True, False]),
        "words": np.array(["ρ", "two words"]),
    }
    for name, array in decode_arrays(encode_arrays(arrays)).items():
        np.testing.assert_array_equal(array, arrays[name], strict=True)
        assert array.flags.writeable
        assert array.flags.c_contiguous
    with pytest.raises(TypeError, match="can be stored"):
        encode_arrays({"objects": np.array([{}])})


def test_draws_are_plain_parquet_with_a_row_each():
    draws = {"none": np.empty((0, 2)), "path": np.arange(12.0).reshape(3, 2, 2)}
    content = encode_arrays(draws, row_per_draw=True)
    assert pd.read_parquet(io.BytesIO(content))["float64"][1].tolist() == [4, 5, 6, 7]
    assert {name: array.shape for name, array in decode_arrays(content).items()} == {"none": (0, 2), "path": (3, 2, 2)}


def test_a_sound_record_is_never_overwritten_and_a_damaged_one_is_absent(tmp_path):
    store = Store(tmp_path)
    store.write_record("a/done.json", {"value": 1})
    store.write_record("a/done.json", {"value": 2})
    assert store.read_record("a/done.json", dict) == {"value": 1}
    path = tmp_path / "a/done.json"
    for damaged in (path.read_text().replace('"value": 1', '"value": 3'), path.read_text()[:20]):
        path.write_text(damaged)
        assert store.read_record("a/done.json", dict) is None


def test_an_altered_object_is_never_read(tmp_path):
    digest = Store(tmp_path).write("object", b"whole")
    (tmp_path / "object").write_bytes(b"whol")
    with pytest.raises(DamagedError):
        Store(tmp_path).read("object", digest)


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "store.json").write_text('{"format": 99}')
    with pytest.raises(RefusedError, match="format 99"):
        Store(tmp_path).create()
