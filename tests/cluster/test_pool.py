"""The pool and the dispatcher on a fake cluster. The tasks are real, and the time is simulated."""

import errno
from collections import Counter
from types import SimpleNamespace
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cluster.pool import pool
from cluster.pool.placement import STRIKES, USUAL_MB
from cluster.pool.sharing import fair_shares
from cluster.pool.vocabulary import Death, Demand
from tasks.planning import forecast
from tasks.problems import RefusedError
from tasks.running.execution import Outcome
from tests.support.fake_cluster import FakeActors, FakeCluster, FakeNode, really
from tests.support.studies import assert_same_results
from tests.support.walk import TASKS, Walk, WalkStudy

DISK_FULL = OSError(errno.ENOSPC, "No space left on device")
KILLED, OUT_OF_MEMORY = Death(False, "killed"), Death(True, "killed by the memory monitor")


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return WalkStudy(tmp_path_factory.mktemp("reference")).run()


@pytest.fixture
def study(tmp_path):
    return WalkStudy(tmp_path)


@pytest.fixture
def cluster_of(monkeypatch, study):
    def make(work=lambda item, actor: really(study, item, actor), **nodes):
        cluster = FakeCluster(work, **nodes)
        monkeypatch.setattr(pool, "monotonic", lambda: cluster.now)
        return cluster

    return make


def kind_of(item):
    return getattr(item, "kind", "compare")


def failing(study, fault, where):
    """Work that meets `fault` at once, wherever `where(item, actor)` holds."""

    def work(item, actor):
        if not where(item, actor):
            return really(study, item, actor)
        if isinstance(fault, Death):
            return 0.1, fault
        with mock.patch.object(Walk, "advance", side_effect=fault):
            return really(study, item, actor, 0.1)

    return work


def chains_on_sick_nodes(item, actor):
    return kind_of(item) == "chain" and actor.node.startswith("sick")


@pytest.mark.parametrize("fault", [DISK_FULL, EOFError("a cut cache file"), MemoryError(), KILLED, OUT_OF_MEMORY])
def test_a_sick_node_fails_nothing_and_is_left_out(study, cluster_of, reference, caplog, fault):
    cluster = cluster_of(failing(study, fault, chains_on_sick_nodes), sick=FakeNode(2), sound=FakeNode())
    with mock.patch("resource.getrusage", return_value=SimpleNamespace(ru_maxrss=300_000)):
        run = cluster.run_study(study)
    assert_same_results(run, reference)
    assert set(run.table("tasks", kind=["chain"])["node"]) == {"sound"}
    assert f"Node sick has failed {STRIKES} tasks" in caplog.text
    assert "Node sound" not in caplog.text
    assert cluster.actors == []


def test_a_task_outlasts_more_sick_nodes_than_it_has_attempts(study, cluster_of, reference):
    sick = {f"sick{number}": FakeNode() for number in range(5)}
    cluster = cluster_of(failing(study, DISK_FULL, chains_on_sick_nodes), **sick, sound=FakeNode())
    assert_same_results(cluster.run_study(study), reference)


def test_a_sick_node_that_is_alone_for_a_while_fails_nothing(study, cluster_of, reference):
    cluster = cluster_of(failing(study, DISK_FULL, chains_on_sick_nodes), sick=FakeNode(), sound=FakeNode(up_at=300))
    assert_same_results(cluster.run_study(study), reference)


@pytest.mark.parametrize("private", [True, False])
def test_with_no_other_node_the_fault_is_reported(study, cluster_of, private):
    cluster = cluster_of(failing(study, DISK_FULL, chains_on_sick_nodes), sick=FakeNode(2))
    reasons = set(cluster.run_study(study, private=private).table("tasks", kind=["chain"])["reason"])
    assert reasons == {f"its node failed it (OSError: {DISK_FULL}), on each of 3 attempts"}
    assert (cluster.now < pool.NEW_NODE_SECONDS) == private


@pytest.mark.parametrize("fault", [DISK_FULL, KILLED])
def test_a_fit_that_fails_everywhere_fails_alone_and_costs_no_node(study, cluster_of, fault):
    poisoned = failing(study, fault, lambda item, _: kind_of(item) == "chain" and item.fit.country == "XAC")
    cluster = cluster_of(poisoned, a=FakeNode(), b=FakeNode())
    run = cluster.run_study(study, "analyses.simulated_walk.mcmc.chains=6")
    assert set(run.table("estimates")["country"]) == {"XAA", "XAB"}
    assert min(Counter(run.table("tasks", kind=["chain"], outcome=["computed"])["node"])[name] for name in "ab") >= 4


def test_an_error_of_the_estimator_is_not_tried_again(study, cluster_of):
    cluster = cluster_of(failing(study, ValueError("a bug"), chains_on_sick_nodes), sick=FakeNode(), sick2=FakeNode())
    assert set(cluster.run_study(study).table("tasks", kind=["chain"])["attempts"]) == {1}


def test_an_unfit_node_that_answers_first_does_not_end_a_run_from_zero(study, cluster_of, reference, caplog):
    cluster = cluster_of(old=FakeNode(up_at=30, problem="Node old: its code differs."), new=FakeNode(up_at=200))
    assert_same_results(cluster.run_study(study), reference)
    assert {memory for *_, memory in cluster.attempts} == {USUAL_MB}
    assert caplog.text.count("its code differs. It is left out") == 1


def test_an_unfit_node_is_left_out_beside_a_fit_one_and_refused_alone(study, cluster_of):
    with pytest.raises(RefusedError, match="differs"):
        cluster_of(old=FakeNode(problem="It differs.")).run_study(study)
    with pytest.raises(RefusedError, match=r"differs\. No sound node has joined in 300 s"):
        cluster_of(old=FakeNode(up_at=30, problem="It differs.")).run_study(study)
    run = cluster_of(old=FakeNode(problem="It differs."), new=FakeNode()).run_study(study)
    assert set(run.table("tasks")["node"]) == {"new"}


def test_workers_are_not_blamed_for_a_marker_that_has_gone(study, cluster_of, reference, caplog):
    node = FakeNode(2, up_at=5, problem="It cannot see the driver's store.")

    def restore_marker():
        was_gone, node.problem = node.problem is not None, None
        return was_gone

    assert_same_results(cluster_of(a=node).run_study(study, restore_marker=restore_marker), reference)
    assert "left out" not in caplog.text


@pytest.mark.parametrize("fault", [OUT_OF_MEMORY, KILLED])
def test_after_running_out_of_memory_a_task_gets_more(study, cluster_of, reference, fault):
    needed = 5000 if fault.out_of_memory else 1500  # the kernel's killer leaves no word, and gets one doubling

    def starved(item, actor):
        return kind_of(item) == "summarise" and item.fit.country == "XAB" and actor.need.memory_mb < needed

    cluster = cluster_of(failing(study, fault, starved), a=FakeNode(4, 6000))
    assert_same_results(cluster.run_study(study), reference)
    asked = [memory for item, _, memory in cluster.attempts if str(item).endswith("XAB: summarise")]
    assert asked == ([768, 1536, 3072, 6000] if fault.out_of_memory else [768, 768, 1536])


def test_a_task_that_no_node_can_hold_fails_alone(study, cluster_of):
    work = failing(study, OUT_OF_MEMORY, lambda item, _: str(item).endswith("XAB: summarise"))
    run = cluster_of(work, a=FakeNode(2, 2000), b=FakeNode(2, 2000)).run_study(study)
    assert list(run.table("tasks", outcome=["failed"])["reason"]) == [
        "its worker ran out of memory, on each of 3 attempts"
    ]


@pytest.mark.parametrize("limit", [None, 2])
def test_each_task_asks_for_its_forecast(study, cluster_of, reference, monkeypatch, limit):
    monkeypatch.setattr(Walk, "size", lambda _, data, options: (64, 170_000 * len(data.only)))
    cluster = cluster_of(small=FakeNode(4, 1600), large=FakeNode(4, 4000))
    assert_same_results(cluster.run_study(study, limit=limit), reference)
    assert len(cluster.attempts) == TASKS + 1
    for item, node, memory in cluster.attempts[:TASKS]:
        assert memory >= max(USUAL_MB, forecast.memory_mb(item))
        assert node == "large" or item.kind != "summarise"
    assert cluster.most_at_once <= (limit or 7)
    assert max(memory for *_, memory in cluster.attempts) > 2500


def test_a_node_smaller_than_the_usual_request_is_still_used(study, cluster_of, reference, caplog):
    assert_same_results(cluster_of(tiny=FakeNode(2, 500)).run_study(study), reference)
    assert "memory for 1 workers of 500 MB, so only so many of the 2 CPUs" in caplog.text


class Study:
    """Feeds a pool tasks of ten seconds each."""

    def __init__(self, cluster, tasks):
        self.pool, self.waiting, self.left = pool.ActorPool(FakeActors(cluster), None), tasks, tasks
        self.pool.start(tasks)

    def step(self):
        for _ in range(self.pool.free_slots(self.waiting)):
            self.waiting -= 1
            self.pool.submit(SimpleNamespace(key=str(self.waiting)))
        self.left -= len(self.pool.collect(lambda: None))


def ten_seconds(item, actor):
    return 10.0, Outcome(item.key, "computed", "finished")


@pytest.mark.parametrize("cpus", [1, 2, 8])
def test_a_small_study_does_not_wait_for_a_large_one(cluster_of, cpus):
    cluster = cluster_of(ten_seconds, a=FakeNode(cpus))
    large = Study(cluster, 120)
    while cluster.now < 15:
        large.step()
    small = Study(cluster, 2)
    while small.left:
        small.step()
        large.step()
    small.pool.close()
    assert cluster.now < 15 + 10 + 2 * 10 + 10  # a task of the other's, its own two, and starting
    while large.left:
        large.step()
    assert cluster.now < 122 * 10 / cpus * 1.1 + 30  # the large one gets the whole cluster back


def test_a_run_that_died_does_not_hold_its_share(cluster_of):
    cluster = cluster_of(ten_seconds, a=FakeNode(4))
    cluster.board["dead"] = Demand(wants=100, holds=0, beat=7)
    alone = Study(cluster, 40)
    while alone.left:
        alone.step()
    assert cluster.most_at_once == 4
    assert "dead" not in cluster.board


@given(st.integers(0, 50), st.dictionaries(st.text("abc", max_size=2), st.integers(0, 40)))
def test_shares_waste_nothing_and_are_equal_among_those_that_want_more(places, wants):
    shares = fair_shares(places, wants)
    assert sum(shares.values()) == min(places, sum(wants.values()))
    assert all(share <= wants[run] for run, share in shares.items())
    assert all(share >= max(shares.values()) - 1 for run, share in shares.items() if share < wants[run])
