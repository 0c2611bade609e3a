"""Doing one task: read what it needs from the store, compute, and write the completion record last."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from estimators import chains
from estimators.contract import Model
from estimators.data import Arrays
from estimators.results import Note, Result
from tasks.planning.fit import Fit, Task
from tasks.problems import suggest
from tasks.store.arrays import decode_arrays, encode_arrays
from tasks.store.objects import Store
from tasks.store.records import (
    ChainPosition,
    Json,
    StoredNote,
    StoredUnreliable,
    TaskDetails,
    Worst,
)
from tasks.store.tables import CELL_KEYS, encode_table, to_table
from tasks.store.work import WorkFolder
from tasks.summaries.cross_country import Comparison, compare

WorkItem = Task | Comparison


def perform(task: WorkItem, folder: WorkFolder, on_checkpoint: Callable[[], None]) -> tuple[str, TaskDetails]:
    """Write the task's files. Returns why it stopped, and what else its completion record should hold."""
    if isinstance(task, Comparison):
        compare(task, folder)
        return "finished", {}
    fit, store = task.fit, folder.store
    rng = chains.generator(fit.seed, fit.estimator_name, fit.country, task.kind if task.chain is None else task.chain)
    if task.kind == "prepare":
        folder.write("model.parquet", encode_arrays(fit.estimator.prepare(fit.data, fit.options, rng)))
        return "finished", {}
    model = load_model(store, fit)
    if task.chain is not None:
        return _run_chain(task, task.chain, model, folder, rng, on_checkpoint)
    legs = [[fit.chain(chain, r).key for r in range(task.round + 1)] for chain in range(fit.schedule.chains)]
    result = fit.estimator.summarise(model, load_draws(store, legs, fit.stride(task.round)), rng)
    return "finished", _write_summary(result, fit.quantities, folder)


def load_model(store: Store, fit: Fit) -> Model[Any]:
    arrays = decode_arrays(WorkFolder.finished(store, fit.preparation.key).read("model.parquet"))
    return Model(fit.data, fit.options, arrays, fit.schedule)


def load_draws(store: Store, legs: list[list[str]], stride: int = 1) -> Arrays:
    """Every `stride`-th stored draw, as (chain, draw, ...). `legs` has each chain's task keys, round after round."""
    loaded = []
    for keys in legs:
        seen: dict[str, int] = {}
        parts = []
        for folder in (WorkFolder.finished(store, key) for key in keys):
            for name in sorted(name for name in folder.files if name.startswith("draws-")):
                part = decode_arrays(folder.read(name))
                parts.append({key: values[-seen.get(key, 0) % stride :: stride].copy() for key, values in part.items()})
                seen = {key: seen.get(key, 0) + len(values) for key, values in part.items()}
        loaded.append(chains.join_segments(parts))
    return chains.stack_chains(loaded)


def _run_chain(
    task: Task,
    chain: int,
    model: Model[Any],
    folder: WorkFolder,
    rng: np.random.Generator,
    on_checkpoint: Callable[[], None],
) -> tuple[str, TaskDetails]:
    estimator = task.fit.estimator
    position: ChainPosition | None = folder.restore()
    source = folder
    if position is None and task.round:
        source = WorkFolder.finished(folder.store, task.fit.chain(chain, task.round - 1).key)
        if ended := source.completion():
            position = ChainPosition(state=ended["state"], generator=ended["generator"])
    if position is None:
        state = chains.first_state(estimator, model, rng, chain)
    else:
        state = decode_arrays(source.read(position["state"]))
        rng.bit_generator.state = _generator_state(position["generator"], int)
    first_step = int(state["step"])
    for reached, draws in chains.segments(estimator, model, state, rng, task.steps.stop):
        step = int(reached["step"])
        if any(len(values) for values in draws.values()):
            folder.write(f"draws-{step:012}.parquet", encode_arrays(draws, row_per_draw=True))
        if position:
            folder.files.pop(position["state"], None)  # only the latest state is vouched for
        position = {"state": f"state-{step:012}.parquet", "generator": _generator_state(rng.bit_generator.state, str)}
        folder.write(position["state"], encode_arrays(reached))
        folder.checkpoint(step, position)
        on_checkpoint()
    resumed = f", resumed at step {first_step}" if first_step > task.steps.start else ""
    details = TaskDetails(state=position["state"], generator=position["generator"]) if position else TaskDetails()
    return f"reached step {task.steps.stop}{resumed}", details


def _generator_state(state: Any, convert: Callable[[Any], Any]) -> Json:
    """The 128-bit words go to text and back, since other JSON readers would round them."""
    return {**state, "state": {name: convert(word) for name, word in state["state"].items()}}


def _write_summary(result: Result, quantities: Sequence[str] | None, folder: WorkFolder) -> TaskDetails:
    """Only the rows of `quantities` are stored, but convergence is judged on all."""
    estimates = result.table()
    frames = {
        "estimates": estimates,
        "tests": pd.DataFrame(result.tests),
        "headlines": pd.concat(result.headlines, ignore_index=True) if result.headlines else pd.DataFrame(),
    }
    notes = [*result.notes, *_unknown_quantities(estimates, quantities or ())]
    for name, frame in frames.items():
        if quantities is not None and name != "tests" and len(frame):
            frame = frame[frame["quantity"].isin(quantities)]
        if len(frame):
            folder.write(f"{name}.parquet", encode_table(to_table(name, frame)))
    return {
        "notes": [
            StoredNote(level=note.level, message=note.message, country=note.country, variant=note.variant)
            for note in notes
        ],
        "views": [asdict(view) for view in result.views],
        "heavy_tailed": result.heavy_tailed,
        "unreliable": [StoredUnreliable(quantity=rows.quantity, country=rows.country) for rows in result.unreliable],
        "draw_counts": result.draw_counts,
        "trace": result.trace,
        "worst_rhat": worst(estimates, "rhat", highest=True),
        "worst_ess": worst(estimates, "ess_bulk", highest=False),
    }


def _unknown_quantities(estimates: pd.DataFrame, quantities: Sequence[str]) -> list[Note]:
    known = list(estimates["quantity"].unique()) if quantities and len(estimates) else []
    return [
        Note("warning", f"'quantities' names '{name}', which this fit does not report. {suggest(name, known)}")
        for name in sorted(set(quantities) - set(known))
    ]


def worst(estimates: pd.DataFrame, column: str, *, highest: bool) -> Worst | None:
    """The worst value of a diagnostic, and the keys of its row."""
    if column not in estimates or estimates[column].isna().all():
        return None
    row = estimates.loc[estimates[column].idxmax() if highest else estimates[column].idxmin()]
    keys = [str(row[key]) for key in ("country", *CELL_KEYS[:-1]) if pd.notna(row.get(key))]
    return {"value": min(float(row[column]), 1e300), "at": " ".join(keys)}
