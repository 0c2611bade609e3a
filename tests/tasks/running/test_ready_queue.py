from types import SimpleNamespace

from tasks.planning.fit import Task
from tasks.running.ready_queue import ReadyQueue


def filled(**seconds):
    queue = ReadyQueue()
    for key, own in seconds.items():
        queue.push(Task("chain", key, SimpleNamespace(estimator_name=key[0])), own)
    return queue


def test_each_model_starts_once_before_any_starts_twice():
    queue = filled(b1=2, a1=8, a2=9, b2=1, a3=7)
    assert [queue.pop().key for _ in range(len(queue))] == ["a2", "b1", "a1", "a3", "b2"]


def test_once_a_model_has_run_the_longest_go_first():
    queue = filled(b1=2, a1=8, a2=9, a3=7)
    queue.ended(queue.pop())
    assert [queue.pop().key for _ in range(len(queue))] == ["a1", "a3", "b1"]
