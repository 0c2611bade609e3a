"""`splice`: extending a series backwards with the growth of an older one."""

from dataclasses import replace

import numpy as np

from estimators.data import Array
from estimators.periods import describe_runs
from tasks.inputs.series.evaluation import Evaluator
from tasks.inputs.series.expressions import Node
from tasks.problems import RefusedError


def splice(evaluator: Evaluator, needed: Array, new: Node, old: Node, n: int = 1) -> Array:
    """Before `new` starts, x[t] = x[t + n] old[t] / old[t + n]: `old`, rescaled at one of the first `n` periods."""
    probe, periods = replace(evaluator, strict=False), np.arange(len(needed))
    known = np.flatnonzero(~np.isnan(probe.evaluate(new, np.logical_or.accumulate(needed))))
    if not known.size:
        return np.full(len(needed), np.nan)
    first = int(known[0])
    if first + n > len(needed):
        raise RefusedError(f"'{new.text}' has fewer than the {n} periods that the splice rests on. Lower that number.")
    early, anchor = periods < first, first + (periods - first) % n
    backcast = needed & early & ~np.isnan(probe.evaluate(old, needed & early))
    anchors = np.isin(periods, anchor[backcast])
    recent, older = evaluator.evaluate(new, needed & ~early | anchors), evaluator.evaluate(old, backcast | anchors)
    for node, values in ((new, recent), (old, older)):
        if (missing := np.flatnonzero(anchors & np.isnan(values))).size:
            raise RefusedError(
                f"'{node.text}' has no value for {describe_runs([evaluator.start + t for t in missing])}, where "
                f"'{old.text}' is joined to '{new.text}'. The two must overlap there: extend it, or start the sample "
                f"in {evaluator.start + first}."
            )
    why = "but a splice carries over growth rates, which need positive levels"
    older = evaluator.require(older, older <= 0, backcast | anchors, old, why)
    ratio = evaluator.require(recent, recent <= 0, anchors, new, why) / older
    return np.where(early, older * ratio[anchor], recent)
