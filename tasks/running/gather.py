"""Gathering the fits' stored summaries into one run's tables, and deciding how the run ended."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa

from tasks.planning.fit import Fit, Task
from tasks.planning.plan import Plan, join_variants
from tasks.running.dispatcher import Dispatcher
from tasks.store.blocks import describe_file
from tasks.store.pieces import write_pieces
from tasks.store.records import (
    FinishedFit,
    Json,
    RunResults,
    RunStatus,
    TableFiles,
    TaskDetails,
)
from tasks.store.runs import StoredRun
from tasks.store.tables import SCHEMAS, decode_row_groups, decode_table, fill_columns, to_table
from tasks.store.work import WorkFolder
from tasks.summaries.cross_country import Comparison

_READ_AT_ONCE = 8  # summaries, each of some megabytes
_TASK_ROWS = 5000  # turned into a table at a time
_Item = TypeVar("_Item")
_Row = dict[str, Any]  # of a table, by column


class Gatherer:
    def __init__(self, plan: Plan, dispatcher: Dispatcher, run: StoredRun) -> None:
        self.plan, self.dispatcher, self.run = plan, dispatcher, run
        self.standings = {fit: dispatcher.ledger.standing(fit) for fit in plan.fits}
        self.summaries = {fit: fit.summary(at.round).key for fit, at in self.standings.items() if at.summary}
        groups = defaultdict(list)
        for fit, key in self.summaries.items():
            groups[fit.analysis, fit.variant].append((fit.country, key))
        self.comparisons = {
            group: Comparison(sorted(keys), plan.weights.get(group[0])) for group, keys in groups.items()
        }

    def write_tables(self) -> RunResults:
        """Returns what `done.json` says of them. Raises `DamagedError` if a summary turns out to be corrupt."""
        tests = SCHEMAS["tests"].empty_table()  # each model may add columns, which are known only after the last
        for batch in _batches(self._fit_tables("tests"), 200):
            tests = pa.concat_tables([tests, *batch], promote_options="permissive").combine_chunks()
        notes = [*self._run_notes(), *(note for fit in self.plan.fits for note in self._fit_notes(fit))]
        outcomes: Counter[str] = Counter()
        tables: dict[str, Iterable[pa.Table]] = {
            "estimates": self._fit_tables("estimates"),
            "tests": [tests],
            "cross_country": self._cross_country(),
            "headlines": self._fit_tables("headlines"),
            "tasks": self._task_tables(outcomes),
            "notes": [to_table("notes", pd.DataFrame(notes))],
        }
        written = TableFiles(files={}, blocks={})
        for name, pieces in tables.items():
            with tempfile.TemporaryDirectory() as scratch:
                path = Path(scratch, f"{name}.parquet")
                write_pieces(path, tests.schema if name == "tests" else SCHEMAS[name], pieces)
                written["files"][path.name], written["blocks"][path.name] = describe_file(path)
                self.run.store.upload(self.run.path(path.name), path)
        levels = {note["level"] for note in notes}
        worst_first: tuple[RunStatus, ...] = ("failed", "not_converged")
        return {
            "status": next((level for level in worst_first if level in levels), "done"),
            "tasks": {outcome: outcomes[outcome] for outcome in ("computed", "reused", "failed")},
            "files": written["files"],
            "blocks": written["blocks"],
            "fits": [self._fit_entry(fit) for fit in self.plan.fits],
            "comparisons": [comparison.key for comparison in self.comparisons.values()],
            "views": self._views(),
            "tracebacks": {key: o.traceback for key, o in self.dispatcher.outcomes.items() if o.traceback},
        }

    def _task_tables(self, outcomes: Counter[str]) -> Iterator[pa.Table]:
        """Adds to `outcomes` as it goes."""
        rows = (self._task_row(task) for fit, at in self.standings.items() for task in fit.tasks(at.round))
        for batch in _batches(rows, _TASK_ROWS):
            outcomes.update(row["outcome"] for row in batch)
            yield to_table("tasks", _with_times(batch))

    def _fit_tables(self, name: str) -> Iterator[pa.Table]:
        store, file = self.run.store, f"{name}.parquet"
        folders = {
            fit: WorkFolder(store, self.summaries[fit], at.summary["files"])
            for fit, at in self.standings.items()
            if at.summary and file in at.summary["files"]
        }
        contents = store.each(lambda folder: folder.read(file), folders.values(), at_once=_READ_AT_ONCE)
        for fit, content in zip(folders, contents, strict=True):
            labels = {"analysis": fit.analysis, "country": fit.country}
            yield _with_variant(fill_columns(decode_table(content), labels), fit.variant)

    def _cross_country(self) -> Iterator[pa.Table]:
        unfinished = [fit for fit in self.plan.fits if fit not in self.summaries]
        for (analysis, variant), comparison in self.comparisons.items():
            if self.dispatcher.failure(comparison.key):
                continue
            failed = [fit.country for fit in unfinished if (fit.analysis, fit.variant) == (analysis, variant)]
            first = variant.split("/")[0]  # the manifest's variant, unless it is one of the estimator's own
            in_manifest = first if first in self.plan.manifest.analyses[analysis].variants else "full"
            skipped = [key[2] for key in self.plan.skipped if key[:2] == (analysis, in_manifest)]
            missing = [country for country in (*failed, *skipped) if country]
            content = WorkFolder.finished(self.run.store, comparison.key).read("cross_country.parquet")
            for piece in decode_row_groups(content):
                yield _with_variant(fill_columns(_with_missing(piece, missing), {"analysis": analysis}), variant)

    def _task_row(self, task: Task) -> _Row:
        row: _Row = dict(task.fit.labels) | {
            "kind": task.kind,
            "chain": task.chain,
            "round": task.round,
            "key": task.key,
        }
        row |= {"attempts": self.dispatcher.attempts[task.key]}
        if outcome := self.dispatcher.outcomes.get(task.key):
            return row | {"outcome": outcome.status, "reason": outcome.reason} | dict(outcome.usage)
        if record := self.dispatcher.ledger.record(task.key):
            return row | {"outcome": "reused", "reason": record["reason"]} | dict(record["usage"])
        reason = "its summary is stored already" if task.fit in self.summaries else "a task that it needs failed"
        return row | {"outcome": "not_run", "reason": reason}

    def _run_notes(self) -> Iterator[_Row]:
        for name, loaded in self.plan.sources.items():
            yield from ({"level": "warning", "message": f"data source '{name}': {text}"} for text in loaded.warnings)
        for analysis, message in self.plan.warnings:
            yield {"analysis": analysis, "level": "warning", "message": message}
        for analysis in sorted(self.plan.simulated):
            yield {"analysis": analysis, "level": "info", "message": "The data are simulated."}
        for (analysis, variant, country), reason in self.plan.skipped.items():
            yield {
                "analysis": analysis,
                "variant": variant,
                "country": country,
                "level": "skipped",
                "message": f"{reason}.",
            }
        for (analysis, variant), comparison in self.comparisons.items():
            if failure := self.dispatcher.failure(comparison.key):
                message = f"the cross-country summary failed: {failure.reason}"
                yield {"analysis": analysis, "variant": variant, "level": "failed", "message": message}

    def _fit_notes(self, fit: Fit) -> Iterator[_Row]:
        standing = self.standings[fit]
        if standing.summary is None:
            reasons = {failure.reason for task in standing.ready if (failure := self.dispatcher.failure(task.key))}
            yield dict(fit.labels) | {
                "level": "failed",
                "message": f"{standing.ready[0].kind} failed: {'; '.join(sorted(reasons))}",
            }
            return
        draws = fit.draws_by_round[standing.round]
        if shortfall := fit.shortfall(standing.summary):
            way_out = "Raise mcmc.max_draws" if fit.mcmc.max_draws else "Set mcmc.max_draws"
            message = f"after {draws} draws a chain, {shortfall}. {way_out} to extend the chains."
            yield dict(fit.labels) | {"level": "not_converged", "message": message}
        elif standing.round:
            yield dict(fit.labels) | {
                "level": "info",
                "message": f"the chains were extended to {draws} draws to converge.",
            }
        for note in standing.summary["notes"]:
            labels = {"country": note["country"] or fit.country, "variant": join_variants(fit.variant, note["variant"])}
            yield dict(note) | {"analysis": fit.analysis} | labels

    def _fit_entry(self, fit: Fit) -> FinishedFit:
        """Where a fit's draws are, and how well they converged."""
        standing = self.standings[fit]
        rounds = range(standing.round + 1)
        summary: TaskDetails = standing.summary or {}
        return {
            **fit.labels,
            "summary": self.summaries.get(fit),
            "chains": [[fit.chain(chain, round_).key for round_ in rounds] for chain in range(fit.schedule.chains)],
            "draws": fit.draws_by_round[standing.round],
            "stride": fit.stride(standing.round),
            "worst_rhat": summary.get("worst_rhat"),
            "worst_ess": summary.get("worst_ess"),
            "heavy_tailed": summary.get("heavy_tailed"),
            "draw_counts": summary.get("draw_counts"),
            "trace": None,
        }

    def _views(self) -> dict[str, list[Json]]:
        views: defaultdict[str, list[Json]] = defaultdict(list)
        for fit, standing in self.standings.items():
            declared = standing.summary["views"] if standing.summary else []
            views[fit.analysis] += [view for view in declared if view not in views[fit.analysis]]
        return dict(views)


def _batches(items: Iterator[_Item], size: int) -> Iterator[list[_Item]]:
    while batch := list(islice(items, size)):
        yield batch


def _with_variant(table: pa.Table, variant: str) -> pa.Table:
    """Put the fit's variant before the estimator's own."""
    own = table["variant"].fill_null("full").combine_chunks().dictionary_encode()
    names = pa.array([join_variants(variant, name) for name in own.dictionary.to_pylist()], pa.string())
    return table.set_column(table.column_names.index("variant"), "variant", names.take(own.indices))


def _with_missing(table: pa.Table, countries: list[str]) -> pa.Table:
    """Add countries that have no results to those that each row of `cross_country` leaves out."""
    own = table["missing"].fill_null("").combine_chunks().dictionary_encode()
    merged = [sorted(filter(None, {*names.split(", "), *countries})) for names in own.dictionary.to_pylist()]
    names = pa.array([", ".join(names) or None for names in merged], pa.string())
    return table.set_column(table.column_names.index("missing"), "missing", names.take(own.indices))


def _with_times(rows: list[_Row]) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    if "started" in frame:
        frame["seconds"] = frame["finished"] - frame["started"]
        for column in ("started", "finished"):
            frame[column] = pd.to_datetime(frame[column], unit="s", utc=True).dt.floor("us")
    return frame
