"""What can be read in one way is read. What can be read in two is refused, with the row and the setting."""

import datetime
import gzip
import io
import re
import zipfile

import pandas as pd
import pytest

from estimators.aggregates import is_aggregate
from tasks.inputs import limits
from tasks.inputs.countries import country_code
from tasks.inputs.panel import Panel
from tasks.problems import RefusedError
from tests.support.files import load, observations, workbook


def series(labels, values=None, separator=";"):
    rows = zip(labels, values or range(1, len(labels) + 1), strict=True)
    return "".join(separator.join(map(str, row)) + "\n" for row in [("period", "x"), *rows])


@pytest.mark.parametrize(
    ("labels", "settings", "expected"),
    [
        ("1995.0 1995.25 1995.75", {}, "1995Q1 1995Q2 1995Q4"),
        ("1995.3 1995.4 1996.1", {}, "1995Q3 1995Q4 1996Q1"),
        ("1995.09 1995.1 1995.11", {}, "1995M09 1995M10 1995M11"),
        ("1995:03 1995:04 1996:01", {}, "1995Q3 1995Q4 1996Q1"),
        ("1995-01 1995-04 1996-01", {}, "1995Q1 1995Q2 1996Q1"),
        ("1995-III 1995-IV 1996-I", {}, "1995Q3 1995Q4 1996Q1"),
        ("19953 19954 19961", {}, "1995Q3 1995Q4 1996Q1"),
        ("199511 199512 199602", {}, "1995M11 1995M12 1996M02"),
        ("34700 34790 34973", {}, "1995Q1 1995Q2 1995Q4"),
        ("01/07/1995 01/07/1996 01/07/1998", {}, "1995 1996 1998"),
        ("01/01/1995 01/04/1995 01/10/1995", {"dates": "day_first"}, "1995Q1 1995Q2 1995Q4"),
        ("1/1/1995 2/1/1995 4/1/1995", {"dates": "month_first"}, "1995M01 1995M02 1995M04"),
        ("1995:1 1995:2 1995:3", {"frequency": "monthly"}, "1995M01 1995M02 1995M03"),
        ("1995Q3 1995Q4 1995", {"frequency": "quarterly"}, "1995Q3 1995Q4"),
        ("1995-03-31T23:59:59 1995-06-30T23:59:59", {}, "1995Q1 1995Q2"),
    ],
)
def test_periods(read, labels, settings, expected):
    found = read(series(labels.split()), **settings)
    assert found == {("x", "ZZZ", period): n for n, period in enumerate(expected.split(), 1)}


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        ("1,234|2,5", {}, [1.234, 2.5]),
        ("1.234|2.5", {}, [1.234, 2.5]),
        ("1,234|1,234,567", {}, [1234, 1234567]),
        ("1.234|1.234,5", {}, [1234, 1234.5]),
        ("1,234|0,123", {}, [1.234, 0.123]),
        ("1,234|987", {"decimal": "point"}, [1234, 987]),
        ("1,234|987", {"decimal": "comma"}, [1.234, 987]),
        ("−1,5E+03|+2", {}, [-1500, 2]),
        ("-999.0|x|7", {"missing": [-999, "x"]}, [7]),
    ],
)
def test_numbers(read, cells, settings, expected):
    values = cells.split("|")
    assert list(read(series(range(2000, 2000 + len(values)), values), **settings).values()) == expected


PANEL = {("x", "AUT", "2000Q4"): 1, ("x", "AUT", "2001Q1"): 2, ("x", "BEL", "2000Q4"): 3, ("x", "BEL", "2001Q1"): 4}
ROWS = "AUT,2000Q4,1\nAUT,2001Q1,2\nBEL,2000Q4,3\nBEL,2001Q1,4\n"


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (f"country,period,x\n,,million\n{ROWS}Total,,10\n", {}),
        (f"Keys,,Output\ncountry,period,x\n{ROWS}country,period,x\nTaken from Eurostat, 2024\n", {}),
        (f"sep=,\nLand,Zeit,x\n{ROWS}", {}),
        (f"Land,Zeit,y\n{ROWS}", {"rename": {"Land": "country", "Zeit": "period", "y": "x"}}),
        (f"country,period,x\n{ROWS}AUT,2000Q4,1.0\n", {}),
        (f"country,period,x\n{ROWS}".replace("BEL", "Belgien"), {"recode": {"country": {"Belgien": "BE"}}}),
        (f"country,period,x\n{ROWS}".encode("utf-16-le"), {}),
        (",country,year,quarter,x\n0,AT,2000,4,1\n1,AT,2001,1,2\n2,BE,2000,4,3\n3,BE,2001,1,4\n", {}),
        ("country,2000,2001\n,Q4,Q1\nAUT,1,2\nBEL,3,4\n", {"rename": {"value": "x"}}),
        ("quarter,x_AUT,x_BEL\n2000Q4,1,3\n2001Q1,2,4\n", {}),
        ("geo,item,2000Q4,2001Q1\nAT,x,1,2\nBE,x,3,4\n", {"variables": "item"}),
        (workbook({"a": [["country", "period", "x"], *(r.split(",") for r in ROWS.split())]}, [(1, 2, 0)]), {}),
        (
            "Title\nunit,geo\\time\t2001Q1 \t2000Q4 \nPC,AT\t2 p\t1 \npc,BE\t4 \t3 e\nA note\n",
            {"rename": {"value": "x"}},
        ),
        ("country,series,2000Q4,2001Q1\nAT,x,1,2\nBE,x,3,4\nTotal,,4,6\n", {}),
        (f"country,period,x\n,transform,5\n{ROWS}Total,8002,10\n", {}),
    ],
    ids=range(15),
)
def test_shapes_that_people_make(read, content, settings):
    assert read(content, **settings) == PANEL


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (series(["01/01/1995", "01/04/1995"]), "row 3: '01/04/1995' may have the day or the month first. Set 'dates: "),
        (series(["13/01/1995", "04/13/1995"]), "is no date with the"),
        (series(["1995:1", "1995:2"]), "row 2: '1995:1' may be a quarter or a month. Set 'frequency: "),
        (series(["1995Q4", "1995"]), "row 3: '1995' is among quarterly periods. Keep one kind, as with 'frequency: "),
        (series(["1995Q4", "1995Q5"]), "row 3: '1995Q5' is not a period"),
        (series(["spring", "1995Q2"]), "row 2: 'spring' is not a period"),
        (series(["Jan-01", "Jan-02"]), "row 2: 'Jan-01' may hold a day or a two-digit year"),
        (series(["1995Q4", ""]), "row 3: 'period' is empty"),
        (series(["1995-01-02", "1995-01-03", "1995-02-01"]), "has several dates a month"),
        (series(["1994-12-31T23:00:00Z", "1995-03-31T22:00:00Z"]), "row 2: '1994-12-31T23:00:00Z' is the next month's"),
        (series([2000, 2001], ["987", "1,234"]), "row 3: 'x' is '1,234', where the mark may stand for decimals or"),
        (series([2000, 2001], ["987", "1.234"]), "Set 'decimal: point' or 'decimal: comma'"),
        (series([2000, 2001], ["1.1", '"1,234"'], ","), "row 3: 'x' is '1,234'"),
        (
            series([2000, 2001, 2002], ["1.1", "1,2", "1.3"]),
            "row 3: 'x' is '1,2', but the decimal mark here is a point",
        ),
        (series([2000, 2001], ["1", "5.2¹"]), "row 3: 'x' is '5.2¹', which is not a finite number"),
        (series([2000, 2001], ["1", "inf"]), "row 3: 'x' is 'inf'"),
        (series([2000, 2001], ["1", "5%"]), "row 3: 'x' is '5%'"),
        (series([2000, 2001], ["1", "1,234.5"], ","), "row 3: it has 3 fields, but the header has 2"),
        ("period,x,y\n2000,1,2\n2001,2\n2002,1,2\n", "row 3: it has 2 fields, but the header has 3"),
        ("period,x,y\n2000,1,2\n2001,1,234,\n2002,1,\n", "row 3: it has 4 fields"),
        ('period,x,note\n2000,1,"a\n2001,2,b\n2002,3,c"\n', "line 2: a field does not end"),
        (f"country,period,x\n{ROWS}AT,2000Q4,7\n", "row 6: AUT 2000Q4 appears a second time, with 7 where row 2 has 1"),
        ("period,unit,x\n2000,EUR,1\n2000,USD,2\n", "'unit' has EUR, USD. Keep one with 'filter: {unit: EUR}'"),
        (f"country,period,x\n{ROWS},2001Q2,5\n", "row 6: 'country' is empty"),
        ("period,x,x\n2000,1,2\n2001,1,2\n", "two columns are named 'x'"),
        ("period,x,y\n2000,1,2\n\nperiod,y,x\n2001,2,1\n", "row 4: a second table starts here"),
        ("country,2000,,2001,\nAUT,1,2,3,4\n", "column 3 has numbers but no heading"),
        ("a,b\n1,2\n", "has no dates"),
        ("country,period,x\n", "has no rows of data"),
        ("", "is empty"),
        ("<!DOCTYPE html><html>", "is a web page"),
        (gzip.compress(ROWS.encode(), mtime=0)[:-9], "cannot be unpacked"),
        (b"PAR1 cut short", "cannot be read as Parquet"),
        (b"<stata_dta><header><release>118", "cannot be read as a Stata file"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot be read as a workbook"),
    ],
    ids=range(35),
)
def test_refusals(read, content, message):
    with pytest.raises(RefusedError, match=re.escape(message)):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (series([34700, 34790]), "34700 is 1995-01-01"),
        (series([2000, 2001]), "labelled ZZZ"),
        (f"country,period,x\n{ROWS}Frnace,2000Q4,1", "no country is known as 'Frnace'"),
        (f"country,period,é\n{ROWS}".encode("cp1252"), "read as windows-1252"),
        (f"country,period,x\n{ROWS}{ROWS}", "given twice, first in row 6"),
    ],
    ids=range(5),
)
def test_every_guess_is_owned_up_to(tmp_path, content, message):
    assert message in " ".join(load(tmp_path / "a.csv", content).warnings)


def test_a_named_code_page_is_used(read):
    assert ("ввп", "AUT", "2000Q4") in read(f"country,period,ввп\n{ROWS}".encode("cp1251"), encoding="cp1251")


def test_a_bad_cell_matters_only_to_the_series_that_has_it(tmp_path):
    panel = load(tmp_path / "a.csv", f"country,period,x\n{ROWS}BEL,2001Q2,12abc").panel
    assert panel.histories("AUT")[None].column("x")[:2].tolist() == [1, 2]
    with pytest.raises(RefusedError, match="row 6: 'x' is '12abc'"):
        panel.histories("BEL")[None].column("x")


def test_a_stored_number_is_never_read_through_a_locale(read):
    rows = [["date", "x"], [datetime.date(2000, 1, 1), 1.234], [datetime.date(2001, 1, 1), "2,5"]]
    assert list(read(workbook({"a": rows})).values()) == [1.234, 2.5]


def test_other_dates_and_trends_do_not_take_the_place_of_the_period(read):
    released = read("period,date,x\n2000,2001-03-31,1\n2001,2002-03-31,2\n")
    assert released == {("x", "ZZZ", "2000"): 1, ("x", "ZZZ", "2001"): 2}
    assert read(",time\n2000Q1,1\n2000Q2,2\n") == {("time", "ZZZ", "2000Q1"): 1, ("time", "ZZZ", "2000Q2"): 2}


def test_states_are_not_taken_for_countries(read):
    rows = "".join(f"{state},{year},1\n" for state in ("CA", "DE", "NY", "TX") for year in (2000, 2001))
    assert {key[1] for key in read(f"country,year,x\n{rows}")} == {"CA", "DE", "NY", "TX"}


def test_aggregates_are_known_as_such():
    names = ["U2", "Euro area (19 countries)", "European Union - 27 countries (from 2020)", "OECD - Total", "HIC"]
    assert [country_code(name) for name in names] == ["EA", "EA19", "EU27_2020", "OECD", "HIC"]
    assert all(is_aggregate(country_code(name)) for name in names)
    assert not any(map(is_aggregate, ["EST", "ESP", "XAA", "ZZZ"]))


def test_a_series_with_years_for_its_index():
    panel = Panel.from_frame(pd.Series([1.0, 2.0], index=range(2000, 2002), name="x"), "frame")
    assert observations(panel) == {("x", "ZZZ", "2000"): 1, ("x", "ZZZ", "2001"): 2}


def test_sizes_past_the_limits_are_refused(read, monkeypatch):
    far = io.BytesIO()
    with zipfile.ZipFile(far, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.writestr("xl/worksheets/sheet1.xml", '<c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c>')
    with pytest.raises(RefusedError, match="1,048,576 rows by 16,384 columns"):
        read(far.getvalue())
    with pytest.raises(RefusedError, match="30,001 columns"):
        read("period" + ",x" * 30_000)
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * 200_000)
    for content, message in [
        (b"0" * 20_000, "is more than the limit of 0.01 MB"),
        (gzip.compress(b"0" * 200_000), "unpacks to more than the limit of 0.1 MB"),
        (packed.getvalue(), "unpacks to more than the limit of 0.1 MB"),
    ]:
        with pytest.raises(RefusedError, match=message):
            read(content)
