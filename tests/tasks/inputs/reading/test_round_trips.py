"""A panel is written in some layout, format and locale, and must come back exactly."""

import csv
import datetime
import gzip
import io
import tempfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from estimators.periods import Period
from tasks.inputs.panel import Panel
from tasks.problems import RefusedError
from tests.support.files import load, observations, workbook

COUNTRIES = [
    ("AUT", "AT", "Austria", "aut"),
    ("GRC", "EL", "Greece", "GR"),
    ("NOR", "NO", "Norway", "nor"),
    ("GBR", "UK", "United Kingdom", "GB"),
    ("NAM", "NA", "Namibia", "nam"),
    ("CIV", "CI", "Côte d'Ivoire", "Ivory Coast"),
]
VARIABLES = ["gdp", "hours_worked", "rate"]
DATES = ["{first:%Y-%m-%d}", "{last:%Y-%m-%d}", "{last:%d/%m/%Y}", "{last:%m/%d/%Y}", "{first:%d.%m.%Y}"]
DATES += ["{first:%b %Y}", "{last:%d %B %Y}", "{first:%Y%m%d}", "{first:%Y-%m}", "{first:%Y-%m-%d} 00:00:00"]
SPELLINGS = {
    1: ["{year}", "{year}.0", "Y{year}", "{year} [YR{year}]"],
    4: ["{year}Q{part}", "{year}-Q{part}", "{year} Q{part}", "Q{part} {year}", "{year}:{part}", "{year}q{part}"],
    12: ["{year}M{part:02}", "{year}m{part}", "{year}:{part}", "{first:%Y%b}", "{year}-M{part:02}"],
}
# The decimal mark, and what stands between thousands.
LOCALES = [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]


@dataclass
class Truth:
    countries: list
    periods: list
    values: np.ndarray  # (variable, country, period)

    def expected(self, variables):
        return {
            (name, country[0], str(period)): self.values[v, c, t]
            for (v, name), (c, country), (t, period) in product(
                *map(enumerate, (variables, self.countries, self.periods))
            )
            if not np.isnan(self.values[v, c, t])
        }


@st.composite
def truths(draw):
    rng, frequency = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.sampled_from([1, 4, 12]))
    countries = [COUNTRIES[n] for n in rng.permutation(len(COUNTRIES))[: rng.integers(3, 6)]]
    start = Period(int(rng.integers(1950 * frequency, 2020 * frequency)), frequency)
    periods = [start + t for t in range(16) if t != 9]  # one period has no rows at all
    values = rng.normal(size=(3, len(countries), 15)) * np.array([1e6, 2000, 5])[:, None, None]
    values = values.round(draw(st.sampled_from([1, 2, 3, 5])))
    values[rng.random(values.shape) < 0.15] = np.nan
    return Truth(countries, periods, values)


def first_day(period):
    year, part = divmod(period.ordinal, period.frequency)
    return datetime.date(year, part * 12 // period.frequency + 1, 1)


def spell(period, pattern):
    year, part = divmod(period.ordinal, period.frequency)
    last = first_day(period + 1) - datetime.timedelta(days=1)
    return pattern.format(year=year, part=part + 1, first=first_day(period), last=last)


def arrange(truth, layout, country, period, number):
    """The header, the rows, the variables that they hold, and the settings that they need."""
    places, times = list(enumerate(map(country, truth.countries))), list(enumerate(map(period, truth.periods)))
    cells = [[[number(value) for value in series] for series in block] for block in truth.values.tolist()]
    each = list(enumerate(VARIABLES))
    if layout == "clean":
        rows = [[place, time, *(block[c][t] for block in cells)] for (c, place), (t, time) in product(places, times)]
        return ["Country", "Period", *VARIABLES], rows, VARIABLES, {}
    if layout == "long":
        rows = [
            [time, name, place, cells[v][c][t]] for (v, name), (c, place), (t, time) in product(each, places, times)
        ]
        return ["date", "variable", "iso", "value"], rows, VARIABLES, {}
    if layout == "periods across":
        rows = [[place, name, *cells[v][c]] for (v, name), (c, place) in product(each, places)]
        return ["country", "series", *(time for _, time in times)], rows, VARIABLES, {}
    if layout == "countries across":
        rows = [[time, *(series[t] for series in cells[0])] for t, time in times]
        return ["TIME", *(place for _, place in places)], rows, ["value"], {}
    del truth.countries[1:]
    rows = [[time, *(block[0][t] for block in cells)] for t, time in times]
    return ["", *VARIABLES], rows, VARIABLES, {"country": places[0][1]}


def read(content, **keys):
    with tempfile.TemporaryDirectory() as folder:
        return observations(load(Path(folder, "file"), content, **keys).panel)


layouts = st.sampled_from(["clean", "long", "periods across", "countries across", "one country"])


@settings(max_examples=300)
@given(truths(), layouts, st.sampled_from(LOCALES), st.data())
def test_delimited_text(truth, layout, locale, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    def number(value):
        return missing if np.isnan(value) else f"{value:,}".translate({ord("."): locale[0], ord(","): locale[1]})

    missing, naming = pick("", "NA", ":", ".", "..", "n/a", "#N/A", "NaN", "-"), pick(0, 1, 2, 3)
    pattern = pick(*SPELLINGS[truth.periods[0].frequency], *DATES)
    header, rows, variables, keys = arrange(truth, layout, lambda c: c[naming], lambda p: spell(p, pattern), number)
    rows = [rows[n] for n in np.random.default_rng(pick(0, 1, 2)).permutation(len(rows))]
    rows.insert(pick(1, 5), pick([], [""] * len(header)))
    above = pick([], [["Quarterly accounts, main aggregates"], []], [["Source", "Eurostat"], ["Updated", "2024-01-31"]])
    below = pick([], [[], ["Source: Eurostat, 2024"], ["* provisional"]])
    pad, text = pick("", " "), io.StringIO()
    writer = csv.writer(text, delimiter=pick(*",;\t"), lineterminator=pick("\n", "\r\n"), quoting=pick(0, 1))
    writer.writerows([f"{pad}{cell}{pad}" for cell in row] for row in [*above, header, *rows, *below])
    content = pick(bytes, gzip.compress)(text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    assert read(content, **keys) == truth.expected(variables)


@given(truths(), layouts, st.booleans(), st.booleans(), st.integers(0, 2))
def test_workbooks(truth, layout, real_dates, from_1904, offset):
    period = first_day if real_dates else str
    header, rows, variables, keys = arrange(truth, layout, lambda c: c[2], period, lambda v: None if np.isnan(v) else v)
    table = [*[["A title"]] * offset, *([None] * offset + row for row in [header, *rows])]
    content = workbook({"Notes": [["Saved on", "2024-01-31"]], "Data": table}, date_1904=from_1904)
    assert read(content, **keys) == truth.expected(variables)


@given(truths(), st.sampled_from(["clean", "long"]), st.sampled_from(["parquet", "stata"]), st.booleans())
def test_parquet_and_stata(truth, layout, kind, real_dates):
    period = (lambda p: pd.Timestamp(first_day(p))) if real_dates else str
    header, rows, variables, _ = arrange(truth, layout, lambda c: c[1], period, float)
    frame, file = pd.DataFrame(rows, columns=header), io.BytesIO()
    if kind == "parquet":
        frame.to_parquet(file)
    else:
        unit = {1: "ty", 4: "tq", 12: "tm"}[truth.periods[0].frequency]
        frame.to_stata(file, convert_dates=dict.fromkeys(frame.select_dtypes("datetime"), unit), write_index=False)
    assert read(file.getvalue()) == truth.expected(variables)


@given(truths(), st.sampled_from(["periods", "dates", "zoned"]), st.sampled_from(["index", "columns", "swapped"]))
def test_frames(truth, kind, countries_in):
    dates = pd.DatetimeIndex([first_day(period) for period in truth.periods])
    unit = {1: "Y", 4: "Q", 12: "M"}[truth.periods[0].frequency]
    index = {"periods": dates.to_period(unit), "dates": dates, "zoned": dates.tz_localize("Europe/Berlin")}[kind]
    parts = {c[0]: pd.DataFrame(truth.values[:, n].T, index, VARIABLES) for n, c in enumerate(truth.countries)}
    frame = pd.concat(parts, axis="index" if countries_in == "index" else "columns")
    frame = frame.swaplevel(axis="columns") if countries_in == "swapped" else frame
    assert observations(Panel.from_frame(frame, "frame")) == truth.expected(VARIABLES)


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.integers(0, 200), st.sampled_from([*list(',;"\n\t\x00 .Q-é'), ""])), min_size=1, max_size=4)
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(edits):
    text = "country,period,a,b\n" + "".join(f"{c},2000Q{q},{q}.5,1{q}\n" for c in ("AUT", "BEL") for q in range(1, 5))
    for position, replacement in edits:
        text = text[:position] + replacement + text[position + 1 :]
    try:
        assert len(read(text)) <= 16
    except RefusedError as refusal:
        assert "file" in str(refusal)
