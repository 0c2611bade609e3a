"""What a run records before it computes anything: run.json, and the series exactly as each fit sees them."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from estimators.data import Sample
from tasks.planning.fit import Fit
from tasks.planning.plan import Plan
from tasks.software import versions
from tasks.store.blocks import describe_file
from tasks.store.pieces import write_pieces
from tasks.store.records import PlannedFit, RunStart, TableFiles
from tasks.store.runs import StoredRun
from tasks.store.tables import SCHEMAS, to_table


def record_start(run: StoredRun, plan: Plan, *, started: str, full: bool, edition: str) -> TableFiles:
    """Write run.json, and then the tables that it lists."""
    tables: dict[str, Iterable[pa.Table]] = {"inputs": map(_inputs, plan.fits)}
    truths = {name: loaded.truth for name, loaded in plan.sources.items() if loaded.truth is not None}
    if truths:
        tables["truth"] = (_truth(name, rows) for name, rows in truths.items())
    written = TableFiles(files={}, blocks={})
    with tempfile.TemporaryDirectory() as scratch:
        for name, pieces in tables.items():
            path = Path(scratch, f"{name}.parquet")
            write_pieces(path, SCHEMAS[name], pieces)
            written["files"][path.name], written["blocks"][path.name] = describe_file(path)
        start = RunStart(
            study=plan.manifest.name,
            started=started,
            manifest=plan.manifest.model_dump(mode="json", exclude_unset=True),
            sources={name: loaded.origin for name, loaded in plan.sources.items()},
            simulated=sorted(plan.simulated),
            versions=versions(),
            fits=[_describe(fit) for fit in plan.fits],
            full=full,
            edition=edition,
            files=written["files"],
        )
        run.store.write_record(run.path("run.json"), start)
        for name in written["files"]:
            run.store.upload(run.path(name), Path(scratch, name))
    return written


def _describe(fit: Fit) -> PlannedFit:
    return {
        **fit.labels,
        "estimator": fit.estimator_name,
        "fingerprint": fit.fingerprint,
        "options": fit.options.model_dump(mode="json"),
        "mcmc": fit.mcmc.model_dump() if fit.is_mcmc else None,
        "chains": fit.schedule.chains,
        "steps": [fit.schedule.warmup + draws for draws in fit.draws_by_round],
        "keys": [task.key for task in fit.tasks(len(fit.draws_by_round) - 1)],
    }


def _truth(source: str, rows: pd.DataFrame) -> pa.Table:
    return to_table("truth", rows.rename(columns={"estimate": "value"}).assign(data=source))


def _inputs(fit: Fit) -> pa.Table:
    return pa.concat_tables(_sample_rows(fit, sample) for sample in fit.data.samples)


def _sample_rows(fit: Fit, sample: Sample) -> pa.Table:
    labels = dict(fit.labels) | {"country": sample.country, "sector": sample.sector}
    columns = {key: pa.repeat(pa.scalar(label, pa.string()), sample.values.size) for key, label in labels.items()}
    series, periods = np.indices(sample.values.T.shape).reshape(2, -1)
    columns["variable"] = pa.array(sample.names, pa.string()).take(series)
    columns["period"] = pa.array(sample.periods, pa.string()).take(periods)
    columns["value"] = pa.array(sample.values.T.ravel(), from_pandas=True)
    return pa.table(columns, schema=SCHEMAS["inputs"])
