import zipfile

import numpy as np
import pandas as pd
import pytest

from macrofleet import RefusedError
from macrofleet.exports.files import export_run
from macrofleet.exports.latex import latex_tables, latex_text
from macrofleet.views.selection import Grid


def test_csv_keeps_every_digit_and_disarms_formulas(awkward_run, awkward_names, tmp_path):
    names = [path.stem for path in awkward_run.export(tmp_path)]
    assert names == ["estimates", "tests", "cross_country", "ranks", "notes", "tasks"]
    estimates = pd.read_csv(tmp_path / "estimates.csv", low_memory=False)
    np.testing.assert_array_equal(estimates["estimate"], awkward_run.estimates["estimate"])
    assert {f"'{awkward_names[0]}", awkward_names[1]} <= set(estimates["variable"])
    assert not estimates["variable"].str.startswith("=").any()
    ranks = pd.read_csv(tmp_path / "ranks.csv").query("quantity == 'headline_change'")
    np.testing.assert_allclose(ranks.groupby("country")["probability"].sum(), [1, 1, 1])


def test_a_workbook_holds_numbers_and_no_formula(awkward_run, awkward_names, tmp_path):
    (path,) = export_run(awkward_run._stored, "xlsx", tmp_path, quantity=["volatility"])
    sheet = pd.read_excel(path, "estimates", engine="calamine")
    np.testing.assert_allclose(
        sheet["estimate"], awkward_run.table("estimates", quantity="volatility")["estimate"], 1e-15
    )
    assert (set(sheet["variable"]), set(sheet["analysis"])) == (set(awkward_names), {"{=A1}"})
    with zipfile.ZipFile(path) as book:
        assert not any(b"</f>" in book.read(name) for name in book.namelist())


def test_latex_escapes_text(awkward_run, tmp_path):
    assert latex_text(r"\input{x} & $a_1^2% λ -0.5") == (
        r"\textbackslash{}input\{x\} \& \$a\_1\textasciicircum{}2\% $\lambda$ $-$0.5"
    )
    text = awkward_run.export(tmp_path, "latex")[0].read_text()
    assert text.count(r"\caption{\{=A1\}: Pass-through from") >= 2
    assert "<script>" not in text


def test_a_wide_latex_table_is_cut_between_columns_and_repeats_its_labels():
    cells = [f"{n}.000 (0.100)" for n in range(10, 30)]
    tables = list(latex_tables("Wide", Grid(["country", *(f"c{n}" for n in range(20))], [["FRA", *cells]], 1)))
    rows = [next(line for line in table.splitlines() if line.startswith("FRA")) for table in tables]
    assert [cell for row in rows for cell in row.removesuffix(r" \\").split(" & ")[1:]] == cells
    assert max(map(len, rows)) <= 100
    assert ["continued" in table for table in tables] == [False, True, True, True]


def test_an_unknown_quantity_is_refused(awkward_run, tmp_path):
    with pytest.raises(RefusedError, match="Did you mean 'volatility'"):
        export_run(awkward_run._stored, "csv", tmp_path, quantity=["volatilty"])
