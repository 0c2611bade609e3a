"""The single-equation analyses of the pay study, through a manifest and a store."""

import pandas as pd

from estimators import chains
from estimators.models.break_test.regression import Regression
from estimators.models.tvp_var.windows import choose_windows
from tasks.planning.plan import make_plan
from tests.support.studies import run_inline

MANIFEST = """\
name: sides
data:
  simulated: {simulate: {estimator: ardl, countries: 2, periods: 100}}
analyses:
  long_run:
    estimator: ardl
    series: {y: y, x: x, w: w}
    options: {exogenous: w, case: III, split: 1994Q1, replications: 1000}
    overrides:
      XAB: {options: {split: 1997Q1}}
  drift:
    estimator: tvp_mub
    series: {y: y, x: x}
    options: {replications: 600, search: grid, grid_points: 3}
"""


def test_spain_breaks_in_2010q2_and_every_table_has_five_economies(shared):
    fits = make_plan("euro-pay", str(shared / "data")).fits
    for estimator in ("break_test", "ardl", "tvp_mub", "tvp_var"):
        assert {fit.country for fit in fits if fit.estimator_name == estimator} == {"FRA", "DEU", "ITA", "ESP", "EA"}
    (spain,) = (fit for fit in fits if (fit.analysis, fit.country) == ("pay_breaks", "ESP"))
    tests = pd.DataFrame(chains.fit(spain.estimator, spain.data, spain.options, spain.mcmc, spain.seed).tests)
    assert tests.set_index("test").loc["sup_wald", "period"] == "2010Q2"


def test_a_side_that_is_too_short_fails_alone(tmp_path):
    (tmp_path / "sides.yaml").write_text(MANIFEST)
    run = run_inline(tmp_path / "sides.yaml", str(tmp_path / "store"))
    notes, estimates, tasks = (run.table(name) for name in ("notes", "estimates", "tasks"))

    (failure,) = notes[notes["level"] == "failed"].itertuples()
    assert (failure.country, failure.variant) == ("XAB", "after")
    assert "1997Q1-1999Q4 is too short" in failure.message
    assert notes.query("country == 'XAA' and variant == 'after'")["message"].str.contains("was lowered").any()
    assert len(estimates[estimates["quantity"] == "long_run"]) == 5
    assert set(run.table("cross_country").query("variant == 'after'")["missing"]) == {"XAB"}
    assert len(estimates[estimates["quantity"] == "lambda"]) == 4
    assert (tasks["kind"] == "chain").sum() == 4


def test_the_long_samples_reach_the_breaks_of_the_paper(shared):
    fits = make_plan("euro-pay", str(shared / "data")).fits
    dates = {}
    for fit in (fit for fit in fits if fit.analysis == "history_breaks"):
        regression = Regression.of(fit.data.only, fit.options)
        dates[fit.country] = fit.data.only.periods[regression.trimmed + regression.path().argmax()]
    assert (dates["EA"], dates["FRA"]) == ("1993Q2", "1977Q3")
    samples = [fit for fit in fits if fit.analysis == "passthrough"]
    windows = {
        tuple(window.label for window in choose_windows(fit.data.only.start + 4, len(fit.data.only) - 4, fit.options))
        for fit in samples
    }
    assert windows == {("1997Q1-2001Q4", "2013Q2-2018Q1")}
