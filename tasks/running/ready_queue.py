"""The work items that are ready, in the order in which to start them."""

import heapq
import itertools
from collections import defaultdict

from tasks.planning.fit import Task
from tasks.running.execution import WorkItem

_Sort = tuple[str, str] | None  # an estimator and a kind of task: items of one sort need the same kernels


class ReadyQueue:
    """The longest way to go comes first, with one exception.

    The first item of a sort may be compiling, and others of that sort would only wait for it. So until it has ended,
    they let any other sort go ahead.
    """

    def __init__(self) -> None:
        self._heaps: defaultdict[_Sort, list[tuple[float, int, WorkItem]]] = defaultdict(list)
        self._order = itertools.count()
        self._on_trial: dict[_Sort, bool] = {}  # for each sort begun, whether none of its items has ended yet

    def __len__(self) -> int:
        return sum(map(len, self._heaps.values()))

    def push(self, item: WorkItem, seconds_to_end: float) -> None:
        heapq.heappush(self._heaps[_sort(item)], (-seconds_to_end, next(self._order), item))

    def pop(self) -> WorkItem:
        sorts = [sort for sort, heap in self._heaps.items() if heap]
        sort = min(sorts, key=lambda sort: (self._on_trial.get(sort, False), self._heaps[sort][0][:2]))
        self._on_trial.setdefault(sort, True)
        return heapq.heappop(self._heaps[sort])[2]

    def ended(self, item: WorkItem) -> None:
        self._on_trial[_sort(item)] = False


def _sort(item: WorkItem) -> _Sort:
    return (item.fit.estimator_name, item.kind) if isinstance(item, Task) else None
