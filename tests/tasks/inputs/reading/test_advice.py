"""Every setting that a refusal offers is followed, as written, and must lead to a reading."""

import csv
import re

import pytest
import yaml

from tasks.inputs.source import Source
from tasks.problems import RefusedError
from tests.support.files import lines, load, observations


def offered(refusal):
    settings = re.findall(rf"'((?:{'|'.join(Source.model_fields)}): (?:\{{.*?\}}|\[.*?\]|[^']*))'", str(refusal))
    return [yaml.load(setting, yaml.BaseLoader) for setting in settings]


def readings(path, **settings):
    """The observations at the end of each way out. A way that ends in a refusal without advice raises it."""
    try:
        return [observations(load(path, **settings).panel)]
    except RefusedError as refusal:
        ways = offered(refusal)
        if not ways or any(way.keys() <= settings.keys() for way in ways):
            raise
    return [found for way in ways for found in readings(path, **settings, **way)]


DAYS = " / ".join(f"2001-01-{day:02},{day}" for day in range(1, 32))


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("Title,x / 2001,1 / 2001 Q1,2 / 2001 Q2,3 / 2001 JAN,4 / 2001 FEB,5 / 2001 MAR,6", [3, 2, 1]),
        ("period,x / 200101,1 / 200102,2 / 200103,3", [3, 3]),
        ("date,x / 01/02/2001,1 / 02/03/2001,2 / 03/04/2001,3", [3, 3]),
        ("date,CA,IN / 2001,1,2 / 2002,3,4", [4, 4]),
        ("date,IL,IN,MN,MO,WI / 2001,1,2,3,4,5 / 2002,1,2,3,4,5", [10, 10, 10]),
        ("date,y_BD,y_FR,y_UK / 2001,1,2,3 / 2002,1,2,3", [6, 6, 6]),
        ("id,year,x / IL,2001,1 / IN,2001,2 / MN,2001,3", [3, 3, 1, 3]),
        ("a,b / 1.5,2 / 3,4", [4]),
        ("obs,a / 1,5 / 2,6", [4]),
        ("Rok,x / 1820,1 / 1870,2 / 1913,3 / 1929,4", [8, 4]),
        (f"date,x / {DAYS}", [1]),
        (
            'Country,Subject,Units,Scale,Notes,2001,2002 / Peru,"Output, real",Change,,a,1,2 / '
            'Peru,"Output, real",US$: level,Billions,,3,4 / Peru,People,Persons,Millions,b,5,6',
            [2, 6],
        ),
        ("Kind,Form,2001,2002 / Jobs,Raw,1,2 / ,Trend,3,4 / Pay,Raw,5,6 / ,Trend,7,8", [4, 8]),
        ("Line,,,2001,2002 / 1,Goods,A1,1,2 / 2,Goods,B1,3,4", [2, 4]),
        ("Annual,,,Quarterly, / ,x,,,x / 2001,1,,2001Q1,2 / 2002,5,,2001Q2,3 / ,,,2001Q3,4", [3, 2]),
    ],
    ids=range(15),
)
def test_each_way_out_leads_out(tmp_path, text, counts):
    (tmp_path / "a.csv").write_text(lines(text))
    with pytest.raises(RefusedError):
        load(tmp_path / "a.csv")
    assert [len(found) for found in readings(tmp_path / "a.csv")] == counts


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("2001,1.5 / 2002,2.5 / 2003,3.5", {}, "row 1: the data start without a header"),
        ("when,x / w1-2001,1 / w2-2001,2", {}, "its first column has 'w2-2001'"),
        ("year~x / 2001~1 / 2002~2", {}, "has only one column"),
        ("year,x / 2001,1 / 2002,2", {"start": 2002}, "is the file's own first period, but 'start' is 2002"),
        ("a,b / 1,2 /  / 3,4", {"start": 2002}, "row 3: it has no values"),
        ("a,b / -,- / 3,4", {"start": 2002}, "row 2: its dashes may be units"),
        ("period,x / 2001H1,1 / 2001H2,2", {}, "is a half-year"),
        ("period,x / 199,1 / 1995,2", {}, "'199' is not a period"),
    ],
)
def test_a_refusal_names_the_real_cause(read, text, settings, message):
    with pytest.raises(RefusedError, match=message):
        read(lines(text), **settings)


def test_imitations_of_real_files(shared):
    """The table beside them has each file's settings. A variable's name is a matter of taste."""
    folder = shared / "cases" / "data"
    cases = re.findall(r"^\| (\w+)\.(\w+) \| (?:`(.*?)`)?", (folder / "README.md").read_text(), re.MULTILINE)
    assert len(cases) >= 30
    for stem, extension, written in cases:
        settings = yaml.safe_load(f"{{{written}}}") | ({"start": "2001Q1"} if stem.startswith("dynare") else {})
        if "join" in settings:
            continue
        with (folder / f"{stem}.expected.csv").open(encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if len(row["period"]) >= 4]
        found = readings(folder / f"{stem}.{extension}", **settings)[-1]
        assert sorted((*key[1:], round(value, 9)) for key, value in found.items()) == sorted(
            (row["country"], row["period"], round(float(row["value"]), 9)) for row in rows
        ), stem
