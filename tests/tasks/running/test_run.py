from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from estimators import chains
from estimators.contract import EstimationError
from estimators.models.tvp_var.estimator import TvpVar
from tasks.planning import fit as fit_module
from tasks.planning.explain import explain
from tasks.planning.plan import make_plan
from tasks.running.run import run_plan
from tasks.store.objects import Store
from tests.support.studies import assert_same_results, run_inline, small_panel, write_study


@pytest.fixture
def manifest(tmp_path):
    return write_study(tmp_path)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return run_inline(write_study(folder), folder / "store")


def reasons(manifest, store, *assignments):
    return [entry["reason"] for entry in explain(make_plan(manifest, None, assignments), Store(store))]


def test_a_second_run_computes_nothing_and_opens_no_executor(manifest, reference):
    assert reference.end["tasks"] == {"computed": 12, "reused": 0, "failed": 0}
    again = run_plan(make_plan(manifest), reference.store, lambda *_: pytest.fail("opened"), lambda progress: None)
    assert again.end["tasks"] == {"computed": 0, "reused": 12, "failed": 0}
    assert_same_results(again, reference)


def test_stored_numbers_are_those_of_a_fit_in_memory(manifest, reference):
    fit = make_plan(manifest).fits[1]
    direct = chains.fit(fit.estimator, fit.data, fit.options, fit.mcmc, fit.seed, ("tvp_var", "XAB")).table()
    np.testing.assert_array_equal(reference.table("estimates", country=["XAB"])["estimate"], direct["estimate"])


def test_revising_one_country_recomputes_it_alone(manifest, tmp_path, monkeypatch):
    store = tmp_path / "store"
    assert reasons(manifest, store) == ["new"] * 3
    assert not store.exists()
    before = run_inline(manifest, store)
    revised = small_panel()
    revised.loc[50, "y1"] += 1e-9
    write_study(tmp_path, revised)
    assert reasons(manifest, store) == ["stored already", "its data changed", "stored already"]
    after = run_inline(manifest, store)
    assert set(after.table("tasks", outcome=["computed"])["country"]) == {"XAB"}
    pd.testing.assert_frame_equal(*(run.table("estimates", country=["XAA", "XAC"]) for run in (before, after)))
    assert set(reasons(manifest, store, "seed=8", "analyses.var.options.lags=2")) == {
        "its options changed; the seed changed"
    }
    monkeypatch.setattr(fit_module, "code_digest", lambda estimator: "edited")
    assert set(reasons(manifest, store)) == {"the numerical code changed"}


def test_a_countrys_numbers_do_not_depend_on_the_others(manifest, tmp_path, reference):
    alone = run_inline(manifest, tmp_path / "store", "analyses.var.countries=[XAC]")
    pd.testing.assert_frame_equal(alone.table("estimates"), reference.table("estimates", country=["XAC"]))


def test_an_interrupted_chain_resumes_from_its_checkpoint(manifest, tmp_path, reference, monkeypatch):
    advance, starts = TvpVar.advance, []

    def interrupted(self, model, state, rng, n):
        starts.append(int(state["step"]))
        if len(starts) == 3:
            raise KeyboardInterrupt
        return advance(self, model, state, rng, n)

    monkeypatch.setattr(TvpVar, "advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run_inline(manifest, tmp_path / "store")
    assert "resumes from checkpoints" in reasons(manifest, tmp_path / "store")[0]
    assert_same_results(run_inline(manifest, tmp_path / "store"), reference)
    assert len(starts) == 3 * 2 * 3 + 1


@pytest.mark.parametrize("error", [EstimationError("no luck"), ZeroDivisionError("no luck")])
def test_a_failing_country_is_named_and_stops_no_other(manifest, tmp_path, reference, monkeypatch, error):
    start = TvpVar.start

    def failing(self, model, rng, chain):
        if model.data.only.country == "XAB" and chain == 1:
            raise error
        return start(self, model, rng, chain)

    monkeypatch.setattr(TvpVar, "start", failing)
    run = run_inline(manifest, tmp_path / "store")
    assert (run.status, run.end["tasks"]) == ("failed", {"computed": 10, "reused": 0, "failed": 1})
    assert set(run.table("estimates")["country"]) == {"XAA", "XAC"}
    assert set(run.table("cross_country")["missing"]) == {"XAB"}
    assert "no luck" in run.table("notes", level=["failed"], country=["XAB"])["message"].item()
    monkeypatch.undo()
    mended = run_inline(manifest, tmp_path / "store")
    assert mended.end["tasks"]["computed"] == 2
    assert_same_results(mended, reference)


def test_damaged_objects_are_computed_again(manifest, tmp_path, reference):
    run_inline(manifest, tmp_path / "store")
    for pattern in ("estimates.parquet", "draws-*80.parquet", "model.parquet", "cross_country.parquet"):
        next((tmp_path / "store/work").glob(f"*/{pattern}")).write_bytes(b"PAR1")
    fit = make_plan(manifest).fits[0]
    (tmp_path / "store/work" / fit.summary(0).key / "estimates.parquet").write_bytes(b"")
    next((tmp_path / "store/work" / fit.chain(0, 0).key).glob("draws-*")).unlink()
    assert_same_results(run_inline(manifest, tmp_path / "store"), reference)


def test_chains_are_extended_up_to_the_cap(manifest, tmp_path):
    one = ("analyses.var.countries=[XAA]", "analyses.var.mcmc.thin=1")
    capped = run_inline(
        manifest, tmp_path / "store", *one, "analyses.var.mcmc.min_ess=1e6", "analyses.var.mcmc.max_draws=300"
    )
    assert (capped.status, capped.end["fits"][0]["draws"]) == ("not_converged", 300)
    assert "after 300 draws a chain, ESS is" in capped.table("notes", level=["not_converged"])["message"].item()
    assert_same_results(capped, run_inline(manifest, tmp_path / "long", *one, "analyses.var.mcmc.draws=300"))


def test_extension_stops_once_the_targets_are_met(manifest, tmp_path):
    settings = ("countries=[XAA]", "mcmc.min_ess=100", "mcmc.max_draws=100000")
    run = run_inline(manifest, tmp_path / "store", *(f"analyses.var.{setting}" for setting in settings))
    assert run.status == "done"
    assert 100 < run.end["fits"][0]["draws"] < 100_000
    assert run.table("estimates")["ess_bulk"].min() >= 100


def test_a_run_records_what_it_used_and_holds_no_pickle(reference):
    assert reference.start["manifest"]["seed"] == 7
    assert {"numba", "numpy", "macrofleet"} <= set(reference.start["versions"])
    np.testing.assert_array_equal(reference.table("inputs", variable=["y2"])["value"], small_panel()["y2"])
    files = [path for path in Path(reference.store.location).rglob("*") if path.is_file()]
    assert {path.suffix for path in files} <= {".json", ".parquet", ".html"}
    assert all(len(pd.read_parquet(path).columns) for path in files if path.suffix == ".parquet")
