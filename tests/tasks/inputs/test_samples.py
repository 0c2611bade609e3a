from tests.support.studies import run_inline, write_study


def test_an_exclude_that_matches_nothing_is_warned_of_once(tmp_path):
    run = run_inline(write_study(tmp_path), tmp_path / "store", "analyses.var.exclude=[1980Q2, 2030Q1-2030Q4]")
    (note,) = run.table("notes").query("message.str.contains('matches no period')").itertuples()
    assert (note.analysis, note.level) == ("var", "warning")
    assert "2030Q1-2030Q4, which matches no period of 1975Q1-1984Q4" in note.message
