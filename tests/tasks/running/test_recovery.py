"""Signals, full disks, damage and rival runs, on one machine."""

import json
import os
import signal
import threading
import time
from pathlib import Path

import pytest

from tasks.planning.explain import explain
from tasks.planning.plan import make_plan
from tasks.stopping import HaltedError, SignalledError, signals_deferred, stop_on_signals
from tasks.store import leases
from tasks.store.objects import Store, StoreError
from tasks.store.runs import find_run, latest_complete, list_runs, new_run_id
from tasks.summaries.status import run_status
from tests.support.processes import is_running, living_descendants
from tests.support.servers import on_private_disk
from tests.support.studies import assert_same_results, json_of
from tests.support.walk import TASKS, Walk, WalkStudy, finish, registered, wait_for

INLINE = ("run", "walk.yaml", "--executor", "inline", "--json")


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return WalkStudy(tmp_path_factory.mktemp("reference")).run()


@pytest.fixture
def study(tmp_path):
    yield WalkStudy(tmp_path)
    (tmp_path / "hold").unlink(missing_ok=True)


def contents(study):
    return {path: path.read_bytes() for path in (study.folder / "store").glob("[rw]*/*/*")}


def interrupt_after(tasks):
    def watch(progress):
        if progress.finished == tasks:
            raise KeyboardInterrupt

    return watch


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="finds Ray's processes in /proc")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_run_and_its_private_ray(study, reference, number):
    study.cue("hold")
    driver = study.start("run", "walk.yaml", "--store", "store", "--workers", 1, "--json")
    worker = study.held()[0]
    family = living_descendants(driver.pid)
    assert worker in family
    (os.killpg if number == signal.SIGINT else os.kill)(driver.pid, number)  # a terminal signals the whole group
    stopped = finish(driver)
    assert json_of(stopped, 128 + number)["status"] == "stopped"
    assert "Traceback" not in stopped.stderr
    wait_for(lambda: not any(map(is_running, family)), 10)
    assert study.store.children("leases") == study.store.children("probes") == []
    status = study.ask("status", "--store", "store")
    assert "stopped. It was told to stop" in status
    assert "1 of 12 tasks, 8% of the chains' steps" in status

    study.release()
    assert_same_results(study.run(), reference)
    assert study.repeated() == [("XAC", "chain0", 200)]


def test_a_signal_waits_for_a_step_that_must_not_be_cut_short():
    steps, before = [], signal.getsignal(signal.SIGTERM)
    with pytest.raises(SignalledError, match="SIGTERM"), stop_on_signals():
        try:
            with signals_deferred():
                signal.raise_signal(signal.SIGTERM)
                steps.append("started")
            steps.append("worked")
        finally:
            signal.raise_signal(signal.SIGINT)
            steps.append("cleaned up")
    assert steps == ["started", "cleaned up"]
    assert signal.getsignal(signal.SIGTERM) == before


@pytest.mark.parametrize("patience", ["600", "1"])
def test_a_full_disk_is_waited_out_or_else_stops_the_run(study, reference, patience):
    disk = study.folder / "disk"
    wrapper = on_private_disk(disk, then=f"; status=$?; cp -r {disk}/store {study.folder}; exit $status")
    study.cue("hold")
    environment = {"MACROFLEET_STORE_PATIENCE": patience}
    driver = study.start(*INLINE, "--store", disk / "store", wrapper=wrapper, env=environment)
    filler = Path(f"/proc/{study.held()[0]}/root{disk}/filler")
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes(2**23))
    study.release()
    if patience == "600":
        assert any("No space left on device). Trying again" in line for line in driver.stderr)
        time.sleep(1)
        filler.unlink()
        assert_same_results(find_run(study.store, json_of(finish(driver))["run"]), reference)
        assert study.repeated() == []
    else:
        assert "Free some space" in json_of(finish(driver), 1)["reason"]
        assert_same_results(study.run(), reference)
        assert {step for _, _, step in study.repeated()} <= {0, 200}  # the first interval after each one's checkpoint


def test_of_two_runs_of_a_study_one_is_refused_and_another_study_shares_the_work(study, reference):
    study.cue("hold")
    command = (*INLINE, "--store", "store")
    rivals, other = [study.start(*command), study.start(*command)], study.start(*command, "--set", "name=other")
    refused = wait_for(lambda: next((driver for driver in rivals if driver.poll() is not None), None))
    assert "is still at work" in json_of(finish(refused), 2)["problems"][0]
    study.held(2)  # the two that are left are in the same chain
    study.release()
    rivals.remove(refused)
    for driver in (*rivals, other):
        assert_same_results(find_run(study.store, json_of(finish(driver))["run"]), reference)
    assert len(list_runs(study.store)) == 2
    assert study.run(verify=True).end["tasks"]["computed"] == 0


def test_a_task_that_another_run_finishes_first_is_not_written_to(study, reference):
    study.cue("hold")
    slow = study.start(*INLINE, "--store", "store", "--set", "name=slow")
    study.held()
    slow.send_signal(signal.SIGSTOP)
    study.release()
    study.run()
    before = {path: path.stat().st_ino for path in (study.folder / "store/work").glob("*/*")}
    slow.send_signal(signal.SIGCONT)
    assert json_of(finish(slow))["tasks"] == {"computed": 1, "reused": TASKS - 1, "failed": 0}
    assert {path: path.stat().st_ino for path in before} == before


def test_a_full_run_computes_everything_resumes_and_destroys_nothing(study, reference):
    first = study.run()
    before = contents(study)
    with pytest.raises(KeyboardInterrupt):
        study.run(full=True, watch=interrupt_after(5))
    assert latest_complete(study.store, "walk") == first.id
    with registered():
        entries = explain(make_plan(study.manifest), study.store, full=True)
    assert sum(entry["compute"] for entry in entries) == TASKS - 5
    full = study.run(full=True)
    assert full.end["tasks"] == {"computed": TASKS - 5, "reused": 5, "failed": 0}
    assert_same_results(full, reference)
    assert before.items() <= contents(study).items()
    assert study.run().end["fits"] == full.end["fits"] != first.end["fits"]
    assert study.run(full=True).end["tasks"]["computed"] == TASKS


def test_the_pointer_names_the_latest_run_in_which_nothing_failed(study, monkeypatch):
    complete = study.run()
    monkeypatch.setattr(Walk, "summarise", lambda *_: 1 / 0)
    failed = study.run("seed=4")
    assert (failed.status, run_status(failed)["latest_complete"]) == ("failed", complete.id)
    pointer = json.loads((study.folder / "store/studies/walk/latest.json").read_text())
    assert study.store.uri(pointer["tables"]["estimates"]) == complete.table_locations["estimates"]


@pytest.mark.parametrize("pattern", ["draws-*200.parquet", "state-*400.parquet", "model.parquet", "done.json"])
def test_verify_finds_damage_behind_a_stored_summary(study, reference, pattern):
    study.run()
    damaged = list((study.folder / "store/work").glob(f"*/{pattern}"))
    whole = {path: path.read_bytes() for path in damaged if path.suffix == ".parquet"}
    for path in damaged:
        path.write_bytes(path.read_bytes()[:-9])
    assert_same_results(study.run(verify=True), reference)
    assert {path: path.read_bytes() for path in whole} == whole
    assert study.run(verify=True).end["tasks"]["computed"] == 0


def test_a_summary_outlasts_any_number_of_damaged_chains(study):
    settings = ("analyses.simulated_walk.mcmc.chains=5", "analyses.simulated_walk.countries=[XAA]")
    with pytest.raises(KeyboardInterrupt):
        study.run(*settings, watch=interrupt_after(6))
    for path in (study.folder / "store/work").glob("*/draws-*400.parquet"):
        path.write_bytes(b"PAR1")
    mended = study.run(*settings)
    assert [step for _, what, step in study.repeated() if "chain" in what] == [300] * 5
    assert_same_results(mended, study.run(*settings, store=Store(study.folder / "fresh")))


def test_a_chain_that_moves_on_between_losses_is_never_given_up(study, reference, monkeypatch):
    advance, lost = Walk.advance, set()

    def losing_the_store_once_in_each_interval(self, model, state, rng, n):
        if (place := (model.data.only.country, int(state["chain"]), int(state["step"]))) not in lost:
            lost.add(place)
            raise StoreError("gone")
        return advance(self, model, state, rng, n)

    monkeypatch.setattr(Walk, "advance", losing_the_store_once_in_each_interval)
    run = study.run()
    assert set(run.table("tasks", kind=["chain"])["attempts"]) == {5}
    assert_same_results(run, reference)


def test_the_longest_chains_start_first(study):
    study.run()
    started = [country for country, what, step, _ in study.journal() if "chain" in what and step == 0]
    assert started == ["XAC", "XAC", "XAB", "XAB", "XAA", "XAA"]


def test_a_run_works_outside_the_main_thread(study):
    runs = []
    thread = threading.Thread(target=lambda: runs.append(study.run()))
    thread.start()
    thread.join()
    assert runs[0].status == "done"


@pytest.mark.parametrize("frozen_before", ["tasks.parquet", "done.json", "latest.json"])
def test_a_run_that_wakes_after_its_successor_has_finished_leaves_the_pointer_there(study, monkeypatch, frozen_before):
    method = "upload" if frozen_before == "tasks.parquet" else "write"
    write, successors = getattr(Store, method), []
    monkeypatch.setattr(leases, "LEASE_SECONDS", -1.0)  # as after a long freeze

    def freezing(store, name, content):
        if name.endswith(frozen_before) and not name.startswith("work/"):
            monkeypatch.setattr(Store, method, write)
            study.data["XAB", 2003] += 1
            study.save_data()
            successors.append(study.run())
        return write(store, name, content)

    monkeypatch.setattr(Store, method, freezing)
    if frozen_before == "tasks.parquet":
        with pytest.raises(HaltedError, match="has taken over"):
            study.run()
    else:
        study.run()
    assert latest_complete(study.store, "walk") == successors[0].id


def test_a_job_that_starts_late_on_older_data_does_not_move_the_pointer(study, caplog):
    submitted = new_run_id("walk")
    later = study.run("seed=4")
    assert study.run(run_id=submitted).status == "done"
    assert latest_complete(study.store, "walk") == later.id
    assert f"latest.json stays at run {later.id}" in caplog.text
