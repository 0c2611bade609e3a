"""The files of MATLAB, Dynare, R, gretl and Excel 2003."""

import bz2
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest
import rdata
from scipy.io import savemat

from tasks.problems import RefusedError

EXPECTED = {("a", "ZZZ", "1999Q4"): 1.5, ("a", "ZZZ", "2000Q2"): 3} | {
    ("b", "ZZZ", period): n for n, period in enumerate(["1999Q4", "2000Q1", "2000Q2"], 4)
}
A, B = np.array([1.5, np.nan, 3]), np.array([4, 5, 6])

# As R writes ts(cbind(a = c(1.5, NA, 3), b = 4:6), start = c(1999, 4), frequency = 4), with spaces for line ends.
R_SERIES = """
A 3 262658 197888 5 UTF-8 782 6 1.5 NA 3 4 5 6 1026 1 262153 3 dim 13 2 3 2 1026 1 262153 8 dimnames 19 2 254 16 2
262153 1 a 262153 1 b 1026 1 262153 3 tsp 14 3 1999.75 2000.25 4 1026 1 262153 5 class 16 3 262153 3 mts 262153 2 ts
262153 6 matrix 254
"""
GRETL = """<?xml version="1.0"?><!DOCTYPE gretldata SYSTEM "gretldata.dtd">
<gretldata frequency="4" startobs="1999:4" type="time-series">
<variables><variable name="a"/><variable name="b"/></variables>
<observations><obs>1.5 4 </obs><obs>NA 5 </obs><obs>3 6 </obs></observations></gretldata>"""


def mat(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        mat({"a": A, "b": B[:, None], "rho": 0.9}),
        mat({"a": A, "b": B.astype(float)}, format="4"),
        mat({"data": {"a": A, "b": B}}, do_compression=True),
        mat({"y": np.column_stack([A, B]), "names": np.array(["a", "b"], dtype=object)}),
        "% Two series\na = [\n 1.5\n NaN % lost\n 3\n];\nb = [4, 5 ...\n 6]';",
    ],
    ids=range(5),
)
def test_matlab(read, content):
    assert read(content, start="1999Q4") == EXPECTED


def test_a_script_may_pick_a_matrix_apart_and_date_itself(read):
    script = "m = [1.5 4 NaN 5 3 6];\nINIT__ = '1999Q4';\nm = reshape(m, 2, 3)';\na = m(:,1); b = m(1:end, 2);"
    assert read(script) == EXPECTED


def test_vectors_of_another_length_are_never_aligned_by_guess(read, warnings):
    content = mat({"a": A, "b": B, "c": [np.nan, 7, 8, 9]})
    assert read(content, start="1999Q4") == EXPECTED
    assert "'sheet: c'" in warnings(content, start="1999Q4")
    assert read(content, start=2000, sheet="c") == {("c", "ZZZ", str(1994 + n)): n for n in (7, 8, 9)}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("text", ["\n".join([*R_SERIES.split(), ""]), GRETL], ids=["R", "gretl"])
def test_series_that_carry_their_first_period(read, text, pack):
    assert read(pack(text.encode())) == EXPECTED


def test_r_data_frames(read, tmp_path):
    frame = pd.DataFrame({"period": [1999.75, 2000, 2000.25], "a": A, "b": B.astype(float)})
    rdata.write_rda(tmp_path / "two.rda", {"first": frame, "second": frame.head(2)})
    with pytest.raises(RefusedError, match="'first', 'second'"):
        read((tmp_path / "two.rda").read_bytes())
    assert read((tmp_path / "two.rda").read_bytes(), sheet="first") == EXPECTED


def test_excel_2003_xml_with_skipped_and_merged_cells(read):
    def cell(value, attributes=""):
        kind = "String" if isinstance(value, str) else "Number"
        return f'<Cell {attributes}><Data s:Type="{kind}">{value}</Data></Cell>'

    rows = [
        cell("country") + cell("year") + cell("a") + cell("b"),
        cell("Peru", 's:MergeDown="1"') + cell(2001) + cell(1.234, 's:Index="4"'),
        cell(2002, 's:Index="2"') + cell(2) + cell(".."),
    ]
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    table = "".join(f"<Row>{row}</Row>" for row in rows)
    sheet = f'<Worksheet s:Name="A"><Table>{table}</Table></Worksheet>'
    text = f'<Workbook xmlns="{space}" xmlns:s="{space}">{sheet}</Workbook>'
    assert read(text) == {("b", "PER", "2001"): 1.234, ("a", "PER", "2002"): 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 7.3 MAT-file", "MATLAB 7.3 file. In MATLAB, save it again"),
        (b"# Created by Octave 7", "Octave's own format"),
        (b"New MicroTSP Workfile", "EViews"),
        (b"<table><tr>", "save it as xlsx"),
        (mat({"a": A})[:-9], "cannot be read as a MATLAB file"),
        (mat({"rho": 0.9}), "holds no vectors"),
        ("a = [1 2 3];\n\nb = log(a);", r"line 3: 'b = log\(a\)' is more than a table of numbers"),
        ("a = [1 - 2];", "line 1"),
        (b"X\n\x00\x00\x00\x03 cut short", "cannot be read as an R file"),
        (GRETL[:-30], "cannot be read as a gretl file"),
        (GRETL.replace('SYSTEM "gretldata.dtd"', '[<!ENTITY a "b">]'), "declares XML entities"),
    ],
    ids=range(11),
)
def test_what_is_not_read_is_named(read, content, message):
    with pytest.raises(RefusedError, match=message):
        read(content)
