"""Rows that hold no data, but say whose the data are: captions of sections, and a row of countries."""

import numpy as np

from estimators.data import Array
from tasks.inputs.countries import country_code
from tasks.inputs.reading.grid import Grid
from tasks.inputs.reading.layouts.survey import Survey
from tasks.inputs.reading.layouts.vocabulary import key_names
from tasks.inputs.text import fold, some
from tasks.problems import RefusedError

_MOST_CAPTIONS = 200


def with_sections_checked(survey: Survey, body: Grid, keep: Array) -> Survey:
    """Skipping a caption runs its section into the one above. `body` has all the rows, of which `keep` hold data."""
    if "country" in survey.keys:
        return survey
    first, last = np.flatnonzero(keep)[[0, -1]]
    skipped = np.flatnonzero(~keep[:last])[:_MOST_CAPTIONS].tolist()
    captions = {position: caption for position in skipped if (caption := _caption(body.row(position)))}
    if not (inner := [position for position in captions if position > first]):
        return survey
    countries = [caption for caption in (*map(_caption, survey.above[-1:]), *captions.values()) if _is_country(caption)]
    if len(set(countries)) > 1:
        raise RefusedError(
            f"{body.place(inner[0])}: the table has a section for each of {some(countries)}. Write each row's country "
            "in a column named 'country', and remove the captions."
        )
    if survey.period_columns or "variable" in survey.keys:  # each row says what it is
        return survey
    named = some([captions[position] for position in inner])
    return survey.warned(f"the caption {named} is skipped, so the rows above and below it are read as one series.")


def stated_countries(survey: Survey, values: list[int]) -> dict[str, list[str]]:
    """The country of each of the columns `values`, from a row such as 'Geography, Canada', for `Survey.table`."""
    if "country" in survey.keys or survey.places == "none" or not values:
        return {}
    for row in (*survey.below, *survey.above):
        heading, *rest = [cell for cell in row if cell] or [""]
        if (
            fold(heading) in (*key_names("country", survey.reading), "geography")
            and rest
            and all(map(_is_country, rest))
        ):
            if len(set(rest)) == 1:
                return {"country": rest[:1] * len(values)}
            if all(_is_country(row[n]) for n in values):
                return {"country": [row[n] for n in values]}
    return {}


def _caption(row: list[str]) -> str:
    filled = [cell for cell in row if cell]
    return filled[0] if len(filled) == 1 and any(map(str.isalpha, filled[0])) and not filled[0].startswith("#") else ""


def _is_country(label: str) -> bool:
    return len(label) > 2 and country_code(label) is not None
