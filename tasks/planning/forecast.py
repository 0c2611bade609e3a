"""The memory that a task will need and the bytes that it will store, from its model's rough `size`.

The constants are fitted to the built-in studies. docs/operations.md sets forecasts beside what a run measured.
"""

import math

from tasks.planning.fit import Task

PROCESS_MB = 500.0  # a worker with its libraries and compiled kernels

_NUMBER_BYTES = 8
_COPIES_OF_DRAWS = 2  # as read and as joined, or as joined and a model's working copy
_ROW_BYTES_IN_MEMORY = 600  # while the estimates are put together
_ROW_BYTES_STORED = 50
_TASK_BYTES = 2_000
_CHECKPOINT_BYTES = 10_000


def memory_mb(task: Task) -> float:
    """The peak of the process that runs it."""
    fit, schedule = task.fit, task.fit.schedule
    numbers, rows = fit.estimator.size(fit.data, fit.options)
    if task.kind == "prepare":
        return PROCESS_MB
    if task.kind == "chain":
        draws, rows = min(schedule.checkpoint_every, len(task.steps)) / schedule.thin, 0
    else:
        draws = schedule.chains * fit.draws_by_round[task.round] / schedule.thin / fit.stride(task.round)
    return PROCESS_MB + (_COPIES_OF_DRAWS * draws * numbers * _NUMBER_BYTES + rows * _ROW_BYTES_IN_MEMORY) / 2**20


def stored_bytes(task: Task) -> float:
    """A summary's rows count twice, for their copy in the run's tables, and as if every quantity were kept."""
    fit, schedule = task.fit, task.fit.schedule
    numbers, rows = fit.estimator.size(fit.data, fit.options)
    if task.kind == "prepare":
        return _TASK_BYTES + _NUMBER_BYTES * sum(sample.values.size for sample in fit.data.samples)
    if task.kind == "summarise":
        return _TASK_BYTES + 2 * rows * _ROW_BYTES_STORED
    draws = (task.steps.stop - max(task.steps.start, schedule.warmup)) / schedule.thin
    checkpoints = math.ceil(len(task.steps) / schedule.checkpoint_every)
    return _TASK_BYTES + draws * numbers * _NUMBER_BYTES + checkpoints * _CHECKPOINT_BYTES
