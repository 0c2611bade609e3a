import pandas as pd

from estimators.results import View
from macrofleet.views.selection import lay_out, legend_of, select
from tasks.store.tables import to_frame, to_table

VIEW = View("Changes", "table", ["change"], "points")


def changes(**columns):
    frame = pd.DataFrame({"variant": "full", "quantity": "change", "estimate": 1.0} | columns)
    return select(VIEW, to_frame(to_table("estimates", frame)))


def test_a_span_is_shown_once_where_once_is_enough():
    alike = changes(country=["FRA", "DEU"], span="1991-2016")
    assert legend_of(VIEW, alike) == "points; over 1991-2016"
    assert lay_out(VIEW, alike).rows == [["FRA", "1"], ["DEU", "1"]]

    by_country = changes(country=["FRA", "DEU"], span=["1984-2016", "1991-2016"])
    assert lay_out(VIEW, by_country).rows == [["FRA", "1984-2016", "1"], ["DEU", "1991-2016", "1"]]

    by_window = changes(country="FRA", variable=["whole", "late"], span=["1984-2016", "2001-2016"])
    assert lay_out(VIEW, by_window).rows == [["FRA", "1 over 1984-2016", "1 over 2001-2016"]]


def test_the_legend_says_whether_numbers_are_means_or_medians():
    band = {"country": ["FRA"], "q16": 0.0, "q84": 3.0}
    assert "; means, with standard" in legend_of(VIEW, changes(**band, q50=0.9, sd=2.0))
    assert "; medians, with half" in legend_of(VIEW, changes(**band, q50=1.0, sd=1.5))
