import numpy as np
import pandas as pd
import pytest

from tasks.store.tables import to_frame, to_table
from tasks.summaries.diff import compare_estimates, compare_runs, compare_settings
from tests.support.studies import run_inline
from tests.support.walk import WalkStudy


def estimates(**columns):
    rows = pd.DataFrame({"analysis": "a", "variant": "full", "country": "XAA", "quantity": "q"} | columns)
    return to_frame(to_table("estimates", rows.assign(horizon=range(len(rows)))))


def test_revisions_are_named_and_the_estimates_that_they_moved_come_largest_first(tmp_path):
    study = WalkStudy(tmp_path)
    before = study.run()
    study.data["XAA", 2003] += 1
    study.data["XAB", 2005] -= 3
    study.data["XAC", 2020] = 0.5
    study.save_data()
    study.run("seed=4", "analyses.simulated_walk.mcmc.draws=600")
    printed = study.ask("diff", before.id, "walk", "--store", "store", "--json")
    assert [(row["country"], row["change"], row["first"], row["periods"]) for row in printed["inputs"]] == [
        ("XAA", "revised", "2003", 1),
        ("XAB", "revised", "2005", 1),
        ("XAC", "added", "2020", 1),
    ]
    assert printed["settings"] == [
        {"setting": "seed", "before": 3, "after": 4, "fits": None},
        {"setting": "analyses.simulated_walk.mcmc.draws", "before": 400, "after": 600, "fits": ["XAA", "XAB", "XAC"]},
    ]
    assert [(row["country"], row["period"]) for row in printed["moved"]] == [("XAB", "2005"), ("XAA", "2003")]
    assert printed["estimates"] == {
        "compared": 45,
        "moved": 2,
        "within_error": 43,
        "unjudged": 0,
        "added": 1,
        "removed": 0,
    }
    text = study.ask("diff", before.id, "--store", "store", "--top", 1)
    assert all(part in text for part in ("revised", "mcmc.draws", "2 of 45 moved", "mean 2005", "1 more moved"))


def test_a_run_does_not_differ_from_itself(tmp_path):
    run = WalkStudy(tmp_path).run()
    found = compare_runs(run, run)
    assert (len(found.inputs), found.settings, len(found.moved), found.counts["within_error"]) == (0, [], 0, 0)


def test_sampling_alone_rarely_lists_anything():
    rng, sd, ess = np.random.default_rng(0), np.linspace(0.1, 5, 2000), 400.0

    def sampled():
        return estimates(estimate=sd / np.sqrt(ess) * rng.standard_normal(len(sd)), sd=sd, ess_bulk=ess)

    alarms = sum(compare_estimates(sampled(), sampled(), set())[1]["moved"] > 0 for _ in range(40))
    assert alarms <= 3  # at 1% each, four or more of forty has probability 0.0007


def test_each_kind_of_row_is_judged_by_its_own_error():
    def rows(shift):
        return estimates(
            analysis=["sampled"] * 4 + ["exact"] * 2,
            quantity=["monitored", "unmonitored", "probability", "ratio", "slope", "level"],
            estimate=np.array([0.1, 2.0, 0.1, 500.0, 0.01, 1.0]) * shift,
            sd=[1.0, 2.0, np.nan, 1000.0, 1.0, np.nan],
            q16=-1.0,
            q50=0.0,
            q84=1.0,
            ess_bulk=[100.0, *[np.nan] * 5],
        )

    moved, counts, _ = compare_estimates(rows(0), rows(1), {("sampled", "ratio")})
    assert moved["quantity"].tolist() == ["unmonitored", "slope", "level"]
    assert moved.loc[0, ["change_in_sd", "monte_carlo_error"]].tolist() == pytest.approx([1, np.sqrt(2) * 2 / 10])
    assert (counts["within_error"], counts["unjudged"]) == (1, 1)


def test_an_edited_model_file_is_a_changed_setting():
    def start(text):
        fit = {"analysis": "a", "variant": "full", "country": None, "mcmc": None, "fingerprint": {"code": "0"}}
        manifest = {"analyses": {"a": {"options": {"model": "same.mod"}}}}
        return {"manifest": manifest, "versions": {}, "fits": [fit | {"options": {"model": {"text": text * 100}}}]}

    (change,) = compare_settings(start("y = 1;\n"), start("y = 2;\n"))
    assert change["setting"] == "analyses.a.options.model.text"
    assert change["before"].startswith("text of 100 lines")
    assert change["before"] != change["after"]


def test_a_new_seed_moves_nothing_that_rests_on_few_draws(tmp_path):
    """A structural fit smooths 100 of its draws, and its marginal likelihood's `sd` is already a Monte Carlo error."""
    (tmp_path / "small.yaml").write_text("""
        data: {simulated: {simulate: {estimator: dsge, countries: 1, periods: 80}}}
        analyses:
          nk:
            estimator: dsge
            series: {output_gap: output_gap, inflation: inflation, interest_rate: interest_rate}
            options: {model: new_keynesian, horizon: 2, variables: [], starts: 1}
    """)
    runs = [run_inline(tmp_path / "small.yaml", tmp_path / "store", f"analyses.nk.seed={seed}") for seed in (1, 2)]
    difference = compare_runs(*runs)
    assert difference.counts["within_error"] > 1000
    assert list(difference.moved["quantity"]) == []
