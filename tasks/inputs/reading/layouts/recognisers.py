"""The layouts that can be read. Each recogniser gives the readings that it sees in a survey, which may be none."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from tasks.inputs.countries import country_code
from tasks.inputs.reading.grid import Cells
from tasks.inputs.reading.layouts.across import label_columns
from tasks.inputs.reading.layouts.body import filled_rightwards
from tasks.inputs.reading.layouts.captions import stated_countries
from tasks.inputs.reading.layouts.choice import Confidence, Sighting
from tasks.inputs.reading.layouts.country_columns import countries_in_columns, ecb_series
from tasks.inputs.reading.layouts.stacking import a_year_a_column, a_year_a_row, side_by_side
from tasks.inputs.reading.layouts.survey import Survey
from tasks.inputs.reading.layouts.table import Labels, Table
from tasks.inputs.reading.layouts.vocabulary import describes, identifies, named
from tasks.inputs.text import some
from tasks.problems import RefusedError


def one_value_a_row(survey: Survey) -> list[Sighting[Table]]:
    """The long form: one column of values, and labels that say whose they are."""
    titled = [n for n in survey.rest if survey.titles[n]]
    value = named("value", survey.titles, survey.rest, survey.reading)[:1]
    if survey.reading.variables and len(titled) == 1:
        value = titled
    labelled = (
        "variable" in survey.keys or survey.reading.variables or (survey.agency and survey.agency.one_value_a_row)
    )
    if survey.period_columns or not value or not labelled:
        return []
    return [Sighting("one value a row", Confidence.SURE, partial(_read_values, survey, value[0]))]


def variables_in_columns(survey: Survey) -> list[Sighting[Table]]:
    """What any table with periods down its side can be."""
    if survey.period_columns:
        return []
    return [Sighting("variables", Confidence.POSSIBLE, partial(_read_variables, survey), "places: none")]


def periods_in_columns(survey: Survey) -> list[Sighting[Table]]:
    """What any table with periods across its header can be."""
    if not survey.period_columns:
        return []
    return [Sighting("periods", Confidence.POSSIBLE, partial(_read_periods, survey))]


RECOGNISERS: tuple[Callable[[Survey], list[Sighting[Table]]], ...] = (
    variables_in_columns,
    one_value_a_row,
    countries_in_columns,
    ecb_series,
    periods_in_columns,
    a_year_a_row,
    a_year_a_column,
    side_by_side,
)


def _read_values(survey: Survey, value: int) -> Table:
    others = [] if survey.agency else [n for n in survey.rest if n != value and survey.titles[n]]
    if measured := [survey.titles[n] for n in others if survey.body.columns[n].matches(r"^-?\d+[.,]\d+$").any()]:
        survey = survey.warned(f"its values are those of '{survey.titles[value]}', and not of {some(measured)}.")
    return survey.table("one value a row", [n for n in range(len(survey.titles)) if n != value], [value])


def _read_variables(survey: Survey) -> Table:
    survey = replace(survey, keys={key: n for key, n in survey.keys.items() if key != "variable"})
    names = _variable_names(survey)
    uses = Counter(names)
    # Columns of flags share one heading.
    flags = {n for n in survey.rest if uses[names[n]] > 1 and not survey.body.columns[n].has_numbers()}
    values = [n for n in survey.rest if names[n] and n not in flags]
    if survey.agency and survey.agency.flagged:
        values = [n for n in values if n in survey.numeric]
    for name, count in Counter(name for n, name in enumerate(names) if name and n not in flags).items():
        if count > 1:
            raise RefusedError(f"{survey.place}: two columns are named '{name}'. Rename one.")
    unnamed = [n for n in survey.rest if not names[n] and n > survey.keys["period"]]
    if lost := [str(n + 1) for n in unnamed if survey.body.columns[n].has_numbers()]:
        survey = survey.warned(f"columns with numbers but no heading are left out: {some(lost)}.")
    everything = list(range(len(names)))
    across = {"variable": [names[n] for n in values]} | stated_countries(survey, values)
    return survey.table("variables in columns", everything, values, **across)


def _variable_names(survey: Survey) -> list[str]:
    """The titles, unless they fail to tell the columns apart and the rows around them do."""
    titles = survey.titles
    own = [titles[n] for n in survey.rest]
    if not (survey.above or survey.below):
        return titles
    if all(own) and len(set(own)) == len(own) and not describes(titles[survey.keys["period"]]):
        return titles
    numeric = set(survey.numeric)
    for names in _other_names(survey):
        given = [names[n] for n in numeric if names[n] or titles[n]]
        if all(given) and len(set(given)) == len(given) > 0:
            return [names[n] if n in numeric else title for n, title in enumerate(titles)]
    return titles


def _other_names(survey: Survey) -> Iterator[list[str]]:
    """The best first: codes, another row of names, and the unclear titles completed by the rows beside them."""
    titles, side = survey.titles, survey.keys["period"]
    uses = Counter(titles[n] for n in survey.numeric)
    unclear = [not title or uses[title] > 1 for title in titles]
    repeats = any(count > 1 for title, count in uses.items() if title)
    if repeats or describes(titles[side]) or not any(uses):
        rows = [row for row in (*survey.below, *reversed(survey.above)) if not Cells.of(row).numeric().any()]
        yield from (row for row in rows if identifies(row[side]))
        yield from (row for row in rows if not describes(row[side]))
    completions = [[filled_rightwards(titles), row] for row in survey.below[:1]]
    if repeats:
        completions += [[filled_rightwards(row), titles] for row in survey.above[-1:]]
        completions += [[*survey.above[-depth:], titles] for depth in (2, 3, 4)]
    for rows in completions:
        joined = ["_".join(filter(None, cells)) if cells[-1] else "" for cells in zip(*rows, strict=True)]
        yield [joined[n] if unclear[n] else title for n, title in enumerate(titles)]


def _read_periods(survey: Survey) -> Table:
    labels = label_columns(survey)
    texts = [n for n in labels if n in survey.rest and not survey.body.columns[n].has_numbers()]
    if texts and not {"country", "variable"} & survey.keys.keys() and not survey.agency:
        if named("region", survey.titles, texts[:1], survey.reading):
            survey = survey.warned("each region is read as a variable. 'places: regions' makes them the units.")
        survey = replace(survey, keys=survey.keys | {"variable": texts[0]})
    periods = [survey.titles[n] for n in survey.period_columns]
    across = {"period": periods} | stated_countries(survey, survey.period_columns)
    table = survey.table("periods in columns", labels, survey.period_columns, **across)
    if len(set(periods)) < len(periods):
        for row in survey.above:
            table = _with_spanning_labels(table, survey, row)
    return table


def _with_spanning_labels(table: Table, survey: Survey, row: list[str]) -> Table:
    """Where the periods come round again, a row above them says what each round is."""
    first = survey.period_columns[0]
    spread = filled_rightwards([""] * first + row[first:])
    cells = Cells.of([spread[n] for n in survey.period_columns])
    if len(cells.labels) < 2 or "" in cells.labels:
        return table
    name = next(filter(None, reversed(row[:first])), "heading")
    are_places = survey.places in ("countries", "regions") or all(
        len(label) > 2 and country_code(label) for label in cells.labels
    )
    key = "country" if are_places and "country" not in table.keys else "variable"
    keys = {key: len(table.labels)} | table.keys
    return replace(table, labels=[*table.labels, Labels(name, cells, along_rows=False)], keys=keys)
