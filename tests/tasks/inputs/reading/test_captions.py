"""Rows and columns that say whose or when the values are, and that it would misread the file to pass over."""

import pytest

from tasks.problems import RefusedError
from tests.support.files import lines


def test_each_series_keeps_the_dates_beside_it(read):
    found = read(lines("date_gdp,gdp,date_cpi,cpi / 2001Q1,1,2001Q2,5 / 2001Q2,2,2001Q3,6 / 2001Q3,3,2001Q4,7"))
    assert (found["gdp", "ZZZ", "2001Q1"], found["cpi", "ZZZ", "2001Q2"], len(found)) == (1, 5, 6)


@pytest.mark.parametrize(
    "text",
    [
        "year,month,x / 2018,Nov,1 / ,Dec,2 / ,Jan,3 / ,Feb,4",
        "year,month,x / 2019,Feb,4 / ,Jan,3 / ,Dec,2 / ,Nov,1",
        "fiscal_year,month,x / 2018,Nov,1 / 2018,Dec,2 / 2018,Jan,3 / 2018,Feb,4",
        "period,x / 2018 Nov,1 / Dec,2 / Jan,3 / Feb,4",
    ],
)
def test_months_that_run_into_another_year_are_refused_and_the_advice_works(read, text):
    with pytest.raises(RefusedError, match="calendar year in each row"):
        read(lines(text))
    assert read(lines("year,month,x / 2018,Nov,1 / 2018,Dec,2 / 2019,Jan,3 / 2019,Feb,4"))["x", "ZZZ", "2019M01"] == 3


@pytest.mark.parametrize(
    "text",
    [
        "Germany,, / year,gdp,cpi / 2001,1,2 / 2002,3,4 / France,, / year,gdp,cpi / 2003,5,6 / 2004,7,8",
        "variable,2001,2002 / Germany,, / gdp,1,2 / France,, / cpi,7,8",
    ],
)
def test_sections_for_countries_are_never_run_together(read, text):
    with pytest.raises(RefusedError, match=r"a section for each of .*Germany.*France"):
        read(lines(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("year,value / GDP, / 2001,100 / 2002,102 / Unemployment, / 2003,5 / 2004,6", "Unemployment"),
        ("Fiscal year,Q1,Q2,Q3,Q4 / 2018,1,2,3,4 / 2019,5,6,7,8", "years are fiscal"),
        ("fiscal_year,quarter,x / 2018,3,1 / 2018,4,2 / 2019,1,3", "years are fiscal"),
    ],
)
def test_a_reading_that_may_be_wrong_says_so(warnings, text, warning):
    assert warning in warnings(lines(text))


def test_a_row_of_countries_is_heeded(read):
    found = read(lines("Series,gdp,cpi / Country,Germany,France / 2001,1,2 / 2002,3,4"))
    assert (found["gdp", "DEU", "2001"], found["cpi", "FRA", "2002"], len(found)) == (1, 4, 4)
    assert (
        read(lines("Geography,Canada, / Products,Jan 2022,Feb 2022 / Food,1,2 / Rent,3,4"))["Rent", "CAN", "2022M02"]
        == 4
    )


def test_fiscal_years_with_no_separator_are_no_months(read):
    assert [key[2] for key in read(lines("Year,x / 200809,1 / 200910,2 / 201011,3"))] == ["2008", "2009", "2010"]


@pytest.mark.parametrize("name", ["indicator", "land", "series", "state"])
def test_a_hole_in_a_series_with_the_name_of_a_label_stays_a_hole(read, name):
    found = read(lines(f"country,year,gdp,{name} / FRA,2001,1,0.5 / FRA,2002,2, / FRA,2003,3,0.7"))
    assert {period: value for (series, _, period), value in found.items() if series == name} == {
        "2001": 0.5,
        "2003": 0.7,
    }
