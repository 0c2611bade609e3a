"""Each agency's download, as it stands, against every value in its own text."""

import csv
import gzip
import io
import re
import zipfile
from xml.etree import ElementTree

import pytest

from tasks.problems import RefusedError
from tests.support.files import load, observations, workbook

PAIRS = """AL ALB AT AUT BE BEL BG BGR CH CHE CY CYP CZ CZE DE DEU DK DNK EE EST EL GRC GR GRC ES ESP FI FIN FR FRA
HR HRV HU HUN IE IRL IS ISL IT ITA LT LTU LU LUX LV LVA ME MNE MK MKD MT MLT NL NLD NO NOR PL POL PT PRT RO ROU RS SRB
SE SWE SI SVN SK SVK TR TUR UK GBR U2 EA"""
ISO3 = dict(re.findall(r"(\w+) (\w+)", PAIRS))
BROWSER_COLUMNS = """EU27_2020 EA20 BEL BGR CZE DNK DEU EST IRL GRC ESP FRA HRV ITA CYP LVA LTU LUX HUN MLT NLD AUT POL
PRT ROU SVN SVK FIN SWE ISL NOR CHE BIH MNE MKD SRB TUR"""


@pytest.fixture
def raw(shared):
    return shared / "data" / "raw"


def records(path, skip=0):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()[skip:]))


def check(path, expected, count, **settings):
    loaded = load(path, **settings)
    assert len(expected) == count
    assert observations(loaded.panel) == expected
    assert loaded.warnings == ()


@pytest.mark.parametrize(
    ("name", "dimensions", "count"),
    [
        ("eurostat_bulk_old_une_rt_q.tsv", ["unit"], 5706),
        ("eurostat_bulk_new_ilc_peps13.tsv.gz", ["unit", "deg_urb"], 4016),
    ],
)
def test_eurostat_bulk(raw, name, dimensions, count):
    content = (raw / name).read_bytes()
    header, *lines = (gzip.decompress(content) if name.endswith(".gz") else content).decode().splitlines()
    names, *periods = header.split("\t")
    expected = {}
    for labels, *cells in (line.split("\t") for line in lines):
        codes = dict(zip(names.split(","), labels.split(","), strict=True))
        variable, geo = "_".join(codes[name] for name in dimensions), labels.split(",")[-1]
        for period, cell in zip(periods, cells, strict=True):
            if not cell.startswith(":"):
                expected[variable, ISO3.get(geo, geo), period.strip()] = float(cell.split()[0])
    check(raw / name, expected, count, variables=dimensions)


def test_a_dimension_that_is_not_filtered_is_refused_with_its_codes(raw):
    path = raw / "eurostat_bulk_old_une_rt_q.tsv"
    with pytest.raises(RefusedError, match=r"row 38: AUT .* row 2: 'unit' has PC_ACT, PC_POP, THS_PER.*'filter: "):
        load(path)
    values = observations(load(path, filter={"unit": "PC_ACT", "geo": ["EL", "NO"]}, rename={"value": "u"}).panel)
    assert {key[:2] for key in values} == {("u", "GRC"), ("u", "NOR")}


def test_eurostat_sdmx(raw):
    path = raw / "eurostat_sdmx_namq_10_gdp.csv"
    expected = {
        ("value", ISO3[r["geo"]], r["TIME_PERIOD"].replace("-", "")): float(r["OBS_VALUE"]) for r in records(path)
    }
    check(path, expected, 3022)


def test_eurostat_data_browser(raw):
    path = raw / "eurostat_databrowser_une_rt_a.xlsx"
    countries = BROWSER_COLUMNS.split()
    sheet = ElementTree.fromstring(zipfile.ZipFile(path).read("xl/worksheets/sheet3.xml"))
    expected = {
        ("value", country, str(int(row.get("r")) + 1991)): float(cell.findtext("{*}v"))
        for row in sheet.iterfind("{*}sheetData/{*}row")
        if 12 <= int(row.get("r")) <= 32
        for country, cell in zip(countries, list(row)[1:], strict=True)
        if cell.get("t", "n") == "n"
    }
    check(path, expected, 543)


def test_oecd_data_explorer(raw):
    path = raw / "oecd_data_explorer_prices.csv"
    expected = {(r["EXPENDITURE"], r["REF_AREA"], r["TIME_PERIOD"]): float(r["OBS_VALUE"]) for r in records(path)}
    check(path, expected, 169, variables="EXPENDITURE")
    total = {("value", *key[1:]): value for key, value in expected.items() if key[0] == "_T"}
    check(path, total, 13, filter={"Expenditure": "Total"})


def test_oecd_stat(raw):
    path = raw / "oecd_stat_old_qna_gdp.csv"
    check(path, {("value", r["LOCATION"], r["TIME"].replace("-", "")): float(r["Value"]) for r in records(path)}, 741)


def test_fred_with_several_quarterly_series(raw):
    expected = {}
    for row in records(raw / "fred_DATE_fredgraph.csv"):
        year, month, _ = row.pop("DATE").split("-")
        period = f"{year}Q{int(month) // 3 + 1}"
        expected |= {(name, "USA", period): float(cell) for name, cell in row.items() if cell != "."}
    check(raw / "fred_DATE_fredgraph.csv", expected, 1718, country="USA")


def test_fred_with_a_missing_month(raw):
    path = raw / "fred_observation_date_UNRATE.csv"
    rows = [row for row in records(path) if row["UNRATE"]]
    expected = {("UNRATE", "USA", r["observation_date"][:7].replace("-", "M")): float(r["UNRATE"]) for r in rows}
    check(path, expected, 938, country="USA")
    quarters = observations(load(path, country="US", convert={"to": "quarterly", "by": "mean"}).panel)
    published = {
        r["period"]: float(r["unemployment_rate"])
        for r in records(raw.parent / "us_long.csv")
        if r["unemployment_rate"]
    }
    assert "2025Q4" not in published
    del quarters["UNRATE", "USA", "2026Q1"]  # that file ends earlier
    assert {key[2]: value for key, value in quarters.items()} == pytest.approx(published, rel=1e-9)


def test_ecb_portal(raw):
    expected = {
        ("value", ISO3[re.search(r"\(MIR\.M\.(\w\w)", title)[1]], row["DATE"][:7].replace("-", "M")): float(cell)
        for row in records(raw / "ecb_data_portal_mir.csv")
        for title, cell in list(row.items())[2:]
        if cell
    }
    check(raw / "ecb_data_portal_mir.csv", expected, 4766)


def test_world_bank_loose_and_in_its_archive(raw, tmp_path):
    path, codes = raw / "worldbank_wide_SL.UEM.TOTL.ZS.csv", {"EMU": "EA", "EUU": "EU", "OED": "OECD"}
    expected = {
        ("SL.UEM.TOTL.ZS", codes.get(row["Country Code"], row["Country Code"]), year): float(cell)
        for row in records(path, skip=4)
        for year, cell in row.items()
        if year.isdigit() and cell
    }
    check(path, expected, 7285)
    with zipfile.ZipFile(tmp_path / "api.zip", "w") as archive:
        archive.writestr("Metadata_Country_API.csv", "Country Code,Region")
        archive.write(path, "API.csv")
    check(tmp_path / "api.zip", expected, 7285)


@pytest.mark.parametrize(
    "name", ["wage_panel_eurostat", "awm_euro_area", "eurostat_a10_full_2022", "euklems2009_total", "pwt1001"]
)
def test_clean_files_give_the_double_nearest_to_each_text(shared, name):
    path = shared / "data" / f"{name}.csv"
    loaded, expected = load(path), {}
    for row in records(path):
        key = [row.pop(key) for key in ("country", "sector", "period") if key in row]
        expected |= {(name, *key): float(cell) for name, cell in row.items() if cell and not name.startswith("i_")}
    assert observations(loaded.panel) == expected
    assert loaded.warnings == ()


def test_the_data_browser_with_years_across_and_flags_beside_them(tmp_path):
    rows = [
        ["Data extracted on 30/12/2024 10:08:45 from [ESTAT]"],
        ["Time frequency", "", "Annual"],
        [],
        ["TIME", "TIME", "2021", "", "2022", ""],
        ["GEO (Codes)", "GEO (Labels)"],
        ["EL", "Greece", 14.7, "b", ":", ""],
        ["NO", "Norway", 4.4, "", 3.2, "p"],
        [],
        ["Special value"],
        [":", "not available"],
    ]
    expected = {("value", "GRC", "2021"): 14.7, ("value", "NOR", "2021"): 4.4, ("value", "NOR", "2022"): 3.2}
    assert observations(load(tmp_path / "a.xlsx", workbook({"Sheet 1": rows})).panel) == expected
    with pytest.raises(RefusedError, match=r"on the sheets 'Sheet 1', 'Sheet 2'\. Choose one with 'sheet'"):
        load(tmp_path / "a.xlsx", workbook({"Sheet 1": rows, "Sheet 2": rows}))
    assert observations(load(tmp_path / "a.xlsx", sheet="sheet 2").panel) == expected


def test_a_dimension_that_changes_within_a_series_is_never_spliced(tmp_path):
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            ["DATAFLOW", "s_adj: Adjustment", "geo: Country", "TIME_PERIOD: Time", "OBS_VALUE"],
            ["X", "SA: Seasonal", "AT: Austria", "2000-Q1", 1],
            ["X", "SCA: Both", "AT: Austria", "2000-Q2", 2],
            ["X", "SA: Seasonal", "BE: Belgium", "2000-Q2", 3],
        ]
    )
    with pytest.raises(RefusedError, match=r"row 3: AUT has a second series .* 's_adj' has SA, SCA"):
        load(tmp_path / "a.csv", text.getvalue())
    loaded = load(tmp_path / "a.csv", prefer={"s_adj": ["SCA", "SA"]})
    assert observations(loaded.panel) == {("value", "AUT", "2000Q2"): 2, ("value", "BEL", "2000Q2"): 3}
    assert "'s_adj' is not the same for every country: it is SA for BEL" in loaded.warnings[0]
