"""The kinds of table that economists have, each as a small invented file. Values count up in the order expected."""

import pytest

from tasks.inputs.countries import country_code, country_codes
from tests.support.files import lines


def counted(variables, countries, periods):
    keys = [(v, c, p) for v in variables.split("|") for c in countries.split("|") for p in periods.split()]
    return {key: n for n, key in enumerate(keys, 1)}


@pytest.mark.parametrize(
    ("labels", "settings", "expected"),
    [
        ("2004-05|2005-06|2006-07", {}, "2004 2005 2006"),
        ("1998/99|1999/00|2000/01", {}, "1998 1999 2000"),
        ("1990/1991|1991/1992", {}, "1990 1991"),
        ("FY1990|FY1991", {}, "1990 1991"),
        ("FY 2011–12|FY 2012–13", {}, "2011 2012"),
        ("FY99|FY00", {}, "1999 2000"),
        ("2004-05|2005-06", {"frequency": "monthly"}, "2004M05 2005M06"),
        ("1971y|1972Y", {}, "1971 1972"),
        ("2024|2025e|2026f", {}, "2024 2025 2026"),
        ("199903|199904|200001", {}, "1999Q3 1999Q4 2000Q1"),
        ("199903|199906|199909", {}, "1999Q1 1999Q2 1999Q3"),
        ("199901|199904|200001", {}, "1999Q1 1999Q2 2000Q1"),
        ("1999.92|2000|2000.08", {}, "1999M12 2000M01 2000M02"),
        ("98|99|00", {}, "1998 1999 2000"),
        ("Dec-99|Jan-00", {}, "1999M12 2000M01"),
        ("Nov-47|Dec-47", {}, "1947M11 1947M12"),
        ("Nov-21|Dec-21", {"start": "1921M11"}, "1921M11 1921M12"),
        ("21-Dec|22-Jan", {}, "2021M12 2022M01"),
        ("Q4 99|Q1 00", {}, "1999Q4 2000Q1"),
        ("99Q4|00Q1", {}, "1999Q4 2000Q1"),
        ("31 Dec 99|31 Mar 00", {}, "1999Q4 2000Q1"),
        ("12/31/99|3/31/00", {}, "1999Q4 2000Q1"),
        ("7/1/1999|10/1/1999|1/1/2000", {}, "1999Q3 1999Q4 2000Q1"),
        ("1/7/1999|1/10/1999|1/1/2000", {}, "1999Q3 1999Q4 2000Q1"),
        ("07.01.1999|10.01.1999|01.01.2000", {}, "1999Q3 1999Q4 2000Q1"),
        ("févr. 2001|März 2001|abril de 2001", {}, "2001M02 2001M03 2001M04"),
        ("1er trimestre 2001|2001 2. Quartal|III/2001", {}, "2001Q1 2001Q2 2001Q3"),
        ("730486|730517", {}, "2000M01 2000M02"),
        ("2001 Nov|Dec|2002 Jan|Feb", {}, "2001M11 2001M12 2002M01 2002M02"),
        ("2001 M11|2001 M12|2001 M13", {}, "2001M11 2001M12"),
        ("2001 Q1|2001 Q2|2001|2001 JAN|2001 FEB", {"frequency": "quarterly"}, "2001Q1 2001Q2"),
        ("Jan 2001|Feb 2001|2001|Q1 2001", {"frequency": "monthly"}, "2001M01 2001M02"),
        ("2001|2002|Jan 2001|Feb 2001", {"frequency": "annual"}, "2001 2002"),
        ("1500|1820|1|730", {}, "1500 1820"),
    ],
)
def test_periods(read, labels, settings, expected):
    rows = [f"{label};{n}" for n, label in enumerate(labels.split("|"), 1)]
    assert read("\n".join(["period;x", *rows]), **settings) == counted("x", "ZZZ", expected)


YEARS, QUARTERS = "2001 2002", "2001Q1 2001Q2 2001Q3 2001Q4"
SHAPES = {
    "a year a row": ("Year,Q1,Q2,Q3,Q4,Annual / 2001,1,2,3,4,9", "value", "ZZZ", QUARTERS),
    "a year a row, by country": (
        "iso,year,I,II,III,IV / FRA,2001,1,2,3,4 / JPN,2001,5,6,7,8",
        "value",
        "FRA|JPN",
        QUARTERS,
    ),
    "a year a column": (
        ",2001,2002 / Jan,1,4 / Feb,2,5 / Mar,3,",
        "value",
        "ZZZ",
        "2001M01 2001M02 2001M03 2002M01 2002M02",
    ),
    "money is no month": ("year,M1,M2,M3 / 2001,1,3,5 / 2002,2,4,6", "M1|M2|M3", "ZZZ", YEARS),
    "months of two years": ("year,Nov,Dec,Jan / 2001,1,3,5 / 2002,2,4,6", "Nov|Dec|Jan", "ZZZ", YEARS),
    "quintiles": ("year,Q1,Q2,Q3,Q4,Q5 / 2001,1,3,5,7,9 / 2002,2,4,6,8,10", "Q1|Q2|Q3|Q4|Q5", "ZZZ", YEARS),
    "month names": ("Jahr,Monat,x / 2001,Dezember,1 / 2002,Januar,2", "x", "ZZZ", "2001M12 2002M01"),
    "a year written once": (",,x / 2001,Q3,1 / ,Q4,2 / 2002,Q1,3", "x", "ZZZ", "2001Q3 2001Q4 2002Q1"),
    "averages among months": (
        "Series ID,Year,Period,Value / S,2001,M12,1 / S,2001,M13,9 / S,2002,M01,2",
        "S",
        "ZZZ",
        "2001M12 2002M01",
    ),
    "series keys": ("Period,A:JP:N,A:XM:N,A:JP:R,A:XM:R / 2001,1,3,5,7 / 2002,2,4,6,8", "N|R", "JPN|EA", YEARS),
    "one country over its series": (",Chile,Chile / ,a,b / 2001,1,3 / 2002,2,4", "a|b", "CHL", YEARS),
    "a country written once": (
        "country,year,x / Peru,2001,1 / ,2002,2 / Chile,2001,3 / ,2002,4",
        "x",
        "PER|CHL",
        YEARS,
    ),
    "a group written once": (
        "country,series,2001,2002 / Peru,a,1,2 / ,b,5,6 / Chile,a,3,4 / ,b,7,8",
        "a|b",
        "PER|CHL",
        YEARS,
    ),
    "a group on its own row": (
        "country,series,2001,2002 / Peru,,, / ,a,1,2 / ,b,5,6 / Chile,,, / ,a,3,4 / ,b,7,8",
        "a|b",
        "PER|CHL",
        YEARS,
    ),
    "countries over periods": ("Geography,Peru,,Chile, / Item,2001,2002,2001,2002 / a,1,2,3,4", "a", "PER|CHL", YEARS),
    "rows of metadata": (
        ",Output,Prices / Frequency,Quarter,Quarter / Series Start,2001-03-01,2001-03-01 / No. Obs,4,4"
        " / Series ID,A1X,B2X / 2001-03-01,1,5 / 2001-06-01,2,6 / 2001-09-01,3,7 / 2001-12-01,4,8",
        "A1X|B2X",
        "ZZZ",
        QUARTERS,
    ),
    "names above the header": ("Libellé,a,Codes / idBank,001, / Période,,x / 2001,1,A / 2002,2,A", "a", "ZZZ", YEARS),
    "flags under one heading": ("year,a,Flag,b,Flag / 2001,1,p,3,p / 2002,2,,4,p", "a|b", "ZZZ", YEARS),
    "headings over two rows": (
        ",GDP,,CPI, / year,up,down,up,down / 2001,1,3,5,7 / 2002,2,4,6,8",
        "GDP_up|GDP_down|CPI_up|CPI_down",
        "ZZZ",
        YEARS,
    ),
    "side by side, out of step": (",a,,,b / 2001,1,,2002,4 / 2002,2,,2001,3", "a|b", "ZZZ", YEARS),
    "side by side, under captions": (
        "a,,b, / date,value,date,value / 2001,1,2001,3 / 2002,2,2002,4",
        "a|b",
        "ZZZ",
        YEARS,
    ),
    "countries side by side": (
        "Peru,,,Chile, / year,x,,year,x / 2001,1,,2001,3 / 2002,2,,2002,4",
        "x",
        "PER|CHL",
        YEARS,
    ),
    "spaces": ("year   x  y / 2001   1  3 /   2002 2  4", "x|y", "ZZZ", YEARS),
    "rates": ("date,LT,ST / 2001,1,3 / 2002,2,4", "LT|ST", "ZZZ", YEARS),
    "rates as suffixes": ("date,i_LR,i_SR / 2001,1,3 / 2002,2,4", "i_LR|i_SR", "ZZZ", YEARS),
    "lower-case variables": ("date,pi,ir,er,lr / 2001,1,3,5,7 / 2002,2,4,6,8", "pi|ir|er|lr", "ZZZ", YEARS),
    "a few foreign series": ("date,y,p,r_US,r_DE / 2001,1,3,5,7 / 2002,2,4,6,8", "y|p|r_US|r_DE", "ZZZ", YEARS),
    "large economies": ("date,DE,FR / 2001,1,3 / 2002,2,4", "value", "DEU|FRA", YEARS),
    "neighbours": ("date,KE,TZ / 2001,1,3 / 2002,2,4", "value", "KEN|TZA", YEARS),
    "names in German": ("Jahr,Frankreich,Österreich / 2001,1,3 / 2002,2,4", "value", "FRA|AUT", YEARS),
    "cantons": ("Kanton,year,x / BE,2001,1 / BE,2002,2 / FR,2001,3 / FR,2002,4", "x", "BE|FR", YEARS),
    "member states": ("state,year,x / DE,2001,1 / DE,2002,2 / FR,2001,3 / FR,2002,4", "x", "DEU|FRA", YEARS),
    "Georgia the state": (
        "state,year,x / Georgia,2001,1 / Georgia,2002,2 / Ohio,2001,3 / Ohio,2002,4",
        "x",
        "Georgia|Ohio",
        YEARS,
    ),
    "Datastream": ("Name,BD GDP CONA,ES GDP CONA / 2001,1,3 / 2002,2,4", "GDP CONA", "DEU|ESP", YEARS),
    "dots": ("Line,,2001,2002,2003 / 1,a,1,2,..... / 2,b,3,4,(NA)", "a|b", "ZZZ", YEARS),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8"), (";", "cp1252"), ("\t", "utf-16")])
def test_shapes(read, shape, separator, encoding):
    text, *expected = SHAPES[shape]
    assert read(lines(text).replace(",", separator).encode(encoding)) == counted(*expected)


def test_a_common_column_is_given_to_every_country(read):
    found = read(lines("year,US_y,US_p,UK_y,UK_p,oil / 2001,1,5,3,7,9 / 2002,2,6,4,8,10"))
    assert found == counted("y|p|oil", "USA|GBR", YEARS) | {("oil", "GBR", "2001"): 9, ("oil", "GBR", "2002"): 10}


@pytest.mark.parametrize(
    ("text", "places", "expected"),
    [
        ("date,LR,SR / 2001,1,3 / 2002,2,4", "countries", ("value", "LBR|SUR")),
        ("date,DE,FR / 2001,1,3 / 2002,2,4", "none", ("DE|FR", "ZZZ")),
        ("date,Kent,Essex / 2001,1,3 / 2002,2,4", "regions", ("value", "Kent|Essex")),
        ("date,u_NY,u_TX,y_NY,y_TX / 2001,1,3,5,7 / 2002,2,4,6,8", "regions", ("u|y", "NY|TX")),
        ("shire,2001,2002 / Kent,1,2 / Essex,3,4", "regions", ("value", "Kent|Essex")),
        ("country,2001,2002 / CH,1,2 / CN,3,4", "datastream", ("value", "CHN|CAN")),
    ],
)
def test_places_decides(read, text, places, expected):
    assert read(lines(text), places=places) == counted(*expected, YEARS)


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("a,b / 1,4 / 2,5 / 3,6", {"start": "1999 Q4"}, ("a|b", "ZZZ", "1999Q4 2000Q1 2000Q2")),
        ("a / 1 / 2", {"start": 1999}, ("a", "ZZZ", "1999 2000")),
        ("A title / a,b / 1,3 / NaN,NaN / 2,4 / Source: us", {"start": "1999M12"}, ("a|b", "ZZZ", "1999M12 2000M02")),
        ("period,a / 1,1 / 2,2", {"start": 1999}, ("a", "ZZZ", "1999 2000")),
        ("country,a / FRA,1 / FRA,2 / JPN,3 / JPN,4", {"start": 1999}, ("a", "FRA|JPN", "1999 2000")),
    ],
)
def test_undated_rows_follow_on_from_start(read, text, settings, expected):
    assert read(lines(text), **settings) == counted(*expected)


def test_values_that_look_like_years_are_not_dates(read):
    found = read(lines("jobs,u / 1850,1 / 1872,2 / 1901,3 / 1907,4"), start="2001Q1")
    assert [found["jobs", "ZZZ", quarter] for quarter in QUARTERS.split()] == [1850, 1872, 1901, 1907]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,x / 2004-05,1 / 2005-06,2", "fiscal years"),
        ("year,x / Nov-47,1 / Dec-47,2", "'Nov-47' was read as in 1947"),
        ("year,x / 730,1 / 1500,2 / 1820,3", "left out: 730"),
        ("date,KE,TZ / 2001,1,3 / 2002,2,4", "KE, TZ are read as countries"),
        ("country,year,x / BD,2001,1 / FR,2001,2", "Datastream's Germany"),
        ("year,x, / 2001,1,5 / 2002,2,6", "no heading are left out: 3"),
        ("iso,series,2001,2002,Estimates Start After / FRA,a,1,2,2001", "projections, the earliest in 2002"),
        ("country,2025,2026f,2027f / FRA,1,2,3", "projections, the earliest in 2026"),
        ("geo,TIME_PERIOD,OBS_VALUE,OBS_STATUS / FR,2001,1,A / FR,2002,2,F", "projections, the earliest in 2002"),
        ("unit,geo\\time\t2001 \t2002 / PC,AT\t2 p\t1 f", "projections, the earliest in 2002"),
    ],
)
def test_what_could_mislead_leaves_a_warning(warnings, text, message):
    assert message in warnings(lines(text))


def test_official_and_foreign_names():
    names = {
        "Armenia, Rep. of": "ARM",
        "China, P.R.: Macao": "MAC",
        "Congo, Dem. Rep. of the": "COD",
        "Congo, Rep. of": "COG",
        "Korea, Dem. People's Rep. of": "PRK",
        "Aruba, Kingdom of the Netherlands": "ABW",
        "Kyrgyz Rep.": "KGZ",
        "Royaume-Uni": "GBR",
        "Paesi Bassi": "NLD",
        "Zone euro": "EA",
    }
    others = [
        "German Democratic Republic",
        "Republic of China",
        "Yemen Arab Rep.",
        "Arab World",
        "New Mexico",
        "United",
    ]
    assert {name: country_code(name) for name in [*names, *others]} == names | dict.fromkeys(others)
    assert country_codes(["Germany", "Germany, Federal Republic of"]) == ["DEU", None]
