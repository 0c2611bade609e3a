import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.inputs.loading import Context, load_frame, load_source
from tasks.inputs.source import Source
from tasks.problems import RefusedError
from tests.support.files import observations

FILES = {
    "output.csv": "country,period,gdp\nAUT,2000Q1,1\nAUT,2000Q2,2\nBEL,2000Q2,3\n",
    "more.csv": "country,period,gdp\nAUT,2000Q2,2\nAUT,2000Q4,4\n",
    "revised.csv": "country,period,gdp\nAUT,2000Q2,2.5\n",
    "prices.csv": "date;cpi\n" + "".join(f"2000-{month:02}-01;{month},5\n" for month in range(1, 6)),
    "years.csv": "country,period,pop,gdp\nAUT,2000,8,3\nAUT,2001,9,4\n",
    "sectors.csv": "country,sector,period,hours\nAUT,A,2000Q1,7\nAUT,F,2000Q1,8\n",
    "broken.csv": "country,period,pay\nBEL,2000Q1,1\nBEL,2000Q2,1x\n",
}


@pytest.fixture
def joined(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def load(*parts, **settings):
        parts = [{"path": part} if isinstance(part, str) else part for part in parts]
        return load_source(Source(join=parts, **settings), Context(str(tmp_path)))

    return load


@given(
    st.sampled_from([("M", "Q", 3), ("M", "Y", 12), ("Q", "Y", 4)]),
    st.sampled_from(["mean", "sum", "last"]),
    st.integers(0, 11),
    st.sets(st.integers(0, 59), max_size=4),
    st.booleans(),
)
def test_conversion_matches_pandas_on_complete_periods_and_leaves_the_rest_missing(units, by, offset, holes, drop):
    own, target, ratio = units
    values = pd.Series(np.random.default_rng(0).normal(size=60), pd.period_range("2000", periods=60, freq=own) + offset)
    values.iloc[sorted(holes)] = np.nan
    groups = values.groupby(values.index.asfreq(target))
    expected = groups.agg(by)[groups.count() == ratio]
    source = Source(convert={"to": "quarterly" if target == "Q" else "annual", "by": by})
    found = observations(load_frame(values.dropna() if drop else values, "x", source).panel)
    assert {key[2]: value for key, value in found.items()} == pytest.approx(
        dict(zip(map(str, expected.index), expected, strict=True)), abs=1e-13
    )


def test_files_of_different_shapes_and_frequencies_join(joined, tmp_path):
    prices = {"path": "prices.csv", "country": "Belgium"}
    loaded = joined(
        "output.csv", "more.csv", prices, convert={"to": "quarterly", "by": {"p": "last"}}, rename={"cpi": "p"}
    )
    assert observations(loaded.panel) == {
        ("gdp", "AUT", "2000Q1"): 1,
        ("gdp", "AUT", "2000Q2"): 2,
        ("gdp", "AUT", "2000Q4"): 4,
        ("gdp", "BEL", "2000Q2"): 3,
        ("p", "BEL", "2000Q1"): 3.5,
    }
    assert loaded.origin["parts"][2]["path"] == str(tmp_path / "prices.csv")


def test_a_country_level_file_holds_for_every_sector(joined):
    found = observations(joined("sectors.csv", "output.csv", filter={"country": "AT"}).panel)
    assert [found[name, "AUT", sector, "2000Q1"] for name in ("hours", "gdp") for sector in "AF"] == [7, 8, 1, 1]


def test_an_annual_part_is_marked_and_never_passes_for_quarters(joined):
    parts = ["output.csv", {"path": "years.csv", "columns": ["pop"]}]
    history = joined(*parts, rename={"pop": "people"}).panel.histories("AUT")[None]
    assert history.figures("people").tolist() == [8] * 4 + [9] * 4
    with pytest.raises(RefusedError, match=r"'people' is annual, among quarterly data. .*chow_lin"):
        history.column("people")
    yearly = joined({"join": [{"path": "output.csv"}, parts[1]]}, convert={"to": "annual", "by": "sum"})
    assert yearly.panel.histories("AUT")[None].column("pop").tolist() == [8, 9]


def test_one_series_is_given_to_every_country(joined):
    common = {"path": "prices.csv", "country": "all", "convert": {"to": "quarterly", "by": "last"}}
    abroad = {"path": "output.csv", "country": "all", "filter": {"country": "BEL"}, "rename": {"gdp": "abroad"}}
    loaded = joined("output.csv", common, abroad)
    found = observations(loaded.panel)
    assert (loaded.panel.countries, loaded.warnings) == (["AUT", "BEL"], ())
    for country in ("AUT", "BEL"):
        assert (found["cpi", country, "2000Q1"], found["abroad", country, "2000Q2"]) == (3.5, 3)


def test_columns_keeps_only_those_named(joined):
    assert joined("output.csv", "broken.csv", columns=["GDP"]).panel.columns == ("gdp",)


@pytest.mark.parametrize(
    ("parts", "settings", "message"),
    [
        (["output.csv", "revised.csv"], {}, "'gdp' of AUT in 2000Q2 is 2.5 in revised.csv, but 2.0 in output.csv"),
        (["output.csv", "prices.csv"], {}, "output.csv is quarterly and prices.csv is monthly. Add 'convert"),
        (["output.csv", "prices.csv"], {"convert": {"to": "annual", "by": "sum"}}, "prices.csv names no country"),
        (["output.csv", "broken.csv"], {"convert": {"to": "annual", "by": {"gdp": "sum"}}}, "what to do with 'pay'"),
        (["output.csv", "broken.csv"], {"rename": {"pay": "wage"}}, "broken.csv, row 3: 'pay' is '1x'"),
        (["output.csv", "years.csv"], {}, "'gdp' is annual in years.csv, but not in output.csv"),
        (["more.csv", {"path": "output.csv", "country": "all"}], {}, "'country: all' cannot tell which to give"),
        (["output.csv"], {"rename": {"gpd": "y"}}, "no variable 'gpd' for 'rename'. Did you mean 'gdp'"),
        (["output.csv"], {"filter": {"country": "AUS"}}, "no country 'AUS' for 'filter'. Did you mean 'AUT'"),
        (["output.csv"], {"frequency": "annual"}, "To change it, use 'convert'"),
        ([{}], {}, "needs one of 'path'"),
    ],
)
def test_refusals(joined, parts, settings, message):
    with pytest.raises(RefusedError, match=message):
        observations(joined(*parts, **settings).panel)
