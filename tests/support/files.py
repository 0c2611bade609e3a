"""Writing small data files, and reading them as a manifest would."""

import io

import numpy as np
import xlsxwriter

from tasks.inputs.loading import Context, load_source
from tasks.inputs.source import Source


def load(path, content=None, **settings):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_source(Source(path=str(path), **settings), Context("."))


def observations(panel):
    """Every value by variable, country, (sector,) and period. Raises if any cell is unreadable."""
    return {
        (name, *filter(None, (country, sector)), str(panel.start + t)): float(values[t])
        for name in panel.columns
        if name not in panel.text_columns
        for country in panel.countries
        for sector, history in panel.histories(country).items()
        for values in [history.column(name)]
        for t in np.flatnonzero(~np.isnan(values))
    }


def workbook(sheets, merged=(), **options):
    """The bytes of an xlsx file, from rows by sheet name. `merged` lists (first row, last row, column)."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "dd/mm/yyyy", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            for first, last, column in merged:
                sheet.merge_range(first, column, last, column, rows[first][column])
    return file.getvalue()


def lines(text):
    """A small file written on one line, with ' / ' between its rows."""
    return text.replace(" / ", "\n") + "\n"
