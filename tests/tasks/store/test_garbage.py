import re
import threading

import pytest

from tasks.problems import RefusedError
from tasks.store import leases
from tasks.store.garbage import collect_garbage
from tasks.store.leases import COLLECTOR, Lease
from tasks.store.names import TABLES
from tasks.store.runs import list_runs, new_run_id
from tasks.store.tables import SCHEMAS
from tests.support.walk import TASKS, Walk, WalkStudy, wait_for


@pytest.fixture
def study(tmp_path):
    return WalkStudy(tmp_path)


def everything(study):
    return {path.relative_to(study.folder / "store").as_posix() for path in study.folder.glob("store/*/**/*.*")}


def test_old_runs_go_with_the_work_that_only_they_need(study):
    old = study.run()
    study.data["XAB", 2003] += 1
    study.save_data()
    new, other = study.run(), study.run("name=other", "seed=9")
    (study.folder / "store/vintages/source").mkdir(parents=True)
    (study.folder / "store/vintages/source/2020.parquet").write_bytes(b"kept")
    before = everything(study)

    printed = study.ask("gc", "--store", "store", "--keep", 1, "--dry-run", "--json")
    assert everything(study) == before
    assert (printed["removed"]["runs"], printed["kept_runs"]) == ([old.id], [new.id, other.id])
    assert printed["removed"]["tasks"] == 4 + 1  # the revised country's, and the cross-country summary

    removed = collect_garbage(study.store, keep=1)
    assert before - everything(study) == set(removed.objects)
    assert removed.overview()["removed"] == printed["removed"]
    assert "vintages/source/2020.parquet" in everything(study)
    assert not any("checkpoint" in name for name in everything(study))
    assert collect_garbage(study.store, keep=1).objects == {}
    assert [run.id for run in list_runs(study.store)] == [new.id, other.id]
    assert study.run(verify=True).end["tasks"]["computed"] == 0
    longer = study.run(*(f"analyses.simulated_walk.mcmc.{key}" for key in ("min_ess=300", "max_draws=800")))
    assert longer.end["tasks"] == {"computed": 9, "reused": TASKS, "failed": 0}  # the last states were kept too


def test_with_no_limit_or_a_young_store_every_run_is_kept(study):
    study.run()
    study.run("seed=9")
    assert collect_garbage(study.store).runs == collect_garbage(study.store, keep=1, keep_days=1).runs == []
    assert study.run(verify=True).end["tasks"]["computed"] == 0


def test_the_latest_complete_run_outlives_later_failures(study, monkeypatch):
    complete = study.run()
    monkeypatch.setattr(Walk, "summarise", lambda *_: 1 / 0)
    failures = [study.run(f"seed={seed}").id for seed in (5, 6)]
    assert collect_garbage(study.store, keep=1).kept_runs == [complete.id, failures[1]]


def test_a_running_run_loses_nothing_though_it_reuses_the_work_of_a_removed_one(study):
    old = study.run("analyses.simulated_walk.countries=[XAA]")
    study.run("seed=9")
    removed = []
    run = study.run(watch=lambda progress: removed.extend(collect_garbage(study.store, keep=1).runs))
    assert removed == [old.id]
    assert run.end["tasks"] == {"computed": TASKS - 4, "reused": 4, "failed": 0}
    assert set(run.table("tasks")["attempts"]) == {0, 1}


def test_an_interrupted_run_keeps_its_checkpoints(study):
    study.run("seed=9")
    study.cue("die-once-XAC-0-200")
    assert study.command("run", "walk.yaml", "--store", "store", "--executor", "inline").returncode == -9
    (study.folder / "journal").write_text("")
    collect_garbage(study.store, keep=1)
    study.run()
    assert [step for *work, step, _ in study.journal() if work == ["XAC", "chain0"]] == [200, 300]


def test_a_run_does_not_start_while_gc_is_at_work(study, monkeypatch, caplog):
    monkeypatch.setattr(leases, "RENEW_SECONDS", 0.05)
    thread = threading.Thread(target=study.run)
    with Lease(study.store, new_run_id(COLLECTOR)):
        thread.start()
        wait_for(lambda: "Waiting for `macrofleet gc`" in caplog.text)
        thread.join(0.5)
        assert study.journal() == []
    thread.join()
    assert list_runs(study.store)[0].status == "done"


def test_nothing_is_removed_if_a_kept_runs_needs_are_unknown(study):
    (study.folder / "store" / study.run().path("run.json")).write_text("{")
    before = everything(study)
    with pytest.raises(RefusedError, match="the work that it needs is unknown"):
        collect_garbage(study.store)
    assert everything(study) == before


@pytest.mark.parametrize("arrival", ["before the store", "after it"])
def test_nobody_elses_file_is_removed(study, arrival):
    root, digest = study.folder / "store", "0123456789abcdef" * 2
    names = ["work/thesis/chapter 3.tex", "work/notes.txt", "runs/my-first-draft/done.json", "runs/2024-01-31"]
    names += ["probes/soil.json", f"probes/{digest[:16]}.json", "leases/flat-rent-2024.json", "thesis.tex"]
    names += [f"work/{digest}/model.parquet", f"work/{digest}/done.json"]  # another tool's, named like ours

    def put(names):
        for name in names:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text('{"mine": true}')

    put(names if arrival == "before the store" else [])
    old, new = study.run(), study.run("seed=9")
    names += [old.path("notes.docx"), old.path("mine.parquet"), old.path("copy/estimates.parquet")]
    for run in (old, new):
        chain = run.end["fits"][0]["chains"][0][0]
        names += [f"work/{chain}/{name}" for name in ("plot.png", "download.partial", "checkpoint-old.json")]
    put(name for name in names if not (root / name).exists())
    (root / old.path("empty")).mkdir()
    before = everything(study)

    announced = study.ask("gc", "--store", "store", "--keep", 1, "--dry-run")
    assert "did not write are left alone: 15" in study.ask("gc", "--store", "store", "--keep", 1)
    assert all((root / name).read_text() == '{"mine": true}' for name in names)
    assert (root / old.path("empty")).is_dir()
    assert set(re.findall(r"Would remove (\S+/\S+)\n", announced)) == before - everything(study)
    assert [run.id for run in list_runs(study.store)] == [new.id]
    assert not (root / "work" / old.end["fits"][0]["summary"]).exists()
    assert study.run("seed=9", verify=True).end["tasks"]["computed"] == 0


def test_every_table_has_a_name_that_gc_knows():
    assert set(TABLES) == set(SCHEMAS)


def test_a_run_whose_lease_has_lapsed_keeps_its_marker_until_a_later_one_begins(study, monkeypatch):
    monkeypatch.setattr(leases, "LEASE_SECONDS", -1.0)
    marker, spared = "probes/0123456789abcdef.json", []
    study.store.replace_record(marker, {})
    study.run(watch=lambda _: spared.append(marker not in collect_garbage(study.store, dry_run=True).objects))
    assert set(spared) == {True}
    assert marker in collect_garbage(study.store, dry_run=True).objects
